//! A face's condition, applied to the liquid's readings: the velocity and the pressure of each column of the buffer.
//!
//! A face that absorbs sound adds `ρc (ū − ũ)` to its pressure, where `ū` is the mean outward speed over the face and
//! `ũ` follows `ū` with a lag of `L/c` (Poinsot & Lele 1992). That is the pressure of a plane wave that is leaving, so
//! such a wave meets no resistance. A vortex has no mean speed, and is not affected.

use std::sync::Arc;

use lahar_core::engine::{FaceCondition, FlowRate, OpenFace};
use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Serialize};

use super::buffer_walls::{hydrostatic_gravity, is_free_outfall};
use super::opening::{Opening, Site};
use super::sensors::Reading;
use crate::pressure::Compressibility;

const NOT_DRAWN: Counter = Counter::warning(
    "particles that a face could not draw out, because too little liquid reached it",
    "lower its discharge or its `level`, or use `Outflow`",
);

/// What a face's condition keeps from step to step.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
pub(super) struct Control {
    /// `ũ`, m/s.
    lagged_speed: Option<f64>,
    /// The volume that a prescribed flow should have drawn out, but has not, m³.
    arrears: f64,
}

/// The motion and the pressure of one site's column in this step.
#[derive(Clone, Copy)]
pub(super) struct Column {
    /// m/s.
    pub velocity: DVec3,
    /// The hydrostatic pressure at the site, Pa, without any background pressure. It is negative above a level.
    pub pressure: f64,
    /// The distance between new particles, m.
    pub pitch: f64,
    /// Whether there is liquid beyond the face here.
    pub is_fed: bool,
    /// Whether there is none inside.
    pub is_dry: bool,
}

/// One open face, laid out in sites.
pub(super) struct Face {
    pub physics: Arc<Physics>,
    pub open: OpenFace,
    pub opening: Opening,
    /// The face's speed out of the domain, m/s, if it prescribes one.
    pub outward_speed: Shared<f64>,
    /// The corner of the opening at which the hydrostatic pressure is least, m.
    pub top: DVec3,
    /// See [`hydrostatic_gravity`].
    pub gravity: DVec3,
    /// The thickness of the buffer, m.
    pub thickness: f64,
    pub compressibility: Compressibility,
    /// The area of the opening, m².
    area: f64,
    /// The speed of sound, m/s, if the face absorbs it.
    absorbed_sound: Option<f64>,
}

/// Whether the pressures or levels of the faces drive the flow. The lag of an absorbing face would then add to the
/// liquid's inertia.
fn is_pressure_driven(physics: &Physics) -> bool {
    let mut pressures = physics.open_faces.iter().filter_map(|open| match open.condition {
        FaceCondition::Flow { .. } => None,
        FaceCondition::Pressure { pressure, .. } => Some(pressure),
        FaceCondition::Level(_) => Some(f64::NAN),
    });
    pressures.next().is_some_and(|first| pressures.any(|other| other != first))
}

impl Face {
    pub fn new(index: usize, setup: &mut Setup) -> Result<Self, Problem> {
        let physics = setup.physics();
        let open = physics.open_faces[index].clone();
        let (opening, gravity) = (Opening::new(&open, &physics)?, hydrostatic_gravity(&open, &physics));
        let (bounds, compressibility) = (opening.bounds(), setup.note::<Compressibility>().clone());
        let absorbs = matches!(open.condition, FaceCondition::Pressure { absorbs_sound, .. }
            if absorbs_sound.unwrap_or(physics.is_full && !is_pressure_driven(&physics)));
        Ok(Self {
            outward_speed: Shared::new(setup.unique_name("speed of a face")),
            area: opening.area(),
            top: DVec3::select(gravity.cmplt(DVec3::ZERO), bounds.max, bounds.min),
            gravity,
            thickness: setup.kernel().support_radius(),
            absorbed_sound: compressibility.sound_speed(open.template.material).filter(|_| absorbs),
            compressibility,
            opening,
            open,
            physics,
        })
    }

    /// The rest density of the liquid beyond the face, kg/m³.
    pub fn density(&self) -> f64 {
        self.physics.materials[self.open.template.material].density
    }

    /// The least pressure beyond the face, Pa: zero if there is air, and otherwise none.
    pub fn air_pressure(&self) -> f64 {
        if self.open.highest_level().is_some() || !self.physics.is_full { 0.0 } else { f32::MIN.into() }
    }

    /// The distance of a point beyond the face, m.
    pub fn depth(&self, point: DVec3) -> f64 {
        (point - self.top).dot(self.opening.outward)
    }

    /// A particle of the face's liquid under a pressure, Pa.
    pub fn new_particle(&self, pressure: f64) -> NewParticle {
        let mut particle = self.open.template;
        (particle.pressure, particle.is_settled) = (pressure.max(self.air_pressure()) as f32, true);
        particle
    }

    /// Applies the face's condition to the readings.
    pub fn columns<'a>(&self, step: &Step<'a>, readings: &[Reading], state: &mut Control) -> &'a [Column] {
        let (outward, density) = (self.opening.outward, self.density());
        let hydrostatic = |point: DVec3, top: DVec3| density * self.gravity.dot(point - top);
        let (due, sound) = (self.prescribed_velocity(step), self.sound_pressure(step, readings, state));
        let mean_velocity = due * self.suction_factor(due.dot(outward), step, readings, state);
        *step.get_mut(self.outward_speed) = mean_velocity.dot(outward);
        let column = |index: usize| {
            let (site, reading) = (&self.opening.sites[index], &readings[index]);
            let (pressure, is_fed, is_static) = match &self.open.condition {
                FaceCondition::Flow { .. } => {
                    let measured = if step.number() == 0 {
                        0.0
                    } else {
                        reading.pressure - self.compressibility.background_pressure
                    };
                    (reading.wetness * measured, true, true)
                }
                FaceCondition::Pressure { pressure, is_inlet, .. } => {
                    let is_fed = !is_free_outfall(&self.open, &self.physics);
                    (pressure + sound + hydrostatic(site.position, self.top), is_fed, *is_inlet)
                }
                FaceCondition::Level(level) => {
                    let pressure = hydrostatic(site.position, self.top.with_y(level.at(step.time())));
                    (pressure, pressure > 0.0, false)
                }
            };
            let compression = 1.0 + f64::from(self.compressibility.strain(&self.new_particle(pressure)));
            let (velocity, pressure) = match self.open.prescribes_flow() {
                true => (mean_velocity * site.profile / compression, pressure),
                false => self.follow(reading, pressure, is_fed, is_static, step),
            };
            Column {
                velocity,
                pressure,
                pitch: self.physics.cell_volume() / (self.opening.area_of(site) * compression),
                is_fed,
                is_dry: reading.wetness < 0.5,
            }
        };
        step.scratch().alloc_slice_fill_with(readings.len(), column)
    }

    /// The velocity, m/s, and the pressure, Pa, of a column under a prescribed `pressure`. Unless that `is_static`, it is
    /// the pressure of a reservoir at rest.
    fn follow(
        &self,
        reading: &Reading,
        pressure: f64,
        is_fed: bool,
        is_static: bool,
        step: &Step,
    ) -> (DVec3, f64) {
        let (outward, density) = (self.opening.outward, self.density());
        let dynamic = |speed: f64| if is_static { 0.0 } else { 0.5 * density * speed.min(0.0).powi(2) };
        let mut speed = reading.velocity.dot(outward);
        // By Torricelli's law, this is the speed of a free jet. It applies where there is no liquid to follow.
        let jet = if is_fed { (2.0 * pressure.max(0.0) / density).sqrt() } else { 0.0 };
        let has_air = self.air_pressure() == 0.0;
        let sound_speed = self.compressibility.sound_speed(self.open.template.material);
        if let Some(sound_speed) = sound_speed.filter(|_| has_air && is_fed && step.number() > 0) {
            // The velocity of the acoustic Riemann problem. The buffer then yields where liquid crowds into it.
            let excess =
                reading.pressure - self.compressibility.background_pressure - (pressure - dynamic(speed));
            speed += excess / (density * sound_speed);
        }
        speed = -jet + (speed + jet) * reading.wetness;
        if has_air && !is_static {
            // A faster inflow would bring more energy than the reservoir has, and would feed on its own speed.
            speed = speed.max(-jet);
        }
        let along_face =
            if speed < 0.0 { DVec3::ZERO } else { reading.velocity.reject_from_normalized(outward) };
        (speed * outward + reading.wetness * along_face, pressure - dynamic(speed))
    }

    /// The mean velocity over the opening in this step, m/s. It is zero if the face does not prescribe it.
    fn prescribed_velocity(&self, step: &Step) -> DVec3 {
        match &self.open.condition {
            FaceCondition::Flow { rate: FlowRate::Velocity(velocity), .. } => *velocity,
            FaceCondition::Flow { rate: FlowRate::Discharge(table), .. } => {
                self.opening.outward * -table.at(step.time() - 0.5 * step.length()) / self.area
            }
            _ => DVec3::ZERO,
        }
    }

    /// The factor by which a face that draws liquid out at `speed`, m/s, must move faster to keep up with its discharge.
    /// The buffer can only make room for the liquid, and cannot pull it along.
    fn suction_factor(&self, speed: f64, step: &Step, readings: &[Reading], state: &mut Control) -> f64 {
        if speed <= 0.0 {
            return 1.0;
        }
        let wet =
            |(site, reading): (&Site, &Reading)| self.opening.area_of(site) * site.profile * reading.wetness;
        let wet_area: f64 = self.opening.sites.iter().zip(readings).map(wet).sum();
        let (cell, limit) = (self.physics.cell_volume(), 2.0 * self.thickness * wet_area);
        // A discharge is drawn through whatever part of the opening is wet.
        let is_velocity =
            matches!(self.open.condition, FaceCondition::Flow { rate: FlowRate::Velocity(_), .. });
        let area = if is_velocity { wet_area } else { self.area };
        let drawn: f64 =
            readings.iter().filter_map(|reading| reading.crossed).map(|(_, volume)| f64::from(volume)).sum();
        state.arrears += speed * area * step.length() - drawn * cell;
        let abandoned = ((state.arrears - limit) / cell).ceil().max(0.0);
        step.increment(NOT_DRAWN, abandoned as u64);
        state.arrears -= abandoned * cell;
        let factor = (1.0 + state.arrears / limit) * area / wet_area;
        // No liquid can follow a buffer that is faster than the speed scale.
        if wet_area > 0.0 { factor.clamp(0.0, (self.physics.speed_scale / speed).max(2.0)) } else { 1.0 }
    }

    /// `ρc (ū − ũ)`, Pa, or zero if the face does not absorb sound.
    fn sound_pressure(&self, step: &Step, readings: &[Reading], state: &mut Control) -> f64 {
        let Some(sound_speed) = self.absorbed_sound else { return 0.0 };
        let (outward, sites) = (self.opening.outward, self.opening.sites.iter().zip(readings));
        let discharge: f64 =
            sites.map(|(site, liquid)| self.opening.area_of(site) * liquid.velocity.dot(outward)).sum();
        let (speed, length) = (discharge / self.area, self.physics.domain.bounds.size().dot(outward.abs()));
        let lagged = state.lagged_speed.get_or_insert(speed);
        *lagged += (speed - *lagged) * (step.length() * sound_speed / length).min(1.0);
        self.density() * sound_speed * (speed - *lagged)
    }
}

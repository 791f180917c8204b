//! The books of the liquid's mechanical energy.

use lahar_core::engine::Emitter;
use lahar_core::glam::DVec4;
use lahar_core::prelude::*;
use lahar_core::problem::rounded;
use lahar_stages::CARRIED_OUT;
use lahar_stages::emitters::EMITTED;
use serde::{Deserialize, Serialize};

use super::{Promises, percent};

/// Where the liquid's mechanical energy has come from and gone, in joules; for each metre of depth in two dimensions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct EnergyBalance {
    /// What the liquid had at the start.
    pub initial: f64,
    /// The kinetic and gravitational energy of what emitters have delivered.
    pub emitted: f64,
    /// What it has now, by its motion.
    pub kinetic: f64,
    /// By its height above the domain's lowest corner.
    pub potential: f64,
    /// By its compression, under an equation of state.
    pub elastic: f64,
    /// What has left with particles, by open faces and sinks.
    pub carried_out: f64,
    /// Whether anything else does work on it: a moving wall, an emitter's pressure, gravity along a periodic axis, surface
    /// tension or an edit. That work is not measured.
    pub is_driven: bool,
}

impl EnergyBalance {
    /// What the liquid has now.
    pub fn stored(&self) -> f64 {
        self.kinetic + self.potential + self.elastic
    }

    /// What viscosity and numerical loss have taken, less any work that [drives](Self::is_driven) the liquid.
    pub fn dissipated(&self) -> f64 {
        self.initial + self.emitted - self.stored() - self.carried_out
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Books {
    pub is_disturbed: bool,
    /// What the liquid had at the first look, and what had been carried out by then, J.
    first: Option<[f64; 2]>,
    /// J.
    emitted: f64,
    /// kg.
    emitted_mass: f64,
    /// The time of the last look, s, and the particles that had been emitted by then.
    last: (f64, u64),
    /// The most by which the energy has exceeded what was supplied, as a fraction of that, and when, s.
    gain: [f64; 2],
    /// The greatest rms speed, m/s, and when, s.
    fastest: [f64; 2],
}

/// The liquid's kinetic, gravitational and elastic energy, J, and its mass, kg.
fn held(state: &State) -> [f64; 4] {
    let (physics, position, velocity) = (state.physics(), &*state.read(POSITION), &*state.read(VELOCITY));
    let (density, rest_density, volume) =
        (&*state.read(DENSITY), &*state.read(REST_DENSITY), &*state.read(REST_VOLUME));
    let pressure = state.try_get(SOUND_SPEED).and_then(|_| state.try_read(PRESSURE));
    let (pressure, gravity, base) =
        (pressure.as_deref(), physics.settling_gravity(), physics.settling_potential(DVec3::ZERO));
    let of_particle = |i: usize| {
        let (rest, kinetic) = (rest_density.get(i), 0.5 * f64::from(velocity.get(i).length_squared()));
        // `∫ p/ρ² dρ` by Simpson's rule, with the pressure in proportion to the strain.
        let strain = density.get(i) / rest - 1.0;
        let weight = (2.0 / (1.0 + 0.5 * strain).powi(2) + 1.0 / (1.0 + strain).powi(2)) / 6.0;
        let elastic = pressure.map_or(0.0, |pressure| (weight * pressure.get(i) * strain / rest).max(0.0));
        DVec4::new(kinetic, base - gravity.dot(position.get(i)), elastic.into(), 1.0)
            * f64::from(rest * volume.get(i))
    };
    (parallel::sum(position.len(), of_particle) * physics.cell_volume()).to_array()
}

fn carried_out(state: &State) -> f64 {
    CARRIED_OUT.into_iter().filter_map(|total| state.try_get(total)).map(|total| *total).sum()
}

/// The volume, m³, the mass, kg, and the energy, J, that an emitter is due to deliver between two times, s.
fn due(emitter: &Emitter, physics: &Physics, [from, to]: [f64; 2]) -> DVec3 {
    const PARTS: u32 = 8;
    let part = |index: u32| {
        let [start, middle, end] =
            [0.0, 0.5, 1.0].map(|share| from + (to - from) * (f64::from(index) + share) / f64::from(PARTS));
        let (volume, place) = (
            emitter.discharge.volume(end) - emitter.discharge.volume(start),
            physics.place(&emitter.motion, middle),
        );
        let rate = emitter
            .discharge
            .rate(middle.clamp(emitter.discharge.start(), emitter.discharge.end() * (1.0 - 1e-12)).max(0.0));
        let outflow =
            place.turn(emitter.direction) * rate / Emitter::area(emitter.radius, physics.dimensions());
        let specific = 0.5 * (outflow + place.velocity(emitter.seed.position)).length_squared()
            + physics.settling_potential(place.to_scene(emitter.seed.position));
        let density = physics.materials[emitter.seed.material].density;
        volume * DVec3::new(1.0, density, density * specific)
    };
    (0..PARTS).filter(|_| emitter.discharge.total() > 0.0).map(part).sum()
}

/// Whether a wall, gravity along a periodic axis or a stage does work on the liquid.
pub(super) fn is_worked_on(physics: &Physics, promises: &Promises) -> bool {
    let moves =
        !physics.domain.motion.is_still() || physics.solids.iter().any(|solid| !solid.motion.is_still());
    moves || promises.has_driving_stage || physics.gravity != physics.settling_gravity()
}

impl Books {
    pub fn look(&mut self, state: &State) {
        let (physics, [kinetic, potential, elastic, mass]) = (state.physics(), held(state));
        let (stored, now) = (kinetic + potential + elastic, (state.time(), state.tally(EMITTED)));
        if self.first.is_some() && now.1 > self.last.1 {
            // An emitter may be shut or held back, so what was due is scaled to what came.
            let due: DVec3 =
                physics.emitters.iter().map(|emitter| due(emitter, physics, [self.last.0, now.0])).sum();
            let share = (now.1 - self.last.1) as f64 * physics.cell_volume() / due.x.max(f64::MIN_POSITIVE);
            (self.emitted_mass, self.emitted) =
                (self.emitted_mass + due.y * share, self.emitted + due.z * share);
        }
        self.last = now;
        let [initial, carried_before] = *self.first.get_or_insert([stored, carried_out(state)]);
        let square = physics.speed_scale.powi(2);
        let supplied = initial + self.emitted + self.emitters_work(state, mass);
        let gain =
            (stored + carried_out(state) - carried_before - supplied) / supplied.max(0.1 * mass * square);
        for (greatest, value) in [(&mut self.gain, gain), (&mut self.fastest, (2.0 * kinetic / mass).sqrt())]
        {
            if value > greatest[0] {
                *greatest = [value, state.time()];
            }
        }
    }

    /// The most work, J, that emitters can have done on liquid of this mass, kg, beyond the energy of what they delivered.
    fn emitters_work(&self, state: &State, mass: f64) -> f64 {
        let (physics, dimensions) = (state.physics(), state.physics().dimensions());
        let (mut pushed, mut jet) = (self.emitted_mass, 0.0_f64);
        for emitter in physics.emitters.iter().filter(|emitter| emitter.discharge.start() < state.time()) {
            // The particles that wait in its mouth have made room for themselves too.
            let mouth = Emitter::area(emitter.radius, dimensions) * physics.spacing;
            pushed += mouth * physics.materials[emitter.seed.material].density;
            jet = jet.max(emitter.top_speed(dimensions));
        }
        // As one opens, its water hammer sets the liquid moving at its own speed, as far as sound has gone. The echo from an open
        // end doubles that speed.
        let struck =
            state.try_get(SOUND_SPEED).map_or(mass * jet, |sound| (pushed * *sound).min(2.0 * mass * jet));
        // The speed scale bounds the pressure at a mouth.
        0.5 * pushed * physics.speed_scale.powi(2) + jet * struck
    }

    pub fn balance(&self, state: &State, promises: &Promises) -> EnergyBalance {
        let ([kinetic, potential, elastic, _], [initial, carried_before]) =
            (held(state), self.first.unwrap_or_default());
        EnergyBalance {
            initial,
            emitted: self.emitted,
            kinetic,
            potential,
            elastic,
            carried_out: carried_out(state) - carried_before,
            is_driven: self.is_disturbed
                || self.emitted_mass > 0.0
                || is_worked_on(state.physics(), promises),
        }
    }

    pub fn warning(&self, state: &State, promises: &Promises) -> Option<Problem> {
        let (physics, [gain, time], [speed, speed_time]) = (state.physics(), self.gain, self.fastest);
        let cure = "use a shorter step with `time_step: Cfl(factor: 0.2)`, a viscosity that damps such as `Damped`, or `scheme: Accurate`";
        if self.is_disturbed {
            None
        } else if !is_worked_on(physics, promises) {
            let message = format!(
                "energy came from nowhere: at {} s the liquid had {} more than it was given",
                rounded(time),
                percent(gain)
            );
            (gain > 0.02).then(|| Problem::new(message).help(cure))
        } else {
            let (scale, speed_text) = (rounded(physics.speed_scale), rounded(speed));
            let message = format!(
                "energy may have come from nowhere: the rms speed was {speed_text} m/s at {} s, in a scene that should reach {scale} m/s",
                rounded(speed_time)
            );
            let help = format!("if that speed is real, set `speed_scale: {speed_text}`; otherwise {cure}");
            (speed > 2.0 * physics.speed_scale).then(|| Problem::new(message).help(help))
        }
    }
}

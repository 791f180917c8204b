//! Moving one face's buffer particles, releasing them as liquid, and replacing them.
//!
//! Each site feeds a column of particles, which all move at the site's velocity. They are as far apart as gives each
//! the volume of a lattice cell, compressed by the pressure at the site, so the mass that enters is `ρ₀ Q` exactly.

use lahar_core::bumpalo::collections::Vec as ScratchVec;
use lahar_core::engine::FaceCondition;
use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Serialize};

use super::buffer_walls::{AIR_PRESSURE, HYDROSTATIC_PRESSURE};
use super::columns::{Column, Control, Face};
use super::sensors::{Reading, Sensors};
use crate::emitters::WITHHELD;
use crate::integrator::Tableau;

/// Counts the particles that have entered through open faces.
pub const ENTERED: Counter = Counter::new("particles that entered by an open face");
const BLOCKED: Counter = Counter::warning(
    "particles that did not enter because a solid covered the inflow",
    "keep moving solids clear of it",
);
/// The state of each open face.
pub(super) const STATES: Shared<Vec<BufferState>> = Shared::new("buffers");
/// The fraction of the next step for which the liquid's present acceleration acts before the drift.
const OPENING_KICK: Shared<f64> = Shared::new("opening kick of the buffers");

/// What a face keeps from step to step.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
pub(super) struct BufferState {
    particles: Vec<BufferParticle>,
    control: Control,
    /// The mass that has entered, kg.
    pub mass: f64,
    /// Its kinetic and gravitational energy, J.
    pub energy: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
struct BufferParticle {
    position: DVec3,
    /// In lattice cells.
    volume: f32,
    /// The index of the site whose column it belongs to.
    site: usize,
}

/// One open face's buffer.
pub(super) struct Buffer {
    face: Face,
    sensors: Sensors,
    set: Set,
    /// The number of substeps into which the integrator divides a step.
    substeps: usize,
}

impl Buffer {
    pub fn new(index: usize, set: Set, setup: &mut Setup) -> Result<Self, Problem> {
        let (face, substeps) = (
            Face::new(index, setup)?,
            setup.note::<Option<Tableau>>().map_or(1, |tableau| tableau.ends.len()),
        );
        Ok(Self { sensors: Sensors::install(index, &face.opening, face.gravity, setup), face, set, substeps })
    }

    /// The stage that keeps liquid from leaving against a prescribed flow, or above the opening.
    pub fn guard(&self) -> Option<Map> {
        let FaceCondition::Flow { level, .. } = self.face.open.condition else { return None };
        let outward = self.face.opening.outward.as_vec3();
        Some(Map::new("guard an inlet", |particle| {
            let (position, velocity) = (particle.read(POSITION), particle.read(VELOCITY));
            let (beyond, speed) = (
                position.offset_from(self.face.top).dot(outward.into()),
                particle.read(self.face.outward_speed),
            );
            let is_closed =
                !speed.greater(0.0) | level.map_or(false.into(), |level| position.y.greater(level));
            let back = Vector::from(-outward) * (beyond + 1e-3 * self.face.physics.spacing as f32);
            let stopped = velocity - Vector::from(outward) * velocity.dot(outward.into()).max(0.0);
            let (position, velocity) = (beyond.greater(0.0) & is_closed)
                .select((position.moved_by(back), stopped), (position, velocity));
            particle.amend(POSITION, position);
            particle.amend(VELOCITY, velocity);
        }))
    }

    fn declare(&self, access: Access) -> Access {
        let set = self.set;
        let access = self.sensors.declare(access).rearranges(set).produces(POSITION.of(set));
        let access = access.produces(VELOCITY.of(set)).produces(FRICTION_VELOCITY.of(set));
        let numbers = [REST_VOLUME, HYDROSTATIC_PRESSURE, AIR_PRESSURE].into_iter();
        numbers.fold(access, |access, field| access.produces(field.of(set))).produces(self.face.outward_speed)
    }

    fn run(&self, step: &Step, state: &mut BufferState) {
        let sites = &self.face.opening.sites;
        let readings = step.scratch().alloc_slice_fill_copy(sites.len(), Reading::default());
        self.sensors.read(step, &self.face.opening, self.face.physics.spacing, readings);
        let kick = *step.get(OPENING_KICK) * step.length();
        for (site, reading) in readings.iter_mut().enumerate() {
            reading.velocity += kick * reading.acceleration;
            let crossed = reading.crossed.map(|(position, volume)| BufferParticle { position, volume, site });
            state.particles.extend(crossed);
        }
        let columns = self.face.columns(step, readings, &mut state.control);
        let mut released = ScratchVec::new_in(step.scratch());
        let deepest = step.scratch().alloc_slice_fill_copy(sites.len(), None::<f64>);
        // A particle that joined the liquid within a step would miss the rates of the earlier substeps.
        let ends_step = step.try_get(SUBSTEP).is_none_or(|substep| substep[0] as usize + 1 == self.substeps);
        state.particles.retain_mut(|particle| {
            let Some(column) = columns.get(particle.site) else { return false };
            let travel = column.velocity.dot(self.face.opening.outward) * step.length();
            particle.position =
                self.face.physics.domain.wrapped(particle.position + travel * self.face.opening.outward);
            let depth = self.face.depth(particle.position);
            deepest[particle.site] = Some(deepest[particle.site].map_or(depth, |other| other.max(depth)));
            let is_released = depth < 0.0 && ends_step;
            if is_released {
                let mut liquid = self.face.new_particle(column.pressure);
                (liquid.position, liquid.velocity, liquid.volume) =
                    (particle.position, column.velocity, particle.volume);
                released.push(liquid);
            }
            !is_released
                && depth < self.face.thickness + 0.5 * self.face.physics.spacing
                && (column.is_fed || !column.is_dry)
        });
        for (site, (column, deepest)) in columns.iter().zip(deepest).enumerate() {
            self.refill(site, column, *deepest, step, state);
        }
        self.release(step, &mut released, state);
        self.write(step, &state.particles, columns);
    }

    /// Adds particles behind the deepest of a column, m, until the column is as long as the buffer is thick.
    fn refill(
        &self,
        site: usize,
        column: &Column,
        deepest: Option<f64>,
        step: &Step,
        state: &mut BufferState,
    ) {
        let is_entering = column.velocity.dot(self.face.opening.outward) < 0.0;
        let (is_regular, is_first) = (self.face.open.prescribes_flow(), step.number() == 0);
        let is_wall = self.face.opening.sites[site].profile == 0.0 && is_regular;
        if !column.is_fed || !(is_entering || is_first || is_wall) {
            return;
        }
        let mut depth = match deepest {
            None if is_regular || is_first || column.is_dry => 0.5 * column.pitch,
            Some(deepest) if is_regular => deepest + column.pitch,
            // Liquid that has left is disordered, and a gap in one column may be filled from the next.
            _ => deepest
                .map_or(0.0, |deepest| deepest + column.pitch)
                .max(self.face.thickness - 0.6 * column.pitch),
        };
        while depth <= self.face.thickness {
            let position = self.face.opening.sites[site].position + depth * self.face.opening.outward;
            state.particles.push(BufferParticle { position, volume: 1.0, site });
            depth += column.pitch;
        }
    }

    /// Adds particles to the liquid, unless a solid has moved into their place or the scene is full.
    fn release(&self, step: &Step, particles: &mut ScratchVec<NewParticle>, state: &mut BufferState) {
        let (physics, due) = (&*self.face.physics, particles.len());
        if physics.solids.iter().any(|solid| solid.motion.displaces() || solid.shape.voxels().is_some())
            && due > 0
        {
            let solids = physics.posed_solids(step.time());
            particles.retain(|particle| solids.clearance(particle.position) > 0.0);
        }
        let free = particles.len();
        particles.truncate(physics.max_particles.saturating_sub(step.count(Set::LIQUID) as u64) as usize);
        // Under a prescribed pressure no amount is due, so nothing is missing.
        let blocked = if self.face.open.prescribes_flow() { due - free } else { 0 };
        for (counter, count) in
            [(ENTERED, particles.len()), (BLOCKED, blocked), (WITHHELD, free - particles.len())]
        {
            step.increment(counter, count as u64);
        }
        for particle in particles.iter() {
            let mass = f64::from(self.face.density() as f32 * particle.volume) * physics.cell_volume();
            state.mass += mass;
            state.energy += mass
                * (0.5 * particle.velocity.length_squared() + physics.settling_potential(particle.position));
        }
        if !particles.is_empty() {
            step.spawn(Set::LIQUID, particles);
        }
    }

    /// Replaces the set's particles.
    fn write(&self, step: &Step, particles: &[BufferParticle], columns: &[Column]) {
        let (set, background) = (self.set, self.face.compressibility.background_pressure);
        // The set is emptied first, so that a device does not download data that is about to be replaced.
        step.resize(set, 0);
        step.resize(set, particles.len());
        step.write(POSITION.of(set)).fill(|index| particles[index].position);
        step.write(REST_VOLUME.of(set)).fill(|index| particles[index].volume);
        for field in [VELOCITY, FRICTION_VELOCITY] {
            step.write(field.of(set)).fill(|index| columns[particles[index].site].velocity.as_vec3());
        }
        step.write(HYDROSTATIC_PRESSURE.of(set)).fill(|index| {
            let BufferParticle { position, site, .. } = particles[index];
            let below_site = self.face.density()
                * self.face.gravity.dot(position - self.face.opening.sites[site].position);
            (columns[site].pressure + below_site + background) as f32
        });
        step.write(AIR_PRESSURE.of(set)).fill(|_| (self.face.air_pressure() + background) as f32);
    }
}

/// Adds the stage that moves the buffers.
pub(super) fn install(buffers: Vec<Buffer>, setup: &mut Setup) {
    setup.remember(STATES);
    setup.remember(OPENING_KICK);
    setup.add(Map::new("note the opening kick", |all| {
        // An integrator with substeps has no kick. Its positions advance at the mean velocity of a substep.
        let [_, fraction] = all.read_or(KICK, [Precise::from(0.0), 0.5.into()]);
        all.produce(OPENING_KICK, fraction);
    }));
    let access =
        Access::new().reads_if_present(SUBSTEP).amends(POSITION).amends(VELOCITY).rearranges(Set::LIQUID);
    let access =
        access.reads(STATES.at(Version::START)).produces(STATES).reads(OPENING_KICK.at(Version::START));
    let access = buffers.iter().fold(access, |access, buffer| buffer.declare(access));
    setup.add(Task::new("move the buffers", access.delegates(), move |step| {
        let states = &mut *step.get_mut(STATES);
        states.resize(buffers.len(), BufferState::default());
        buffers.iter().zip(states).for_each(|(buffer, state)| buffer.run(step, state));
    }));
}

//! Inlet particles as the other variants see them: wall particles that move and grow.
//!
//! They have no pressure of their own, so a pair law mirrors the liquid particle's pressure onto them.

use lahar_core::prelude::*;

/// The set of all emitters' inlet particles, which checkpoints and stage names call "buds". It is rebuilt in each step.
pub(super) const INLET_PARTICLES: Set = Set("buds");

/// The rate at which the rest volume grows, in lattice cells per second.
const GROWTH_RATE: Field<f32> = Field::new("swelling", "1/s").internal().of(INLET_PARTICLES);

/// The velocity, m/s, that an iterative solver predicts for the inlet particle in the next step.
const PREDICTED_VELOCITY: Field<Vec3> = Field::new("expected_velocity", "m/s").internal().of(INLET_PARTICLES);

/// A partly grown particle on its way out of an inlet.
pub(super) struct InletParticle {
    /// The position of its centre, m.
    pub position: DVec3,
    /// The velocity of its centre, m/s.
    pub velocity: DVec3,
    /// The velocity that an iterative solver should predict for it, m/s.
    pub predicted_velocity: DVec3,
    /// The velocity of the liquid that it stands for, m/s. Viscosity uses this one.
    pub outflow: DVec3,
    /// Its rest volume, in lattice cells.
    pub volume: f64,
    /// The rate at which its volume grows, in lattice cells per second.
    pub growth_rate: f64,
}

/// The columns that [`add`] writes.
pub(super) fn access() -> Access {
    let access = Access::new()
        .rearranges(INLET_PARTICLES)
        .produces(POSITION.of(INLET_PARTICLES))
        .produces(VELOCITY.of(INLET_PARTICLES));
    access
        .produces(FRICTION_VELOCITY.of(INLET_PARTICLES))
        .produces(REST_VOLUME.of(INLET_PARTICLES))
        .produces(GROWTH_RATE)
        .produces(PREDICTED_VELOCITY)
}

/// Appends inlet particles to the set.
pub(super) fn add(step: &Step, particles: impl Iterator<Item = InletParticle> + Clone) {
    let first = step.count(INLET_PARTICLES);
    step.resize(INLET_PARTICLES, first + particles.clone().count());
    let mut position = step.write(POSITION.of(INLET_PARTICLES));
    let [mut velocity, mut outflow] =
        [VELOCITY, FRICTION_VELOCITY].map(|field| step.write(field.of(INLET_PARTICLES)));
    let [mut volume, mut growth_rate] =
        [REST_VOLUME.of(INLET_PARTICLES), GROWTH_RATE].map(|field| step.write(field));
    let mut predicted = step.write(PREDICTED_VELOCITY);
    for (index, particle) in (first..).zip(particles) {
        position.set(index, particle.position);
        velocity.set(index, particle.velocity.as_vec3());
        predicted.set(index, particle.predicted_velocity.as_vec3());
        outflow.set(index, particle.outflow.as_vec3());
        volume.set(index, particle.volume as f32);
        growth_rate.set(index, particle.growth_rate as f32);
    }
}

/// Presents the inlet particles to the density, pressure and viscosity variants as walls.
pub(super) struct InletWalls;

impl Walls for InletWalls {
    fn particles(&self) -> Option<Set> {
        Some(INLET_PARTICLES)
    }

    fn predict_velocities(&self, velocities: Field<Vec3>) -> Option<Box<dyn Stage>> {
        Some(Box::new(Map::new("forecast buds", |particle| {
            let velocity = particle.read(PREDICTED_VELOCITY);
            particle.produce(velocities.of(INLET_PARTICLES), velocity);
        })))
    }

    fn volume_source(&self, rate: Field<f32>) -> Option<Box<dyn Stage>> {
        Some(Box::new(PairSum::new("swelling of buds", VolumeSource).over([INLET_PARTICLES]).adds_to(rate)))
    }
}

/// The rate at which growing inlet particles raise the liquid's `ρ/ρ₀`: `Σⱼ (dVⱼ/dt) Wᵢⱼ`.
struct VolumeSource;

inputs! {
    struct Particle { growth_rate: f32 = GROWTH_RATE }
}

impl PairLaw for VolumeSource {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::VALUE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, particle: Particle<L>) -> L {
        particle.growth_rate * pair.value()
    }
}

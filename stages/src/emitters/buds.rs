//! Buds as the other variants see them: wall particles that move and grow.
//!
//! They have no pressure of their own, so a pair law gives them the liquid particle's.

use lahar_core::prelude::*;

/// The set of all emitters' buds. It is made anew in each step.
pub(super) const BUDS: Set = Set("buds");

/// The rate at which the rest volume grows, in lattice cells a second.
const SWELLING: Field<f32> = Field::new("swelling", "1/s").internal().of(BUDS);

/// The velocity, m/s, with which an iterative solver expects the bud to move in the next step.
const EXPECTED_VELOCITY: Field<Vec3> = Field::new("expected_velocity", "m/s").internal().of(BUDS);

/// A particle on its way out of a mouth.
pub(super) struct Bud {
    /// Its middle, m.
    pub position: DVec3,
    /// The velocity of its middle, m/s.
    pub velocity: DVec3,
    /// The velocity that an iterative solver is to expect of it, m/s.
    pub expected_velocity: DVec3,
    /// The velocity of the liquid in it, m/s.
    pub outflow: DVec3,
    /// In lattice cells.
    pub volume: f64,
    /// In lattice cells a second.
    pub swelling: f64,
}

/// What [`add`] touches.
pub(super) fn access() -> Access {
    let access = Access::new().rearranges(BUDS).produces(POSITION.of(BUDS)).produces(VELOCITY.of(BUDS));
    access
        .produces(FRICTION_VELOCITY.of(BUDS))
        .produces(REST_VOLUME.of(BUDS))
        .produces(SWELLING)
        .produces(EXPECTED_VELOCITY)
}

/// Adds buds to the set.
pub(super) fn add(step: &Step, buds: impl Iterator<Item = Bud> + Clone) {
    let first = step.count(BUDS);
    step.resize(BUDS, first + buds.clone().count());
    let mut position = step.write(POSITION.of(BUDS));
    let [mut velocity, mut outflow] = [VELOCITY, FRICTION_VELOCITY].map(|field| step.write(field.of(BUDS)));
    let [mut volume, mut swelling] = [REST_VOLUME.of(BUDS), SWELLING].map(|field| step.write(field));
    let mut expected = step.write(EXPECTED_VELOCITY);
    for (index, bud) in (first..).zip(buds) {
        position.set(index, bud.position);
        velocity.set(index, bud.velocity.as_vec3());
        expected.set(index, bud.expected_velocity.as_vec3());
        outflow.set(index, bud.outflow.as_vec3());
        volume.set(index, bud.volume as f32);
        swelling.set(index, bud.swelling as f32);
    }
}

pub(super) struct Buds;

impl Walls for Buds {
    fn particles(&self) -> Option<Set> {
        Some(BUDS)
    }

    fn forecast(&self, velocities: Field<Vec3>) -> Option<Box<dyn Stage>> {
        Some(Box::new(Map::new("forecast buds", |bud| {
            let velocity = bud.read(EXPECTED_VELOCITY);
            bud.produce(velocities.of(BUDS), velocity);
        })))
    }

    fn swelling(&self, rate: Field<f32>) -> Option<Box<dyn Stage>> {
        Some(Box::new(PairSum::new("swelling of buds", Squeeze).over([BUDS]).adds_to(rate)))
    }
}

/// `Σⱼ (dVⱼ/dt) Wᵢⱼ`.
struct Squeeze;

inputs! {
    struct Growing { swelling: f32 = SWELLING }
}

impl PairLaw for Squeeze {
    type Inputs<L: Lanes> = Growing<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::VALUE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Growing<L>, bud: Growing<L>) -> L {
        bud.swelling * pair.value()
    }
}

//! Particle shifting (Lind et al. 2012; Sun et al. 2017): particles drift from crowds into gaps.
//!
//! `δuᵢ = −strength · 2 U H Σⱼ Vⱼ (1 + 0.2 (Wᵢⱼ/W(Δ))⁴) ∇Wᵢⱼ`, at most `U/2`, where `U` is the greatest speed
//! in the liquid. It moves positions and leaves velocities alone.
//!
//! A free surface looks like one great gap. So the shift fades out where a particle's neighbourhood is
//! incomplete, as told by the divergence of position, `−Σⱼ Vⱼ xᵢⱼ·∇Wᵢⱼ`, which is `d` in the bulk.

use lahar_core::prelude::*;

parameters! {
    /// Nudges particles towards an even spacing, except near a free surface. Strained flows need it.
    pub struct Shifting {
        /// How hard, as a pure number.
        strength: f64 = 1.0,
    }
}

const CROWDING: Field<Vec3> = Field::new("crowding_gradient", "1/m").internal();
const DIVERGENCE: Field<f32> = Field::new("position_divergence", "").internal();
const SPEED: Shared<f32> = Shared::new("greatest speed");

impl Variant for Shifting {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, kernel) = (setup.physics(), setup.kernel());
        let length = (require::between("strength", self.strength, 0.0..=10.0)? * 2.0 * kernel.reach()) as f32;
        let law = Law { inverse_typical: kernel.value(physics.spacing).recip() as f32 };
        setup.add(
            PairSum::new("crowding", law).over(setup.surroundings()).produces(CROWDING).produces(DIVERGENCE),
        );

        // Added to the drift, and so before the walls' guard, from the crowding that the last step found.
        setup.add(Reduce::new("greatest speed", |all| {
            let velocity = all.read(VELOCITY.at(Version::START));
            let speed = all.longest(velocity);
            all.produce(SPEED, speed.narrow());
        }));
        setup.add(Map::new("shift", |particle| {
            let (crowding, divergence) =
                (particle.read(CROWDING.at(Version::START)), particle.read(DIVERGENCE.at(Version::START)));
            let travel = particle.read(SPEED) * particle.step_length().narrow();
            let in_bulk = ((divergence / physics.dimensions().count() as f32 - 0.85) / 0.1).clamp(0.0, 1.0);
            let shift = -(crowding * length).at_most(0.5) * (in_bulk * travel);
            particle.add_with(POSITION, |_, position| position.moved_by(shift));
        }));
        Ok(())
    }
}

struct Law {
    /// `1/W(Δ)`.
    inverse_typical: f32,
}

inputs! {
    struct Particle { rest_volume: f32 = REST_VOLUME }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = (Vector<L>, L);
    const USES: Uses = Uses::VALUE.and(Uses::GRADIENT);

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> (Vector<L>, L) {
        let (closeness, weight) = (pair.value() * self.inverse_typical, j.rest_volume * pair.slope());
        let square = closeness * closeness;
        (pair.offset() * (weight * (square * square * 0.2 + 1.0)), -weight * pair.distance_squared())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, by_id};

    #[test]
    fn it_mends_the_bulk_and_leaves_the_surface() {
        // Pressure is made too weak to matter, and the block drifts so that there is a speed to shift by.
        let mut rig = Rig::block(Dimensions::Two, 11, |_| DVec3::X);
        rig.seeds[60].position.y += 0.02;
        rig.pipeline.pressure = Placed::of(crate::pressure::Tait::new().sound_speed(1e-3));
        rig.pipeline.time_step = Placed::of(crate::time_step::Fixed::new().step(0.002));
        rig.pipeline.stages.push(Placed::of(Shifting::new()));
        let positions = by_id(&rig.run(1.0), POSITION);
        // Its neighbours give way too, so it is the two gaps that must even out.
        assert_near(positions[71].y - positions[60].y, positions[60].y - positions[49].y, 0.01);
        assert_near(positions[115].y, 1.05, 1e-6);
    }
}

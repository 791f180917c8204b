//! Density from the continuity equation, with the diffusion of δ-SPH (Molteni & Colagrossi 2009).
//!
//! `dρᵢ/dt = Σⱼ mⱼ vᵢⱼ·∇Wᵢⱼ + 2 δ h c Σⱼ Vⱼ (ρᵢ − ρⱼ) (xᵢⱼ·∇Wᵢⱼ)/r²`, with `h = H/2`.
//!
//! The density is right at a free surface and smooth everywhere, but it is integrated and can drift. What is
//! kept is `ρ/ρ₀ − 1`: near zero `f32` loses no small change, and unlike materials do not diffuse into
//! each other.

use lahar_core::prelude::*;

parameters! {
    /// Density integrated from the velocities, with δ-SPH diffusion. It gives smooth pressures.
    pub struct Continuity {
        /// The strength of the diffusion, as a pure number.
        delta: f64 = 0.1,
    }
}

const EXCESS: Field<f32> = Field::new("density_excess", "").internal();
const RATE: Field<f32> = Field::new("density_rate", "1/s").internal();
/// What walls without particles add to the density now, and what they added a step ago.
const SHARE: Field<f32> = Field::new("wall_share", "kg/m³").internal();
const LAST_SHARE: Field<f32> = Field::new("last_wall_share", "kg/m³").internal();
/// The last share of a particle that was not there a step ago. It begins at rest density, even beside a wall.
const NEWBORN: f32 = -1.0;

impl Variant for Continuity {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        if setup.signal_speed() == 0.0 {
            let problem = Problem::new(
                "`Continuity` needs a pressure that follows from the density, and an iterative solver sums its own",
            );
            return Err(problem.help("use `Summation`, or a pressure variant with a speed of sound"));
        }
        let diffusivity =
            require::not_negative("delta", self.delta)? * 0.5 * setup.kernel().reach() * setup.signal_speed();
        let (spacing, law) = (setup.physics().spacing, Law { diffusion: 2.0 * diffusivity as f32 });
        let sum = PairSum::new("density rate", law).over(setup.surroundings()).produces(RATE);
        setup.add(sum.limits_step(0.1 * spacing * spacing / diffusivity, "the density's diffusion"));
        setup.add_from_walls(|walls| walls.swelling(RATE));
        setup.initialise(LAST_SHARE, |_| NEWBORN);

        setup.add(Map::new("clear the walls' share", |particle| {
            particle.after_sort(Set::LIQUID);
            particle.produce(SHARE, 0.0);
        }));
        setup.add_from_walls(|walls| walls.density_share(When::Now, SHARE));
        setup.add(integrate());
        setup.add(super::volume_stage());
        Ok(())
    }
}

fn integrate() -> Map {
    Map::new("integrate density", |particle| {
        let [rate, share, rest_density] = [RATE, SHARE, REST_DENSITY].map(|field| particle.read(field));
        let [excess, last_share] = [EXCESS, LAST_SHARE].map(|field| particle.read(field.at(Version::START)));
        let length = particle.step_length().narrow();
        let advanced = excess + (length * rate + (share - last_share) / rest_density);
        let excess = (length.greater(0.0) & !last_share.equals(NEWBORN)).select(advanced, excess);
        // A particle that has left all others has lost no more than their part of the kernel.
        let excess = Symbol::from(-0.75).max(excess);
        particle.produce(EXCESS, excess);
        particle.produce(LAST_SHARE, share);
        particle.produce(DENSITY, rest_density * (1.0 + excess));
    })
}

struct Law {
    /// `2 δ h c`, m²/s.
    diffusion: f32,
}

inputs! {
    struct Particle {
        velocity: Vec3 = VELOCITY,
        rest_volume: f32 = REST_VOLUME,
        /// Walls lack it, so nothing diffuses into them.
        excess: f32 = EXCESS.at(Version::START),
    }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> L {
        let parting = (i.velocity - j.velocity).dot(pair.offset());
        j.rest_volume * pair.slope() * (parting + (i.excess - j.excess) * self.diffusion)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near, middle};

    #[test]
    fn density_rises_at_the_rate_of_convergence() {
        let mut rig = Rig::block(Dimensions::Three, 9, |x| -0.1 * (x - 0.45));
        rig.pipeline.density = Placed::of(Continuity::new());
        let engine = rig.run(0.005);
        // dρ/dt = −ρ ∇·v.
        assert_near(middle(&engine, DENSITY), 1000.0 + 300.0 * engine.state().time(), 0.02);
    }
}

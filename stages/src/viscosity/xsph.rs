//! XSPH (Monaghan 1989) as damping (Schechter & Bridson 2012): each velocity relaxes towards its neighbours' mean.
//!
//! `aᵢ = ε/τ · Σⱼ mⱼ/ρ̄ᵢⱼ (vⱼ − vᵢ) Wᵢⱼ`
//!
//! XSPH is usually applied once in each step, and so damps more when the steps are shorter. Here the time scale is
//! fixed at `τ = 0.4 Δ/V`, the longest step of an incompressible solver, so `ε` has the same effect under every solver.
//! The material's own viscosity is not used.

use lahar_core::prelude::*;

use super::{DampingInputs, Friction};

parameters! {
    /// Relaxes each velocity towards its neighbours' mean. It ignores the material's viscosity.
    ///
    /// # Departures
    ///
    /// - It damps the velocity over a fixed time, where the paper moves particles with the mean velocity.
    pub struct Xsph {
        /// The fraction of the velocity difference that is removed while the flow crosses 0.4 spacings.
        epsilon: f64 = 0.03,
    }
}

impl Variant for Xsph {
    fn prepare(&self, setup: &mut Setup) {
        setup.note::<super::AddsDamping>().0 = self.epsilon > 0.0;
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, kernel) = (setup.physics(), setup.kernel());
        let rate =
            require::not_negative("epsilon", self.epsilon)? * physics.speed_scale / (0.4 * physics.spacing);
        let second_moment =
            kernel.lattice_sum(|r| kernel.value(r) * r * r) / (2.0 * physics.dimensions().count() as f64);
        Friction::numerical(rate * second_moment).install(setup, Law { rate: rate as f32 });
        Ok(())
    }
}

struct Law {
    /// `ε/τ`, 1/s.
    rate: f32,
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = DampingInputs<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::VALUE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: DampingInputs<L>, j: DampingInputs<L>) -> Vector<L> {
        (j.velocity - i.velocity) * (j.rest_volume * j.rest_density * pair.value() / (i.density + j.density))
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: DampingInputs<L>) -> Vector<L> {
        sum * i.density.splat(2.0 * self.rate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn a_particle_in_still_liquid_slows_by_its_neighbours_share_of_the_kernel() {
        let mut scene = TestScene::block(Dimensions::Three, 9, |_| DVec3::ZERO);
        scene.particles[364].velocity = DVec3::X;
        scene.pipeline.viscosity = Located::of(Xsph::new().epsilon(0.2));
        // The cubic spline's own weight is 1/π at this support.
        assert_near(
            at_centre(&scene.start(), ACCELERATION).x,
            -0.2 / 0.04 * (1.0 - std::f64::consts::FRAC_1_PI),
            0.01,
        );
    }
}

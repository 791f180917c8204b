//! Laminar viscosity for slow flows (Morris, Fox & Zhu 1997).
//!
//! `aᵢ = Σⱼ mⱼ (μᵢ + μⱼ) / (ρᵢ ρⱼ) · (xᵢⱼ·∇Wᵢⱼ) / (r² + η²) · vᵢⱼ`
//!
//! Conserves linear momentum but not angular momentum: a spinning drop slows down.

use lahar_core::prelude::*;

use super::{Friction, Particle};

parameters! {
    /// The material's viscosity, accurate in laminar flow. It does not conserve angular momentum.
    ///
    /// # Departures
    ///
    /// - The Laplacian is normalised on the lattice.
    pub struct Morris {}
}

impl Variant for Morris {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        Friction::MATERIAL.install(setup, Law);
        Ok(())
    }
}

struct Law;

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        (i.velocity - j.velocity) * (j.volume * (i.viscosity + j.viscosity) * pair.laplacian_weight())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / i.density
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{acceleration_in_parabolic_flow, assert_near};

    #[test]
    fn a_parabolic_profile_accelerates_by_its_laplacian() {
        assert_near(acceleration_in_parabolic_flow(Located::of(Morris::new()), 2.0), 2.0 * 0.01, 2e-4);
    }
}

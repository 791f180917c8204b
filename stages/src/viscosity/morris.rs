//! Laminar viscosity for slow flows (Morris, Fox & Zhu 1997).
//!
//! `aᵢ = Σⱼ mⱼ (μᵢ + μⱼ) / (ρᵢ ρⱼ) · (xᵢⱼ·∇Wᵢⱼ) / (r² + η²) · vᵢⱼ`
//!
//! Conserves linear momentum but not angular momentum: a spinning drop slows down.

use lahar_core::prelude::*;

use super::{Friction, Particle};

parameters! {
    /// The material's viscosity, accurate in laminar flow. A spinning drop slows down.
    ///
    /// # Departures
    ///
    /// - Its weight is normalised on the lattice.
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
    const USES: Uses = Uses::TIMES_SLOPE;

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
    use crate::Placed;
    use crate::rig::{Rig, assert_near, middle};

    #[test]
    fn a_parabolic_profile_feels_its_laplacian() {
        let mut rig = Rig::block(Dimensions::Three, 13, |x| DVec3::X * (x.y - 0.65).powi(2));
        rig.pipeline.kernel = Placed::of(crate::kernel::CubicSpline::new().support(2.0));
        rig.pipeline.viscosity = Placed::of(Morris::new());
        assert_near(middle(&rig.start(), ACCELERATION).x, 2.0 * 0.01, 2e-4);
    }
}

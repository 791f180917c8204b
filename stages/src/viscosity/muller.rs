//! The viscosity of Müller, Charypar & Gross (2003), with its own kernel whatever the scene's.
//!
//! `aᵢ = 1/ρᵢ · Σⱼ Vⱼ (μᵢ + μⱼ)/2 · (vⱼ − vᵢ) ∇²W`, where `∇²W ∝ H − r`.
//!
//! Conserves linear momentum but not angular momentum.

use lahar_core::prelude::*;

use super::{Friction, Particle};

parameters! {
    /// The material's viscosity through Müller's viscosity kernel: the classic of real-time graphics.
    ///
    /// # Departures
    ///
    /// - Its weight is normalised on the lattice.
    /// - Two materials take the mean of their viscosities.
    pub struct Muller {}
}

impl Variant for Muller {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, reach) = (setup.physics(), setup.kernel().reach());
        // The Laplacian of r² is 2d.
        let moment = setup.kernel().lattice_sum(|r| (reach - r) * r * r);
        let law =
            Law { reach: reach as f32, scale: (2.0 * physics.dimensions().count() as f64 / moment) as f32 };
        Friction::MATERIAL.install(setup, law);
        Ok(())
    }
}

struct Law {
    /// `H`, m.
    reach: f32,
    /// The constant of `∇²W`, 1/m³.
    scale: f32,
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::DISTANCE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        (j.velocity - i.velocity) * (j.volume * (i.viscosity + j.viscosity) * (-pair.distance() + self.reach))
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / (i.density / (0.5 * self.scale))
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
        rig.pipeline.viscosity = Placed::of(Muller::new());
        assert_near(middle(&rig.start(), ACCELERATION).x, 2.0 * 0.01, 2e-4);
    }
}

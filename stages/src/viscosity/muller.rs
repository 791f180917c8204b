//! The viscosity of Müller, Charypar & Gross (2003), with its own kernel whatever the scene's.
//!
//! `aᵢ = 1/ρᵢ · Σⱼ Vⱼ (μᵢ + μⱼ)/2 · (vⱼ − vᵢ) ∇²W`, where `∇²W ∝ H − r`.
//!
//! Conserves linear momentum but not angular momentum.

use lahar_core::prelude::*;

use super::{Friction, Particle};

parameters! {
    /// The material's viscosity through Müller's viscosity kernel, the standard in real-time graphics.
    ///
    /// # Departures
    ///
    /// - The Laplacian is normalised on the lattice.
    /// - A pair of different materials uses the mean of their viscosities.
    pub struct Muller {}
}

impl Variant for Muller {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, support_radius) = (setup.physics(), setup.kernel().support_radius());
        // Normalise so that the lattice sum gives the exact Laplacian of r², which is 2d.
        let moment = setup.kernel().lattice_sum(|r| (support_radius - r) * r * r);
        let law = Law {
            support_radius: support_radius as f32,
            scale: (2.0 * physics.dimensions().count() as f64 / moment) as f32,
        };
        Friction::MATERIAL.install(setup, law);
        Ok(())
    }
}

struct Law {
    /// `H`, m.
    support_radius: f32,
    /// The constant of `∇²W`, 1/m³.
    scale: f32,
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::DISTANCE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        (j.velocity - i.velocity)
            * (j.volume * (i.viscosity + j.viscosity) * (-pair.distance() + self.support_radius))
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / (i.density / (0.5 * self.scale))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{acceleration_in_parabolic_flow, assert_near};

    #[test]
    fn a_parabolic_profile_accelerates_by_its_laplacian() {
        assert_near(acceleration_in_parabolic_flow(Located::of(Muller::new()), 2.0), 2.0 * 0.01, 2e-4);
    }
}

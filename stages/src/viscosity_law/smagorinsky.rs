//! An eddy viscosity for turbulence below the particle scale (Smagorinsky 1963; Dalrymple & Rogers 2006).
//!
//! `μ = μ₀ + ρ₀ (C Δ)² γ̇`, where `μ₀` is the material's `viscosity` and `γ̇ = √(2 S:S)`.

use lahar_core::prelude::*;

parameters! {
    /// Adds an eddy viscosity in proportion to the shear rate, for turbulence finer than the spacing.
    ///
    /// # Departures
    ///
    /// - The subparticle stress has no isotropic part.
    pub struct Smagorinsky {
        /// The Smagorinsky constant C, dimensionless.
        constant: f64 = 0.12,
    }
}

impl ViscosityLaw for Smagorinsky {
    fn build(&self, material: &Material, setup: &mut Setup) -> Result<Rheology, Problem> {
        let (physics, viscosity) = (setup.physics(), material.viscosity);
        let length = require::between("constant", self.constant, 0.0..=10.0)? * physics.spacing;
        let factor = material.density * length * length;
        // An upper estimate: neighbours do not pass each other much faster than a splash moves.
        let max_shear_rate = 4.0 * physics.speed_scale / physics.spacing;
        Ok(Rheology::formula(viscosity + factor * max_shear_rate, move |conditions| {
            viscosity + factor * conditions.shear_rate
        }))
    }
}

#[test]
fn a_shear_has_the_eddy_viscosity_of_its_rate() {
    use crate::test_scene::{TestScene, assert_near, at_centre};
    let mut scene = TestScene::block(Dimensions::Two, 7, |x| 4.0 * x.y * DVec3::X);
    scene.pipeline.viscosity_laws = vec![Some(crate::Located::of(Smagorinsky::new()))];
    assert_near(at_centre(&scene.start(), VISCOSITY), 10.0 + 1000.0 * 0.012 * 0.012 * 4.0, 2e-3);
}

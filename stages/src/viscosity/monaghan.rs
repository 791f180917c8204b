//! Viscosity along the line between two particles (Monaghan 2005).
//!
//! `aᵢ = (d + 2)/ρᵢ · Σⱼ Vⱼ (μᵢ + μⱼ) (vᵢⱼ·xᵢⱼ)/(r² + η²) ∇Wᵢⱼ`
//!
//! Conserves linear and angular momentum. On a lattice its shear viscosity is 30% low at a support of 2
//! and 6% low at 3, because few neighbours lie along the diagonals.

use lahar_core::prelude::*;

use super::{Friction, Particle};

parameters! {
    /// The material's viscosity, conserving angular momentum. It needs a support of 3 to be accurate.
    ///
    /// # Departures
    ///
    /// - The Laplacian is normalised on the lattice.
    pub struct Monaghan {}
}

impl Variant for Monaghan {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        check_support("Monaghan", setup);
        let law = Law { factor: setup.physics().dimensions().count() as f32 + 2.0 };
        Friction::MATERIAL.install(setup, law);
        Ok(())
    }
}

/// Warns if the support is too narrow for a variant that uses this form for the material's viscosity.
pub(super) fn check_support(variant: &str, setup: &mut Setup) {
    let physics = setup.physics();
    // If the Reynolds number `V Δ/ν` is above 10, the boundary layers are not resolved anyway.
    if setup.kernel().support() < 2.5
        && physics.speed_scale * physics.spacing < 10.0 * setup.max_kinematic_viscosity()
    {
        let warning =
            format!("viscosity shapes this flow, and `{variant}` gives about 30% too little at this support");
        setup.warn(Problem::new(warning).help("use `Morris`, or a kernel with `support: 3`"));
    }
}

struct Law {
    /// `d + 2`.
    factor: f32,
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::TIMES_GRADIENT_FACTOR;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let v_dot_x = (i.velocity - j.velocity).dot(pair.offset());
        pair.offset() * (j.volume * (i.viscosity + j.viscosity) * v_dot_x * pair.softened_gradient_factor())
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        sum / (i.density / self.factor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, acceleration_in_parabolic_flow, assert_near};

    #[test]
    fn a_parabolic_profile_accelerates_by_its_laplacian() {
        assert_near(acceleration_in_parabolic_flow(Located::of(Monaghan::new()), 3.0), 2.0 * 0.01, 1.6e-3);
    }

    #[test]
    fn rigid_rotation_has_no_viscous_force() {
        let mut scene = TestScene::block(Dimensions::Three, 5, |x| DVec3::Z.cross(x));
        scene.pipeline.viscosity = Located::of(Monaghan::new());
        assert_near(scene.start().state().read(ACCELERATION).max_length(), 0.0, 1e-3);
    }
}

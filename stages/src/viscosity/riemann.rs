//! The damping of the low-dissipation Riemann solver (Zhang, Hu & Adams 2017), with the material's viscosity.
//!
//! For two particles that approach at the speed `u = −vᵢⱼ·xᵢⱼ/r`, the star pressure between them is
//! `p* = (pᵢ + pⱼ)/2 + ½ ρ̄ min(η u, c) u`. The pressure variant applies the first term, and this variant the second:
//!
//! `aᵢ = −Σⱼ mⱼ ρ̄ min(η u, c) u/(ρᵢ ρⱼ) ∇Wᵢⱼ`
//!
//! The term is quadratic in `u`, so it damps impacts and hardly affects smooth flow. The material's viscosity is in
//! [`Monaghan`](super::Monaghan)'s form, and so needs a support of 3 or more.

use lahar_core::prelude::*;

use super::central::Central;

parameters! {
    /// The material's viscosity, plus Riemann damping, which acts on impacts and hardly on smooth flow.
    ///
    /// # Departures
    ///
    /// - Only the material's viscosity acts at walls, which have a Riemann term of their own.
    pub struct Riemann {
        /// The factor η of the limiter, which replaces the speed of sound by η times the speed of approach.
        limiter: f64 = 3.0,
        /// The strength α of an artificial viscosity on all pairs, dimensionless. A small value calms still water.
        alpha: f64 = 0.0,
    }
}

impl Variant for Riemann {
    fn prepare(&self, setup: &mut Setup) {
        setup.note::<super::AddsDamping>().0 = self.limiter > 0.0 || self.alpha > 0.0;
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (limiter, alpha) = (
            require::between("limiter", self.limiter, 0.0..=100.0)?,
            require::not_negative("alpha", self.alpha)?,
        );
        super::monaghan::check_support("Riemann", setup);
        Central { has_material_viscosity: true, alpha, limiter }.install(setup);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, by_id};

    #[test]
    fn damping_is_quadratic_up_to_the_speed_of_sound_and_zero_for_a_separating_pair() {
        for (speed, beta) in [(0.5, 1.5), (1.0, 3.0), (5.0, 10.0), (-1.0, 0.0)] {
            let mut scene = TestScene::new(Dimensions::Three);
            scene.physics.materials[0].viscosity = 0.0;
            scene.particles = vec![
                NewParticle::new(DVec3::ZERO, speed * DVec3::X, 0),
                NewParticle::new(0.1 * DVec3::X, DVec3::ZERO, 0),
            ];
            scene.pipeline.density = Located::of(crate::density::Continuity::new());
            scene.pipeline.viscosity = Located::of(Riemann::new());
            let engine = scene.start();
            let expected = beta * speed * engine.state().kernel().gradient_factor(0.1) * 0.1;
            assert_near(by_id(&engine, ACCELERATION)[0].x, expected, 1e-3);
        }
    }
}

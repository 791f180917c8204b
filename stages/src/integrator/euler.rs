//! Semi-implicit Euler: `v += Δt a`, then `x += Δt v`. First order, and symplectic.

use lahar_core::prelude::*;

use super::kick_drift::{drift, forward_velocity, kick, publish_kick};

parameters! {
    /// Semi-implicit Euler: updates the velocity, then the position. First order.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Euler {}
}

impl Variant for Euler {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.add(kick("kick", 1.0, Version::START, Version::KICKED));
        setup.add(drift());
        setup.add(publish_kick(0.0, 1.0));
        setup.add(forward_velocity(Version::PREDICTED, Version::END));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn free_fall_is_ahead_by_half_g_t_dt() {
        let mut scene = TestScene::new(Dimensions::Three);
        (scene.physics.gravity, scene.particles) =
            (-10.0 * DVec3::Y, vec![NewParticle::new(DVec3::ZERO, DVec3::ZERO, 0)]);
        scene.pipeline.integrator = Located::of(Euler::new());
        scene.pipeline.time_step = Located::of(crate::time_step::Fixed::new().step(0.01));
        assert_near(-at_centre(&scene.run(0.5), POSITION).y, 1.25 + 0.5 * 10.0 * 0.5 * 0.01, 1e-5);
    }
}

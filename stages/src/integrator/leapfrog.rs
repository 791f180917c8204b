//! Leapfrog in kick-drift-kick form: `v += ½Δt a`, `x += Δt v`, new forces, `v += ½Δt a`.
//!
//! It is of second order for forces that depend on position alone. Viscous forces are computed from the velocity
//! between the kicks, and so remain of first order.

use lahar_core::prelude::*;

use super::kick_drift::{drift, kick, publish_kick};

parameters! {
    /// Kick, drift, kick. Second order, at nearly the cost of Euler.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Leapfrog {}
}

impl Variant for Leapfrog {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.claim_order(2);
        setup.add(kick("opening kick", 0.5, Version::START, Version::KICKED));
        setup.add(drift());
        setup.add(publish_kick(0.5, 0.5));
        setup.add(kick("closing kick", 0.5, Version::PREDICTED, Version::END));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn free_fall_is_exact() {
        let mut scene = TestScene::new(Dimensions::Three);
        (scene.physics.gravity, scene.particles) =
            (-10.0 * DVec3::Y, vec![NewParticle::new(DVec3::ZERO, DVec3::ZERO, 0)]);
        scene.pipeline.integrator = Located::of(Leapfrog::new());
        scene.pipeline.time_step = Located::of(crate::time_step::Fixed::new().step(0.01));
        assert_near(-at_centre(&scene.run(0.5), POSITION).y, 1.25, 1e-5);
    }
}

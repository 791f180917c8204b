//! A limit on speed, which real-time codes use to stay stable at long steps. It does not conserve momentum.

use lahar_core::prelude::*;

parameters! {
    /// Slows any particle that exceeds a speed, and reports how often it did.
    ///
    /// # Departures
    ///
    /// None.
    pub struct SpeedLimit {
        /// The maximum speed, m/s. By default three times the speed scale.
        max: Option<f64> = None,
    }
}

const SLOWED: Counter = Counter::new("times that the speed limit slowed a particle");

impl Variant for SpeedLimit {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let max = setup.choose("max", self.max, 3.0 * setup.physics().speed_scale, "m/s, 3 V");
        let max = require::positive("max", max)? as f32;
        // The limit is applied before the drift, to bound the displacement, and at the end of the step, to bound the
        // reported velocity.
        for (name, version) in [("limit the drift", Version::KICKED), ("limit the end", Version::END)] {
            setup.add(Map::new(name, |particle| {
                let velocity = particle.read(VELOCITY.at(version));
                let (speed, is_too_fast) = (velocity.length(), velocity.length().greater(max));
                // Slightly below the limit, so that rounding does not make the particle count a second time.
                let slowed = velocity * (max / speed * (1.0 - 4.0 * f32::EPSILON));
                particle.amend(VELOCITY.at(version), is_too_fast.select(slowed, velocity));
                particle.increment_where(SLOWED, is_too_fast);
            }));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn the_limit_keeps_the_direction_and_is_counted_once() {
        let mut scene = TestScene::block(Dimensions::Three, 1, |_| DVec3::new(3.0, 4.0, 0.0));
        scene.pipeline.stages.push(Located::of(SpeedLimit::new().max(1.0)));
        let engine = scene.run(0.1);
        assert_near(at_centre(&engine, VELOCITY).distance(Vec3::new(0.6, 0.8, 0.0)), 0.0, 1e-5);
        assert_eq!(engine.state().counter(SLOWED), 1);
    }
}

//! A damping zone that absorbs waves (Altomare et al. 2017).
//!
//! `a = −β s² v`, where `s` rises from 0 at the start of the zone to 1 at its end, and stays 1 beyond.
//!
//! The damping must set in gently, or the zone itself reflects. Make it at least one wavelength long.

use lahar_core::prelude::*;

parameters! {
    /// Absorbs waves, by slowing the liquid more and more from one plane to another. A scene may list several.
    ///
    /// # Departures
    ///
    /// - The damping is a force, where the paper scales the velocity after each step.
    pub struct Sponge {
        /// A point of the plane at which the damping begins, m.
        from: Point,
        /// The nearest point of the parallel plane at which it is strongest, m.
        to: Point,
        /// The strongest rate of damping β, 1/s.
        rate: f64 = 10.0,
    }
}

impl Variant for Sponge {
    fn is_repeatable(&self) -> bool {
        true
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (dimensions, rate) = (setup.physics().dimensions(), require::not_negative("rate", self.rate)?);
        let (from, to) = (dimensions.vector("from", self.from)?, dimensions.vector("to", self.to)?);
        if from == to {
            return Err(Problem::new("the sponge has no length")
                .help("make `to` differ from `from`")
                .at("to"));
        }
        let bounds = setup.physics().domain.bounds;
        let furthest = DVec3::select((to - from).cmpgt(DVec3::ZERO), bounds.max, bounds.min);
        if (furthest - from).dot(to - from) <= 0.0 && !setup.physics().domain.motion.displaces() {
            setup.warn(
                Problem::new("this sponge begins outside the domain, and does nothing")
                    .help("move it inside"),
            );
        }
        let slope = Vector::from(((to - from) / from.distance_squared(to)).as_vec3());
        let damping = Map::new("sponge", |particle| {
            let depth = particle.read(POSITION).offset_from(from).dot(slope).clamp(0.0, 1.0);
            let velocity = particle.read(VELOCITY);
            particle.add_to(ACCELERATION, velocity * (depth * depth * -rate as f32));
        });
        setup.add(damping.limits_step(0.5 / rate, "the sponge"));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre};

    #[test]
    fn speed_decays_at_the_rate_times_the_square_of_the_depth() {
        for (from, exponent) in [(-0.95, -2.0), (1.0, 0.0), (-9.0, -8.0)] {
            let mut scene = TestScene::block(Dimensions::Two, 1, |_| 0.01 * DVec3::Y);
            scene.pipeline.stages.push(Located::of(Sponge::new([from, 0.0], [from + 2.0, 0.0]).rate(8.0)));
            let engine = scene.run(0.25);
            let expected = 0.01 * (exponent * engine.state().time()).exp();
            assert_near(at_centre(&engine, VELOCITY).y, expected, 0.05 * expected);
        }
    }
}

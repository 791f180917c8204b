//! `y = y₀ + v t + g t² / 2`, with the scene's gravity along y.

use lahar_core::prelude::*;

use super::{Context, Curve, Reference};

parameters! {
    /// The height of a body that falls freely under the scene's gravity, m.
    pub struct FreeFall {
        /// Its height at the start, m.
        height: f64,
        /// Its upward speed at the start, m/s.
        speed: f64 = 0.0,
    }
}

impl Reference for FreeFall {
    fn curve(&self, context: &Context) -> Result<Curve, Problem> {
        let (height, speed) =
            (require::finite("height", self.height)?, require::finite("speed", self.speed)?);
        let gravity = context.physics.gravity.y;
        Ok(Curve::formula(move |_, time| height + speed * time + 0.5 * gravity * time * time))
    }
}

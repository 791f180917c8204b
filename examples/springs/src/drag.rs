//! Linear drag, as in a porous bed: `a = −rate · v`.

use lahar::prelude::*;

parameters! {
    /// Slows every particle down.
    pub struct Drag {
        /// The rate at which speed is lost, 1/s.
        rate: f64 = 1.0,
    }
}

impl Variant for Drag {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let rate = require::not_negative("rate", self.rate)?;
        let access = Access::new().reads(VELOCITY).adds_to(ACCELERATION).limits_step(0.5 / rate, "the drag");
        setup.add(Task::new("drag", access, move |step| {
            let velocity = &*step.read(VELOCITY);
            parallel::update(step.write(ACCELERATION).rows(), |i, a| *a -= rate as f32 * velocity.get(i));
        }));
        Ok(())
    }
}

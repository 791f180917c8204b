//! `f = f₀ exp(−λ t)`. A shear wave's speed has `λ = ν k²`, and its kinetic energy twice that.

use lahar_core::prelude::*;

use super::{Context, Curve, Reference};

parameters! {
    /// An exponential decay.
    pub struct Decay {
        /// The value at time zero, in the probe's unit.
        initial: f64,
        /// The rate, 1/s.
        rate: f64,
    }
}

impl Reference for Decay {
    fn curve(&self, _: &Context) -> Result<Curve, Problem> {
        let (initial, rate) =
            (require::finite("initial", self.initial)?, require::finite("rate", self.rate)?);
        Ok(Curve::formula(move |_, time| initial * libm::exp(-rate * time)))
    }
}

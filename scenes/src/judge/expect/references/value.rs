//! A constant.

use lahar_core::prelude::*;

use super::{Context, Curve, Reference};

parameters! {
    /// One value throughout.
    pub struct Value {
        /// The value, in the probe's unit.
        value: f64,
    }
}

impl Reference for Value {
    fn curve(&self, _: &Context) -> Result<Curve, Problem> {
        let value = require::finite("value", self.value)?;
        Ok(Curve::formula(move |_, _| value))
    }
}

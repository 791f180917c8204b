//! A dam break on a dry, frictionless bed in shallow-water theory (Ritter 1892): `h = 4H/9` at the gate.
//!
//! It holds once the first vertical motion has died away, and until the wave returns from the back wall.

use lahar_core::prelude::*;

use super::{Context, Curve, Reference};

parameters! {
    /// The depth at the gate of a dam break without drag, m: 4/9 of the reservoir's.
    pub struct Ritter {
        /// The reservoir's depth, m.
        depth: f64,
    }
}

impl Reference for Ritter {
    fn curve(&self, _: &Context) -> Result<Curve, Problem> {
        let depth = require::positive("depth", self.depth)?;
        Ok(Curve::formula(move |_, _| 4.0 / 9.0 * depth))
    }
}

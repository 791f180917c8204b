//! No viscous force at all.

use lahar_core::prelude::*;

parameters! {
    /// No viscosity and no damping, whatever the material. Splashes never calm down.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Inviscid {}
}

impl Variant for Inviscid {
    fn install(&self, _: &mut Setup) -> Result<(), Problem> {
        Ok(())
    }
}

//! A viscosity in a straight line with the temperature, for a narrow range of it.
//!
//! `μ = μ₀ max(0, 1 + rate · (T₀ − T))`, where `μ₀` is the material's `viscosity`.

use lahar_core::prelude::*;

parameters! {
    /// The material's viscosity at one temperature, and a constant share of it for each kelvin from there.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Linear {
        /// The temperature at which it has the material's viscosity, K.
        reference_temperature: f64,
        /// The share of that which each kelvin of cooling adds, 1/K.
        rate: f64,
    }
}

impl ViscosityLaw for Linear {
    fn build(&self, material: &Material, _: &mut Setup) -> Result<Rheology, Problem> {
        let reference = require::not_negative("reference_temperature", self.reference_temperature)?;
        let (rate, viscosity) = (require::finite("rate", self.rate)?, super::scaled(material)?);
        Ok(Rheology::thermal_formula(move |temperature| {
            viscosity * (1.0 + rate * (reference - temperature)).max(0.0)
        }))
    }
}

#[test]
fn it_falls_evenly_to_nothing() {
    let at = |temperature| super::viscosity_at(Linear::new(400.0, 0.01), temperature);
    assert_eq!([300.0, 400.0, 450.0, 900.0].map(at), [20.0, 10.0, 5.0, 0.0]);
}

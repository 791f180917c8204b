//! A viscosity that is linear in the temperature, for a narrow range of temperatures.
//!
//! `μ = μ₀ max(0, 1 + rate · (T₀ − T))`, where `μ₀` is the material's `viscosity`.

use lahar_core::prelude::*;

parameters! {
    /// A viscosity that falls linearly with temperature.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Linear {
        /// The temperature at which the law gives the material's viscosity, K.
        reference_temperature: f64,
        /// The fraction of the material's viscosity that each kelvin of cooling adds, 1/K.
        rate: f64,
    }
}

impl ViscosityLaw for Linear {
    fn build(&self, material: &Material, _: &mut Setup) -> Result<Rheology, Problem> {
        let reference = require::not_negative("reference_temperature", self.reference_temperature)?;
        let (rate, viscosity) = (require::finite("rate", self.rate)?, super::reference_viscosity(material)?);
        Ok(Rheology::thermal_formula(move |temperature| {
            viscosity * (1.0 + rate * (reference - temperature)).max(0.0)
        }))
    }
}

#[test]
fn viscosity_falls_linearly_to_zero() {
    let at = |temperature| super::viscosity_at(Linear::new(400.0, 0.01), temperature);
    assert_eq!([300.0, 400.0, 450.0, 900.0].map(at), [20.0, 10.0, 5.0, 0.0]);
}

//! A viscosity that falls by a constant factor with each kelvin (Reynolds 1886).
//!
//! `μ = μ₀ exp(rate · (T₀ − T))`, where `μ₀` is the material's `viscosity`.

use lahar_core::prelude::*;

parameters! {
    /// A viscosity that falls exponentially with temperature.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Exponential {
        /// The temperature at which the law gives the material's viscosity, K.
        reference_temperature: f64,
        /// The rise of the viscosity's natural logarithm for each kelvin of cooling, 1/K.
        rate: f64,
    }
}

impl ViscosityLaw for Exponential {
    fn build(&self, material: &Material, _: &mut Setup) -> Result<Rheology, Problem> {
        let reference = require::not_negative("reference_temperature", self.reference_temperature)?;
        let (rate, viscosity) = (require::finite("rate", self.rate)?, super::reference_viscosity(material)?);
        Ok(Rheology::thermal_formula(move |temperature| viscosity * (rate * (reference - temperature)).exp()))
    }
}

#[test]
fn each_equal_fall_in_temperature_doubles_the_viscosity() {
    let at = |temperature| {
        super::viscosity_at(Exponential::new(400.0, std::f64::consts::LN_2 / 50.0), temperature)
    };
    assert_eq!([450.0, 400.0, 300.0].map(at), [5.0, 10.0, 40.0]);
}

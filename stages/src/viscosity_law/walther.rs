//! Walther's law for oils (Walther 1931), as computer graphics has applied it to lava.
//!
//! `log₁₀ log₁₀(μ + γ) = q − y log₁₀ T`, with `μ` in Pa s. The material's `viscosity` is not used.
//!
//! Tables for oils fit the law to viscosities in centistokes, so their `q` and `y` cannot be used here.

use lahar_core::prelude::*;

parameters! {
    /// Walther's law for oils: the double logarithm of the viscosity is linear in the logarithm of the temperature.
    ///
    /// # Departures
    ///
    /// - The viscosity is in Pa s, and not in centistokes.
    pub struct Walther {
        /// The intercept: the double logarithm at 1 K.
        q: f64,
        /// The slope with which the double logarithm falls.
        y: f64,
        /// The offset γ that is added to the viscosity, from 0.6 to 0.9.
        gamma: f64 = 0.7,
    }
}

impl ViscosityLaw for Walther {
    fn build(&self, _: &Material, _: &mut Setup) -> Result<Rheology, Problem> {
        let (q, y) = (require::finite("q", self.q)?, require::positive("y", self.y)?);
        let gamma = require::between("gamma", self.gamma, 0.6..=0.9)?;
        let ten = Precise::from(10.0);
        Ok(Rheology::thermal_formula(move |temperature| {
            ten.pow(ten.pow(q - y * temperature.ln() / ten.ln())) - gamma
        }))
    }
}

#[test]
fn halving_the_temperature_squares_the_viscosity_at_a_slope_of_one() {
    let at = |temperature| super::viscosity_at(Walther::new(3.0, 1.0), temperature);
    assert_eq!([1000.0, 500.0].map(at), [9.3, 99.3]);
}

//! The law of oils (Walther 1931), as graphics has applied it to lava.
//!
//! `log₁₀ log₁₀(μ + γ) = q − y log₁₀ T`, with `μ` in Pa s. The material's `viscosity` plays no part.
//!
//! Tables for oils fit it to centistokes, and their `q` and `y` do not carry over.

use lahar_core::prelude::*;

parameters! {
    /// A double logarithm of the viscosity, in a straight line with that of the temperature.
    ///
    /// # Departures
    ///
    /// - It is in Pa s, and not in centistokes.
    pub struct Walther {
        /// The line's value at 1 K.
        q: f64,
        /// How steeply it falls.
        y: f64,
        /// The offset, from 0.6 to 0.9.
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
fn halving_the_temperature_squares_it_at_a_slope_of_one() {
    let at = |temperature| super::viscosity_at(Walther::new(3.0, 1.0), temperature);
    assert_eq!([1000.0, 500.0].map(at), [9.3, 99.3]);
}

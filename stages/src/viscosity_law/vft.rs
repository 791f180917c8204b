//! The Vogel–Fulcher–Tammann law for silicate melts and glasses (Vogel 1921, Fulcher 1925, Tammann & Hesse 1926).
//!
//! `log₁₀ μ = A + B/(T − C)`, with `μ` in Pa s. The material's `viscosity` is not used. `μ` is infinite for `T ≤ C`.

use lahar_core::prelude::*;

parameters! {
    /// The viscosity of a melt, which diverges as it cools to a glass. The defaults are for basalt.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Vft {
        /// A: the base-10 logarithm of the viscosity in Pa s, in the limit of high temperature.
        a: f64 = -4.7,
        /// B: the pseudo-activation energy, as a temperature, K.
        b: f64 = 5429.7,
        /// C: the temperature at which the viscosity would be infinite, K.
        c: f64 = 595.5,
    }
}

impl ViscosityLaw for Vft {
    fn build(&self, _: &Material, _: &mut Setup) -> Result<Rheology, Problem> {
        let (a, b, c) =
            (require::finite("a", self.a)?, require::positive("b", self.b)?, require::finite("c", self.c)?);
        Ok(Rheology::thermal_formula(move |temperature| {
            Precise::from(10.0).pow(a + b / (temperature - c).max(0.0))
        }))
    }
}

#[test]
fn basalt_erupts_at_55_pascal_seconds() {
    crate::test_scene::assert_near(super::viscosity_at(Vft::new(), 1438.0), 55.5, 0.1);
    assert_eq!(super::viscosity_at(Vft::new().a(-2.0).b(1000.0).c(200.0), 450.0), 100.0);
}

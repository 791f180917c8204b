//! The law of silicate melts and glasses (Vogel 1921, Fulcher 1925, Tammann & Hesse 1926).
//!
//! `log₁₀ μ = A + B/(T − C)`, with `μ` in Pa s. The material's `viscosity` plays no part. At and below `C` it has no end.

use lahar_core::prelude::*;

parameters! {
    /// The viscosity of a melt, which rises without end towards its glass. The defaults are a basalt's.
    ///
    /// # Departures
    ///
    /// None.
    pub struct Vft {
        /// The logarithm of the viscosity in Pa s when very hot.
        a: f64 = -4.7,
        /// K.
        b: f64 = 5429.7,
        /// The temperature at which it would be infinite, K.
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
    crate::rig::assert_near(super::viscosity_at(Vft::new(), 1438.0), 55.5, 0.1);
    assert_eq!(super::viscosity_at(Vft::new().a(-2.0).b(1000.0).c(200.0), 450.0), 100.0);
}

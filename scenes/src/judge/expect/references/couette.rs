//! Flow between a fixed plate and one that starts to slide at time zero (Morris, Fox & Zhu 1997).
//!
//! With `η = y/L`, `τ = νt/L²` and `k = nπ`: `u = U · [η − Σ 2/k sin(k (1 − η)) exp(−k²τ)]`
//!
//! That series converges slowly at early times, before the fixed plate has an effect. At those times
//! `u = U · [erfc((1 − η) / 2√τ) − erfc((1 + η) / 2√τ)]` is exact to rounding.

use std::f64::consts::PI;

use lahar_core::prelude::*;

use super::{Context, Curve, Reference, channel};

parameters! {
    /// The speed between a fixed plate and one that starts to slide, m/s.
    pub struct Couette {
        /// The distance between the plates, m. The moving one is at this distance.
        gap: f64,
        /// The kinematic viscosity, m²/s.
        viscosity: f64,
        /// The moving plate's speed, m/s.
        speed: f64,
        /// The distance from the fixed plate to a point probe (by default mid-gap) or a line's start (zero), m.
        at: Option<f64> = None,
    }
}

fn shape(eta: f64, tau: f64) -> f64 {
    if tau <= 0.0 || eta <= 0.0 {
        return 0.0;
    }
    if tau < 0.02 {
        let width = 2.0 * tau.sqrt();
        return libm::erfc((1.0 - eta) / width) - libm::erfc((1.0 + eta) / width);
    }
    let wavenumbers = (1..16).map(|n| f64::from(n) * PI);
    eta - wavenumbers.map(|k| 2.0 / k * libm::sin(k * (1.0 - eta)) * libm::exp(-k * k * tau)).sum::<f64>()
}

impl Reference for Couette {
    fn curve(&self, context: &Context) -> Result<Curve, Problem> {
        channel::curve(
            context,
            [self.gap, self.viscosity],
            self.at,
            require::finite("speed", self.speed)?,
            shape,
        )
    }
}

#[test]
fn both_forms_solve_the_diffusion_equation() {
    for (eta, tau) in [(0.9, 0.01), (0.7, 0.021), (0.25, 0.2)] {
        let expected = channel::by_finite_differences(0.0, 1.0, eta, tau);
        assert!((shape(eta, tau) - expected).abs() < 2e-4, "{eta} {tau}");
    }
}

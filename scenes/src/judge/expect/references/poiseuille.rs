//! Flow between two fixed plates, driven from rest by a body force (Morris, Fox & Zhu 1997).
//!
//! With `η = y/L`, `τ = νt/L²` and `k = nπ` for odd `n`:
//! `u = gL²/ν · [η (1 − η) / 2 − Σ 4/k³ sin(kη) exp(−k²τ)]`

use std::f64::consts::PI;

use lahar_core::prelude::*;

use super::{Context, Curve, Reference, channel};

parameters! {
    /// The speed between two fixed plates, in a flow driven from rest by a body force, m/s.
    pub struct Poiseuille {
        /// The distance between the plates, m.
        gap: f64,
        /// The kinematic viscosity, m²/s.
        viscosity: f64,
        /// The acceleration along the plates, m/s².
        acceleration: f64,
        /// The distance from a plate to a point probe (by default mid-gap) or a line's start (zero), m.
        at: Option<f64> = None,
    }
}

fn shape(eta: f64, tau: f64) -> f64 {
    // Return exactly zero here, so that a norm that would divide by these values is refused.
    if tau <= 0.0 || eta <= 0.0 || eta >= 1.0 {
        return 0.0;
    }
    let wavenumbers = (0..5000).map(|n| f64::from(2 * n + 1) * PI).take_while(|k| k * k * tau < 40.0);
    let transient: f64 =
        wavenumbers.map(|k| 4.0 / k.powi(3) * libm::sin(k * eta) * libm::exp(-k * k * tau)).sum();
    0.5 * eta * (1.0 - eta) - transient
}

impl Reference for Poiseuille {
    fn curve(&self, context: &Context) -> Result<Curve, Problem> {
        let speed =
            require::finite("acceleration", self.acceleration)? * self.gap * self.gap / self.viscosity;
        channel::curve(context, [self.gap, self.viscosity], self.at, speed, shape)
    }
}

#[test]
fn the_series_solves_the_diffusion_equation() {
    for (eta, tau) in [(0.05, 0.002), (0.3, 0.05), (0.5, 0.3)] {
        let expected = channel::by_finite_differences(1.0, 0.0, eta, tau);
        assert!((shape(eta, tau) / expected - 1.0).abs() < 1e-3, "{eta} {tau}");
    }
}

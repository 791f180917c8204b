//! A round drop of radius `R` in two dimensions that starts with `v = (−A₀ x, A₀ y)` (Monaghan 1994).
//!
//! The drop becomes an ellipse with semi-axes `a` along x and `b` along y, and its strain rate `A` falls from `A₀`. It
//! keeps its area, `a b = R²`, and its kinetic energy, `A² (a² + b²) = 2 A₀² R²`. With `db/dt = A b`, `β = b/R` and
//! `τ = A₀ t`, these give `dβ/dτ = √(2 / (1 + β⁻⁴))`, from `β(0) = 1`.

use lahar_core::prelude::*;

use super::{Context, Curve, Reference};

parameters! {
    /// The long semi-axis of a flat drop that is being stretched, m.
    pub struct StretchedDrop {
        /// Its radius at the start, m.
        radius: f64,
        /// The rate of strain at the start, 1/s.
        rate: f64,
    }
}

/// `β(τ)`, by the classical Runge-Kutta method.
fn stretch(tau: f64) -> f64 {
    const STEPS: u32 = 400;
    let derivative = |beta: f64| (2.0 / (1.0 + beta.powi(-4))).sqrt();
    let step = tau / f64::from(STEPS);
    (0..STEPS).fold(1.0, |beta, _| {
        let k1 = derivative(beta);
        let k2 = derivative(beta + 0.5 * step * k1);
        let k3 = derivative(beta + 0.5 * step * k2);
        beta + step / 6.0 * (k1 + 2.0 * (k2 + k3) + derivative(beta + step * k3))
    })
}

impl Reference for StretchedDrop {
    fn curve(&self, _: &Context) -> Result<Curve, Problem> {
        let (radius, rate) =
            (require::positive("radius", self.radius)?, require::positive("rate", self.rate)?);
        Ok(Curve::formula(move |_, time| radius * stretch(rate * time)))
    }
}

#[test]
fn agrees_with_the_momentum_equation() {
    // Integrate dA/dt = A² (1 − β⁴) / (1 + β⁴), which does not assume that energy is conserved. Euler's method runs
    // from A₀ = 1 to τ = 0.76.
    let (mut beta, mut rate, step) = (1.0_f64, 1.0, 1e-6);
    for _ in 0..760_000 {
        let rate_change = rate * rate * (1.0 - beta.powi(4)) / (1.0 + beta.powi(4));
        (beta, rate) = (beta + step * rate * beta, rate + step * rate_change);
    }
    assert!((stretch(0.76) - beta).abs() < 1e-5, "{} against {beta}", stretch(0.76));
}

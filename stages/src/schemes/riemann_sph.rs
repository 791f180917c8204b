//! SPH with a low-dissipation Riemann solver (Zhang, Hu & Adams 2017).
//!
//! Wendland's kernel at `h = 1.3Δ`; the star velocity in the continuity equation; the star pressure with its limiter,
//! between particles and at walls; a linear equation of state; and kick-drift-kick steps of `0.25 h/(c + |v|)`.

use lahar_core::prelude::*;
use lahar_core::registry::Scheme;

parameters! {
    /// The low-dissipation Riemann method as published by Zhang, Hu and Adams (2017).
    ///
    /// # Departures
    ///
    /// - Walls take their pressure by extrapolation, with the Riemann term added, and have a guard.
    /// - The density advances once in a step, and not in two halves.
    pub struct RiemannSph {}
}

impl Scheme for RiemannSph {
    fn choices(&self) -> Vec<(&str, String)> {
        super::to_choices(&[
            ("kernel", "Wendland(support: 2.6)"),
            ("density", "Continuity(diffusion: Riemann, anchoring: 0)"),
            ("pressure", "Tait(exponent: 1, clamp_negative: false, force: Averaged)"),
            ("viscosity", "Riemann"),
            ("boundary", "StaticParticles(slow_response: 0)"),
            ("time_step", "Cfl(factor: 0.325)"),
        ])
    }
}

//! Divergence-free SPH (Bender & Koschier 2015).
//!
//! The cubic spline; a divergence solve to 0.1% and a density solve to 0.01%, with a warm start; XSPH with `ε = 0.05`;
//! and semi-implicit Euler steps at a Courant number of 0.4.

use lahar_core::prelude::*;
use lahar_core::registry::Scheme;

parameters! {
    /// DFSPH as published by Bender and Koschier (2015).
    ///
    /// # Departures
    ///
    /// - The walls are Lahar's layers of particles with an extrapolated pressure, and a guard puts back a
    ///   particle that reaches one. The paper mirrors each particle's own pressure.
    /// - The departures of `Dfsph` that cannot be turned off also apply.
    pub struct Dfsph2015 {}
}

impl Scheme for Dfsph2015 {
    fn choices(&self) -> Vec<(&str, String)> {
        super::to_choices(&[
            ("kernel", "CubicSpline"),
            ("density", "Summation"),
            (
                "pressure",
                "Dfsph(tolerance: 0.0001, momentum: 0, safeguards: (tightened_tolerance: false, capped_correction: false, halved_steps: false, bounded_diagonal: false))",
            ),
            ("viscosity", "Xsph(epsilon: 0.05)"),
            ("boundary", "StaticParticles(absorption: 0)"),
            ("integrator", "Euler"),
        ])
    }
}

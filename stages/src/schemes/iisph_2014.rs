//! Implicit incompressible SPH (Ihmsen, Cornelis, Solenthaler, Horvath & Teschner 2014).
//!
//! The cubic spline; at least two relaxed Jacobi iterations from half the previous pressure, until the mean compression
//! is below 0.1%; artificial viscosity; and semi-implicit Euler steps at a Courant number of 0.4.

use lahar_core::prelude::*;
use lahar_core::registry::Scheme;

parameters! {
    /// IISPH as published by Ihmsen et al. (2014).
    ///
    /// # Departures
    ///
    /// - The walls are Lahar's layers of particles with an extrapolated pressure, and a guard puts back a
    ///   particle that reaches one. The paper mirrors each particle's own pressure.
    /// - The relaxation is lowered for a wide kernel.
    pub struct Iisph2014 {}
}

impl Scheme for Iisph2014 {
    fn choices(&self) -> Vec<(&str, String)> {
        super::to_choices(&[
            ("kernel", "CubicSpline"),
            ("density", "Summation"),
            (
                "pressure",
                "Iisph(momentum: 0, safeguards: (tightened_tolerance: false, capped_correction: false, halved_steps: false, bounded_diagonal: false))",
            ),
            ("viscosity", "Artificial(alpha: 0.02)"),
            ("boundary", "StaticParticles(absorption: 0)"),
            ("integrator", "Euler"),
        ])
    }
}

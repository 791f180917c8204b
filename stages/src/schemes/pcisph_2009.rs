//! Predictive-corrective incompressible SPH (Solenthaler & Pajarola 2009).
//!
//! Müller's kernels and viscosity; one `δ` for all particles; a pressure that starts from zero in each step; at least
//! three pressure updates, until no particle is compressed by more than 1%; and semi-implicit Euler steps.

use lahar_core::prelude::*;
use lahar_core::registry::Scheme;

parameters! {
    /// PCISPH as published by Solenthaler and Pajarola (2009).
    ///
    /// # Departures
    ///
    /// - The relaxation is lowered for a wide kernel, and the step adapts to the speed where the paper's is fixed.
    /// - The walls are Lahar's `StaticParticles`, with their damping and guard.
    pub struct Pcisph2009 {}
}

impl Scheme for Pcisph2009 {
    fn choices(&self) -> Vec<(&str, String)> {
        super::to_choices(&[
            ("kernel", "Muller"),
            ("density", "Summation"),
            (
                "pressure",
                "Pcisph(tolerance: 0.01, greatest_error: true, momentum: 0, warm_start: 0, min_iterations: 4, safeguards: (tightened_tolerance: false, capped_correction: false, halved_steps: false, bounded_diagonal: false))",
            ),
            ("viscosity", "Muller"),
            ("boundary", "StaticParticles"),
            ("integrator", "Euler"),
            ("time_step", "Cfl(factor: 0.1)"),
        ])
    }
}

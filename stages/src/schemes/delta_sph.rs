//! δ-SPH (Marrone, Antuono, Colagrossi, Colicchio, Le Touzé & Graziani 2011).
//!
//! A Gaussian truncated at `3h`, with `h = 4Δ/3`; Antuono's diffusion with `δ = 0.1`; a linear equation of state;
//! artificial viscosity with `α = 0.02` on all pairs; and Runge–Kutta steps.

use lahar_core::prelude::*;
use lahar_core::registry::Scheme;

parameters! {
    /// δ-SPH as published by Marrone et al. (2011).
    ///
    /// # Departures
    ///
    /// - The diffusion is recomputed in each substep, and the step is shorter.
    /// - The walls are Lahar's layers of particles with an extrapolated pressure, and a guard puts back a
    ///   particle that reaches one.
    pub struct DeltaSph {}
}

impl Scheme for DeltaSph {
    fn choices(&self) -> Vec<(&str, String)> {
        super::to_choices(&[
            ("kernel", "Gaussian(support: 4)"),
            ("density", "Continuity(diffusion: Antuono, anchoring: 0)"),
            ("pressure", "Tait(exponent: 1, clamp_negative: false, force: Averaged)"),
            ("viscosity", "Artificial(alpha: 0.02, all_pairs: true)"),
            ("boundary", "StaticParticles(absorption: 0)"),
            ("integrator", "RungeKutta4"),
            ("time_step", "Cfl(factor: 2)"),
        ])
    }

    fn starts_hydrostatic(&self) -> bool {
        true
    }
}

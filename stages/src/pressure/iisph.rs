//! Implicit incompressible SPH (Ihmsen et al. 2014).
//!
//! Solves the pressure Poisson equation `Δt² ∇²p = ρ₀ − ρ*` by relaxed Jacobi iteration, where `ρ*` is the density that
//! the non-pressure forces would lead to:
//!
//! `pᵢ ← max(0, pᵢ + ω (ρ₀ − ρᵢ* − (Ap)ᵢ)/aᵢᵢ)`, with `ω = ½` and `aᵢᵢ = −Δt² (|Σⱼ Vⱼ∇Wᵢⱼ|² + Σⱼ |Vⱼ∇Wᵢⱼ|²)`.
//!
//! `Ap` is computed as the divergence of the pressure acceleration itself, so the matrix is consistent with the force.
//!
//! The loop is in `solver.rs`, and the predicted density `ρ* + Ap` is in `linear_prediction.rs`.

use lahar_core::prelude::*;

use super::{DensityPrediction, Iteration, IterativeSolver, Safeguards};

parameters! {
    /// Implicit incompressible SPH: solves a pressure Poisson equation for constant density. Its iterations are cheap.
    ///
    /// # Departures
    ///
    /// - Each pressure update adds a fraction of the previous one (`momentum: 0` turns that off).
    /// - It tightens its tolerance, spreads a large density correction over several steps, halves a step that is too
    ///   long, and bounds each particle's diagonal (`safeguards`).
    /// - The relaxation factor of 0.5 is lowered for a wide kernel, where the iteration would diverge.
    /// - The diagonal counts wall particles as liquid, since their pressure is extrapolated from the liquid's.
    pub struct Iisph {
        /// The mean compression at which to stop, as a fraction of the rest density.
        tolerance: f64 = 0.001,
        /// The fraction of each pressure update that is added to the next (heavy-ball momentum).
        momentum: f64 = 0.5,
        /// The fraction of the previous step's pressure that is the initial guess, from 0 to 0.5.
        warm_start: f64 = 0.5,
        /// Switches for Lahar's other additions, as in (halved_steps: false). The others are `tightened_tolerance`,
        /// `capped_correction` and `bounded_diagonal`.
        safeguards: Safeguards = Safeguards::new(),
        /// The minimum number of iterations in a step.
        min_iterations: u32 = 3,
        /// The maximum number of iterations in a step. Reaching it gives a warning.
        max_iterations: u32 = 100,
        /// Whether negative pressure is clamped to zero. Turn it off only where there is no free surface.
        clamp_negative: bool = true,
    }
}

impl Variant for Iisph {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        self.iteration().install(self, setup)
    }
}

impl IterativeSolver for Iisph {
    fn prediction(&self, setup: &mut Setup) -> DensityPrediction {
        DensityPrediction::linear(&self.safeguards, setup)
    }
}

impl Iisph {
    fn iteration(&self) -> Iteration {
        Iteration {
            tolerance: self.tolerance,
            greatest_error: false,
            momentum: self.momentum,
            warm_start: self.warm_start,
            min_iterations: self.min_iterations,
            max_iterations: self.max_iterations,
            clamp_negative: self.clamp_negative,
            safeguards: self.safeguards.clone(),
        }
    }
}

/// IISPH's default settings are the defaults for any iterative solver.
impl Default for Iteration {
    fn default() -> Self {
        Iisph::new().iteration()
    }
}

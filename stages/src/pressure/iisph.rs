//! Implicit incompressible SPH (Ihmsen et al. 2014).
//!
//! Solves the pressure Poisson equation `Δt² ∇²p = ρ₀ − ρ*` by relaxed Jacobi passes, where `ρ*` is the density that
//! the other forces would lead to:
//!
//! `pᵢ ← max(0, pᵢ + ω (ρ₀ − ρᵢ* − (Ap)ᵢ)/aᵢᵢ)`, with `ω = ½` and `aᵢᵢ = −Δt² (|Σⱼ Vⱼ∇Wᵢⱼ|² + Σⱼ |Vⱼ∇Wᵢⱼ|²)`.
//!
//! `Ap` is the divergence of the pressure's own acceleration, so the solver and the force cannot disagree.

use lahar_core::prelude::*;

use super::convergence::Convergence;
use super::linear;
use super::solver::Solver;

parameters! {
    /// Solves a Poisson equation for the pressure that keeps the density. Its passes are cheap.
    pub struct Iisph {
        /// The mean compression at which to stop, as a fraction.
        tolerance: f64 = 0.001,
        /// The share of each correction that is repeated in the next. Zero gives the original method.
        momentum: f64 = 0.5,
        /// The fewest passes in a step.
        min_iterations: u32 = 3,
        /// The most passes in a step. Reaching it gives a warning.
        max_iterations: u32 = 100,
        /// Whether negative pressure is taken as zero. Turn it off only where there is no free surface.
        clamp_negative: bool = true,
    }
}

impl Variant for Iisph {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let convergence = Convergence::new(self.tolerance, self.min_iterations, self.max_iterations)?;
        let Self { momentum, clamp_negative, .. } = *self;
        Solver {
            prediction: linear::prediction(setup),
            divergence_solve: None,
            convergence,
            momentum,
            clamp_negative,
        }
        .install(setup)
    }
}

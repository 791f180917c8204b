//! Implicit incompressible SPH (Ihmsen et al. 2014).
//!
//! Solves the pressure Poisson equation `Δt² ∇²p = ρ₀ − ρ*` by relaxed Jacobi passes, where `ρ*` is the density that
//! the other forces would lead to:
//!
//! `pᵢ ← max(0, pᵢ + ω (ρ₀ − ρᵢ* − (Ap)ᵢ)/aᵢᵢ)`, with `ω = ½` and `aᵢᵢ = −Δt² (|Σⱼ Vⱼ∇Wᵢⱼ|² + Σⱼ |Vⱼ∇Wᵢⱼ|²)`.
//!
//! `Ap` is the divergence of the pressure's own acceleration, so the solver and the force cannot disagree.

use lahar_core::prelude::*;

use super::{DensityPrediction, Iteration, IterativeSolver, Safeguards};

parameters! {
    /// Solves a Poisson equation for the pressure that keeps the density. Its passes are cheap.
    ///
    /// # Departures
    ///
    /// - It repeats a share of each correction (`momentum: 0` turns that off).
    /// - It aims below its tolerance, spreads a large correction over several steps, halves a step that is too
    ///   long, and bounds each particle's correction (`safeguards`).
    /// - Its relaxation of a half is lowered for a wide kernel, where it would diverge.
    /// - Its diagonal counts wall particles as liquid, since their pressure follows the liquid's.
    pub struct Iisph {
        /// The mean compression at which to stop, as a fraction.
        tolerance: f64 = 0.001,
        /// The share of each correction that is repeated in the next.
        momentum: f64 = 0.5,
        /// The share of the last step's pressure from which a solve starts, from 0 to 0.5.
        warm_start: f64 = 0.5,
        /// Lahar's other additions, as in (halved_steps: false). The rest are `tightened_tolerance`, `capped_correction` and
        /// `bounded_diagonal`.
        safeguards: Safeguards = Safeguards::new(),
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
        let Self { tolerance, momentum, warm_start, min_iterations, max_iterations, clamp_negative, .. } =
            *self;
        let iteration = Iteration {
            tolerance,
            momentum,
            warm_start,
            min_iterations,
            max_iterations,
            ..Iteration::default()
        };
        Iteration { clamp_negative, safeguards: self.safeguards.clone(), ..iteration }.install(self, setup)
    }
}

impl IterativeSolver for Iisph {
    fn prediction(&self, setup: &mut Setup) -> DensityPrediction {
        DensityPrediction::linear(&self.safeguards, setup)
    }
}

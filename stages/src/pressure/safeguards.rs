//! Lahar's additions to the published iterative solvers, which keep them stable in violent flows.

use lahar_core::prelude::*;

parameters! {
    /// Additions to an iterative solver, each of which can be turned off.
    pub struct Safeguards {
        /// Whether the tolerance is tightened by the amount by which the last prediction underestimated the error.
        tightened_tolerance: bool = true,
        /// Whether a large compression is corrected over several steps, so that no liquid is thrown into the air.
        capped_correction: bool = true,
        /// Whether the step grows by at most 10%, and is halved if the pressure would move a particle too far.
        halved_steps: bool = true,
        /// Whether each particle's diagonal is bounded, so that its pressure update is stable in its neighbourhood.
        bounded_diagonal: bool = true,
    }
}

impl Safeguards {
    /// All additions turned off, as in the papers.
    pub fn none() -> Self {
        Self::new()
            .tightened_tolerance(false)
            .capped_correction(false)
            .halved_steps(false)
            .bounded_diagonal(false)
    }
}

//! What Lahar adds to the published iterative solvers, to bring them through violent flows.

use lahar_core::prelude::*;

parameters! {
    /// Additions to an iterative solver, each of which can be turned off.
    pub struct Safeguards {
        /// Whether the solver aims below its tolerance, by what its last prediction missed.
        tightened_tolerance: bool = true,
        /// Whether a large compression is undone over several steps, so that it throws no liquid.
        capped_correction: bool = true,
        /// Whether the step grows by at most a tenth, and is halved if the pressure would move a particle too far.
        halved_steps: bool = true,
        /// Whether a particle's correction is held to what is stable in its own neighbourhood.
        bounded_diagonal: bool = true,
    }
}

impl Safeguards {
    /// None of them, as in the papers.
    pub fn none() -> Self {
        Self::new()
            .tightened_tolerance(false)
            .capped_correction(false)
            .halved_steps(false)
            .bounded_diagonal(false)
    }
}

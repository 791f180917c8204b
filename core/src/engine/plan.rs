//! What a setup becomes.

use super::{Chosen, Engine};
use crate::fields::StepLimit;
use crate::particles::Set;
use crate::problem::Problem;

/// An ordered pipeline that has no particles yet.
#[non_exhaustive]
pub struct Plan {
    /// The engine, to be given its particles and started.
    pub engine: Engine,
    /// The variants' doubts.
    pub warnings: Vec<Problem>,
    /// Further doubts, each for runs shorter than its time, s.
    pub warnings_if_brief: Vec<(f64, Problem)>,
    /// The defaults that they chose.
    pub chosen: Vec<Chosen>,
    /// The length of a typical step, s.
    pub expected_step: f64,
    /// The tightest of the constant limits on it.
    pub step_limit: StepLimit,
    /// The integrator's order of accuracy, as it claims.
    pub order: u32,
    /// What the variants claim of their errors.
    pub accuracy: Accuracy,
}

/// What a pipeline's variants claim of their errors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The mean compression, as a fraction, that an iterative solver holds the liquid to.
    pub compression_tolerance: Option<f64>,
    /// The kinematic viscosity, m²/s, that the viscosity variant adds to the material's in smooth flow.
    pub numerical_viscosity: f64,
    /// Whether some boundary keeps liquid out by putting it back, and not only as a last resort.
    pub relies_on_guard: bool,
}

impl Plan {
    /// The memory that each liquid particle will take, in bytes: an estimate.
    pub fn bytes_per_particle(&self) -> f64 {
        let world = &self.engine.world;
        let width =
            |column: &crate::graph::StoredColumn| column.info.kind.bytes() * (column.info.components + 1);
        let columns: usize = world.columns_of(Set::LIQUID).map(width).sum();
        // The sort's keys, order and movers; and lists, at their longest when each particle has its own.
        let (sort, lists) = (40.0, 6.0 * world.kernel.lattice_sum(|_| 1.0));
        columns as f64 + sort + lists
    }
}

//! The result of a [`Setup`](super::Setup): an engine, with what the variants reported while they were installed.

use super::Engine;
use crate::fields::StepLimit;
use crate::particles::Set;
use crate::problem::Problem;

/// An ordered pipeline that has no particles yet.
#[non_exhaustive]
pub struct Plan {
    /// The engine, to be given its particles and started.
    pub engine: Engine,
    /// The variants' warnings.
    pub warnings: Vec<Problem>,
    /// Further warnings, each of which applies only to runs shorter than its time, s.
    pub warnings_if_brief: Vec<(f64, Problem)>,
    /// The defaults that the variants derived from the scene's physics.
    pub chosen: Vec<DerivedDefault>,
    /// The length of a typical step, s.
    pub expected_step: f64,
    /// The tightest of the constant limits on the step.
    pub step_limit: StepLimit,
    /// The ways in which variants say that their limits on the step can be lifted.
    pub step_remedies: Vec<StepRemedy>,
    /// The order of accuracy that the integrator claims.
    pub order: u32,
    /// What the variants claim about their errors.
    pub accuracy: Accuracy,
}

/// A default that a variant derived from the scene's physics.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DerivedDefault {
    /// The parameter's path in the scene.
    pub path: Vec<String>,
    /// Its value, as RON that gives the same run.
    pub value: String,
    /// Where the value comes from.
    pub reason: String,
}

/// A limit on the step that another choice of variant would lift.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepRemedy {
    /// The limit, s.
    pub limit: f64,
    /// What the user can choose instead.
    pub advice: &'static str,
}

/// What a pipeline's variants claim about their errors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The mean compression, as a fraction, that an iterative solver holds the liquid to.
    pub compression_tolerance: Option<f64>,
    /// The kinematic viscosity, m²/s, that the viscosity variant adds to the material's in smooth flow.
    pub numerical_viscosity: f64,
    /// Whether a boundary routinely keeps liquid out by projecting particles back, which others do only as a last resort.
    pub relies_on_guard: bool,
}

impl Plan {
    /// The memory that each liquid particle will take, in bytes: an estimate.
    pub fn bytes_per_particle(&self) -> f64 {
        let world = &self.engine.world;
        let width =
            |column: &crate::graph::StoredColumn| column.info.kind.bytes() * (column.info.components + 1);
        let columns: usize = world.columns_of(Set::LIQUID).map(width).sum();
        // The sort's keys, permutation and moved particles; and the lists, which are longest when each particle has its own.
        let (sort, lists) = (40.0, 6.0 * world.kernel.lattice_sum(|_| 1.0));
        columns as f64 + sort + lists
    }
}

impl Accuracy {
    /// Whether a flow far below the speed scale loses its energy to numerical damping, or to the friction between the
    /// particles of a narrow kernel.
    pub fn damps_gentle_flow(&self, physics: &super::Physics, kernel: &crate::pairs::Kernel) -> bool {
        self.numerical_viscosity > 0.02 * physics.spacing * physics.speed_scale || kernel.support() < 3.5
    }
}

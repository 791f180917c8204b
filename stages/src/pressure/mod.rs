//! Pressure solvers: equations of state for weakly compressible SPH, and iterative solvers for incompressible SPH.
//!
//! A plugin adds an [`EquationOfState`] or a [`PressureForce`] through [`WeaklyCompressible`], and an
//! [`IterativeSolver`] through [`Iteration`].

mod convergence;
mod density_weighted;
mod dfsph;
mod equation_of_state;
mod force;
mod ideal_gas;
mod iisph;
mod inverse_diagonal;
mod linear_prediction;
mod pcisph;
mod prediction;
mod safeguards;
mod solver;
mod step_limits;
mod tait;

pub use dfsph::Dfsph;
pub use ideal_gas::IdealGas;
pub use iisph::Iisph;
use lahar_core::prelude::*;
pub use pcisph::Pcisph;
pub use tait::Tait;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<IdealGas>(slots::PRESSURE);
    registry.add::<Tait>(slots::PRESSURE);
    registry.add::<Pcisph>(slots::PRESSURE);
    registry.add::<Iisph>(slots::PRESSURE);
    registry.add::<Dfsph>(slots::PRESSURE);
}

pub use convergence::ITERATIONS;
pub use density_weighted::has_high_density_ratio;
pub(crate) use density_weighted::{DominantPhase, PhaseSums, volume_unless_much_lighter};
pub(crate) use equation_of_state::Compressibility;
pub use equation_of_state::{EquationOfState, WeaklyCompressible};
pub use force::{Force, PressureForce};
pub use inverse_diagonal::INVERSE_DIAGONAL;
pub use prediction::{DensityPrediction, PREDICTED_DENSITY, PREDICTED_VELOCITY};
pub use safeguards::Safeguards;
pub use solver::{Iteration, IterativeSolver};
pub use step_limits::inverse_step_squared;

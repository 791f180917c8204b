//! Pressure solvers: equations of state, and iterations towards incompressibility.

mod convergence;
mod dfsph;
mod equation_of_state;
mod force;
mod ideal_gas;
mod iisph;
mod lattice;
mod linear;
mod pcisph;
mod prediction;
mod solver;
mod step_length;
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
pub use force::Force;
pub(crate) use force::LOAD;

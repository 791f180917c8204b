//! Ways to advance positions and velocities.
//!
//! Each is arranged so that a step ends by finding the forces at the new positions. Density and pressure
//! then belong to the state that is reported, and the next step's length can be chosen from them.

mod euler;
mod leapfrog;
mod moves;

pub use euler::Euler;
use lahar_core::prelude::*;
pub use leapfrog::Leapfrog;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Euler>(slots::INTEGRATOR);
    registry.add::<Leapfrog>(slots::INTEGRATOR);
}

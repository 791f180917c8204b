//! Ways to advance positions and velocities.
//!
//! Each is arranged so that a step ends by finding the forces at the new positions. Density and pressure
//! then belong to the state that is reported, and the next step's length can be chosen from them.

mod euler;
mod leapfrog;
mod moves;
mod runge_kutta;
mod symplectic;
mod tableau;

pub use euler::Euler;
use lahar_core::prelude::*;
pub use leapfrog::Leapfrog;
pub use runge_kutta::RungeKutta4;
pub use symplectic::Symplectic;
pub use tableau::Tableau;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Euler>(slots::INTEGRATOR);
    registry.add::<Leapfrog>(slots::INTEGRATOR);
    registry.add::<Symplectic>(slots::INTEGRATOR);
    registry.add::<RungeKutta4>(slots::INTEGRATOR);
}

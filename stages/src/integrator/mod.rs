//! Time integrators, which advance positions and velocities.
//!
//! Each integrator ends a step by computing the forces at the new positions. The density and pressure then belong to
//! the state that is reported, and the length of the next step can be chosen from them.

mod euler;
mod kick_drift;
mod leapfrog;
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

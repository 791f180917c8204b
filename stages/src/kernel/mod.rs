//! Smoothing kernels, as unnormalised functions of `q = r/H`. The engine normalises them on the lattice.

mod cubic_spline;
mod gaussian;
mod muller;
mod quintic_spline;
mod wendland;

pub use cubic_spline::CubicSpline;
pub use gaussian::Gaussian;
use lahar_core::prelude::*;
pub use muller::Muller;
pub use quintic_spline::QuinticSpline;
pub use wendland::Wendland;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<CubicSpline>(slots::KERNEL);
    registry.add::<Muller>(slots::KERNEL);
    registry.add::<Wendland>(slots::KERNEL);
    registry.add::<Gaussian>(slots::KERNEL);
    registry.add::<QuinticSpline>(slots::KERNEL);
}

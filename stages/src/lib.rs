//! Lahar's built-in variants: a folder for each slot, a file for each variant.
//!
//! Notation: spacing `Δ`, support radius `H`, `xᵢⱼ = xᵢ − xⱼ`, `r = |xᵢⱼ|`, `d` dimensions, the scene's
//! speed scale `V`, a particle's volume `Vⱼ = mⱼ/ρⱼ`, and `η = H/20`.

pub mod bodies;
pub mod boundary;
mod compat;
pub mod density;
pub mod emitters;
mod environment;
pub mod extras;
pub mod faces;
mod features;
pub mod flows;
pub mod heat;
pub mod integrator;
pub mod joints;
pub mod kernel;
mod moments;
pub mod motions;
pub mod neighbours;
mod pipeline;
pub mod pressure;
pub mod probes;
#[cfg(test)]
mod properties;
mod removal;
pub mod schemes;
pub mod shapes;
pub mod surface;
#[cfg(test)]
mod test_scene;
pub mod time_step;
pub mod viscosity;
pub mod viscosity_law;
pub mod waves;

#[doc(hidden)]
#[expect(deprecated)]
pub use crate::compat::Placed;
pub use environment::CARRIED_OUT;
use lahar_core::registry::Registry;
pub use pipeline::{Located, Pipeline, SolidBoundary};

/// A registry of all the built-in variants.
pub fn registry() -> Registry {
    let mut registry = Registry::new();
    schemes::register(&mut registry);
    neighbours::register(&mut registry);
    kernel::register(&mut registry);
    density::register(&mut registry);
    pressure::register(&mut registry);
    viscosity::register(&mut registry);
    viscosity_law::register(&mut registry);
    boundary::register(&mut registry);
    integrator::register(&mut registry);
    time_step::register(&mut registry);
    extras::register(&mut registry);
    heat::register(&mut registry);
    shapes::register(&mut registry);
    motions::register(&mut registry);
    waves::register(&mut registry);
    joints::register(&mut registry);
    flows::register(&mut registry);
    surface::register(&mut registry);
    probes::register(&mut registry);
    registry
}

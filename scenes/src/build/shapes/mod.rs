//! Shapes that wrap other shapes: Boolean combinations, and the handling of periodic domains.

mod composite;
mod periodic_images;
mod seamless;
mod volume;

pub use composite::{Difference, Intersection, Union};
pub(crate) use periodic_images::with_images;
pub(crate) use seamless::without_seam;
pub use volume::Volume;

pub(crate) fn register(registry: &mut lahar_core::registry::Registry) {
    composite::register(registry);
    registry.add::<Volume>(lahar_core::registry::slots::PROBES);
}

//! Shapes that wrap other shapes: Boolean combinations, and the handling of periodic domains.

mod composite;
mod periodic_images;
mod seamless;

pub(crate) use composite::register;
pub use composite::{Difference, Intersection, Union};
pub(crate) use periodic_images::with_images;
pub(crate) use seamless::without_seam;

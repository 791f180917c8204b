//! Surface reconstruction methods. Each defines a scalar field that is negative inside the liquid.
//!
//! Lengths here are in spacings, and `x` is a point of the grid. Each method sets its level or its radius so that
//! the surface of a lattice lies half a spacing beyond its outer particles.

mod adams;
mod anisotropic;
mod blobbies;
mod colour_field;
#[cfg(test)]
mod tests;
mod zhu_bridson;

pub use adams::Adams;
pub use anisotropic::Anisotropic;
pub use blobbies::Blobbies;
pub use colour_field::ColourField;
use lahar_core::prelude::*;
pub use zhu_bridson::ZhuBridson;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Blobbies>(slots::SURFACE);
    registry.add::<ColourField>(slots::SURFACE);
    registry.add::<ZhuBridson>(slots::SURFACE);
    registry.add::<Adams>(slots::SURFACE);
    registry.add::<Anisotropic>(slots::SURFACE);
}

//! Joints, which tie a free body to the world or to another solid.
//!
//! Points and axes are given where they are at the start. Two solids that a `Hinge`, a `Slider` or a `Weld` joins do
//! not collide with each other.

mod hinge;
mod rope;
mod slider;
mod spring;
mod weld;

pub use hinge::Hinge;
use lahar_core::geometry::Direction;
use lahar_core::prelude::*;
pub use rope::Rope;
pub use slider::Slider;
pub use spring::Spring;
pub use weld::Weld;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Hinge>(slots::JOINTS);
    registry.add::<Slider>(slots::JOINTS);
    registry.add::<Weld>(slots::JOINTS);
    registry.add::<Rope>(slots::JOINTS);
    registry.add::<Spring>(slots::JOINTS);
}

/// The unit vector along a joint's `axis`.
fn unit_axis(axis: Direction) -> Result<DVec3, Problem> {
    axis.0
        .try_normalize()
        .ok_or_else(|| Problem::new("the axis has no direction").help("write X, Y or Z").at("axis"))
}

//! Shapes, for fluids and solids alike.

mod caves;
mod cuboid;
mod cylinder;
mod flood;
mod half_space;
mod heightfield;
mod heightmap;
mod landscapes;
mod mesh;
mod nearest;
mod placement;
mod polygon;
mod polyhedron;
mod sphere;
#[cfg(test)]
mod tests;
mod voxels;

pub use caves::Caves;
pub use cuboid::Box;
pub use cylinder::Cylinder;
pub use flood::Flood;
pub use half_space::HalfSpace;
pub use heightmap::{Crop, Heightmap};
use lahar_core::prelude::*;
pub use lahar_formats::geometry::terrain::PointColumns;
pub use landscapes::{Hills, Valley, Volcano};
pub use mesh::Mesh;
pub use placement::PerAxis;
pub use polygon::Polygon;
pub use sphere::Sphere;
pub use voxels::Voxels;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Box>(slots::SHAPES);
    registry.add::<Sphere>(slots::SHAPES);
    registry.add::<Cylinder>(slots::SHAPES);
    registry.add::<Polygon>(slots::SHAPES);
    registry.add::<HalfSpace>(slots::SHAPES);
    registry.add::<Flood>(slots::SHAPES);
    registry.add::<Mesh>(slots::SHAPES);
    registry.add::<Voxels>(slots::SHAPES);
    registry.add::<Heightmap>(slots::SHAPES);
    registry.add::<Hills>(slots::SHAPES);
    registry.add::<Volcano>(slots::SHAPES);
    registry.add::<Valley>(slots::SHAPES);
    registry.add::<Caves>(slots::SHAPES);
}

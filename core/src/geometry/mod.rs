//! Shapes, solids and the domain, in the scene's coordinates: metres, y up.

mod axes;
mod bounds;
mod box_tree;
mod domain;
mod edges;
mod ground;
mod layers;
mod marching;
mod motion;
mod shape;
mod thin;
mod triangle;
mod triangle_mesh;
mod union;
mod voxel_ground;

pub use axes::{Axis, Dimensions, Direction, Face, Point, Side};
pub use bounds::{Bounds, whole_points};
pub use box_tree::BoxTree;
pub use domain::{Domain, Slip, Solid};
pub use ground::{CoordinateSystem, Ground, MapFrame};
pub use layers::{Layers, WallSample};
pub use marching::{LatticeBlock, Patch};
pub use motion::{Motion, Movement, Placement};
pub use shape::Shape;
pub use triangle::Triangle;
pub use triangle_mesh::TriangleMesh;
pub use union::ShapeUnion;
pub use voxel_ground::{Replaced, Stroke, VoxelGround};

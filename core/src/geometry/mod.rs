//! Shapes, solids and the domain, in the scene's coordinates: metres, with y up.
//!
//! To add a shape, start from [`Shape`], which needs only a signed distance and a bounding box. [`Layers`] samples a
//! shape as wall particles. To add a prescribed motion, implement [`Motion`]. A boundary method reads the [`Domain`]
//! and each [`Solid`], and finds a moving body's pose in its [`Placement`]. A solid that moves freely is a
//! [`RigidBody`]. Terrain is a [`Ground`], or a
//! [`VoxelGround`] if it can be dug.

mod axes;
mod bounds;
mod box_tree;
mod domain;
mod edges;
mod ground;
mod layers;
mod marching;
mod motion;
mod rigid_body;
mod shape;
mod spatial;
mod survey;
mod thin;
mod triangle;
mod triangle_mesh;
mod union;
mod voxel_ground;

#[doc(hidden)]
#[expect(deprecated)]
pub use crate::compat::{Replaced, whole_points};
pub use axes::{Axis, Dimensions, Direction, Face, Point, Side};
pub use bounds::Bounds;
#[doc(hidden)]
pub use bounds::lattice_points;
#[doc(hidden)]
pub use box_tree::BoxTree;
pub use domain::{Domain, Slip, Solid};
pub use ground::{CoordinateSystem, Ground, MapFrame};
pub use layers::{Layers, WallSample};
#[doc(hidden)]
pub use marching::{LatticeBlock, Patch};
pub use motion::{Motion, Movement, Placement};
pub use rigid_body::{BodyState, RigidBody};
#[doc(hidden)]
pub use rigid_body::{rotation_by, rotation_vector};
pub use shape::Shape;
pub use spatial::Spatial;
#[doc(hidden)]
pub use survey::project;
pub use survey::{SurfacePoint, Survey};
pub use triangle::Triangle;
pub use triangle_mesh::TriangleMesh;
#[doc(hidden)]
pub use union::ShapeUnion;
pub use voxel_ground::{ReplacedChunks, Stroke, VoxelGround};

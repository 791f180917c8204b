//! Deprecated names from release 0.1. Each is re-exported at its old path.

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `Topology`")]
pub type Survey = crate::geometry::mesh::Topology;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `MAX_CELLS`")]
pub const MOST_CELLS: usize = crate::geometry::MAX_CELLS;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `MAX_TRIANGLES`")]
pub const MOST_TRIANGLES: usize = crate::geometry::MAX_TRIANGLES;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `MAX_VOXELS`")]
pub const MOST_VOXELS: usize = crate::geometry::MAX_VOXELS;

//! Deprecated names from release 0.1. Each type, constant and free function is re-exported at its old path.

use std::path::Path;

use lahar_core::geometry::Triangle;
use lahar_core::problem::Problem;

use crate::Recording;
use crate::geometry::mesh::{Body, Mesh, Topology};
use crate::geometry::terrain::{Georeference, Grid, MapUnits, Terrain};
use crate::table::Table;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `Topology`")]
pub type Survey = Topology;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `MAX_CELLS`")]
pub const MOST_CELLS: usize = crate::geometry::MAX_CELLS;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `MAX_TRIANGLES`")]
pub const MOST_TRIANGLES: usize = crate::geometry::MAX_TRIANGLES;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `MAX_VOXELS`")]
pub const MOST_VOXELS: usize = crate::geometry::MAX_VOXELS;

#[doc(hidden)]
#[deprecated(since = "0.2.0", note = "renamed to `Georeference`")]
pub type Place = Georeference;

impl Recording {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `is_recording`")]
    pub fn is_one(path: &Path) -> bool {
        Self::is_recording(path)
    }
}

impl Grid {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `mark_no_data`")]
    pub fn punch(&mut self, no_data: f64) {
        self.mark_no_data(no_data);
    }
}

impl Terrain {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `height_unit_warning`")]
    pub fn feet(&self, units: MapUnits) -> Option<Problem> {
        self.height_unit_warning(units)
    }
}

impl Mesh {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `topology`")]
    pub fn survey(&self) -> Topology {
        self.topology()
    }
}

impl Body {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `map_triangles`")]
    pub fn change(&mut self, change: impl Fn(&Triangle) -> Triangle) {
        self.map_triangles(change);
    }
}

impl Table {
    #[doc(hidden)]
    #[deprecated(since = "0.2.0", note = "renamed to `is_text`")]
    pub fn is_words(&self, index: usize) -> bool {
        self.is_text(index)
    }
}

//! Reading triangle meshes.

mod edges;
pub(super) mod obj;
pub(super) mod ply;
mod polygon;
mod shells;
pub(super) mod stl;
mod topology;

use std::path::Path;

use lahar_core::geometry::{Bounds, Triangle};
use lahar_core::glam::DVec3;
use lahar_core::problem::Problem;
use rustc_hash::FxHashMap;
pub use topology::{Body, Hole, Topology};

use super::{Geometry, MAX_TRIANGLES, check_limit, damaged};
#[doc(hidden)]
#[allow(deprecated)]
pub use crate::compat::Survey;

/// A mesh file's triangles, in the file's own units. There is at least one.
#[derive(Clone, Debug)]
pub struct Mesh {
    format: &'static str,
    /// No two vertices coincide, and every vertex is used by a face.
    vertices: Vec<DVec3>,
    faces: Vec<[u32; 3]>,
}

impl Mesh {
    /// Reads an OBJ, STL or PLY file.
    ///
    /// # Errors
    ///
    /// As for [`Geometry::read`], or if the file holds something else.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        match Geometry::read(path)? {
            Geometry::Mesh(mesh) => Ok(mesh),
            other => Err(other.wrong_kind_error("a mesh", path)),
        }
    }

    /// The name of its format.
    pub fn format(&self) -> &'static str {
        self.format
    }

    /// The triangles, with the order and winding that they have in the file.
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = Triangle> {
        self.faces.iter().map(|&face| self.triangle(face))
    }

    /// The axis-aligned bounding box.
    pub fn bounds(&self) -> Bounds {
        bounds_of(self.vertices.iter().copied())
    }

    fn triangle(&self, face: [u32; 3]) -> Triangle {
        Triangle(face.map(|index| self.vertices[index as usize]))
    }

    /// Builds a mesh from polygons, each of which is a list of indices into `points`.
    fn from_polygons<'a>(
        format: &'static str,
        points: &[DVec3],
        polygons: impl Iterator<Item = &'a [u32]>,
    ) -> Result<Self, Problem> {
        let mut faces = Vec::new();
        for polygon in polygons {
            if let Some(index) = polygon.iter().find(|&&index| index as usize >= points.len()) {
                return Err(damaged(format, format!("a face uses vertex {index} of {}", points.len())));
            }
            polygon::triangulate(polygon, points, &mut faces);
        }
        Self::welded(format, points, faces)
    }

    /// Merges the points that differ only by rounding, so that neighbouring faces share their edges.
    fn welded(format: &'static str, points: &[DVec3], mut faces: Vec<[u32; 3]>) -> Result<Self, Problem> {
        if checked_triangle_count(faces.len())? == 0 {
            return Err(Problem::new(format!("this {format} has no faces"))
                .help("it may be a cloud of points, or have been cut short; export a surface"));
        }
        let used = || faces.as_flattened().iter().map(|&index| points[index as usize]);
        if let Some(point) = used().find(|point| !point.abs().cmplt(DVec3::splat(1e15)).all()) {
            return Err(damaged(format, format!("it has a vertex at {:?}", point.to_array())));
        }
        let bounds = bounds_of(used());
        let tolerance = 1e-7 * bounds.size().max_element();
        let (mut known, mut vertices) = (FxHashMap::default(), Vec::new());
        for index in faces.as_flattened_mut() {
            let point = points[*index as usize];
            *index = *known.entry(((point - bounds.min) / tolerance + 0.5).as_uvec3()).or_insert_with(|| {
                vertices.push(point);
                vertices.len() as u32 - 1
            });
        }
        Ok(Self { format, vertices, faces })
    }
}

/// Returns `count`, or an error if that many triangles exceed the limit or the available memory.
fn checked_triangle_count(count: usize) -> Result<usize, Problem> {
    /// The memory needed to read, repair and search one triangle.
    const BYTES_PER_TRIANGLE: u64 = 300;
    check_limit(count as u128, MAX_TRIANGLES, "triangles")?;
    crate::memory::check(BYTES_PER_TRIANGLE * count as u64).map(|()| count)
}

fn bounds_of(points: impl Iterator<Item = DVec3>) -> Bounds {
    points.map(Bounds::around).reduce(|a, b| a.union(&b)).unwrap_or(Bounds::around(DVec3::ZERO))
}

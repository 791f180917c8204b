//! An indexed triangle mesh.

use glam::{DVec3, Vec3};

use super::Triangle;

/// A surface of triangles, with a normal at each vertex.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TriangleMesh {
    /// The position of each vertex, m.
    pub positions: Vec<DVec3>,
    /// The unit normal at each vertex, pointing out.
    pub normals: Vec<Vec3>,
    /// The vertices of each triangle, anticlockwise as seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

impl TriangleMesh {
    /// The triangles, each as the positions of its corners.
    pub fn facets(&self) -> impl Iterator<Item = Triangle> {
        self.triangles.iter().map(|corners| Triangle(corners.map(|vertex| self.positions[vertex as usize])))
    }

    /// The volume that it encloses if it is closed, m³.
    pub fn volume(&self) -> f64 {
        // Measuring from one of the mesh's own vertices preserves precision when the mesh is far from the origin.
        let apex = self.positions.first().copied().unwrap_or_default();
        self.facets().map(|triangle| (triangle.0[0] - apex).dot(triangle.vector_area()) / 3.0).sum()
    }

    /// The number of edges that are not shared by exactly two consistently oriented triangles. A closed mesh has none.
    pub fn open_edges(&self) -> usize {
        let sides = self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        let mut sides: Vec<_> = sides.map(|(from, to)| ((from.min(to), from.max(to)), from < to)).collect();
        sides.sort_unstable();
        sides.chunk_by(|a, b| a.0 == b.0).filter(|edge| !matches!(edge, [(_, false), (_, true)])).count()
    }
}

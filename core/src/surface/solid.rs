//! A solid's surface as a mesh, for other programs to show beside the liquid's.

use glam::{DVec3, I64Vec3, UVec3, Vec3};
use rayon::prelude::*;

use crate::engine::Physics;
use crate::geometry::{Bounds, Dimensions, LatticeBlock, Patch, Solid, Triangle, TriangleMesh};

/// A shape with more triangles than this is meshed from its signed distance instead.
const MAX_FACETS: usize = 5_000_000;
/// The approximate maximum number of cell faces on a solid's bounding box.
const MAX_SURFACE_CELLS: f64 = 200_000.0;
/// The maximum number of cells along one edge of that box.
const MAX_CELLS_PER_EDGE: f64 = 2000.0;
const BLOCK: i64 = 8;

/// Meshes a solid at rest, m. Returns the shape's own triangles if it has them, and otherwise runs marching cubes on
/// the part inside the domain. In two dimensions the mesh is one spacing deep.
pub fn mesh_solid(solid: &Solid, physics: &Physics) -> TriangleMesh {
    let (shape, mut domain, mut bounds) = (&*solid.shape, physics.domain.bounds, solid.shape.bounds());
    if solid.motion.displaces() || physics.domain.motion.displaces() {
        // A part that is outside the domain at rest may move into it later.
        domain = domain.grown(domain.size().max_element());
    }
    if physics.dimensions() == Dimensions::Two {
        (domain.min.z, domain.max.z) = (-0.5 * physics.spacing, 0.5 * physics.spacing);
        (bounds.min.z, bounds.max.z) = (domain.min.z, domain.max.z);
    } else if let Some(facets) = shape.facets(MAX_FACETS) {
        return mesh_from_facets(&facets);
    }
    let region = bounds.intersection(&domain).filter(|region| region.size().min_element() > 0.0);
    region.map_or_else(TriangleMesh::default, |region| {
        mesh_from_distance(&region, physics.spacing, |point, limit| {
            shape.distance_up_to(point, limit).max(domain.distance(point))
        })
    })
}

fn mesh_from_facets(facets: &[Triangle]) -> TriangleMesh {
    let normal =
        |facet: &Triangle| facet.vector_area().try_normalize().map_or(Vec3::Y, |unit| unit.as_vec3());
    TriangleMesh {
        positions: facets.iter().flat_map(|facet| facet.0).collect(),
        normals: facets.iter().flat_map(|facet| [normal(facet); 3]).collect(),
        triangles: (0..facets.len() as u32).map(|facet| [0, 1, 2].map(|corner| 3 * facet + corner)).collect(),
    }
}

/// Runs marching cubes on `distance(point, limit)`, a signed distance that need not be exact beyond `limit`, m.
fn mesh_from_distance(
    region: &Bounds,
    spacing: f64,
    distance: impl Fn(DVec3, f64) -> f64 + Sync,
) -> TriangleMesh {
    let size = region.size();
    let area = 2.0 * (size.x * size.y + size.y * size.z + size.z * size.x);
    let wanted = (0.5 * spacing).min(size.max_element() / 48.0);
    let cell = wanted.max((area / MAX_SURFACE_CELLS).sqrt()).max(size.max_element() / MAX_CELLS_PER_EDGE);
    // Use an odd number of samples, so that even the thinnest plate has a sample in its middle.
    let halves = (0.5 * size / cell + 0.25).ceil();
    let (origin, counts) =
        (region.centre() - halves * cell, (2.0 * halves / BLOCK as f64).ceil().as_i64vec3());
    let patch = |index: i64| {
        let first =
            BLOCK * I64Vec3::new(index % counts.x, index / counts.x % counts.y, index / counts.x / counts.y);
        let block = LatticeBlock { origin, cell, first, cells: UVec3::splat(BLOCK as u32) };
        let (middle, radius) = (origin + cell * (first + BLOCK / 2).as_dvec3(), BLOCK as f64 * cell);
        if distance(middle, radius).abs() >= radius {
            return Patch::default();
        }
        block.march(&Vec::from_iter(block.points().map(|point| (distance(point, 3.0 * cell) / cell) as f32)))
    };
    Patch::join(&(0..counts.element_product()).into_par_iter().map(patch).collect::<Vec<_>>())
}

//! A solid's surface as a mesh, for other programs to show beside the liquid's.

use glam::{DVec3, I64Vec3, UVec3, Vec3};
use rayon::prelude::*;

use crate::engine::Physics;
use crate::geometry::{Bounds, Dimensions, LatticeBlock, Patch, Solid, Triangle, TriangleMesh};

/// A shape with more triangles than this is sampled like any other.
const MOST_FACETS: usize = 5_000_000;
/// About how many cells cover the box around a solid at most, and lie along one side of it.
const MOST_SQUARES: f64 = 200_000.0;
const MOST_ALONG: f64 = 2000.0;
const BLOCK: i64 = 8;

/// A solid at rest, m: its own triangles if it has them, and else its part in the domain, sampled. In a flat scene
/// it is one spacing deep.
pub fn mesh_solid(solid: &Solid, physics: &Physics) -> TriangleMesh {
    let (shape, mut room, mut bounds) = (&*solid.shape, physics.domain.bounds, solid.shape.bounds());
    if solid.motion.displaces() || physics.domain.motion.displaces() {
        // What is outside at rest may come in later.
        room = room.grown(room.size().max_element());
    }
    if physics.dimensions() == Dimensions::Two {
        (room.min.z, room.max.z) = (-0.5 * physics.spacing, 0.5 * physics.spacing);
        (bounds.min.z, bounds.max.z) = (room.min.z, room.max.z);
    } else if let Some(facets) = shape.facets(MOST_FACETS) {
        return of_facets(&facets);
    }
    let region = bounds.intersection(&room).filter(|region| region.size().min_element() > 0.0);
    region.map_or_else(TriangleMesh::default, |region| {
        sampled(&region, physics.spacing, |point, limit| {
            shape.distance_up_to(point, limit).max(room.distance(point))
        })
    })
}

fn of_facets(facets: &[Triangle]) -> TriangleMesh {
    let normal =
        |facet: &Triangle| facet.vector_area().try_normalize().map_or(Vec3::Y, |unit| unit.as_vec3());
    TriangleMesh {
        positions: facets.iter().flat_map(|facet| facet.0).collect(),
        normals: facets.iter().flat_map(|facet| [normal(facet); 3]).collect(),
        triangles: (0..facets.len() as u32).map(|facet| [0, 1, 2].map(|corner| 3 * facet + corner)).collect(),
    }
}

/// `distance` takes a point, and a limit beyond which the distance need not be known, m.
fn sampled(region: &Bounds, spacing: f64, distance: impl Fn(DVec3, f64) -> f64 + Sync) -> TriangleMesh {
    let size = region.size();
    let area = 2.0 * (size.x * size.y + size.y * size.z + size.z * size.x);
    let wanted = (0.5 * spacing).min(size.max_element() / 48.0);
    let cell = wanted.max((area / MOST_SQUARES).sqrt()).max(size.max_element() / MOST_ALONG);
    // An odd number of samples, so that one is in the middle of the thinnest plate.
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

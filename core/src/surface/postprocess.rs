//! Post-processing of a mesh from marching cubes: removing spurious components, and optional smoothing.

use std::ops::{AddAssign, Mul, Sub};

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::Points;
use crate::geometry::{Triangle, TriangleMesh};

/// A component of up to this many particle volumes is checked for a particle inside. A larger one must contain some.
const MAX_ARTEFACT_VOLUME: f64 = 16.0;
/// The minimum volume of a bubble, in particle volumes. A smaller cavity is only a gap between particles.
const MIN_BUBBLE_VOLUME: f64 = 1.0;
/// A component with fewer vertices than this is a drop, which smoothing would only shrink.
const MIN_SMOOTHED_VERTICES: u32 = 200;

/// Labels each vertex with the lowest vertex index in its connected component, by union-find.
pub fn connected_components(mesh: &TriangleMesh) -> Vec<u32> {
    let mut parents: Vec<u32> = (0..mesh.positions.len() as u32).collect();
    for triangle in &mesh.triangles {
        let roots = triangle.map(|mut vertex| {
            while parents[vertex as usize] != vertex {
                parents[vertex as usize] = parents[parents[vertex as usize] as usize];
                vertex = parents[vertex as usize];
            }
            vertex
        });
        let first = roots[0].min(roots[1]).min(roots[2]);
        roots.into_iter().for_each(|root| parents[root as usize] = first);
    }
    // A parent always comes before its child, so one pass reaches every root.
    for vertex in 0..parents.len() {
        parents[vertex] = parents[parents[vertex] as usize];
    }
    parents
}

fn holds_a_particle(component: &[Triangle], particles: &Points) -> bool {
    let (corners, mut near) = (Vec::from_iter(component.iter().flat_map(|triangle| triangle.0)), Vec::new());
    particles.near(&corners, 0.01, &mut near).iter().any(|&(_, index)| {
        let particle = particles.positions()[index as usize];
        component.iter().map(|triangle| triangle.crossing_above(particle)).sum::<i32>() != 0
    })
}

/// Removes blobs that contain no particle, and bubbles that are too small to contain one. `at` has the vertices' final
/// positions, in spacings.
pub(super) fn remove_artefacts(mesh: &mut TriangleMesh, at: &[DVec3], particles: &Points) {
    let (pieces, mut volumes) = (connected_components(mesh), vec![0.0; at.len()]);
    for triangle in &mesh.triangles {
        let component = pieces[triangle[0] as usize] as usize;
        let [a, b, c] = [0, 1, 2].map(|corner| at[triangle[corner] as usize] - at[component]);
        volumes[component] += a.dot(b.cross(c)) / 6.0;
    }
    let mut small = FxHashMap::<_, Vec<_>>::default();
    for triangle in &mesh.triangles {
        let component = pieces[triangle[0] as usize] as usize;
        if (0.0..MAX_ARTEFACT_VOLUME).contains(&volumes[component]) {
            small.entry(component).or_default().push(Triangle(triangle.map(|vertex| at[vertex as usize])));
        }
    }
    let mut stays: Vec<_> =
        volumes.iter().map(|volume| !(-MIN_BUBBLE_VOLUME..0.0).contains(volume)).collect();
    small
        .into_iter()
        .for_each(|(component, triangles)| stays[component] = holds_a_particle(&triangles, particles));
    let is_kept = |vertex: usize| stays[pieces[vertex] as usize];
    let (mut new_indices, mut count) = (vec![0; at.len()], 0);
    for vertex in (0..at.len()).filter(|&vertex| is_kept(vertex)) {
        (mesh.positions[count], mesh.normals[count]) = (mesh.positions[vertex], mesh.normals[vertex]);
        new_indices[vertex] = count as u32;
        count += 1;
    }
    if count < at.len() {
        mesh.positions.truncate(count);
        mesh.normals.truncate(count);
        mesh.triangles.retain(|triangle| is_kept(triangle[0] as usize));
        mesh.triangles
            .as_flattened_mut()
            .iter_mut()
            .for_each(|vertex| *vertex = new_indices[*vertex as usize]);
    }
}

/// Applies Taubin smoothing (1995) to a closed mesh. Each pass takes one step towards the neighbours' mean and a
/// slightly longer step back, which preserves the volume. A fractional pass has proportionally shorter steps.
pub(super) fn smooth(mesh: &mut TriangleMesh, passes: f64) {
    let (pieces, count) = (connected_components(mesh), mesh.positions.len());
    let (mut sizes, mut neighbours) = (vec![0_u32; count], vec![0.0_f32; count]);
    pieces.iter().for_each(|&component| sizes[component as usize] += 1);
    mesh.triangles.as_flattened().iter().for_each(|&vertex| neighbours[vertex as usize] += 1.0);
    let vertex_weight = |(&component, neighbours): (&u32, f32)| {
        f32::from(sizes[component as usize] >= MIN_SMOOTHED_VERTICES) / neighbours
    };
    let weights: Vec<_> = pieces.iter().zip(neighbours).map(vertex_weight).collect();
    for pass in 0..passes.ceil() as u32 {
        let strength = (passes - f64::from(pass)).min(1.0) as f32;
        for step in [0.5 * strength, -0.53 * strength] {
            laplacian_step(&mut mesh.positions, &mesh.triangles, |vertex| f64::from(step * weights[vertex]));
        }
        laplacian_step(&mut mesh.normals, &mesh.triangles, |vertex| 0.5 * strength * weights[vertex]);
    }
    mesh.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or(glam::Vec3::Y));
}

/// Adds to each value its `weight` times the sum of its neighbours' differences from it.
fn laplacian_step<T, W>(values: &mut [T], triangles: &[[u32; 3]], weight: impl Fn(usize) -> W)
where
    T: Copy + Default + AddAssign + Sub<Output = T> + Mul<W, Output = T>,
{
    let mut laplacians = vec![T::default(); values.len()];
    // In a closed mesh each neighbour follows a vertex in exactly one triangle.
    for &[a, b, c] in triangles {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            laplacians[from as usize] += values[to as usize] - values[from as usize];
        }
    }
    for (vertex, (value, laplacian)) in values.iter_mut().zip(laplacians).enumerate() {
        *value += laplacian * weight(vertex);
    }
}

//! What is done to a marched mesh: specks are removed, and the rest may be smoothed.

use std::ops::{AddAssign, Mul, Sub};

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::Points;
use crate::geometry::{Triangle, TriangleMesh};

/// A piece of up to this many particles' volumes is searched for a particle. A larger one cannot lack them.
const LARGEST_SPECK: f64 = 16.0;
/// A bubble with no room for one particle is only a gap between them.
const LEAST_BUBBLE: f64 = 1.0;
/// A piece with fewer vertices is a drop that smoothing would only shrink.
const LEAST_SMOOTHED: u32 = 200;

/// For each vertex, the first vertex of the connected piece that it is in.
pub fn pieces(mesh: &TriangleMesh) -> Vec<u32> {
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

fn holds_a_particle(piece: &[Triangle], particles: &Points) -> bool {
    let (corners, mut near) = (Vec::from_iter(piece.iter().flat_map(|triangle| triangle.0)), Vec::new());
    particles.near(&corners, 0.01, &mut near).iter().any(|&(_, index)| {
        let particle = particles.positions()[index as usize];
        piece.iter().map(|triangle| triangle.crossing_above(particle)).sum::<i32>() != 0
    })
}

/// Removes blobs that hold no particle and bubbles that could not, given where the vertices will be, in spacings.
pub(super) fn remove_specks(mesh: &mut TriangleMesh, at: &[DVec3], particles: &Points) {
    let (pieces, mut volumes) = (pieces(mesh), vec![0.0; at.len()]);
    for triangle in &mesh.triangles {
        let piece = pieces[triangle[0] as usize] as usize;
        let [a, b, c] = [0, 1, 2].map(|corner| at[triangle[corner] as usize] - at[piece]);
        volumes[piece] += a.dot(b.cross(c)) / 6.0;
    }
    let mut small = FxHashMap::<_, Vec<_>>::default();
    for triangle in &mesh.triangles {
        let piece = pieces[triangle[0] as usize] as usize;
        if (0.0..LARGEST_SPECK).contains(&volumes[piece]) {
            small.entry(piece).or_default().push(Triangle(triangle.map(|vertex| at[vertex as usize])));
        }
    }
    let mut stays: Vec<_> = volumes.iter().map(|volume| !(-LEAST_BUBBLE..0.0).contains(volume)).collect();
    small.into_iter().for_each(|(piece, triangles)| stays[piece] = holds_a_particle(&triangles, particles));
    let is_kept = |vertex: usize| stays[pieces[vertex] as usize];
    let (mut numbers, mut count) = (vec![0; at.len()], 0);
    for vertex in (0..at.len()).filter(|&vertex| is_kept(vertex)) {
        (mesh.positions[count], mesh.normals[count]) = (mesh.positions[vertex], mesh.normals[vertex]);
        numbers[vertex] = count as u32;
        count += 1;
    }
    if count < at.len() {
        mesh.positions.truncate(count);
        mesh.normals.truncate(count);
        mesh.triangles.retain(|triangle| is_kept(triangle[0] as usize));
        mesh.triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
    }
}

/// Smooths a closed mesh by Taubin's steps (1995), one towards the neighbours' mean and a slightly longer one
/// back, which keeps the volume. A fraction of a pass is a weaker one.
pub(super) fn smooth(mesh: &mut TriangleMesh, passes: f64) {
    let (pieces, count) = (pieces(mesh), mesh.positions.len());
    let (mut sizes, mut neighbours) = (vec![0_u32; count], vec![0.0_f32; count]);
    pieces.iter().for_each(|&piece| sizes[piece as usize] += 1);
    mesh.triangles.as_flattened().iter().for_each(|&vertex| neighbours[vertex as usize] += 1.0);
    let share =
        |(&piece, neighbours): (&u32, f32)| f32::from(sizes[piece as usize] >= LEAST_SMOOTHED) / neighbours;
    let shares: Vec<_> = pieces.iter().zip(neighbours).map(share).collect();
    for pass in 0..passes.ceil() as u32 {
        let strength = (passes - f64::from(pass)).min(1.0) as f32;
        for step in [0.5 * strength, -0.53 * strength] {
            relax(&mut mesh.positions, &mesh.triangles, |vertex| f64::from(step * shares[vertex]));
        }
        relax(&mut mesh.normals, &mesh.triangles, |vertex| 0.5 * strength * shares[vertex]);
    }
    mesh.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or(glam::Vec3::Y));
}

/// Adds to each value its `weight` times the sum of its neighbours' differences from it.
fn relax<T, W>(values: &mut [T], triangles: &[[u32; 3]], weight: impl Fn(usize) -> W)
where
    T: Copy + Default + AddAssign + Sub<Output = T> + Mul<W, Output = T>,
{
    let mut pulls = vec![T::default(); values.len()];
    // In a closed mesh each neighbour follows a vertex in exactly one triangle.
    for &[a, b, c] in triangles {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            pulls[from as usize] += values[to as usize] - values[from as usize];
        }
    }
    for (vertex, (value, pull)) in values.iter_mut().zip(pulls).enumerate() {
        *value += pull * weight(vertex);
    }
}

//! Marching cubes (Lorensen & Cline 1987): triangulates the zero isosurface of a sampled field.
//!
//! The field is negative inside. A large lattice is meshed one block at a time. If two blocks agree on their shared
//! samples, their shared vertices are bit-identical, so their meshes meet without cracks or creases.

mod cases;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use cases::CASES;
use glam::{DVec3, I64Vec3, UVec3, Vec3};

use super::TriangleMesh;

/// The minimum distance between a vertex and a sample, in cells, so that no two vertices coincide.
const CLEARANCE: f32 = 1.0 / 512.0;

/// A box of cells in a cubic lattice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LatticeBlock {
    /// The position of the lattice point (0, 0, 0), m. Adjoining blocks must have the same origin.
    pub origin: DVec3,
    /// The side of a cell, m.
    pub cell: f64,
    /// The lattice point at the block's lowest corner.
    pub first: I64Vec3,
    /// The number of cells along each axis.
    pub cells: UVec3,
}

/// The mesh of one block.
#[derive(Clone, Debug, Default)]
pub struct Patch {
    /// The triangles. The mesh is open where the surface leaves the block.
    pub mesh: TriangleMesh,
    /// The vertices on the block's faces, in ascending order. Each has the lattice point and axis that identify its
    /// edge.
    border: Vec<(u32, (I64Vec3, u8))>,
}

impl LatticeBlock {
    /// The number of samples along each axis: the cells' corners, and one more at each end for the normals.
    pub fn samples(&self) -> UVec3 {
        self.cells + 3
    }

    /// The positions of the samples, m, in the order that [`march`](Self::march) expects: x changes fastest, then y.
    pub fn points(&self) -> impl Iterator<Item = DVec3> + use<> {
        let (block, counts) = (*self, self.samples().as_i64vec3());
        let rows = (0..counts.z).flat_map(move |z| (0..counts.y).map(move |y| (y, z)));
        rows.flat_map(move |(y, z)| (0..counts.x).map(move |x| I64Vec3::new(x, y, z)))
            .map(move |index| block.origin + block.cell * (block.first + index - 1).as_dvec3())
    }

    /// Meshes the zero isosurface of a field, given its values at the [`points`](Self::points). Normals follow the
    /// field's gradient. NaN counts as outside.
    ///
    /// # Panics
    ///
    /// If there is not one value for each point.
    pub fn march(&self, values: &[f32]) -> Patch {
        let [width, height, depth] = self.samples().to_array().map(|count| count as usize);
        assert_eq!(values.len(), width * height * depth, "a block takes one value for each of its points");
        let mut patch = Patch::default();
        let inside: Vec<u8> = values.iter().map(|&value| u8::from(value < 0.0)).collect();
        if !inside.contains(&0) || !inside.contains(&1) {
            return patch;
        }
        let (strides, table) = ([1, width, width * height], &*CASES);
        // For each edge, the index of its vertex plus one, or zero if it has no vertex yet.
        let mut vertices = vec![[0_u32; 3]; values.len()];
        let mut cases = vec![0_u8; width - 3];
        for (y, z) in (0..depth - 3).flat_map(|z| (0..height - 3).map(move |y| (y, z))) {
            let row = 1 + (y + 1) * strides[1] + (z + 1) * strides[2];
            let offset =
                |corner: usize| (corner & 1) + (corner >> 1 & 1) * strides[1] + (corner >> 2) * strides[2];
            let corners: [&[u8]; 8] =
                std::array::from_fn(|corner| &inside[row + offset(corner)..][..cases.len()]);
            for (x, case) in cases.iter_mut().enumerate() {
                *case = (0..8).fold(0, |bits, corner| bits | corners[corner][x] << corner);
            }
            for (x, &case) in cases.iter().enumerate().filter(|(_, case)| !matches!(case, 0 | 255)) {
                let (case, mut indices) = (&table[usize::from(case)], [0; 12]);
                for (edge, number) in case.edges.iter().zip(&mut indices) {
                    let (sample, axis) = (row + x + offset(edge.corner.into()), usize::from(edge.axis));
                    if vertices[sample][axis] == 0 {
                        let start = UVec3::new(x as u32, y as u32, z as u32) + edge.start();
                        self.add_vertex(&mut patch, start, axis, crossing(values, strides, sample, axis));
                        vertices[sample][axis] = patch.mesh.positions.len() as u32;
                    }
                    *number = vertices[sample][axis] - 1;
                }
                let indexed = |triangle: &[u8; 3]| triangle.map(|edge| indices[usize::from(edge)]);
                patch.mesh.triangles.extend(case.triangles.iter().map(indexed));
            }
        }
        patch
    }

    fn add_vertex(&self, patch: &mut Patch, start: UVec3, axis: usize, (along, normal): (f32, Vec3)) {
        let point = self.first + start.as_i64vec3();
        if (start.cmpeq(UVec3::ZERO) | start.cmpeq(self.cells)).bitmask() & !(1 << axis) != 0 {
            patch.border.push((patch.mesh.positions.len() as u32, (point, axis as u8)));
        }
        let in_cells = point.as_dvec3() + f64::from(along) * DVec3::AXES[axis];
        patch.mesh.positions.push(self.origin + self.cell * in_cells);
        patch.mesh.normals.push(normal);
    }
}

/// How far along an edge the field is zero, as a fraction, and the normal there.
#[inline]
fn crossing(values: &[f32], strides: [usize; 3], start: usize, axis: usize) -> (f32, Vec3) {
    let end = start + strides[axis];
    let along = values[start] / (values[start] - values[end]);
    let along = if along.is_nan() { 0.5 } else { along.clamp(CLEARANCE, 1.0 - CLEARANCE) };
    let gradient = |at: usize| Vec3::from(strides.map(|stride| values[at + stride] - values[at - stride]));
    let outwards = if values[start] < 0.0 { Vec3::AXES[axis] } else { -Vec3::AXES[axis] };
    (along, (gradient(start) * (1.0 - along) + gradient(end) * along).normalize_or(outwards))
}

impl Patch {
    /// Joins the meshes of a lattice's blocks, welding the vertices that they share. The result is closed if the blocks
    /// cover the whole surface.
    pub fn join(patches: &[Self]) -> TriangleMesh {
        let total = |count: fn(&Self) -> usize| patches.iter().map(count).sum();
        let vertices = total(|patch| patch.mesh.positions.len());
        let mut whole = TriangleMesh {
            positions: Vec::with_capacity(vertices),
            normals: Vec::with_capacity(vertices),
            triangles: Vec::with_capacity(total(|patch| patch.mesh.triangles.len())),
        };
        let (mut shared, mut indices) =
            (HashMap::with_capacity(total(|patch| patch.border.len()) / 2), Vec::new());
        for Self { mesh, border } in patches {
            let mut border = border.iter().peekable();
            indices.clear();
            for (index, (&position, &normal)) in mesh.positions.iter().zip(&mesh.normals).enumerate() {
                let next = whole.positions.len() as u32;
                let on_border = border.next_if(|(vertex, _)| *vertex as usize == index);
                let number = on_border.map_or(next, |(_, edge)| *shared.entry(*edge).or_insert(next));
                if number == next {
                    whole.positions.push(position);
                    whole.normals.push(normal);
                }
                indices.push(number);
            }
            let reindexed = |triangle: &[u32; 3]| triangle.map(|vertex| indices[vertex as usize]);
            whole.triangles.extend(mesh.triangles.iter().map(reindexed));
        }
        whole
    }
}

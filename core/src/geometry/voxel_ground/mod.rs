//! Ground that can be dug and built on: a signed distance, sampled on a lattice and kept in chunks.
//!
//! A chunk is sampled when it is first queried, and a brush stroke replaces only the chunks that it changes. So neither
//! the memory nor the cost of a stroke grows with the size of the world.

mod chunk;
mod redistance;
mod stroke;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};

use chunk::{CELLS, Chunk};
use glam::{DVec3, IVec3, UVec3};
use rayon::prelude::*;
pub use stroke::{ReplacedChunks, Stroke};

use super::{Bounds, Ground, LatticeBlock, Shape, TriangleMesh};
use crate::problem::{Problem, rounded};

/// This many chunks would take 1.8 GB if the surface passed through every one.
const MAX_CHUNKS: f64 = 65_536.0;

/// Holds one chunk, both as it was first sampled and as it has been edited.
#[derive(Default)]
struct Slot {
    first: OnceLock<Arc<Chunk>>,
    /// Each chunk has its own lock, so that threads which work on different places do not contend.
    edited: RwLock<Option<Arc<Chunk>>>,
}

/// A shape that [strokes](Stroke) can change while it is shared. Change it only between steps.
pub struct VoxelGround {
    /// The chunks are sampled from this shape, with the initial strokes in `sculpt` applied.
    shape: Arc<dyn Shape>,
    sculpt: Vec<Stroke>,
    domain: Bounds,
    /// The lattice's bounding box. It extends far enough beyond the domain that its faces never affect the liquid.
    lattice_bounds: Bounds,
    /// The side of a cell, m.
    cell: f64,
    /// The half-width of the narrow band: stored distances are clamped to this, m.
    band: f64,
    counts: IVec3,
    slots: Vec<Slot>,
    /// The bounding box of each change. `revision` is the number of changes.
    changes: Mutex<Vec<Bounds>>,
    revision: AtomicUsize,
}

impl VoxelGround {
    /// Voxelises the part of a shape that is in or near a domain, with the strokes in `sculpt` applied. `cell` is the
    /// side of a voxel, and distances are accurate up to `reach`. Both are in metres and must be positive.
    ///
    /// # Errors
    ///
    /// If the domain has too many voxels.
    pub fn new(
        shape: Arc<dyn Shape>,
        sculpt: Vec<Stroke>,
        domain: Bounds,
        cell: f64,
        reach: f64,
    ) -> Result<Self, Problem> {
        // Interpolation uses samples up to one cell diagonal further from the surface.
        let band = reach + 1.75 * cell;
        // The extra half cell puts the domain's faces between samples, where the mesh can be cut off cleanly.
        let margin = ((2.0 * reach / cell).ceil() + 0.5) * cell;
        let side = f64::from(CELLS) * cell;
        let (origin, counts) = (domain.min - margin, ((domain.size() + 2.0 * margin) / side).ceil());
        if !(1.0..=MAX_CHUNKS).contains(&counts.element_product()) {
            let [wanted, limit] = [counts.element_product(), MAX_CHUNKS]
                .map(|chunks| rounded(chunks * f64::from(CELLS.pow(3))));
            return Err(Problem::new(format!("this ground needs {wanted} voxels, and the limit is {limit}"))
                .help("use a larger `cell` or spacing, or a smaller domain"));
        }
        Ok(Self {
            shape,
            sculpt,
            domain,
            lattice_bounds: Bounds { min: origin, max: origin + counts * side },
            cell,
            band,
            counts: counts.as_ivec3(),
            slots: (0..counts.element_product() as usize).map(|_| Slot::default()).collect(),
            changes: Mutex::default(),
            revision: AtomicUsize::new(0),
        })
    }

    /// The side of a voxel, m.
    pub fn cell(&self) -> f64 {
        self.cell
    }

    /// The distance, m, stored at the voxel corner nearest to a point. Corners lie a whole number of
    /// [cells](Self::cell) from the lowest corner of the [bounds](Shape::bounds). Every other distance within the
    /// bounds is interpolated from them.
    pub fn distance_at_corner(&self, point: DVec3) -> f64 {
        let corner = ((point - self.lattice_bounds.min) / self.cell)
            .round()
            .as_ivec3()
            .clamp(IVec3::ZERO, self.counts * CELLS);
        let chunk = (corner / CELLS).min(self.counts - 1);
        self.with_chunk(self.index(chunk), |own| own.distance((corner - chunk * CELLS).as_dvec3()))
    }

    /// The number of changes made so far.
    pub fn revision(&self) -> usize {
        self.revision.load(Ordering::Acquire)
    }

    /// For each change since a [revision](Self::revision), a box outside which every distance stayed the same.
    pub fn changes_since(&self, revision: usize) -> Vec<Bounds> {
        let changes = self.changes.lock().unwrap_or_else(PoisonError::into_inner);
        changes.get(revision..).unwrap_or_default().to_vec()
    }

    /// The surface, cut off at the domain's faces, as one mesh for each chunk that contains part of it. An unchanged
    /// chunk returns the same [`Arc`] as before.
    pub fn meshes(&self) -> Vec<Arc<TriangleMesh>> {
        let mesh = |index| self.chunk(index).mesh(&self.block(index), &self.domain);
        let cached =
            |index: usize| self.slots[index].first.get().and_then(|_| self.chunk(index).cached_mesh());
        // Only the missing meshes are handed to other threads. After a stroke there are few of them.
        let missing: Vec<_> = (0..self.slots.len()).filter(|&index| cached(index).is_none()).collect();
        missing.into_par_iter().for_each(|index| drop(mesh(index)));
        (0..self.slots.len()).filter_map(|index| cached(index).unwrap_or_else(|| mesh(index))).collect()
    }

    fn index(&self, chunk: IVec3) -> usize {
        (chunk.x + self.counts.x * (chunk.y + self.counts.y * chunk.z)) as usize
    }

    fn block(&self, index: usize) -> LatticeBlock {
        let (index, IVec3 { x, y, .. }) = (index as i32, self.counts);
        let first = (IVec3::new(index % x, index / x % y, index / (x * y)) * CELLS).as_i64vec3();
        LatticeBlock {
            origin: self.lattice_bounds.min,
            cell: self.cell,
            first,
            cells: UVec3::splat(CELLS as u32),
        }
    }

    /// The signed distance before any edit, clamped to `±limit`, m.
    fn unedited(&self, point: DVec3, limit: f64) -> f64 {
        let distance = self.shape.distance_up_to(point, limit);
        self.sculpt.iter().fold(distance, |distance, stroke| stroke.distance_after(distance, point, limit))
    }

    #[inline]
    fn with_chunk<T>(&self, index: usize, read: impl FnOnce(&Arc<Chunk>) -> T) -> T {
        let Slot { first, edited } = &self.slots[index];
        let sample =
            || Chunk::sampled(&self.block(index), self.band, |point, limit| self.unedited(point, limit));
        match &*edited.read().unwrap_or_else(PoisonError::into_inner) {
            Some(chunk) => read(chunk),
            None => read(first.get_or_init(|| Arc::new(sample()))),
        }
    }

    fn chunk(&self, index: usize) -> Arc<Chunk> {
        self.with_chunk(index, Arc::clone)
    }

    /// The index of the chunk that contains a point, or of the nearest chunk, and the point's position in it, in cells.
    #[inline]
    fn locate(&self, point: DVec3) -> (usize, DVec3) {
        let place = (point.max(self.lattice_bounds.min).min(self.lattice_bounds.max)
            - self.lattice_bounds.min)
            / self.cell;
        let chunk = (place.as_ivec3() / CELLS).min(self.counts - 1);
        (self.index(chunk), place - (chunk * CELLS).as_dvec3())
    }
}

impl Shape for VoxelGround {
    fn distance(&self, point: DVec3) -> f64 {
        let (index, within) = self.locate(point);
        self.with_chunk(index, |chunk| chunk.distance(within)).max(self.lattice_bounds.distance(point))
    }

    fn bounds(&self) -> Bounds {
        self.lattice_bounds
    }

    fn normal(&self, point: DVec3, _: f64) -> DVec3 {
        let (index, within) = self.locate(point);
        self.with_chunk(index, |chunk| chunk.gradient(within)).normalize_or(DVec3::Y)
    }

    fn ground(&self) -> Option<&dyn Ground> {
        self.shape.ground()
    }

    fn voxels(&self) -> Option<&VoxelGround> {
        Some(self)
    }
}

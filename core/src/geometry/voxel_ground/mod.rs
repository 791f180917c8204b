//! Ground that can be dug and built on: a signed distance, sampled on a lattice and kept in chunks.
//!
//! A chunk is sampled when it is first asked about, and a stroke replaces only the chunks that it changes. So
//! neither memory nor the cost of a stroke follows the size of the world.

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
pub use stroke::{Replaced, Stroke};

use super::{Bounds, Ground, LatticeBlock, Shape, TriangleMesh};
use crate::problem::{Problem, rounded};

/// With a surface in every one, they would take 1.8 GB.
const MOST_CHUNKS: f64 = 65_536.0;

/// One chunk's place.
#[derive(Default)]
struct Slot {
    first: OnceLock<Arc<Chunk>>,
    /// Each chunk has its own lock, so that threads which work on different places do not contend.
    edited: RwLock<Option<Arc<Chunk>>>,
}

/// A shape that [strokes](Stroke) can change while it is shared. Change it only between steps.
pub struct VoxelGround {
    /// What the chunks are sampled from: a shape, and the strokes that it begins with.
    shape: Arc<dyn Shape>,
    sculpt: Vec<Stroke>,
    domain: Bounds,
    /// The lattice's box. It is so much larger than the domain that liquid never feels its faces.
    room: Bounds,
    /// The side of a cell, m.
    cell: f64,
    /// Distances are kept up to this, m.
    band: f64,
    counts: IVec3,
    slots: Vec<Slot>,
    /// Where each change was, and how many there are.
    changes: Mutex<Vec<Bounds>>,
    revision: AtomicUsize,
}

impl VoxelGround {
    /// The part of a shape that is in or near a domain, after the strokes in `sculpt`. `cell` is the side of a
    /// voxel, and distances are kept up to `reach`, both in metres and above zero.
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
        // Interpolation takes samples from up to a cell's diagonal further off.
        let band = reach + 1.75 * cell;
        // The half puts the domain's faces between samples, where the mesh can be cut off cleanly.
        let margin = ((2.0 * reach / cell).ceil() + 0.5) * cell;
        let side = f64::from(CELLS) * cell;
        let (origin, counts) = (domain.min - margin, ((domain.size() + 2.0 * margin) / side).ceil());
        if !(1.0..=MOST_CHUNKS).contains(&counts.element_product()) {
            let [wanted, most] = [counts.element_product(), MOST_CHUNKS]
                .map(|chunks| rounded(chunks * f64::from(CELLS.pow(3))));
            return Err(Problem::new(format!("this ground needs {wanted} voxels, and the limit is {most}"))
                .help("use a larger `cell` or spacing, or a smaller domain"));
        }
        Ok(Self {
            shape,
            sculpt,
            domain,
            room: Bounds { min: origin, max: origin + counts * side },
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

    /// The distance, m, that is stored at the voxels' corner nearest to a point. Corners lie whole [cells](Self::cell) from
    /// the least corner of the [bounds](Shape::bounds), within which every other distance is interpolated from them.
    pub fn at_corner(&self, point: DVec3) -> f64 {
        let corner =
            ((point - self.room.min) / self.cell).round().as_ivec3().clamp(IVec3::ZERO, self.counts * CELLS);
        let chunk = (corner / CELLS).min(self.counts - 1);
        self.with_chunk(self.index(chunk), |own| own.distance((corner - chunk * CELLS).as_dvec3()))
    }

    /// How often it has changed.
    pub fn revision(&self) -> usize {
        self.revision.load(Ordering::Acquire)
    }

    /// For each change since a [revision](Self::revision), a box outside which every distance stayed the same.
    pub fn changes_since(&self, revision: usize) -> Vec<Bounds> {
        let changes = self.changes.lock().unwrap_or_else(PoisonError::into_inner);
        changes.get(revision..).unwrap_or_default().to_vec()
    }

    /// Its surface, cut off at the domain's faces, as a mesh for each chunk that has any. A chunk that has not
    /// changed gives the same [`Arc`] as before.
    pub fn meshes(&self) -> Vec<Arc<TriangleMesh>> {
        let mesh = |index| self.chunk(index).mesh(&self.block(index), &self.domain);
        let known = |index: usize| self.slots[index].first.get().and_then(|_| self.chunk(index).known_mesh());
        // Threads are woken only for those that are missing, which after a stroke are few.
        let missing: Vec<_> = (0..self.slots.len()).filter(|&index| known(index).is_none()).collect();
        missing.into_par_iter().for_each(|index| drop(mesh(index)));
        (0..self.slots.len()).filter_map(|index| known(index).unwrap_or_else(|| mesh(index))).collect()
    }

    fn index(&self, chunk: IVec3) -> usize {
        (chunk.x + self.counts.x * (chunk.y + self.counts.y * chunk.z)) as usize
    }

    fn block(&self, index: usize) -> LatticeBlock {
        let (index, IVec3 { x, y, .. }) = (index as i32, self.counts);
        let first = (IVec3::new(index % x, index / x % y, index / (x * y)) * CELLS).as_i64vec3();
        LatticeBlock { origin: self.room.min, cell: self.cell, first, cells: UVec3::splat(CELLS as u32) }
    }

    /// The distance before any edit, up to `limit`, m.
    fn unedited(&self, point: DVec3, limit: f64) -> f64 {
        let distance = self.shape.distance_up_to(point, limit);
        self.sculpt.iter().fold(distance, |distance, stroke| stroke.after(distance, point, limit))
    }

    #[inline]
    fn with_chunk<T>(&self, index: usize, look: impl FnOnce(&Arc<Chunk>) -> T) -> T {
        let Slot { first, edited } = &self.slots[index];
        let sample =
            || Chunk::sampled(&self.block(index), self.band, |point, limit| self.unedited(point, limit));
        match &*edited.read().unwrap_or_else(PoisonError::into_inner) {
            Some(chunk) => look(chunk),
            None => look(first.get_or_init(|| Arc::new(sample()))),
        }
    }

    fn chunk(&self, index: usize) -> Arc<Chunk> {
        self.with_chunk(index, Arc::clone)
    }

    /// The chunk that holds a point, or the nearest, and where in it the point is, in cells.
    #[inline]
    fn locate(&self, point: DVec3) -> (usize, DVec3) {
        let place = (point.max(self.room.min).min(self.room.max) - self.room.min) / self.cell;
        let chunk = (place.as_ivec3() / CELLS).min(self.counts - 1);
        (self.index(chunk), place - (chunk * CELLS).as_dvec3())
    }
}

impl Shape for VoxelGround {
    fn distance(&self, point: DVec3) -> f64 {
        let (index, within) = self.locate(point);
        self.with_chunk(index, |chunk| chunk.distance(within)).max(self.room.distance(point))
    }

    fn bounds(&self) -> Bounds {
        self.room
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

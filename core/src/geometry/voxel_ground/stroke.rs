//! Brush strokes that add or remove ground, and undoing them.

use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};

use glam::{DVec3, IVec3};

use super::VoxelGround;
use super::chunk::{CELLS, Chunk, offset};
use super::redistance::redistance;
use crate::geometry::{Bounds, Shape};
use crate::problem::{Problem, rounded};

/// The maximum number of voxels in a stroke's box, 128³. It bounds a stroke's time and the memory needed to undo it.
const MAX_VOXELS: f64 = 2_097_152.0;

/// A brush is enlarged by this many cells. Otherwise two brushes that abut on a plane of samples would leave a thin
/// film between them.
const OVERLAP: f64 = 1e-5;

/// One use of a brush, which may be any shape.
#[derive(Clone)]
pub struct Stroke {
    brush: Arc<dyn Shape>,
    bounds: Bounds,
    adds: bool,
    /// The distance by which the brush is enlarged, m.
    overlap: f64,
}

impl Stroke {
    /// A stroke that fills the brush with ground if `adds` is true, and empties it otherwise. `cell` is the side of a
    /// voxel, m.
    pub fn new(brush: Arc<dyn Shape>, adds: bool, cell: f64) -> Self {
        Self { bounds: brush.bounds(), brush, adds, overlap: OVERLAP * cell }
    }

    /// A box around the brush.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The ground's signed distance at a point after this stroke, given the `distance` before it. Both are clamped to
    /// `±limit`, m.
    pub(super) fn distance_after(&self, distance: f64, point: DVec3, limit: f64) -> f64 {
        let reach = limit + 2.0 * self.overlap;
        if self.bounds.distance(point) >= reach {
            return distance;
        }
        let brush = self.brush.distance_up_to(point, reach) - self.overlap;
        (if self.adds { distance.min(brush) } else { distance.max(-brush) }).clamp(-limit, limit)
    }
}

/// The chunks that a change to a [`VoxelGround`] has replaced.
#[derive(Default)]
pub struct ReplacedChunks {
    /// The old chunks with their indices, in ascending order of index.
    chunks: Vec<(usize, Arc<Chunk>)>,
    region: Option<Bounds>,
}

impl ReplacedChunks {
    /// The number of chunks that were replaced.
    pub fn chunks(&self) -> usize {
        self.chunks.len()
    }

    /// A box outside which no distance changed, or `None` if nothing changed at all.
    pub fn region(&self) -> Option<Bounds> {
        self.region
    }
}

/// The lattice's points from one corner to another, x changing fastest.
fn points_between([low, high]: [IVec3; 2]) -> impl Iterator<Item = IVec3> {
    let rows = (low.z..=high.z).flat_map(move |z| (low.y..=high.y).map(move |y| (y, z)));
    rows.flat_map(move |(y, z)| (low.x..=high.x).map(move |x| IVec3::new(x, y, z)))
}

impl VoxelGround {
    /// The corners of the box of samples that a stroke can change, padded by one layer that it cannot change. Returns
    /// `None` if the stroke misses the lattice.
    fn affected_samples(&self, stroke: &Stroke) -> Result<Option<[IVec3; 2]>, Problem> {
        let Some(near) = stroke.bounds.grown(self.band + self.cell).intersection(&self.lattice_bounds) else {
            return Ok(None);
        };
        let (low, high) = (
            ((near.min - self.lattice_bounds.min) / self.cell),
            ((near.max - self.lattice_bounds.min) / self.cell),
        );
        let corners = [low.floor(), high.ceil()].map(|corner| corner.as_ivec3().min(self.counts * CELLS));
        match (corners[1] - corners[0]).as_dvec3().element_product() {
            voxels if voxels > MAX_VOXELS => Err(Problem::new(format!(
                "this brush reaches {} voxels, and the limit is {}",
                rounded(voxels),
                rounded(MAX_VOXELS)
            ))
            .help("split it, or put it in the ground's `sculpt`; lengths are in metres")),
            _ => Ok(Some(corners)),
        }
    }

    /// Checks a stroke without applying it.
    ///
    /// # Errors
    ///
    /// If its brush is too large.
    pub fn check(&self, stroke: &Stroke) -> Result<(), Problem> {
        self.affected_samples(stroke).map(drop)
    }

    /// Applies a stroke, and returns the replaced chunks, from which it can be undone.
    ///
    /// # Errors
    ///
    /// If its brush is too large. Then nothing changes.
    pub fn apply(&self, stroke: &Stroke) -> Result<ReplacedChunks, Problem> {
        let Some([low, high]) = self.affected_samples(stroke)? else { return Ok(ReplacedChunks::default()) };
        let (counts, position_of) =
            (high - low + 1, |point: IVec3| self.lattice_bounds.min + self.cell * point.as_dvec3());
        let flat_index =
            |point: IVec3| (point - low).dot(IVec3::new(1, counts.x, counts.x * counts.y)) as usize;
        // For each chunk that holds any of the samples: its index, the chunk, its first lattice point, and the corners
        // of the box of samples that it holds.
        let chunks = [(low - 2).max(IVec3::ZERO) / CELLS, ((high + 1) / CELLS).min(self.counts - 1)];
        let parts = points_between(chunks).map(|chunk| {
            let (index, first) = (self.index(chunk), chunk * CELLS);
            (index, self.chunk(index), first, [low.max(first - 1), high.min(first + CELLS + 1)])
        });
        let parts: Vec<_> = parts.collect();

        let mut before = vec![0.0; counts.element_product() as usize];
        for (_, chunk, first, held) in &parts {
            points_between(*held)
                .for_each(|point| before[flat_index(point)] = chunk.at(offset(point - first)));
        }
        let stroked = |(point, &old): (_, &f32)| {
            stroke.distance_after(old.into(), position_of(point), self.band) as f32
        };
        let mut after: Vec<_> = points_between([low, high]).zip(&before).map(stroked).collect();
        if after == before {
            return Ok(ReplacedChunks::default());
        }
        redistance(&mut after, counts, self.cell as f32, self.band as f32);

        let (mut chunks, mut changed) = (Vec::new(), [high, low]);
        for (index, chunk, first, held) in parts {
            let mut samples = None;
            for point in
                points_between(held).filter(|&point| after[flat_index(point)] != before[flat_index(point)])
            {
                samples.get_or_insert_with(|| chunk.to_vec())[offset(point - first)] =
                    after[flat_index(point)];
                changed = [changed[0].min(point), changed[1].max(point)];
            }
            chunks.extend(samples.map(|samples| (index, Arc::new(Chunk::new(samples)))));
        }
        let region = Bounds { min: position_of(changed[0] - 1), max: position_of(changed[1] + 1) };
        Ok(self.restore(ReplacedChunks { region: (!chunks.is_empty()).then_some(region), chunks }))
    }

    /// Undoes the latest change by putting its chunks back. Returns the chunks that this replaces, for redoing it.
    pub fn restore(&self, ReplacedChunks { chunks, region }: ReplacedChunks) -> ReplacedChunks {
        let swap = |(index, chunk): (usize, _)| {
            let old = self.chunk(index);
            *self.slots[index].edited.write().unwrap_or_else(PoisonError::into_inner) = Some(chunk);
            (index, old)
        };
        let replaced = ReplacedChunks { chunks: chunks.into_iter().map(swap).collect(), region };
        region.into_iter().for_each(|region| self.record(region));
        replaced
    }

    /// Undoes every stroke except the initial ones in `sculpt`.
    pub fn reset(&self) {
        for slot in &self.slots {
            *slot.edited.write().unwrap_or_else(PoisonError::into_inner) = None;
        }
        self.record(self.lattice_bounds);
    }

    /// The signed distance at a point, m, before the latest change, which returned `replaced`.
    pub fn distance_before(&self, replaced: &ReplacedChunks, point: DVec3) -> f64 {
        let (index, within) = self.locate(point);
        match replaced.chunks.binary_search_by_key(&index, |(index, _)| *index) {
            Ok(found) => replaced.chunks[found].1.distance(within).max(self.lattice_bounds.distance(point)),
            Err(_) => self.distance(point),
        }
    }

    fn record(&self, region: Bounds) {
        let mut changes = self.changes.lock().unwrap_or_else(PoisonError::into_inner);
        changes.push(region);
        self.revision.store(changes.len(), Ordering::Release);
    }
}

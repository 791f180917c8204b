//! Adding ground, digging it away, and taking that back.

use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};

use glam::{DVec3, IVec3};

use super::VoxelGround;
use super::chunk::{CELLS, Chunk, offset};
use super::redistance::redistance;
use crate::geometry::{Bounds, Shape};
use crate::problem::{Problem, rounded};

/// The most voxels in a stroke's box: 128 each way. It bounds a stroke's time, and the memory that undoing takes.
const MOST_VOXELS: f64 = 2_097_152.0;

/// A brush reaches this many cells beyond its surface, or two that abut on a plane of samples would leave a film.
const OVERLAP: f64 = 1e-5;

/// One use of a brush, which may be any shape.
#[derive(Clone)]
pub struct Stroke {
    brush: Arc<dyn Shape>,
    bounds: Bounds,
    adds: bool,
    /// m.
    overlap: f64,
}

impl Stroke {
    /// Fills the brush with ground if `adds`, and else empties it. `cell` is the side of a voxel, m.
    pub fn new(brush: Arc<dyn Shape>, adds: bool, cell: f64) -> Self {
        Self { bounds: brush.bounds(), brush, adds, overlap: OVERLAP * cell }
    }

    /// A box around the brush.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// What becomes of the ground's distance at a point, both held within `limit`, m.
    pub(super) fn after(&self, distance: f64, point: DVec3, limit: f64) -> f64 {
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
pub struct Replaced {
    /// In order of index.
    chunks: Vec<(usize, Arc<Chunk>)>,
    region: Option<Bounds>,
}

impl Replaced {
    /// How many they are.
    pub fn chunks(&self) -> usize {
        self.chunks.len()
    }

    /// A box outside which every distance stayed the same, unless they all did.
    pub fn region(&self) -> Option<Bounds> {
        self.region
    }
}

/// The lattice's points from one corner to another, x changing fastest.
fn span([low, high]: [IVec3; 2]) -> impl Iterator<Item = IVec3> {
    let rows = (low.z..=high.z).flat_map(move |z| (low.y..=high.y).map(move |y| (y, z)));
    rows.flat_map(move |(y, z)| (low.x..=high.x).map(move |x| IVec3::new(x, y, z)))
}

impl VoxelGround {
    /// The corners of the samples that a stroke can change, with one layer that it cannot. Nothing if it misses.
    fn reach_of(&self, stroke: &Stroke) -> Result<Option<[IVec3; 2]>, Problem> {
        let Some(near) = stroke.bounds.grown(self.band + self.cell).intersection(&self.room) else {
            return Ok(None);
        };
        let (low, high) =
            (((near.min - self.room.min) / self.cell), ((near.max - self.room.min) / self.cell));
        let corners = [low.floor(), high.ceil()].map(|corner| corner.as_ivec3().min(self.counts * CELLS));
        match (corners[1] - corners[0]).as_dvec3().element_product() {
            voxels if voxels > MOST_VOXELS => Err(Problem::new(format!(
                "this brush reaches {} voxels, and the limit is {}",
                rounded(voxels),
                rounded(MOST_VOXELS)
            ))
            .help("split it, or put it in the ground's `sculpt`; lengths are in metres")),
            _ => Ok(Some(corners)),
        }
    }

    /// Checks a stroke without making it.
    ///
    /// # Errors
    ///
    /// If its brush is too large.
    pub fn check(&self, stroke: &Stroke) -> Result<(), Problem> {
        self.reach_of(stroke).map(drop)
    }

    /// Makes a stroke.
    ///
    /// # Errors
    ///
    /// If its brush is too large. Then nothing changes.
    pub fn apply(&self, stroke: &Stroke) -> Result<Replaced, Problem> {
        let Some([low, high]) = self.reach_of(stroke)? else { return Ok(Replaced::default()) };
        let (counts, place) = (high - low + 1, |point: IVec3| self.room.min + self.cell * point.as_dvec3());
        let flat = |point: IVec3| (point - low).dot(IVec3::new(1, counts.x, counts.x * counts.y)) as usize;
        // Each chunk that holds any of the samples, its first corner, and the corners of those that it holds.
        let chunks = [(low - 2).max(IVec3::ZERO) / CELLS, ((high + 1) / CELLS).min(self.counts - 1)];
        let parts = span(chunks).map(|chunk| {
            let (index, first) = (self.index(chunk), chunk * CELLS);
            (index, self.chunk(index), first, [low.max(first - 1), high.min(first + CELLS + 1)])
        });
        let parts: Vec<_> = parts.collect();

        let mut before = vec![0.0; counts.element_product() as usize];
        for (_, chunk, first, held) in &parts {
            span(*held).for_each(|point| before[flat(point)] = chunk.at(offset(point - first)));
        }
        let stroked = |(point, &old): (_, &f32)| stroke.after(old.into(), place(point), self.band) as f32;
        let mut after: Vec<_> = span([low, high]).zip(&before).map(stroked).collect();
        if after == before {
            return Ok(Replaced::default());
        }
        redistance(&mut after, counts, self.cell as f32, self.band as f32);

        let (mut chunks, mut changed) = (Vec::new(), [high, low]);
        for (index, chunk, first, held) in parts {
            let mut samples = None;
            for point in span(held).filter(|&point| after[flat(point)] != before[flat(point)]) {
                samples.get_or_insert_with(|| chunk.to_vec())[offset(point - first)] = after[flat(point)];
                changed = [changed[0].min(point), changed[1].max(point)];
            }
            chunks.extend(samples.map(|samples| (index, Arc::new(Chunk::new(samples)))));
        }
        let region = Bounds { min: place(changed[0] - 1), max: place(changed[1] + 1) };
        Ok(self.restore(Replaced { region: (!chunks.is_empty()).then_some(region), chunks }))
    }

    /// Puts back the chunks of its latest change, and gives those that they replace in turn.
    pub fn restore(&self, Replaced { chunks, region }: Replaced) -> Replaced {
        let swap = |(index, chunk): (usize, _)| {
            let old = self.chunk(index);
            *self.slots[index].edited.write().unwrap_or_else(PoisonError::into_inner) = Some(chunk);
            (index, old)
        };
        let replaced = Replaced { chunks: chunks.into_iter().map(swap).collect(), region };
        region.into_iter().for_each(|region| self.record(region));
        replaced
    }

    /// Takes back every stroke but those that it began with.
    pub fn reset(&self) {
        for slot in &self.slots {
            *slot.edited.write().unwrap_or_else(PoisonError::into_inner) = None;
        }
        self.record(self.room);
    }

    /// The signed distance at a point, m, as it was before its latest change.
    pub fn distance_before(&self, replaced: &Replaced, point: DVec3) -> f64 {
        let (index, within) = self.locate(point);
        match replaced.chunks.binary_search_by_key(&index, |(index, _)| *index) {
            Ok(found) => replaced.chunks[found].1.distance(within).max(self.room.distance(point)),
            Err(_) => self.distance(point),
        }
    }

    fn record(&self, region: Bounds) {
        let mut changes = self.changes.lock().unwrap_or_else(PoisonError::into_inner);
        changes.push(region);
        self.revision.store(changes.len(), Ordering::Release);
    }
}

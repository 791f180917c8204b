//! Neighbour lists, tile by tile.
//!
//! A tile is a run of consecutive particles of one column, one to a lane.

use crate::graph::Shared;

/// `NEIGHBOURS.of(targets).among(sources)`. The engine adds a search for each that a stage reads.
pub const NEIGHBOURS: Shared<Lists> = Shared::new("neighbours");

/// Pads the shorter lanes in a batch that has a list for each lane.
pub const NOBODY: u32 = u32::MAX;

/// The neighbours that the tiles of one set have in another, or in the same.
#[derive(Default)]
pub struct Lists {
    pub(crate) batches: Vec<Batch>,
    /// The revisions of the two grids for which they hold.
    pub(super) revisions: [u64; 2],
}

impl Lists {
    /// The particles in a full batch: the unit of work for a thread.
    pub(crate) const BATCH_PARTICLES: usize = 256;

    pub(crate) fn tiles_per_batch(lanes: usize) -> usize {
        Self::BATCH_PARTICLES / lanes
    }
}

/// The lists of a few consecutive tiles.
///
/// A list must hold each neighbour of each lane once, in ascending order. It may hold others too.
#[derive(Default)]
#[repr(align(128))] // Threads fill adjacent batches, and must not share their cache lines.
pub struct Batch {
    /// Only ever grows, so that a steady step neither allocates nor clears.
    entries: Vec<u32>,
    ends: Vec<u32>,
    /// The last of the ends. Most batches of walls are empty, and asking `ends` would miss the cache for each.
    used: usize,
    pub(crate) per_lane: bool,
}

impl Batch {
    pub(super) fn clear(&mut self, per_lane: bool) {
        self.ends.clear();
        (self.used, self.per_lane) = (0, per_lane);
    }

    #[inline(always)]
    pub(crate) fn used(&self) -> usize {
        self.used
    }

    /// Space in which to write the next tile's list. What was written there before is kept.
    #[inline(always)]
    pub fn room(&mut self, entries: usize) -> &mut [u32] {
        let range = self.used()..self.used() + entries;
        if self.entries.len() < range.end {
            self.grow(range.end);
        }
        &mut self.entries[range]
    }

    #[cold]
    fn grow(&mut self, needed: usize) {
        let len = needed + needed / 8;
        self.entries.reserve_exact(len - self.entries.len());
        self.entries.resize(len, NOBODY);
    }

    /// Ends the next tile's list after its first `entries`.
    #[inline(always)]
    pub fn close_tile(&mut self, entries: usize) {
        self.used += entries;
        self.ends.push(self.used as u32);
    }

    /// For how many of a tile's lanes one entry stands.
    #[inline(always)]
    pub(crate) fn lanes_per_entry(&self, lanes: usize) -> usize {
        if self.per_lane { 1 } else { lanes }
    }

    /// Each list that is not empty, after its tile's number and the count of the entries before it.
    #[inline(always)]
    pub(crate) fn lists(&self) -> impl Iterator<Item = (usize, usize, &[u32])> {
        let mut start = 0;
        self.ends.iter().enumerate().filter_map(move |(tile, &end)| {
            let earlier = std::mem::replace(&mut start, end as usize);
            (earlier < start).then(|| (tile, earlier, &self.entries[earlier..start]))
        })
    }
}

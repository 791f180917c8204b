//! One list for each tile, from the sorted grid.
//!
//! The list holds every particle within reach of any lane: about 114 entries for 16 lanes, where each lane
//! has some 30 neighbours. A pass broadcasts each entry to all lanes and masks those out of reach, which
//! costs less than gathering the 30.

use arrayvec::ArrayVec;
use lahar_core::lanes::{LANE_NUMBERS, MOST_LANES};
use lahar_core::prelude::*;
use lahar_core::space::{Batch, Query, Search, Space};

parameters! {
    /// One list for each tile of particles, found on the sorted grid. The fastest.
    ///
    /// # Departures
    ///
    /// None.
    pub struct SortedGrid {}
}

impl Variant for SortedGrid {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.search_with(self.clone());
        Ok(())
    }
}

impl Search for SortedGrid {
    type Index = ();

    #[inline(always)]
    fn list<L: Lanes, const WRAPS: bool>(&self, zero: L, query: &Query, (): &(), batch: &mut Batch) {
        let (space, mut nearby, mut runs) = (*query.space, query.nearby(), ArrayVec::new());
        let reach_squared = zero.splat(space.reach() * space.reach() * 1.0001);
        let mut candidates = Candidates { positions: [[0.0; ROOM]; 3], indices: [0; ROOM] };
        for tile in query.tiles() {
            let targets = query.targets(zero, &tile);
            let x = targets.x.extremes();
            nearby.runs(tile.start, x.0, x.1, &mut runs);
            if runs.is_empty() {
                batch.close_tile(0);
                continue;
            }
            let (y, z) = (targets.y.extremes(), targets.z.extremes());
            let (low, high) = (Vec3::new(x.0, y.0, z.0), Vec3::new(x.1, y.1, z.1));
            let list = batch.room(runs.iter().map(ExactSizeIterator::len).sum::<usize>() + L::COUNT);

            // First by the tile's box, which is grown by what rounding may lose; then exactly.
            let slack = (low.abs() + high.abs() + space.period()) * (2.0 * f32::EPSILON);
            let (centre, half) = (Vector::splat(zero, 0.5 * (low + high)), 0.5 * (high - low) + slack);
            let (mut waiting, mut kept) = (0, 0);
            for run in &runs {
                let mut first = run.start;
                while first < run.end {
                    if waiting > ROOM - L::COUNT {
                        kept += candidates.sift::<L, WRAPS>(&space, targets, waiting, &mut list[kept..]);
                        waiting = 0;
                    }
                    let sources = query.sources(zero, first);
                    let offset = space.offset::<L, WRAPS>(sources, centre);
                    let gap = Vector {
                        x: (offset.x.abs() - half.x).positive_part(),
                        y: (offset.y.abs() - half.y).positive_part(),
                        z: (offset.z.abs() - half.z).positive_part(),
                    };
                    let near = gap.length_squared().less(reach_squared);
                    candidates.add(waiting, near, first, sources);
                    waiting += count_first::<L>(near, run.end - first);
                    first += L::COUNT;
                }
            }
            kept += candidates.sift::<L, WRAPS>(&space, targets, waiting, &mut list[kept..]);
            batch.close_tile(kept);
        }
    }
}

/// How many of the first `lanes` are set. Packing keeps the order, so what is set beyond them needs no mask.
#[inline(always)]
fn count_first<L: Lanes>(mask: L::Mask, lanes: usize) -> usize {
    (L::bits(mask) & ((1 << lanes.min(L::COUNT)) - 1)).count_ones() as usize
}

const ROOM: usize = 256;

/// Sources that are near a tile's box, packed side by side.
#[repr(align(64))]
struct Candidates {
    positions: [[f32; ROOM]; 3],
    indices: [u32; ROOM],
}

impl Candidates {
    /// Writes the `near` lanes of the sources from `first` on, starting at `at`.
    #[inline(always)]
    fn add<L: Lanes>(&mut self, at: usize, near: L::Mask, first: usize, sources: Vector<L>) {
        sources.x.pack(near, &mut self.positions[0][at..]);
        sources.y.pack(near, &mut self.positions[1][at..]);
        sources.z.pack(near, &mut self.positions[2][at..]);
        sources.x.pack_indices(near, first as u32, &LANE_NUMBERS, &mut self.indices[at..]);
    }

    /// Lists those of the first `count` that some particle of the tile reaches. Returns how many they were.
    #[inline(always)]
    fn sift<L: Lanes, const WRAPS: bool>(
        &self,
        space: &Space,
        targets: Vector<L>,
        count: usize,
        list: &mut [u32],
    ) -> usize {
        let (zero, [x, y, z]) = (targets.x.splat(0.0), &self.positions);
        let mut lanes = [[0.0; MOST_LANES]; 3];
        targets.x.store(&mut lanes[0]);
        targets.y.store(&mut lanes[1]);
        targets.z.store(&mut lanes[2]);
        let (mut first, mut kept) = (0, 0);
        while first < count {
            let sources =
                Vector { x: zero.load(&x[first..]), y: zero.load(&y[first..]), z: zero.load(&z[first..]) };
            let mut nearest = zero.splat(f32::MAX);
            // Idle lanes repeat the first, and a loop of fixed length is unrolled.
            for lane in 0..L::COUNT {
                let target = Vector::splat(zero, Vec3::from(lanes.each_ref().map(|axis| axis[lane])));
                nearest = space.offset::<L, WRAPS>(sources, target).length_squared().min(nearest);
            }
            let reached = nearest.less(zero.splat(space.reach() * space.reach()));
            zero.pack_indices(reached, 0, &self.indices[first..], &mut list[kept..]);
            kept += count_first::<L>(reached, count - first);
            first += L::COUNT;
        }
        kept
    }
}

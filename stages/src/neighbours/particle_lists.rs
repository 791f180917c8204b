//! The classic layout: one neighbour list for each particle, built from the sorted grid.
//!
//! Few SIMD lanes are masked, but a pair sum must gather every value that it reads.

use arrayvec::ArrayVec;
use lahar_core::lanes::{LANE_NUMBERS, MAX_LANES};
use lahar_core::prelude::*;
use lahar_core::space::{Batch, NO_PARTICLE, Query, Search};

parameters! {
    /// One neighbour list for each particle, as in most SPH codes.
    ///
    /// # Departures
    ///
    /// None.
    pub struct ParticleLists {}
}

impl Variant for ParticleLists {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.search_with(self.clone());
        Ok(())
    }
}

impl Search for ParticleLists {
    const PER_LANE: bool = true;

    type Index = ();

    #[inline(always)]
    fn list<L: Lanes, const WRAPS: bool>(&self, zero: L, query: &Query, (): &(), batch: &mut Batch) {
        let (mut nearby, mut runs) = (query.nearby(), ArrayVec::new());
        let mut found = [0; MAX_LANES];
        for tile in query.tiles() {
            let mut rows = 0;
            for (lane, particle) in tile.enumerate() {
                let target = query.target(zero, particle);
                let (x, _) = target.x.extremes();
                nearby.runs(particle, x, x, &mut runs);
                let mut row = 0;
                for run in &runs {
                    for first in run.clone().step_by(L::COUNT) {
                        let in_reach =
                            query.space.are_neighbours::<L, WRAPS>(target, query.sources(zero, first));
                        let count = zero.pack_indices(
                            in_reach & zero.first_lanes(run.end - first),
                            first as u32,
                            &LANE_NUMBERS,
                            &mut found,
                        );
                        let list = batch.buffer(rows.max(row + count) * L::COUNT);
                        list[rows * L::COUNT..].fill(NO_PARTICLE);
                        for &source in &found[..count] {
                            list[row * L::COUNT + lane] = source;
                            row += 1;
                        }
                        rows = rows.max(row);
                    }
                }
            }
            batch.close_tile(rows * L::COUNT);
        }
    }
}

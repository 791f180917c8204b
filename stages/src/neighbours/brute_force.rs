//! Tests every particle against every other. It uses no grid, so it serves to check the searches that do.

use lahar_core::prelude::*;
use lahar_core::space::{Batch, Query, Search};

parameters! {
    /// Tests every pair, at a cost quadratic in the number of particles. It is the reference for the other searches.
    ///
    /// # Departures
    ///
    /// None.
    pub struct BruteForce {}
}

impl Variant for BruteForce {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.search_with(self.clone());
        Ok(())
    }
}

impl Search for BruteForce {
    type Index = ();

    #[inline(always)]
    fn list<L: Lanes, const WRAPS: bool>(&self, zero: L, query: &Query, (): &(), batch: &mut Batch) {
        for tile in query.tiles() {
            let targets = query.targets(zero, &tile);
            let mut count = 0;
            for source in 0..query.source_count() {
                if L::bits(query.space.are_neighbours::<L, WRAPS>(targets, query.source(zero, source))) != 0 {
                    batch.buffer(count + 1)[count] = source as u32;
                    count += 1;
                }
            }
            batch.close_tile(count);
        }
    }
}

//! Every particle against every other. It uses no grid, so it checks the variants that do.

use lahar_core::prelude::*;
use lahar_core::space::{Batch, Query, Search};

parameters! {
    /// Tests every pair. Its cost grows with the square of the particles; it is the others' oracle.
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
            let mut kept = 0;
            for source in 0..query.source_count() {
                if L::bits(query.space.in_reach::<L, WRAPS>(targets, query.source(zero, source))) != 0 {
                    batch.room(kept + 1)[kept] = source as u32;
                    kept += 1;
                }
            }
            batch.close_tile(kept);
        }
    }
}

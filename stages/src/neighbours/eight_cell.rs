//! A grid of cells two support radii wide, of which a particle's support overlaps only eight.
//!
//! That is fewer cells to look up than the usual 27, but over twice the volume to test. The sources are sorted by
//! cell, and a cell is found by binary search.

use lahar_core::prelude::*;
use lahar_core::space::{Batch, Query, Search, Space};

use super::cells::{Cells, Sorted};

parameters! {
    /// A grid of cells two support radii wide, of which each particle visits eight.
    ///
    /// # Departures
    ///
    /// None.
    pub struct EightCell {}
}

impl Variant for EightCell {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.search_with(self.clone());
        Ok(())
    }
}

impl Search for EightCell {
    /// The sources, sorted by their cell's z, y and x.
    type Index = Sorted<[i32; 3]>;

    fn index(&self, space: &Space, sources: [&[f32]; 3], index: &mut Self::Index) {
        let cells = Cells::new(space, 2.0);
        index.rebuild(sources[0].len(), |source| key(cells.of(sources, source)));
    }

    #[inline(always)]
    fn list<L: Lanes, const WRAPS: bool>(
        &self,
        zero: L,
        query: &Query,
        index: &Self::Index,
        batch: &mut Batch,
    ) {
        let members = |cell| {
            let first = index.keys.partition_point(|&other| other < cell);
            &index.members[first..][..index.keys[first..].iter().take_while(|&&other| other == cell).count()]
        };
        Cells::new(query.space, 2.0).list::<L, WRAPS, _>(zero, query, batch, key, members);
    }
}

fn key(cell: lahar_core::glam::IVec3) -> [i32; 3] {
    [cell.z, cell.y, cell.x]
}

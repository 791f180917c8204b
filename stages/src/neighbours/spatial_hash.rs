//! Spatial hashing with cells one support radius wide (Teschner et al. 2003).
//!
//! `bucket = (73856093 x xor 19349663 y xor 83492791 z) mod n`, with about as many buckets as sources.
//!
//! The table does not depend on the domain, and a cell is found in constant time however widely the particles are
//! scattered. Cells that share a bucket only add candidates, which the exact distance test removes.

use lahar_core::glam::IVec3;
use lahar_core::prelude::*;
use lahar_core::space::{Batch, Query, Search, Space};
use rayon::prelude::*;

use super::cells::{Cells, Sorted};

parameters! {
    /// A hash table of cells, which is independent of the domain's bounds.
    ///
    /// # Departures
    ///
    /// None.
    pub struct SpatialHash {}
}

impl Variant for SpatialHash {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.search_with(self.clone());
        Ok(())
    }
}

/// The sources of each bucket.
#[derive(Default)]
pub struct Table {
    sorted: Sorted<u32>,
    /// The position at which each bucket's members begin, followed by the total number of members.
    starts: Vec<u32>,
}

fn bucket(cell: IVec3, sources: usize) -> u32 {
    let products = cell.as_uvec3().wrapping_mul([73_856_093, 19_349_663, 83_492_791].into());
    // An odd modulus makes the high bits of the hash count too.
    (products.x ^ products.y ^ products.z) % (sources as u32 | 1)
}

impl Search for SpatialHash {
    type Index = Table;

    fn index(&self, space: &Space, sources: [&[f32]; 3], Table { sorted, starts }: &mut Table) {
        let (cells, count) = (Cells::new(space, 1.0), sources[0].len());
        sorted.rebuild(count, |source| bucket(cells.of(sources, source), count));
        starts.resize(count + 2, 0);
        starts.par_chunks_mut(parallel::CHUNK).enumerate().for_each(|(chunk, starts)| {
            let first = (chunk * parallel::CHUNK) as u32;
            let mut position = sorted.keys.partition_point(|&key| key < first);
            for (bucket, start) in (first..).zip(starts) {
                position += sorted.keys[position..].iter().take_while(|&&key| key < bucket).count();
                *start = position as u32;
            }
        });
    }

    #[inline(always)]
    fn list<L: Lanes, const WRAPS: bool>(&self, zero: L, query: &Query, table: &Table, batch: &mut Batch) {
        let start = |bucket: u32| table.starts[bucket as usize] as usize;
        let members = |bucket: u32| &table.sorted.members[start(bucket)..start(bucket + 1)];
        let key = |cell| bucket(cell, query.source_count());
        Cells::new(query.space, 1.0).list::<L, WRAPS, _>(zero, query, batch, key, members);
    }
}

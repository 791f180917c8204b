//! The running sums of one batch of tiles.

use super::columns::{Columns, own_inputs};
use super::{Fetch, Inputs, Quantity, Sink};
use crate::lanes::Lanes;
use crate::space::Lists;

/// One component of a batch's sums. While summing it has a number for each lane of each tile; after [`Finish`], it has
/// one for each particle.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Totals(pub [f32; Lists::BATCH_PARTICLES]);

impl Totals {
    pub const ZERO: Self = Self([0.0; Lists::BATCH_PARTICLES]);
}

/// One tile's part of the totals: a number for each lane, in each component.
pub(super) struct TileTotals<'a, L> {
    pub zero: L,
    pub components: &'a mut [Totals],
    pub first: usize,
}

impl<'a, L: Lanes> TileTotals<'a, L> {
    /// The totals of the tile with this index in the batch.
    #[inline(always)]
    pub fn of_tile(zero: L, components: &'a mut [Totals], tile: usize) -> Self {
        Self { zero, components, first: tile * L::COUNT }
    }
}

impl<L: Lanes> Fetch<L> for TileTotals<'_, L> {
    #[inline(always)]
    fn fetch(&self, component: usize) -> L {
        self.zero.load(&self.components[component].0[self.first..])
    }
}

impl<L: Lanes> Sink<L> for TileTotals<'_, L> {
    #[inline(always)]
    fn put(&mut self, component: usize, value: L) {
        value.store(&mut self.components[component].0[self.first..]);
    }
}

/// The arguments for turning one law's sums into its results.
pub(super) struct Finish<'a> {
    pub targets: &'a Columns<'a>,
    /// The first particle of each tile, and of the next batch.
    pub starts: &'a [u32],
    pub totals: &'a mut [Totals],
}

impl Finish<'_> {
    /// Closes the gaps that idle lanes leave, for a law whose sums are its results.
    pub fn keep_sums(self, lanes: usize) {
        for (tile, ends) in self.starts.windows(2).enumerate() {
            let (first, count) = (tile * lanes, (ends[1] - ends[0]) as usize);
            let to = (ends[0] - self.starts[0]) as usize;
            self.totals.iter_mut().for_each(|totals| totals.0.copy_within(first..first + count, to));
        }
    }

    /// Applies `finish` to each tile, and closes the gaps that idle lanes leave. A tile's results move only towards the
    /// front, so they overwrite only sums that have already been read.
    #[inline(always)]
    pub fn apply<L: Lanes, I: Inputs<L>, S: Quantity<L>>(self, zero: L, finish: impl Fn(S, I) -> S) {
        let Self { targets, starts, totals } = self;
        let components = &mut totals[..S::COMPONENTS];
        for (tile, &start) in starts[..starts.len() - 1].iter().enumerate() {
            let sum = S::assemble(&TileTotals::of_tile(zero, components, tile), 0);
            let result = finish(sum, I::assemble(&own_inputs::<L, I>(zero, targets, start as usize)));
            result.scatter(&mut TileTotals { zero, components, first: (start - starts[0]) as usize }, 0);
        }
    }
}

//! Sums that are repeated over the same pairs, as an iterative solver's are.
//!
//! One traversal stores a weight for each pair. Later sums read the weights back, and need no kernel, square root or
//! mask. In effect the weights are a sparse matrix in the layout of the lists, and the later sums are products with it.

use atomic_refcell::AtomicRefCell;

use super::block::Geometry;
use super::columns::{Columns, Neighbours, own_inputs};
use super::totals::{Finish, TileTotals, Totals};
use super::trace::{self, Traced};
use super::{Inputs, Quantity};
use crate::graph::{Read, Write};
use crate::lanes::{LaneTask, Lanes, MAX_LANES, Simd, Vector};
use crate::space::{Batch, Lists};

/// A term that is proportional to a pair's stored weight. See [`PairSum::weighted`](super::PairSum::weighted).
pub trait WeightedLaw: Send + Sync + 'static {
    /// The fields read from both particles: a struct declared with [`inputs!`](crate::inputs).
    type Inputs<L: Lanes>: Inputs<L>;
    /// What is summed: `L`, a `Vector<L>`, or a pair of such things.
    type Sum<L: Lanes>: Quantity<L>;

    /// The neighbour `j`'s contribution to `i`, at the offset `xᵢ − xⱼ`, m. The term must be zero where the weight
    /// is zero, because pairs beyond the support radius are left out by having zero weight.
    fn term<L: Lanes>(
        &self,
        weight: L,
        offset: Vector<L>,
        i: Self::Inputs<L>,
        j: Self::Inputs<L>,
    ) -> Self::Sum<L>;

    /// Turns the whole sum into the result, once for each particle.
    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Self::Sum<L>, _i: Self::Inputs<L>) -> Self::Sum<L> {
        sum
    }
}

/// The stored weight of every pair in the neighbour lists. Declare one as a [`Shared`](crate::graph::Shared) value.
#[derive(Default)]
pub struct Weights {
    batches: Vec<Store>,
}

/// One batch's weights. It is aligned so that threads which borrow adjacent batches share no cache line.
#[derive(Default)]
#[repr(align(128))]
struct Store(AtomicRefCell<Vec<f32>>);

/// How many values precede the first whole cache line. They are skipped, so that no load straddles two lines.
fn padding(values: &[f32]) -> usize {
    values.as_ptr().align_offset(4 * MAX_LANES).min(MAX_LANES)
}

impl Weights {
    /// Makes room for these lists. The storage never shrinks, so a steady step allocates nothing.
    pub(super) fn fit(&mut self, lists: &Lists, lanes: usize) {
        self.batches.resize_with(lists.batches.len(), Store::default);
        for (Store(values), batch) in self.batches.iter_mut().zip(&lists.batches) {
            let (values, needed) =
                (values.get_mut(), batch.used() * batch.lanes_per_entry(lanes) + MAX_LANES);
            if values.len() < needed {
                *values = vec![0.0; needed + needed / 4];
            }
        }
    }

    pub(super) fn read(&self, batch: usize) -> Read<'_, [f32]> {
        Read::map(self.batches[batch].0.borrow(), |values| &values[padding(values)..])
    }

    pub(super) fn write(&self, batch: usize) -> Write<'_, [f32]> {
        Write::map(self.batches[batch].0.borrow_mut(), |values| {
            let padding = padding(values);
            &mut values[padding..]
        })
    }
}

/// The arguments for adding one batch's terms from one set of sources.
pub(super) struct Sweep<'a> {
    pub geometry: &'a Geometry<'a>,
    /// The first particle of each tile.
    pub starts: &'a [u32],
    pub lists: &'a Batch,
    pub weights: &'a [f32],
    pub targets: &'a Columns<'a>,
    pub sources: &'a Columns<'a>,
    pub totals: &'a mut [Totals],
}

/// A type-erased [`WeightedLaw`], which costs one dynamic call for each batch.
pub(super) trait AnyWeightedLaw: Send + Sync {
    fn sweep(&self, simd: Simd, work: Sweep);
    fn finish_batch(&self, simd: Simd, work: Finish);
    fn trace_term(&self) -> Traced;
    fn trace_finish(&self) -> Traced;
}

impl<P: WeightedLaw> AnyWeightedLaw for P {
    fn sweep(&self, simd: Simd, work: Sweep) {
        // The rarer cases share the more general loops, which give the same bits.
        match (work.lists.per_lane, work.geometry.space.wraps(), work.sources.lacks_any::<P::Inputs<f32>>()) {
            (false, false, false) => simd.run(Sweeping::<P, false, false, false>(self, work)),
            (false, false, true) => simd.run(Sweeping::<P, false, false, true>(self, work)),
            (false, true, _) => simd.run(Sweeping::<P, false, true, true>(self, work)),
            (true, ..) => simd.run(Sweeping::<P, true, true, true>(self, work)),
        }
    }

    fn finish_batch(&self, simd: Simd, work: Finish) {
        simd.run(Finishing(self, work));
    }

    fn trace_term(&self) -> Traced {
        trace::weighted_term(|weight, offset, i, j| self.term(weight, offset, i, j))
    }

    fn trace_finish(&self) -> Traced {
        trace::finish(|sum, i| self.finish(sum, i))
    }
}

struct Sweeping<'a, P, const PER_LANE: bool, const WRAPS: bool, const MIRRORS: bool>(&'a P, Sweep<'a>);

impl<P: WeightedLaw, const PER_LANE: bool, const WRAPS: bool, const MIRRORS: bool> LaneTask
    for Sweeping<'_, P, PER_LANE, WRAPS, MIRRORS>
{
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let Self(law, Sweep { geometry, starts, lists, weights, targets, sources, totals }) = self;
        let (space, count) = (*geometry.space, geometry.present.sources[0].len());
        let (positions, columns) =
            (geometry.present.trimmed(count), &sources.trimmed(count, P::Inputs::<L>::COMPONENTS));
        let totals = &mut totals[..P::Sum::<L>::COMPONENTS];
        for (tile, first_entry, entries) in lists.lists() {
            let first = starts[tile] as usize;
            let (position, own) =
                (positions.tile(zero, first), &own_inputs::<L, P::Inputs<L>>(zero, targets, first));
            let mut tile_totals = TileTotals::of_tile(zero, totals, tile);
            let (i, mut sum) = (P::Inputs::assemble(own), P::Sum::assemble(&tile_totals, 0));
            let rows = entries.chunks_exact(if PER_LANE { L::COUNT } else { 1 });
            let weights = weights[first_entry * if PER_LANE { 1 } else { L::COUNT }..].chunks_exact(L::COUNT);
            for (row, weights) in rows.zip(weights) {
                let j = P::Inputs::assemble(&Neighbours::<L, PER_LANE, MIRRORS> { columns, count, own, row });
                let offset = space.offset::<L, WRAPS>(position, positions.source::<L, PER_LANE>(zero, row));
                let weight = zero.load(weights);
                let term = law.term(weight, offset, i, j.with_own(i));
                // A lane whose own list has ended gathers NaN, so lists for each lane need a mask.
                sum = if PER_LANE { sum.add_where(zero.less(weight.abs()), term) } else { sum.plus(term) };
            }
            sum.scatter(&mut tile_totals, 0);
        }
    }
}

struct Finishing<'a, P>(&'a P, Finish<'a>);

impl<P: WeightedLaw> LaneTask for Finishing<'_, P> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        self.1.apply(
            zero,
            #[inline(always)]
            |sum, i| self.0.finish::<L>(sum, i),
        );
    }
}

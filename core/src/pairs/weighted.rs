//! Sums that are repeated over the same pairs, as an iterative solver's are.
//!
//! One traversal keeps a weight for each pair. Later sums read it back, and need no kernel, no root and no
//! mask: together they are a sparse matrix in the layout of the lists, and products with it.

use std::ops::Range;

use atomic_refcell::AtomicRefCell;

use super::block::Ends;
use super::consume::{Columns, MOST_COMPONENTS, Neighbours, Sums, own_inputs};
use super::traverse::{Outputs, Source, Traversal};
use super::{Inputs, Quantity};
use crate::graph::{Read, Write};
use crate::lanes::{LaneTask, Lanes, MOST_LANES, Vector};
use crate::space::{Lists, Space};

/// A term that is in proportion to a pair's kept weight. See [`PairSum::weighted`](super::PairSum::weighted).
pub trait WeightedLaw: Send + Sync + 'static {
    /// The fields read from both particles: a struct declared with [`inputs!`](crate::inputs).
    type Inputs<L: Lanes>: Inputs<L>;
    /// What is summed: `L`, a `Vector<L>`, or a pair of such things.
    type Sum<L: Lanes>: Quantity<L>;

    /// The neighbour `j`'s contribution to `i`, at the offset `xᵢ − xⱼ`, m. It must be zero where the weight
    /// is, for that is how pairs out of reach are left out.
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

/// A number for each lane of each entry of the lists. Name one with a [`Shared`](crate::graph::Shared).
#[derive(Default)]
pub struct Weights {
    batches: Vec<Store>,
}

/// One batch's weights. Threads borrow adjacent ones, and must not share their cache lines.
#[derive(Default)]
#[repr(align(128))]
struct Store(AtomicRefCell<Vec<f32>>);

/// The values before the first whole cache line, which are skipped so that no load straddles two.
fn padding(values: &[f32]) -> usize {
    values.as_ptr().align_offset(4 * MOST_LANES).min(MOST_LANES)
}

impl Weights {
    /// Makes room for these lists. It only ever grows, so that a steady step allocates nothing.
    pub(super) fn fit(&mut self, lists: &Lists, lanes: usize) {
        self.batches.resize_with(lists.batches.len(), Store::default);
        for (Store(values), batch) in self.batches.iter_mut().zip(&lists.batches) {
            let (values, needed) =
                (values.get_mut(), batch.used() * batch.lanes_per_entry(lanes) + MOST_LANES);
            if values.len() < needed {
                *values = vec![0.0; needed + needed / 4];
            }
        }
    }

    /// Each batch's weights.
    pub(super) fn read(&self) -> impl Iterator<Item = Read<'_, [f32]>> {
        self.batches.iter().map(|store| Read::map(store.0.borrow(), |values| &values[padding(values)..]))
    }

    pub(super) fn write(&self, batch: usize) -> Write<'_, [f32]> {
        Write::map(self.batches[batch].0.borrow_mut(), |values| {
            let padding = padding(values);
            &mut values[padding..]
        })
    }
}

/// A [`WeightedLaw`] behind one call for many tiles.
pub(super) trait AnyWeightedLaw: Send + Sync {
    fn sweep(&self, traversal: &Traversal, batches: Range<usize>, outputs: Outputs);
}

impl<P: WeightedLaw> AnyWeightedLaw for P {
    fn sweep(&self, traversal: &Traversal, batches: Range<usize>, outputs: Outputs) {
        traversal.simd.run(Sweep { law: self, traversal, batches, outputs });
    }
}

struct Sweep<'a, 'b, 'c, P> {
    law: &'a P,
    traversal: &'a Traversal<'b>,
    batches: Range<usize>,
    outputs: Outputs<'c>,
}

impl<P: WeightedLaw> LaneTask for Sweep<'_, '_, '_, P> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let Self { law, traversal, batches, mut outputs } = self;
        let (grid, per_batch) = (traversal.grid, Lists::tiles_per_batch(L::COUNT));
        let offset = grid.tile_start(batches.start * per_batch);
        let mut totals = [Sums([[0.0; MOST_LANES]; MOST_COMPONENTS])];
        for batch in batches {
            for tile in batch * per_batch..grid.tile_count().min((batch + 1) * per_batch) {
                let particles = grid.tile_start(tile)..grid.tile_start(tile + 1);
                let own = own_inputs::<L, P::Inputs<L>>(zero, &traversal.own_inputs[0], particles.start);
                let mut sum = P::Sum::assemble(&[zero; MOST_COMPONENTS], 0);
                for source in traversal.sources {
                    sum = add_source(law, source, (batch, tile % per_batch), particles.start, &own, sum);
                }
                law.finish(sum, P::Inputs::assemble(&own)).scatter(&mut totals[0], 0);
                traversal.deliver(&totals, &mut outputs, particles.start - offset..particles.end - offset);
            }
        }
    }
}

#[inline(always)]
fn add_source<L: Lanes, P: WeightedLaw>(
    law: &P,
    source: &Source,
    (batch, tile): (usize, usize),
    first: usize,
    own: &[L; MOST_COMPONENTS],
    sum: P::Sum<L>,
) -> P::Sum<L> {
    let lists = &source.lists.batches[batch];
    let entries = lists.list(tile);
    let Some(columns) = source.inputs[0].as_ref().filter(|_| !entries.is_empty()) else { return sum };
    let (weights, space) =
        (&source.kept[batch][lists.start(tile) * lists.lanes_per_entry(L::COUNT)..], source.geometry.space);
    let rows = Rows { entries, weights, columns, ends: source.geometry.present, space, first, own };
    // The rarer cases share the more general loops, which give the same bits.
    match (lists.per_lane, space.wraps(), columns.lacking != 0) {
        (false, false, false) => rows.add::<P, false, false, false>(law, sum),
        (false, false, true) => rows.add::<P, false, false, true>(law, sum),
        (false, true, _) => rows.add::<P, false, true, true>(law, sum),
        (true, ..) => rows.add::<P, true, true, true>(law, sum),
    }
}

/// One tile's list in one set.
struct Rows<'a, L> {
    entries: &'a [u32],
    weights: &'a [f32],
    columns: &'a Columns<'a>,
    ends: Ends<'a>,
    space: &'a Space,
    first: usize,
    own: &'a [L; MOST_COMPONENTS],
}

impl<L: Lanes> Rows<'_, L> {
    #[inline(always)]
    fn add<P: WeightedLaw, const PER_LANE: bool, const WRAPS: bool, const MIRRORS: bool>(
        self,
        law: &P,
        mut sum: P::Sum<L>,
    ) -> P::Sum<L> {
        let Self { entries, weights, columns, ends, space, first, own } = self;
        let (zero, count, space) = (own[0].splat(0.0), ends.sources[0].len(), *space);
        let (ends, columns) = (ends.trimmed(count), &columns.trimmed(count, P::Inputs::<L>::COMPONENTS));
        let (tile, i) = (ends.tile(zero, first), P::Inputs::assemble(own));
        let rows = entries.chunks_exact(if PER_LANE { L::COUNT } else { 1 });
        for (row, weights) in rows.zip(weights.chunks_exact(L::COUNT)) {
            let j = P::Inputs::assemble(&Neighbours::<L, PER_LANE, MIRRORS> { columns, count, own, row });
            let offset = space.offset::<L, WRAPS>(tile, ends.source::<L, PER_LANE>(zero, row));
            let weight = zero.load(weights);
            let term = law.term(weight, offset, i, j);
            // Where a lane's own list has ended, what is gathered is NaN.
            sum = if PER_LANE { sum.add_where(zero.less(weight.abs()), term) } else { sum.plus(term) };
        }
        sum
    }
}

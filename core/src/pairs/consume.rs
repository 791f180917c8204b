//! The inner loop of a pair sum: it applies a law that is generic over lanes to a block, behind one dynamic call.

use super::block::{Block, LAG, ListSegment, contributes, plane};
use super::columns::{Columns, Components, Neighbours, own_inputs};
use super::profile::Scales;
use super::totals::{Finish, TileTotals, Totals};
use super::trace::{self, Traced};
use super::{Inputs, Pair, PairLaw, Quantity, Sink};
use crate::graph::Write;
use crate::lanes::{LaneTask, Lanes, Simd, Vector};
use crate::trace::Symbol;

/// A sink that keeps only the first component.
struct First<L>(L);

impl<L> Sink<L> for First<L> {
    #[inline(always)]
    fn put(&mut self, component: usize, value: L) {
        if component == 0 {
            self.0 = value;
        }
    }
}

/// The arguments with which one law adds a batch's terms from one set of sources.
pub(super) struct Consume<'a> {
    pub scales: Scales,
    pub targets: &'a Columns<'a>,
    pub sources: &'a Columns<'a>,
    pub totals: &'a mut [Totals],
    /// The batch's weights, if the law keeps them.
    pub kept: Option<Write<'a, [f32]>>,
}

/// A type-erased [`PairLaw`].
pub(super) trait AnyLaw: Send + Sync {
    /// Adds one block's terms.
    fn consume(&self, simd: Simd, block: &Block, segment: &ListSegment, work: &mut Consume);
    fn finish_batch(&self, simd: Simd, work: Finish);
    fn trace_term(&self, scales: Scales, is_with_wall: bool) -> Traced;
    fn trace_finish(&self) -> Traced;
    /// The result that a particle would have with this one neighbour.
    fn for_one_pair(&self, pair: Pair<f32>, i: &Components, j: &Components) -> Components;
    /// The same, recorded on the current tape.
    fn for_symbols(
        &self,
        pair: Pair<Symbol>,
        i: &Components<Symbol>,
        j: &Components<Symbol>,
    ) -> Components<Symbol>;
}

/// A law, with whether the first component of each term is stored as that pair's weight.
pub(super) struct Adapted<P, const KEEPS: bool>(pub P);

impl<P: PairLaw, const KEEPS: bool> AnyLaw for Adapted<P, KEEPS> {
    fn consume(&self, simd: Simd, block: &Block, segment: &ListSegment, work: &mut Consume) {
        match (segment.per_lane, work.sources.lacks_any::<P::Inputs<f32>>()) {
            (false, false) => simd.run(Consuming::<P, false, false, KEEPS>(&self.0, block, segment, work)),
            (false, true) => simd.run(Consuming::<P, false, true, KEEPS>(&self.0, block, segment, work)),
            (true, _) => simd.run(Consuming::<P, true, true, KEEPS>(&self.0, block, segment, work)),
        }
    }

    fn finish_batch(&self, simd: Simd, work: Finish) {
        simd.run(Finishing(&self.0, work));
    }

    fn trace_term(&self, scales: Scales, is_with_wall: bool) -> Traced {
        trace::term(&self.0, scales, is_with_wall)
    }

    fn trace_finish(&self) -> Traced {
        trace::finish(|sum, i| self.0.finish(sum, i))
    }

    fn for_one_pair(&self, pair: Pair<f32>, i: &Components, j: &Components) -> Components {
        one_pair(&self.0, pair, i, j)
    }

    fn for_symbols(
        &self,
        pair: Pair<Symbol>,
        i: &Components<Symbol>,
        j: &Components<Symbol>,
    ) -> Components<Symbol> {
        one_pair(&self.0, pair, i, j)
    }
}

#[inline(always)]
fn one_pair<P: PairLaw, L: Lanes>(
    law: &P,
    pair: Pair<L>,
    i: &Components<L>,
    j: &Components<L>,
) -> Components<L> {
    let (mut result, i, j) = (*i, P::Inputs::<L>::assemble(i), P::Inputs::<L>::assemble(j));
    law.finish(law.term(pair, i, j.with_own(i)), i).scatter(&mut result, 0);
    result
}

struct Consuming<'a, 'b, P, const PER_LANE: bool, const MIRRORS: bool, const KEEPS: bool>(
    &'a P,
    &'a Block,
    &'a ListSegment<'a>,
    &'a mut Consume<'b>,
);

impl<P: PairLaw, const PER_LANE: bool, const MIRRORS: bool, const KEEPS: bool> LaneTask
    for Consuming<'_, '_, P, PER_LANE, MIRRORS, KEEPS>
{
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let Self(
            law,
            block,
            segment,
            &mut Consume { scales, targets, sources, ref mut totals, ref mut kept },
        ) = self;
        let own = own_inputs::<L, P::Inputs<L>>(zero, targets, segment.first);
        let i = P::Inputs::assemble(&own);
        let mut tile_totals = TileTotals::of_tile(zero, &mut totals[..P::Sum::<L>::COMPONENTS], segment.tile);
        let mut sum = P::Sum::assemble(&tile_totals, 0);

        let count = sources.values[0].len();
        let columns = sources.trimmed(count, P::Inputs::<L>::COMPONENTS);
        let first_entry = segment.first_entry * if PER_LANE { 1 } else { L::COUNT };
        let kept = kept.as_mut().filter(|_| KEEPS).map_or(&mut [][..], |kept| &mut kept[first_entry..]);
        let mut kept = kept.chunks_exact_mut(L::COUNT);

        let (rows, width) =
            (segment.entries.chunks_exact(if PER_LANE { L::COUNT } else { 1 }), plane::COUNT * L::COUNT);
        let planes = block.0.chunks_exact(width).zip(block.0[LAG * width..].chunks_exact(width));
        for (row, (planes, lagging)) in rows.zip(planes) {
            let j = P::Inputs::assemble(&Neighbours::<L, PER_LANE, MIRRORS> {
                columns: &columns,
                count,
                own: &own,
                row,
            });
            let pair = Pair {
                offset: Vector {
                    x: zero.load(&planes[plane::OFFSET * L::COUNT..]),
                    y: zero.load(&planes[(plane::OFFSET + 1) * L::COUNT..]),
                    z: zero.load(&planes[(plane::OFFSET + 2) * L::COUNT..]),
                },
                distance_squared: zero.load(&planes[plane::DISTANCE_SQUARED * L::COUNT..]),
                value: zero.load(&lagging[plane::VALUE * L::COUNT..]),
                gradient_factor: zero.load(&lagging[plane::GRADIENT_FACTOR * L::COUNT..]),
                scales,
                uses: P::USES,
                is_with_wall: columns.is_wall,
            };
            let (term, contributes) = (
                law.term(pair, i, j.with_own(i)),
                contributes(pair.distance_squared, scales, P::USES.itself),
            );
            // A lane whose own list has ended gathers NaN, so lists for each lane always need the mask.
            let is_masked = P::USES.proportional && !PER_LANE;
            sum = if is_masked { sum.plus(term) } else { sum.add_where(contributes, term) };
            if KEEPS && let Some(kept) = kept.next() {
                let mut weight = First(zero);
                term.scatter(&mut weight, 0);
                (if is_masked { weight.0 } else { weight.0.masked(contributes) }).store(kept);
            }
        }
        sum.scatter(&mut tile_totals, 0);
    }
}

struct Finishing<'a, P>(&'a P, Finish<'a>);

impl<P: PairLaw> LaneTask for Finishing<'_, P> {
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

//! The adapter from a law that is generic over lanes to one `dyn` call for each block.

use super::block::{Block, LAG, Stretch, counts, neighbour, plane};
use super::kernel::Scales;
use super::totals::{Finish, Places, Totals};
use super::traced::{self, Traced};
use super::{Fetch, Inputs, Pair, PairLaw, Quantity, Sink};
use crate::graph::Write;
use crate::lanes::{LaneTask, Lanes, Simd, Vector};

/// The most components that a law can read from a particle, and the most that it can sum.
pub(super) const MOST_COMPONENTS: usize = 16;

/// One particle's inputs, or its sums.
pub(super) type Components = [f32; MOST_COMPONENTS];

/// A law's inputs in one set, component by component.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a> {
    /// Where the set lacks a field, some other column of the right length.
    pub values: [&'a [f32]; MOST_COMPONENTS],
    /// A bit for each component that the set lacks.
    pub lacking: u32,
    pub is_wall: bool,
}

impl Columns<'_> {
    /// A local copy with equal lengths stays in registers, and needs one bounds check for each row.
    #[inline(always)]
    pub fn trimmed(&self, count: usize, components: usize) -> Self {
        let mut columns = Columns { values: [&[]; MOST_COMPONENTS], ..*self };
        for component in 0..components {
            columns.values[component] = &self.values[component][..count];
        }
        columns
    }
}

impl<L: Lanes> Fetch<L> for [L; MOST_COMPONENTS] {
    #[inline(always)]
    fn fetch(&self, component: usize) -> L {
        self[component]
    }
}

impl Sink<f32> for Components {
    fn put(&mut self, component: usize, value: f32) {
        self[component] = value;
    }
}

/// Takes only the first component.
struct First<L>(L);

impl<L> Sink<L> for First<L> {
    #[inline(always)]
    fn put(&mut self, component: usize, value: L) {
        if component == 0 {
            self.0 = value;
        }
    }
}

/// The components of a tile's own inputs.
#[inline(always)]
pub(super) fn own_inputs<L: Lanes, I: Inputs<L>>(
    zero: L,
    columns: &Columns,
    first: usize,
) -> [L; MOST_COMPONENTS] {
    let mut own = [zero; MOST_COMPONENTS];
    for (component, own) in own[..I::COMPONENTS].iter_mut().enumerate() {
        if columns.lacking >> component & 1 == 0 {
            *own = zero.load_padded(&columns.values[component][first..]);
        }
    }
    own
}

/// The inputs of the neighbours in one row of a list.
pub(super) struct Neighbours<'a, L, const PER_LANE: bool, const MIRRORS: bool> {
    pub columns: &'a Columns<'a>,
    pub count: usize,
    pub own: &'a [L; MOST_COMPONENTS],
    pub row: &'a [u32],
}

impl<L: Lanes, const PER_LANE: bool, const MIRRORS: bool> Fetch<L> for Neighbours<'_, L, PER_LANE, MIRRORS> {
    #[inline(always)]
    fn fetch(&self, component: usize) -> L {
        let own = self.own[component];
        let theirs = neighbour::<L, PER_LANE>(own, &self.columns.values[component][..self.count], self.row);
        if MIRRORS && self.columns.lacking >> component & 1 == 1 { own } else { theirs }
    }
}

/// What one law needs to add a batch's terms with one set of sources.
pub(super) struct Consume<'a> {
    pub scales: Scales,
    pub targets: &'a Columns<'a>,
    pub sources: &'a Columns<'a>,
    pub totals: &'a mut [Totals],
    /// The batch's weights, if the law keeps them.
    pub kept: Option<Write<'a, [f32]>>,
}

pub(super) trait AnyLaw: Send + Sync {
    /// Adds one block's terms.
    fn consume(&self, simd: Simd, block: &Block, stretch: &Stretch, work: &mut Consume);
    fn finish_batch(&self, simd: Simd, work: Finish);
    fn trace_term(&self, scales: Scales, is_with_wall: bool) -> Traced;
    fn trace_finish(&self) -> Traced;
    /// The result that a particle would have with this one neighbour.
    fn for_one_pair(&self, pair: Pair<f32>, i: &Components, j: &Components) -> Components;
}

/// A law, and whether the first component of each of its terms is kept.
pub(super) struct Adapted<P, const KEEPS: bool>(pub P);

impl<P: PairLaw, const KEEPS: bool> AnyLaw for Adapted<P, KEEPS> {
    fn consume(&self, simd: Simd, block: &Block, stretch: &Stretch, work: &mut Consume) {
        match (stretch.per_lane, work.sources.lacking != 0) {
            (false, false) => simd.run(Consuming::<P, false, false, KEEPS>(&self.0, block, stretch, work)),
            (false, true) => simd.run(Consuming::<P, false, true, KEEPS>(&self.0, block, stretch, work)),
            (true, _) => simd.run(Consuming::<P, true, true, KEEPS>(&self.0, block, stretch, work)),
        }
    }

    fn finish_batch(&self, simd: Simd, work: Finish) {
        simd.run(Finishing(&self.0, work));
    }

    fn trace_term(&self, scales: Scales, is_with_wall: bool) -> Traced {
        traced::term(&self.0, scales, is_with_wall)
    }

    fn trace_finish(&self) -> Traced {
        traced::finish(|sum, i| self.0.finish(sum, i))
    }

    fn for_one_pair(&self, pair: Pair<f32>, i: &Components, j: &Components) -> Components {
        let ([i, j], mut result) = ([i, j].map(P::Inputs::<f32>::assemble), Components::default());
        self.0.finish(self.0.term(pair, i, j), i).scatter(&mut result, 0);
        result
    }
}

struct Consuming<'a, 'b, P, const PER_LANE: bool, const MIRRORS: bool, const KEEPS: bool>(
    &'a P,
    &'a Block,
    &'a Stretch<'a>,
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
            stretch,
            &mut Consume { scales, targets, sources, ref mut totals, ref mut kept },
        ) = self;
        let own = own_inputs::<L, P::Inputs<L>>(zero, targets, stretch.first);
        let i = P::Inputs::assemble(&own);
        let mut places = Places::of_tile(zero, &mut totals[..P::Sum::<L>::COMPONENTS], stretch.tile);
        let mut sum = P::Sum::assemble(&places, 0);

        let count = sources.values[0].len();
        let columns = sources.trimmed(count, P::Inputs::<L>::COMPONENTS);
        let earlier = stretch.earlier * if PER_LANE { 1 } else { L::COUNT };
        let kept = kept.as_mut().filter(|_| KEEPS).map_or(&mut [][..], |kept| &mut kept[earlier..]);
        let mut kept = kept.chunks_exact_mut(L::COUNT);

        let (rows, width) =
            (stretch.entries.chunks_exact(if PER_LANE { L::COUNT } else { 1 }), plane::COUNT * L::COUNT);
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
                slope: zero.load(&lagging[plane::SLOPE * L::COUNT..]),
                scales,
                uses: P::USES,
                is_with_wall: columns.is_wall,
            };
            let (term, counts) =
                (law.term(pair, i, j), counts(pair.distance_squared, scales, P::USES.itself));
            // Where a lane's own list has ended, what is gathered is NaN.
            let is_masked = P::USES.proportional && !PER_LANE;
            sum = if is_masked { sum.plus(term) } else { sum.add_where(counts, term) };
            if KEEPS && let Some(kept) = kept.next() {
                let mut weight = First(zero);
                term.scatter(&mut weight, 0);
                (if is_masked { weight.0 } else { weight.0.masked(counts) }).store(kept);
            }
        }
        sum.scatter(&mut places, 0);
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

//! The adapter from a law that is generic over lanes to one `dyn` call for each block.

use super::block::{Block, Stretch, neighbour, plane};
use super::kernel::Scales;
use super::{Fetch, Inputs, Pair, PairLaw, Quantity, Sink};
use crate::lanes::{LaneTask, Lanes, MOST_LANES, Simd, Vector};

/// The most components that a law can read from a particle, and the most that it can sum.
pub(super) const MOST_COMPONENTS: usize = 16;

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

/// One tile's running sums.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Sums(pub [[f32; MOST_LANES]; MOST_COMPONENTS]);

impl<L: Lanes> Sink<L> for Sums {
    #[inline(always)]
    fn put(&mut self, component: usize, value: L) {
        value.store(&mut self.0[component]);
    }
}

impl<L: Lanes> Fetch<L> for (L, &Sums) {
    #[inline(always)]
    fn fetch(&self, component: usize) -> L {
        self.0.load(&self.1.0[component])
    }
}

impl<L: Lanes> Fetch<L> for [L; MOST_COMPONENTS] {
    #[inline(always)]
    fn fetch(&self, component: usize) -> L {
        self[component]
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

/// Adding one block's terms to a tile's sums.
pub(super) struct Consume<'a> {
    pub block: &'a Block,
    pub stretch: Stretch<'a>,
    pub scales: Scales,
    pub targets: &'a Columns<'a>,
    pub sources: &'a Columns<'a>,
    pub sums: &'a mut Sums,
    /// Where the rows' weights go, if the law keeps them.
    pub kept: &'a mut [f32],
}

pub(super) trait AnyLaw: Send + Sync {
    fn consume(&self, simd: Simd, work: &mut Consume);
    /// Replaces the sums of the tile that starts at `first` by its results.
    fn finish_tile(&self, simd: Simd, targets: &Columns, first: usize, sums: &mut Sums);
}

/// A law, and whether the first component of each of its terms is kept.
pub(super) struct Adapted<P, const KEEPS: bool>(pub P);

impl<P: PairLaw, const KEEPS: bool> AnyLaw for Adapted<P, KEEPS> {
    fn consume(&self, simd: Simd, work: &mut Consume) {
        match (work.stretch.per_lane, work.sources.lacking != 0) {
            (false, false) => simd.run(Consuming::<P, false, false, KEEPS>(&self.0, work)),
            (false, true) => simd.run(Consuming::<P, false, true, KEEPS>(&self.0, work)),
            (true, _) => simd.run(Consuming::<P, true, true, KEEPS>(&self.0, work)),
        }
    }

    fn finish_tile(&self, simd: Simd, targets: &Columns, first: usize, sums: &mut Sums) {
        simd.run(Finishing { law: &self.0, targets, first, sums });
    }
}

struct Consuming<'a, 'b, P, const PER_LANE: bool, const MIRRORS: bool, const KEEPS: bool>(
    &'a P,
    &'a mut Consume<'b>,
);

impl<P: PairLaw, const PER_LANE: bool, const MIRRORS: bool, const KEEPS: bool> LaneTask
    for Consuming<'_, '_, P, PER_LANE, MIRRORS, KEEPS>
{
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let Self(law, &mut Consume { block, stretch, scales, targets, sources, ref mut sums, ref mut kept }) =
            self;
        let mut kept = kept.chunks_exact_mut(L::COUNT);
        let sums = &mut **sums;
        let own = own_inputs::<L, P::Inputs<L>>(zero, targets, stretch.first);
        let i = P::Inputs::assemble(&own);
        let reach_squared = zero.splat(scales.reach * scales.reach);
        let mut sum = P::Sum::assemble(&(zero, &*sums), 0);

        let count = sources.values[0].len();
        let columns = sources.trimmed(count, P::Inputs::<L>::COMPONENTS);

        let rows = stretch.entries.chunks_exact(if PER_LANE { L::COUNT } else { 1 });
        for (row, planes) in rows.zip(block.0.chunks_exact(plane::COUNT * L::COUNT)) {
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
                value: zero.load(&planes[plane::VALUE * L::COUNT..]),
                slope: zero.load(&planes[plane::SLOPE * L::COUNT..]),
                scales,
                uses: P::USES,
                is_with_wall: columns.is_wall,
            };
            let mut counts = pair.distance_squared.less(reach_squared);
            if !P::USES.itself {
                counts = counts & zero.less(pair.distance_squared);
            }
            let term = law.term(pair, i, j);
            sum = sum.add_where(counts, term);
            if KEEPS && let Some(kept) = kept.next() {
                let mut weight = First(zero);
                term.scatter(&mut weight, 0);
                L::select(counts, weight.0, zero).store(kept);
            }
        }
        sum.scatter(sums, 0);
    }
}

struct Finishing<'a, P> {
    law: &'a P,
    targets: &'a Columns<'a>,
    first: usize,
    sums: &'a mut Sums,
}

impl<P: PairLaw> LaneTask for Finishing<'_, P> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let i = P::Inputs::assemble(&own_inputs::<L, P::Inputs<L>>(zero, self.targets, self.first));
        let sum = P::Sum::assemble(&(zero, &*self.sums), 0);
        self.law.finish(sum, i).scatter(self.sums, 0);
    }
}

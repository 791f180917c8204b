//! Reading a law's inputs from the particles' columns.

use super::block::neighbour;
use super::{Fetch, Inputs, Sink};
use crate::lanes::Lanes;

/// The most components that a law can read from a particle, and the most that it can sum.
pub(super) const MAX_COMPONENTS: usize = 16;

/// One particle's inputs, or its sums.
pub(super) type Components<L = f32> = [L; MAX_COMPONENTS];

/// A law's inputs in one set, component by component.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a> {
    /// Each component's values. Where the set lacks a field, this is a placeholder column of the right length.
    pub values: [&'a [f32]; MAX_COMPONENTS],
    /// A bit for each component that the set lacks.
    pub missing: u32,
    pub is_wall: bool,
}

impl Columns<'_> {
    /// Whether the set lacks a field that a law with the inputs `I` reads from neighbours.
    pub fn lacks_any<I: Inputs<f32>>(&self) -> bool {
        self.missing & !I::OWN_ONLY != 0
    }

    /// One component for the tile that begins with the particle `first`. It is zero if the set lacks the field.
    #[inline(always)]
    pub fn of_tile<L: Lanes>(&self, zero: L, component: usize, first: usize) -> L {
        if self.missing >> component & 1 == 0 {
            zero.load_padded(&self.values[component][first..])
        } else {
            zero
        }
    }

    /// A local copy with equal lengths stays in registers, and needs one bounds check for each row.
    #[inline(always)]
    pub fn trimmed(&self, count: usize, components: usize) -> Self {
        let mut columns = Columns { values: [&[]; MAX_COMPONENTS], ..*self };
        for component in 0..components {
            columns.values[component] = &self.values[component][..count];
        }
        columns
    }
}

impl<L: Lanes> Fetch<L> for [L; MAX_COMPONENTS] {
    #[inline(always)]
    fn fetch(&self, component: usize) -> L {
        self[component]
    }
}

impl<L: Lanes> Sink<L> for Components<L> {
    fn put(&mut self, component: usize, value: L) {
        self[component] = value;
    }
}

/// Loads the inputs of a tile's own particles.
#[inline(always)]
pub(super) fn own_inputs<L: Lanes, I: Inputs<L>>(
    zero: L,
    columns: &Columns,
    first: usize,
) -> [L; MAX_COMPONENTS] {
    let mut own = [zero; MAX_COMPONENTS];
    for (component, own) in own[..I::COMPONENTS].iter_mut().enumerate() {
        *own = columns.of_tile(zero, component, first);
    }
    own
}

/// The inputs of the neighbours in one row of a list. With `MIRRORS`, a component that the neighbours' set lacks takes
/// the value of the particle that is summed for.
pub(super) struct Neighbours<'a, L, const PER_LANE: bool, const MIRRORS: bool> {
    pub columns: &'a Columns<'a>,
    pub count: usize,
    pub own: &'a [L; MAX_COMPONENTS],
    pub row: &'a [u32],
}

impl<L: Lanes, const PER_LANE: bool, const MIRRORS: bool> Fetch<L> for Neighbours<'_, L, PER_LANE, MIRRORS> {
    #[inline(always)]
    fn fetch(&self, component: usize) -> L {
        let own = self.own[component];
        let theirs = neighbour::<L, PER_LANE>(own, &self.columns.values[component][..self.count], self.row);
        if MIRRORS && self.columns.missing >> component & 1 == 1 { own } else { theirs }
    }
}

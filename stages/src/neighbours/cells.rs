//! Shared code for searches that have their own grid of cells: the grid, and building a tile's list from its cells.

use std::ops::RangeInclusive;

use arrayvec::ArrayVec;
use lahar_core::glam::IVec3;
use lahar_core::lanes::MAX_LANES;
use lahar_core::prelude::*;
use lahar_core::space::{Batch, Query, Space};

/// A division of space into cells, a whole number of which fit along each periodic axis.
#[derive(Clone, Copy)]
pub(super) struct Cells {
    /// The search radius, plus a margin for rounding, m.
    radius: DVec3,
    /// The number of cells in a metre along each axis.
    per_metre: DVec3,
    /// The number of cells in a period, or zero along an axis that is not periodic.
    per_period: IVec3,
}

impl Cells {
    /// Cells whose side is at least `supports` times the search radius.
    pub fn new(space: &Space, supports: f64) -> Self {
        let period = space.period().as_dvec3();
        let radius = f64::from(space.support_radius()) * 1.00001 + period * 1e-6;
        let side = supports * radius * 1.00001;
        let (wraps, count) = (period.cmpgt(DVec3::ZERO), (period / side).floor().max(DVec3::ONE));
        Self {
            radius,
            per_metre: DVec3::select(wraps, count / period, side.recip()),
            per_period: IVec3::select(wraps, count.as_ivec3(), IVec3::ZERO),
        }
    }

    /// The cell of a point, before periodic wrapping. Points beyond the range of the index share the last cell, which
    /// is slow but correct.
    fn unwrapped(&self, point: DVec3) -> IVec3 {
        (point * self.per_metre).floor().clamp(DVec3::splat(-1e9), DVec3::splat(1e9)).as_ivec3()
    }

    fn wrapped(&self, cell: IVec3) -> IVec3 {
        let wrap = |axis: usize| cell[axis].checked_rem_euclid(self.per_period[axis]).unwrap_or(cell[axis]);
        IVec3::new(wrap(0), wrap(1), wrap(2))
    }

    /// The cell that holds one source particle.
    pub fn of(&self, sources: [&[f32]; 3], index: usize) -> IVec3 {
        self.wrapped(self.unwrapped(Vec3::from(sources.map(|axis| axis[index])).as_dvec3()))
    }

    /// Writes each tile's neighbour list. `key` maps a cell to the key under which its sources are stored, and
    /// `members` returns the sources with a key.
    #[inline(always)]
    pub fn list<'a, L: Lanes, const WRAPS: bool, K: Ord + Copy>(
        &self,
        zero: L,
        query: &Query,
        batch: &mut Batch,
        key: impl Fn(IVec3) -> K,
        members: impl Fn(K) -> &'a [u32],
    ) {
        for tile in query.tiles() {
            let mut keys = ArrayVec::<K, { 27 * MAX_LANES }>::new();
            let mut previous_range = None;
            for particle in tile.clone() {
                let Vector { x, y, z } = query.target(0.0_f32, particle);
                let point = Vec3::new(x, y, z).as_dvec3();
                let (low, high) = (self.unwrapped(point - self.radius), self.unwrapped(point + self.radius));
                if previous_range.replace((low, high)) != Some((low, high)) {
                    let along =
                        |axis: usize| -> RangeInclusive<i32> { low[axis]..=high[axis].min(low[axis] + 2) };
                    let rows = along(2).flat_map(|z| along(1).map(move |y| (y, z)));
                    let cells = rows.flat_map(|(y, z)| along(0).map(move |x| IVec3::new(x, y, z)));
                    keys.extend(cells.map(|cell| key(self.wrapped(cell))));
                }
            }
            keys.sort_unstable();

            let (targets, mut count) = (query.targets(zero, &tile), 0);
            for equal_keys in keys.chunk_by(K::eq) {
                let members = members(equal_keys[0]);
                let list = batch.buffer(count + members.len());
                for &source in members {
                    let is_neighbour =
                        query.space.are_neighbours::<L, WRAPS>(targets, query.source(zero, source as usize));
                    list[count] = source;
                    count += usize::from(L::bits(is_neighbour) != 0);
                }
            }
            batch.buffer(count).sort_unstable();
            batch.close_tile(count);
        }
    }
}

/// The indices of the source particles, sorted by a key.
#[derive(Default)]
pub struct Sorted<K> {
    pairs: Vec<(K, u32)>,
    pub(super) keys: Vec<K>,
    pub(super) members: Vec<u32>,
}

impl<K: Ord + Copy + Send + Sync> Sorted<K> {
    pub(super) fn rebuild(&mut self, count: usize, key: impl Fn(usize) -> K + Sync) {
        use rayon::prelude::*;
        (0..count).into_par_iter().map(|index| (key(index), index as u32)).collect_into_vec(&mut self.pairs);
        self.pairs.par_sort_unstable();
        self.pairs.par_iter().copied().unzip_into_vecs(&mut self.keys, &mut self.members);
    }
}

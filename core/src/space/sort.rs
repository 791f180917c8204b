//! Putting a set in the order of its grid.
//!
//! The order is by key, and among equal keys by the order before. Few particles change bin in a step,
//! so only those are sorted, and then merged with the rest. Every part runs in parallel.

use bumpalo::Bump;
use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::{GRID, Grid, Space};
use crate::fields::{LOCAL_POSITION, POSITION};
use crate::graph::{Access, Task};
use crate::lanes::{LaneTask, Lanes};
use crate::particles::parallel::{CHUNK, cut};
use crate::particles::{Column, Set, parallel};

pub(crate) fn sort_stage(set: Set) -> Task {
    let (position, local, grid) = (POSITION.of(set), LOCAL_POSITION.of(set), GRID.of(set));
    let access = Access::new().reads(position).produces(local).produces(grid).rearranges(set);
    Task::new(format!("sort {}", set.0), access, move |step| {
        let (space, grid) = (step.space(), &mut *step.get_mut(grid));
        {
            let position = step.read(position);
            let is_as_sorted = grid.rearrangements == Some(step.world.rearrangements(set));
            if is_as_sorted && is_unmoved(&position, &step.read(local), space.origin()) {
                return;
            }
            let (simd, positions) = (step.world.simd, [0, 1, 2].map(|axis| position.component(axis)));
            grid.fresh_keys.resize(position.len(), 0);
            grid.fresh_keys.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, keys)| {
                simd.run(Keys {
                    space: *space,
                    positions: positions.map(|axis| &axis[chunk * CHUNK..]),
                    keys,
                });
            });
        }
        if !parallel::are_equal(&grid.keys, &grid.fresh_keys) {
            find_order(grid, step.scratch());
            step.keep(set, &grid.order);
            grid.index(step.world.simd.lanes());
        }
        let origin = space.origin();
        step.write(local).combine(&step.read(position), |axis| {
            let origin = origin[axis];
            move |_, position| (position - origin) as f32
        });
        (grid.revision, grid.rearrangements) = (grid.revision + 1, Some(step.world.rearrangements(set)));
    })
}

/// Whether no local position would change. Walls and ground then need no sort, and keep their own neighbours.
fn is_unmoved(position: &Column<DVec3>, local: &Column<Vec3>, origin: DVec3) -> bool {
    let agree = |range: std::ops::Range<usize>| {
        (0..3).all(|axis| {
            let pairs =
                position.component(axis)[range.clone()].iter().zip(&local.component(axis)[range.clone()]);
            pairs.fold(true, |all, (position, local)| all & ((position - origin[axis]) as f32 == *local))
        })
    };
    agree(0..position.len().min(16)) && parallel::reduce(position.len(), agree, |low, high| low && high)
}

/// A plain loop, which the compiler vectorises for the instruction set that it is run on.
struct Keys<'a> {
    space: Space,
    positions: [&'a [f64]; 3],
    keys: &'a mut [u64],
}

impl LaneTask for Keys<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, _: L) {
        let Self { space, positions: [x, y, z], keys } = self;
        for (((key, &x), &y), &z) in keys.iter_mut().zip(x).zip(y).zip(z) {
            *key = space.key([x, y, z].into());
        }
    }
}

/// Fills `order` so that it sorts `fresh_keys`, and `keys` with the result.
fn find_order(grid: &mut Grid, scratch: &Bump) {
    let count = grid.fresh_keys.len();
    grid.keys.resize(count, u64::MAX);
    grid.order.resize(count, 0);
    let (old, fresh) = (&grid.keys[..], &grid.fresh_keys[..]);
    let range = |chunk: usize| chunk * CHUNK..count.min((chunk + 1) * CHUNK);
    let chunks = count.div_ceil(CHUNK);

    // Particles whose key equals the last sort's key at the same index are still in order.
    let moved = scratch.alloc_slice_fill_copy(chunks, 0);
    moved.par_iter_mut().enumerate().for_each(|(chunk, moved)| {
        *moved = old[range(chunk)].iter().zip(&fresh[range(chunk)]).filter(|(old, new)| old != new).count();
    });
    let movers = scratch.alloc_slice_fill_copy(moved.iter().sum(), (0_u64, 0_u32));
    cut(movers, moved.iter().copied(), scratch).par_iter_mut().enumerate().for_each(|(chunk, movers)| {
        let found = range(chunk).filter(|&i| old[i] != fresh[i]).map(|i| (fresh[i], i as u32));
        movers.iter_mut().zip(found).for_each(|(slot, mover)| *slot = mover);
    });
    movers.par_sort_unstable();

    // Each chunk takes in the movers that fall before the next chunk's first old key.
    let movers = &*movers;
    let border = |chunk: usize| match old.get(chunk * CHUNK) {
        _ if chunk == 0 => 0,
        Some(&key) => movers.partition_point(|&mover| mover < (key, (chunk * CHUNK) as u32)),
        None => movers.len(),
    };
    let borders = &*scratch.alloc_slice_fill_with(chunks + 1, border);
    let lengths =
        (0..chunks).map(|chunk| range(chunk).len() - moved[chunk] + borders[chunk + 1] - borders[chunk]);
    cut(&mut grid.order, lengths, scratch).par_iter_mut().enumerate().for_each(|(chunk, order)| {
        let mut arrivals = &movers[borders[chunk]..borders[chunk + 1]];
        let mut filled = 0;
        for stayer in range(chunk).filter(|&i| old[i] == fresh[i]) {
            while let [first, rest @ ..] = arrivals
                && *first < (fresh[stayer], stayer as u32)
            {
                (order[filled], filled, arrivals) = (first.1, filled + 1, rest);
            }
            (order[filled], filled) = (stayer as u32, filled + 1);
        }
        order[filled..].iter_mut().zip(arrivals).for_each(|(slot, arrival)| *slot = arrival.1);
    });

    grid.keys.par_chunks_mut(CHUNK).zip(grid.order.par_chunks(CHUNK)).for_each(|(keys, order)| {
        keys.iter_mut().zip(order).for_each(|(key, &from)| *key = fresh[from as usize]);
    });
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_order_is_a_stable_sort_whatever_came_before(
            mut before in prop::collection::vec(0..500_u64, 0..3 * CHUNK),
            changes in prop::collection::vec((0..3 * CHUNK, 0..500_u64), 0..CHUNK),
            count in 0..3 * CHUNK,
        ) {
            before.sort();
            let mut fresh = before.clone();
            fresh.resize(count, 250);
            for (index, key) in changes.into_iter().filter(|(index, _)| *index < count) {
                fresh[index] = key;
            }
            let mut expected: Vec<u32> = (0..count as u32).collect();
            expected.sort_by_key(|&index| fresh[index as usize]);

            let mut grid = Grid::default();
            (grid.keys, grid.fresh_keys) = (before, fresh);
            find_order(&mut grid, &Bump::new());
            prop_assert!(grid.keys.is_sorted());
            prop_assert_eq!(grid.order, expected);
        }
    }
}

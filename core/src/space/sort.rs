//! Putting a set in the order of its grid.
//!
//! The order is by key, and among equal keys by the order before. Few particles change bin in a step,
//! so only those are sorted, and then merged with the rest. Every part runs in parallel.

use bumpalo::Bump;
use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::skin::{self, SORTED_AT};
use super::{GRID, Grid, Space};
use crate::device::Work;
use crate::fields::{LOCAL_POSITION, POSITION};
use crate::graph::{Access, Key, Step, Task, Version};
use crate::lanes::{LaneTask, Lanes};
use crate::particles::parallel::{CHUNK, cut};
use crate::particles::{Column, Field, Set, parallel};

/// The order of the particles within a cell when a device sorts a set that has this field. Without it they keep the order
/// that they had, which for particles that are made as needed would depend on when that was.
pub const SORT_RANK: Field<u32> = Field::new("sort_rank", "").internal();

/// The positions by which a set is sorted and searched. Only the liquid has a skin: walls are made anew as they are needed,
/// and their order must not depend on when that was.
pub(super) fn sorted_positions(space: &Space, set: Set) -> Field<Vec3> {
    if set == Set::LIQUID && space.skin() > 0.0 { SORTED_AT } else { LOCAL_POSITION.of(set) }
}

pub(crate) fn sort_stage(space: &Space, set: Set) -> Task {
    let (local, sorted, grid) = (LOCAL_POSITION.of(set), sorted_positions(space, set), GRID.of(set));
    let access = Access::new().reads(POSITION.of(set)).produces(local).produces(grid).rearranges(set);
    let keeps_order = Key::from(sorted) != Key::from(local);
    let access = if keeps_order { access.reads(sorted.at(Version::START)).produces(sorted) } else { access };
    Task::new(format!("sort {}", set.0), access, move |step| {
        let grid = &mut *step.get_mut(grid);
        let is_as_sorted = grid.rearrangements == Some(step.world.rearrangements(set));
        if !keeps_order
            && is_as_sorted
            && is_unmoved(&step.read(POSITION.of(set)), &step.read(local), step.space().origin())
        {
            return;
        }
        localise(step, set);
        if keeps_order && !renew_skin(step, grid) && is_as_sorted {
            return;
        }
        find_keys(step, &step.read(sorted), &mut grid.fresh_keys);
        if !parallel::are_equal(&grid.keys, &grid.fresh_keys) {
            find_order(grid, step.scratch());
            step.keep(set, &grid.order);
            grid.index(step.world.simd.lanes());
            // This stage produces the local positions, so `keep` did not carry them along.
            localise(step, set);
        }
        (grid.revision, grid.rearrangements) = (grid.revision + 1, Some(step.world.rearrangements(set)));
    })
    .on_device(Work::Sort(set, Vec::new()))
}

fn localise(step: &Step, set: Set) {
    let origin = step.space().origin();
    step.write(LOCAL_POSITION.of(set)).combine(&step.read(POSITION.of(set)), |axis| {
        let origin = origin[axis];
        move |_, position| (position - origin) as f32
    });
}

/// Moves the liquid's sorted positions to its present ones if the skin is spent. Returns whether it needs new lists.
fn renew_skin(step: &Step, grid: &mut Grid) -> bool {
    let (local, mut sorted) = (step.read(LOCAL_POSITION), step.write(SORTED_AT));
    if !skin::is_spent(step.space(), step.world.simd, &local, &sorted) {
        return !std::mem::replace(&mut grid.has_skin, true);
    }
    sorted.combine(&local, |_| |_, local| local);
    // A skin that lasted only one step will hardly do better now, so the lists go without. No result depends on that.
    grid.has_skin = grid.spent_in.replace(step.number()).is_none_or(|last| last + 1 != step.number());
    true
}

fn find_keys(step: &Step, positions: &Column<Vec3>, keys: &mut Vec<u64>) {
    let (space, simd) = (*step.space(), step.world.simd);
    keys.resize(positions.len(), 0);
    keys.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, keys)| {
        let positions = [0, 1, 2].map(|axis| &positions.component(axis)[chunk * CHUNK..]);
        simd.run(Keys { space, positions, keys });
    });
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
    positions: [&'a [f32]; 3],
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

//! A uniform grid that lists, for each cell, the bodies that a particle in that cell may be near.
//!
//! The host rebuilds it in every step as one table, so that a formula can search it on any back end. The table holds
//! a header, then the index at which each cell's list starts, and then the lists of the bodies' numbers.

use lahar_core::geometry::lattice_points;
use lahar_core::prelude::*;
use lahar_core::trace::Symbols;

pub(super) const CANDIDATES: Shared<Vec<f32>> = Shared::new("bodies near each cell");

/// The header holds the grid's lowest corner, its numbers of cells, and the cells per metre.
const HEADER: usize = 7;
/// The grid has at most this many cells, and as many again for every 256 bodies.
const MAX_CELLS: f64 = 4096.0;

/// Fills the table. `boxes` are the regions within which bodies can be felt, in local positions, m. Each comes with its
/// body's number, in ascending order. No cell is narrower than `min_cell`, m.
pub(super) fn fill(table: &mut Vec<f32>, boxes: &[(usize, Bounds)], min_cell: f64, dimensions: Dimensions) {
    table.clear();
    let Some(all) = boxes.iter().map(|(_, bounds)| *bounds).reduce(|a, b| a.union(&b)) else {
        return table.resize(HEADER, 0.0);
    };
    let counts_for = |cell: f64| (all.size() * dimensions.mask() / cell).floor() + 1.0;
    let mut cell = min_cell;
    while counts_for(cell).element_product() > MAX_CELLS * (1.0 + boxes.len() as f64 / 256.0) {
        cell *= 1.25;
    }
    let counts = counts_for(cell).as_i64vec3();
    let mut entries = Vec::new();
    for &(number, bounds) in boxes {
        let [low, high] =
            [bounds.min, bounds.max].map(|corner| ((corner - all.min) / cell).as_i64vec3().min(counts - 1));
        entries.extend(
            lattice_points(low, high)
                .map(|at| ((at.x + counts.x * (at.y + counts.y * at.z)) as usize, number)),
        );
    }
    entries.sort_unstable();
    // Two periodic images of one body can reach the same cell.
    entries.dedup();

    table.extend([all.min, counts.as_dvec3()].into_iter().flat_map(|vector| vector.as_vec3().to_array()));
    table.push(cell.recip() as f32);
    let (cells, mut earlier) = (counts.element_product() as usize, 0);
    for index in 0..=cells {
        earlier += entries[earlier..].iter().take_while(|(cell, _)| *cell < index).count();
        table.push((HEADER + cells + 1 + earlier) as f32);
    }
    table.extend(entries.iter().map(|&(_, number)| number as f32));
}

/// Folds `update` over the numbers of the bodies that a point may be near. There are `bodies` in all.
pub(super) fn fold<S: Symbols>(
    table: &Table,
    point: Vector<Symbol>,
    (dimensions, bodies): (Dimensions, usize),
    state: S,
    update: impl FnOnce(S, Symbol) -> S,
) -> S {
    let (corner, counts, cells_per_metre) = (table.vector_at(0.0), table.vector_at(3.0), table.at(6.0));
    let (cell, axes) = ((point - corner) * cells_per_metre, 0..dimensions.count());
    let is_within = |axis: usize| cell[axis].greater(0.0) & cell[axis].less(counts[axis]);
    let is_in_grid = axes.clone().fold(Flag::from(true), |all, axis| all & is_within(axis));
    is_in_grid.then(state, |state| {
        let index =
            axes.rev().fold(Symbol::from(0.0), |index, axis| index * counts[axis] + cell[axis].floor());
        let [first, end] = [HEADER, HEADER + 1].map(|offset| table.at(index + offset as f32));
        let next = |(state, entry): (S, Symbol)| {
            let after = entry + 1.0;
            ((update(state, table.at(entry)), after), after.less(end))
        };
        first.less(end).repeat(bodies as u32, (state, first), next).0
    })
}

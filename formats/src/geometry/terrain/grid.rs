//! A regular grid of heights, with interpolation, hole filling and resampling.

use std::ops::Range;

use lahar_core::glam::DVec2;
use lahar_core::problem::Problem;

use crate::geometry::{MAX_CELLS, check_limit};

/// A height for each cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// The number of cells from west to east. It is not zero.
    pub columns: usize,
    /// The number of cells from north to south. It is not zero.
    pub rows: usize,
    /// The heights, row by row from the north-west corner. NaN marks a hole.
    pub heights: Vec<f32>,
}

/// Statistics of a grid's heights, ignoring its holes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Statistics {
    /// The lowest height.
    pub min: f64,
    /// The highest height.
    pub max: f64,
    /// The mean height.
    pub mean: f64,
    /// The number of holes.
    pub holes: usize,
    /// The column and row of the first of the highest cells.
    pub summit: [usize; 2],
}

/// The number of cells in a grid of the size that a header declares. Fails if there are none, or if they exceed the
/// limit or the available memory.
pub(super) fn checked_cell_count(columns: u64, rows: u64) -> Result<usize, Problem> {
    if columns == 0 || rows == 0 {
        return Err(Problem::new(format!("it has no cells: it is {columns} by {rows}")));
    }
    let cells = check_limit(u128::from(columns) * u128::from(rows), MAX_CELLS, "cells")?;
    // Each cell needs four bytes for its height, and four more while the grid is decoded or cropped.
    crate::memory::check(8 * cells as u64).map(|()| cells)
}

impl Grid {
    /// A grid with the height that a function gives for each column and row.
    pub fn from_fn(columns: usize, rows: usize, height: impl Fn(usize, usize) -> f32) -> Self {
        let mut heights = Vec::with_capacity(columns * rows);
        (0..rows).for_each(|row| heights.extend((0..columns).map(|column| height(column, row))));
        Self { columns, rows, heights }
    }

    /// The numbers of columns and of rows.
    pub fn counts(&self) -> DVec2 {
        DVec2::new(self.columns as f64, self.rows as f64)
    }

    /// A cell's height. The column and row are clamped to the grid.
    #[inline]
    pub fn at(&self, column: usize, row: usize) -> f32 {
        self.heights[row.min(self.rows - 1) * self.columns + column.min(self.columns - 1)]
    }

    /// Interpolates bilinearly between the cells' centres. The position is measured in cells from the north-west
    /// corner.
    pub fn bilinear(&self, position: DVec2) -> f64 {
        let position = (position - 0.5).max(DVec2::ZERO);
        let (column, row, weight) = (position.x as usize, position.y as usize, position.fract());
        let lerp = |a: f64, b: f64, weight: f64| a + (b - a) * weight;
        let along = |row| lerp(self.at(column, row).into(), self.at(column + 1, row).into(), weight.x);
        lerp(along(row), along(row + 1), weight.y)
    }

    /// Computes the range and mean of the heights, the number of holes, and the summit.
    pub fn statistics(&self) -> Statistics {
        let (mut min, mut max, mut sum, mut count, mut summit) =
            (f64::INFINITY, f64::NEG_INFINITY, 0.0, 0, 0);
        let heights = self.heights.iter().map(|&height| f64::from(height)).enumerate();
        for (index, height) in heights.filter(|(_, height)| !height.is_nan()) {
            if height > max {
                (max, summit) = (height, index);
            }
            (min, sum, count) = (min.min(height), sum + height, count + 1);
        }
        let summit = [summit % self.columns, summit / self.columns];
        Statistics { min, max, mean: sum / count as f64, holes: self.heights.len() - count, summit }
    }

    /// Turns every cell with this height into a hole. Programs print the lowest `f32` with too few digits, so a value
    /// beyond ±10³⁰ matches all heights within 1% of it.
    pub fn mark_no_data(&mut self, no_data: f64) {
        let value = no_data.clamp(f32::MIN.into(), f32::MAX.into()) as f32;
        let tolerance = if value.abs() > 1e30 { 0.01 * value.abs() } else { 0.0 };
        for height in self.heights.iter_mut().filter(|height| (**height - value).abs() <= tolerance) {
            *height = f32::NAN;
        }
    }

    /// Reverses the order of its columns, of its rows, or of both.
    pub(super) fn reverse(&mut self, [columns, rows]: [bool; 2]) {
        if rows {
            self.heights.reverse();
        }
        if rows != columns {
            self.heights.chunks_mut(self.columns).for_each(<[f32]>::reverse);
        }
    }

    /// A part of the grid. Neither range may be empty.
    pub fn cropped(&self, columns: Range<usize>, rows: Range<usize>) -> Self {
        Self::from_fn(columns.len(), rows.len(), |column, row| {
            self.at(columns.start + column, rows.start + row)
        })
    }

    /// Fills the holes with heights that join smoothly to their surroundings, in time proportional to the number of
    /// cells.
    pub fn fill_holes(&mut self) {
        const SWEEPS: usize = 12;
        if self.heights.len() == 1 || !self.heights.iter().any(|height| height.is_nan()) {
            return;
        }
        // Smoothing alone would need as many sweeps as a hole has cells, so the initial guess comes from a coarser
        // grid.
        let mut coarse = Self::from_fn(self.columns.div_ceil(2), self.rows.div_ceil(2), |column, row| {
            let four = [0, 1, 2, 3].map(|part| self.at(2 * column + part % 2, 2 * row + part / 2));
            let known = four.iter().filter(|height| !height.is_nan());
            known.clone().sum::<f32>() / known.count() as f32
        });
        coarse.fill_holes();
        let holes: Vec<_> = (0..self.heights.len()).filter(|&index| self.heights[index].is_nan()).collect();
        for sweep in 0..=SWEEPS {
            for &index in &holes {
                let (column, row) = (index % self.columns, index / self.columns);
                self.heights[index] = if sweep == 0 {
                    coarse.bilinear(0.5 * (DVec2::new(column as f64, row as f64) + 0.5)) as f32
                } else {
                    let across = self.at(column.saturating_sub(1), row) + self.at(column + 1, row);
                    0.25 * (across + self.at(column, row.saturating_sub(1)) + self.at(column, row + 1))
                };
            }
        }
    }

    /// Resamples the same area onto fewer cells. Each new cell has the area-weighted mean of the old cells that it
    /// covers.
    pub fn coarsened(&self, columns: usize, rows: usize) -> Self {
        // Along one axis, the old cells that a new cell overlaps, each with its weight.
        let weights = |index: usize, old: usize, new: usize| {
            let (start, end) = (index * old, (index + 1) * old);
            let overlap = move |cell: usize| end.min((cell + 1) * new) - start.max(cell * new);
            (start / new..end.div_ceil(new)).map(move |cell| (cell, overlap(cell) as f64 / old as f64))
        };
        Self::from_fn(columns, rows, |column, row| {
            let along = |row| {
                weights(column, self.columns, columns)
                    .map(|(i, weight)| weight * f64::from(self.at(i, row)))
                    .sum::<f64>()
            };
            weights(row, self.rows, rows).map(|(row, weight)| weight * along(row)).sum::<f64>() as f32
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slope() -> Grid {
        Grid::from_fn(41, 30, |column, row| 2.0 * column as f32 - row as f32)
    }

    #[test]
    fn a_hole_in_a_slope_is_filled_with_the_slope() {
        let is_hole = |column, row| (9..24).contains(&column) && (7..20).contains(&row);
        let whole = slope();
        let mut grid = Grid::from_fn(41, 30, |i, j| if is_hole(i, j) { f32::NAN } else { whole.at(i, j) });
        grid.fill_holes();
        assert!(grid.heights.iter().zip(&whole.heights).all(|(a, b)| (a - b).abs() < 0.5));
    }

    #[test]
    fn coarsening_keeps_a_slope_and_the_volume() {
        let coarse = slope().coarsened(9, 7);
        assert!((coarse.statistics().mean - slope().statistics().mean).abs() < 1e-4);
        let middle = DVec2::new(0.4, 0.7);
        assert!(
            (coarse.bilinear(middle * coarse.counts()) - slope().bilinear(middle * slope().counts())).abs()
                < 0.1
        );
    }
}

//! Tabulated sums over the part of a kernel that lies inside a flat wall, for methods that have no particles there.

use lahar_core::prelude::*;

const INTERVALS: usize = 64;

/// A sum over the particle lattice continued into a flat wall, as a function of a particle's distance from the wall.
#[derive(Clone)]
pub(crate) struct WallTable {
    table: Table,
    /// The distance of the first entry, m. At smaller distances the sum is constant.
    min_distance: f32,
    entries_per_metre: f32,
}

impl WallTable {
    /// Tabulates the sum from `min_distance` spacings outwards. `term` takes the particle's distance from the wall and
    /// its offset from one lattice point in the wall, both in metres, with x along the normal.
    pub fn new(setup: &Setup, min_distance: f64, term: impl Fn(f64, DVec3) -> f64) -> Self {
        let (kernel, spacing) = (setup.kernel(), setup.physics().spacing);
        let (min_distance, range) =
            (min_distance * spacing, kernel.support_radius() - (0.5 + min_distance) * spacing);
        let sum = |entry: usize| -> f64 {
            let distance = min_distance + range * entry as f64 / INTERVALS as f64;
            let offsets = kernel.lattice().filter(|point| point.x > 0.0);
            offsets.map(|point| term(distance, point + DVec3::X * (distance - 0.5 * spacing))).sum()
        };
        let table = Table::new((0..INTERVALS).map(|entry| sum(entry) as f32).chain([0.0]));
        Self {
            table,
            min_distance: min_distance as f32,
            entries_per_metre: (INTERVALS as f64 / range) as f32,
        }
    }

    /// The table of `λ = Σ W`, the fraction of the kernel inside the wall, which is what the wall adds to `ρ/ρ₀`.
    pub fn kernel_fraction(setup: &Setup, min_distance: f64) -> Self {
        Self::new(setup, min_distance, |_, offset| setup.kernel().value(offset.length()))
    }

    /// The distance beyond which the sum is zero, m.
    pub fn range(&self) -> f64 {
        (self.min_distance + INTERVALS as f32 / self.entries_per_metre).into()
    }

    /// The sum at a distance, m, by linear interpolation.
    pub fn at(&self, distance: Symbol) -> Symbol {
        let index = ((distance - self.min_distance) * self.entries_per_metre).clamp(0.0, INTERVALS as f32);
        let entry = index.floor();
        let (low, high) = (self.table.at(entry), self.table.at(entry + 1.0));
        low + (high - low) * (index - entry)
    }
}

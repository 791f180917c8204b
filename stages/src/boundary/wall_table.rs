//! Sums over the part of a kernel that lies in a flat wall, for methods that have no particles there.

use lahar_core::prelude::*;

const POINTS: usize = 64;

/// A sum over the lattice continued beyond a flat wall, by a particle's distance from the wall.
#[derive(Clone)]
pub(crate) struct WallTable {
    table: Table,
    /// The distance of the first entry, m. Nearer than that, the sum stays the same.
    nearest: f32,
    entries_per_metre: f32,
}

impl WallTable {
    /// Tabulates from `nearest` spacings outwards. `term` takes the particle's distance from the wall and its offset
    /// from one point in the wall, m, with x along the normal.
    pub fn new(setup: &Setup, nearest: f64, term: impl Fn(f64, DVec3) -> f64) -> Self {
        let (kernel, spacing) = (setup.kernel(), setup.physics().spacing);
        let (nearest, range) = (nearest * spacing, kernel.reach() - (0.5 + nearest) * spacing);
        let sum = |entry: usize| -> f64 {
            let distance = nearest + range * entry as f64 / POINTS as f64;
            let offsets = kernel.lattice().filter(|point| point.x > 0.0);
            offsets.map(|point| term(distance, point + DVec3::X * (distance - 0.5 * spacing))).sum()
        };
        let table = Table::new((0..POINTS).map(|entry| sum(entry) as f32).chain([0.0]));
        Self { table, nearest: nearest as f32, entries_per_metre: (POINTS as f64 / range) as f32 }
    }

    /// What the wall adds to `ρ/ρ₀`.
    pub fn share(setup: &Setup, nearest: f64) -> Self {
        Self::new(setup, nearest, |_, offset| setup.kernel().value(offset.length()))
    }

    /// The distance beyond which the sum is zero, m.
    pub fn range(&self) -> f64 {
        (self.nearest + POINTS as f32 / self.entries_per_metre).into()
    }

    /// The sum at a distance, m.
    pub fn at(&self, distance: Symbol) -> Symbol {
        let place = ((distance - self.nearest) * self.entries_per_metre).clamp(0.0, POINTS as f32);
        let entry = place.floor();
        let (low, high) = (self.table.at(entry), self.table.at(entry + 1.0));
        low + (high - low) * (place - entry)
    }
}

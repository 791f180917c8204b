//! Neighbour searches. They differ only in cost: all give bit-identical results.

mod brute_force;
mod cells;
mod eight_cell;
mod particle_lists;
mod sorted_grid;
mod spatial_hash;

pub use brute_force::BruteForce;
pub use eight_cell::EightCell;
use lahar_core::prelude::*;
pub use particle_lists::ParticleLists;
pub use sorted_grid::SortedGrid;
pub use spatial_hash::SpatialHash;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<SortedGrid>(slots::NEIGHBOURS);
    registry.add::<ParticleLists>(slots::NEIGHBOURS);
    registry.add::<BruteForce>(slots::NEIGHBOURS);
    registry.add::<EightCell>(slots::NEIGHBOURS);
    registry.add::<SpatialHash>(slots::NEIGHBOURS);
}

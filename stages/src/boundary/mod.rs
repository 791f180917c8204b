//! Ways to keep liquid out of walls and solids.

mod absorption;
mod box_springs;
mod clamp;
mod clusters;
mod contacts;
mod distance_field;
mod dynamic_particles;
mod enclosure;
mod faces;
mod ghost;
mod grip;
mod guard;
mod impulses;
mod pose;
mod reaction;
mod static_particles;
mod surroundings;
mod wall_blocks;
mod wall_motion;
mod wall_particles;
mod wall_table;

pub use box_springs::BoxSprings;
pub use clamp::Clamp;
pub use distance_field::DistanceField;
pub use dynamic_particles::DynamicParticles;
pub use ghost::Ghost;
pub use guard::PUT_BACK;
use lahar_core::prelude::*;
pub use static_particles::StaticParticles;
pub(crate) use {
    contacts::Bodies, enclosure::Enclosure, pose::install_poses, surroundings::Surroundings,
    wall_particles::forecast, wall_table::WallTable,
};

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<BoxSprings>(slots::BOUNDARY);
    registry.add::<StaticParticles>(slots::BOUNDARY);
    registry.add::<Clamp>(slots::BOUNDARY);
    registry.add::<DistanceField>(slots::BOUNDARY);
    registry.add::<Ghost>(slots::BOUNDARY);
    registry.add::<DynamicParticles>(slots::BOUNDARY);
}

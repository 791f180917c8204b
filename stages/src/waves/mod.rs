//! Wave makers: the motions of a piston paddle that faces +x (Altomare et al. 2017).

mod absorption;
mod paddle;
mod regular;
mod sea;
mod solitary;
mod theory;

pub(crate) use absorption::{CORRECTIONS, install};
use lahar_core::prelude::*;
pub use paddle::{Paddle, WaveTrain};
pub use regular::Waves;
pub use sea::Sea;
pub use solitary::SolitaryWave;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Waves>(slots::MOTIONS).add::<Sea>(slots::MOTIONS).add::<SolitaryWave>(slots::MOTIONS);
}

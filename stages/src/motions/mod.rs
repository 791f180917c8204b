//! Prescribed motions, for solids and for the domain's walls.

mod keyframes;
mod rotate;
mod track;
mod translate;

pub use keyframes::{Interpolation, KeyframeColumns, Keyframes};
use lahar_core::prelude::*;
pub use rotate::Rotate;
pub use translate::{Move, Oscillate, Slide};

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Move>(slots::MOTIONS);
    registry.add::<Oscillate>(slots::MOTIONS);
    registry.add::<Rotate>(slots::MOTIONS);
    registry.add::<Keyframes>(slots::MOTIONS);
    registry.add::<Slide>(slots::MOTIONS);
}

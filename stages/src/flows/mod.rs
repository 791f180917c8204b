//! Initial velocity fields for fluids.

mod expression;
mod formula;
mod linear;
mod waves;

pub use formula::Formula;
use lahar_core::prelude::*;
pub use linear::Linear;
pub use waves::{ShearWave, TaylorGreen};

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Linear>(slots::FLOWS);
    registry.add::<ShearWave>(slots::FLOWS);
    registry.add::<TaylorGreen>(slots::FLOWS);
    registry.add::<Formula>(slots::FLOWS);
}

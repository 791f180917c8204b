//! Further stages, which a scene lists under `stages` in any order.

mod akinci_tension;
mod becker_tension;
mod shifting;
mod speed_limit;
mod tension;

pub use akinci_tension::AkinciTension;
pub use becker_tension::BeckerTension;
use lahar_core::prelude::*;
pub use shifting::Shifting;
pub use speed_limit::SpeedLimit;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<SpeedLimit>(slots::STAGES);
    registry.add::<Shifting>(slots::STAGES);
    registry.add::<BeckerTension>(slots::STAGES);
    registry.add::<AkinciTension>(slots::STAGES);
}

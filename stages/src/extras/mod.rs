//! Optional stages, which a scene lists under `stages` in any order.

mod acoustic_damper;
mod akinci_tension;
mod becker_tension;
mod csf_tension;
mod free_surface;
mod gradient_correction;
mod shifting;
mod speed_limit;
mod sponge;
mod tensile_control;
mod tension;
mod transport;
mod vorticity;
mod wall_function;

pub use acoustic_damper::AcousticDamper;
pub use akinci_tension::AkinciTension;
pub use becker_tension::BeckerTension;
pub use csf_tension::CsfTension;
pub use gradient_correction::GradientCorrection;
use lahar_core::prelude::*;
pub use shifting::Shifting;
pub use speed_limit::SpeedLimit;
pub use sponge::Sponge;
pub use tensile_control::TensileControl;
pub use transport::Transport;
pub use vorticity::Vorticity;
pub use wall_function::WallFunction;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<SpeedLimit>(slots::STAGES);
    registry.add::<Shifting>(slots::STAGES);
    registry.add::<BeckerTension>(slots::STAGES);
    registry.add::<AkinciTension>(slots::STAGES);
    registry.add::<CsfTension>(slots::STAGES);
    registry.add::<AcousticDamper>(slots::STAGES);
    registry.add::<TensileControl>(slots::STAGES);
    registry.add::<GradientCorrection>(slots::STAGES);
    registry.add::<Transport>(slots::STAGES);
    registry.add::<Sponge>(slots::STAGES);
    registry.add::<Vorticity>(slots::STAGES);
    registry.add::<WallFunction>(slots::STAGES);
}

/// The speed of sound, m/s, for a stage that needs an equation of state. With an iterative solver it is an error.
fn sound_speed(setup: &Setup) -> Result<f64, Problem> {
    let error = || {
        Problem::new("this stage needs an equation of state, and the pressure variant is an iterative solver")
            .help("use `Tait` or `IdealGas`, or remove the stage")
    };
    setup.sound_speed().ok_or_else(error)
}

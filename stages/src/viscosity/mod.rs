//! Viscous forces and numerical damping.

mod artificial;
mod central;
mod conjugate_gradients;
mod damped;
mod friction;
mod implicit;
mod implicit_bodies;
mod inviscid;
mod monaghan;
mod morris;
mod muller;
mod riemann;
mod xsph;

pub use artificial::Artificial;
pub use damped::Damped;
pub(crate) use friction::WallFriction;
pub use friction::{EXPLICIT, Friction};
pub use implicit::Implicit;
pub use implicit::Operator;
pub use inviscid::Inviscid;
use lahar_core::prelude::*;
pub use monaghan::Monaghan;
pub use morris::Morris;
pub use muller::Muller;
pub use riemann::Riemann;
pub use xsph::Xsph;

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Damped>(slots::VISCOSITY);
    registry.add::<Inviscid>(slots::VISCOSITY);
    registry.add::<Muller>(slots::VISCOSITY);
    registry.add::<Monaghan>(slots::VISCOSITY);
    registry.add::<Morris>(slots::VISCOSITY);
    registry.add::<Artificial>(slots::VISCOSITY);
    registry.add::<Xsph>(slots::VISCOSITY);
    registry.add::<Implicit>(slots::VISCOSITY);
    registry.add::<Riemann>(slots::VISCOSITY);
}

/// The [note](Setup::note) by which a variant tells the walls that it adds numerical damping.
#[derive(Default)]
pub(crate) struct AddsDamping(pub bool);

/// The speed of sound, m/s. An iterative solver has none, so this returns the default of an equation of state.
fn sound_speed(setup: &Setup) -> f64 {
    setup.sound_speed().unwrap_or_else(|| setup.physics().default_sound_speed())
}

inputs! {
    /// The fields that most viscous pair laws read.
    pub struct Particle {
        /// m/s. A wall particle's velocity is mirrored, so that the no-slip condition holds at the wall's true surface.
        velocity: Vec3 = VELOCITY; on_walls FRICTION_VELOCITY,
        /// `m/ρ`, in lattice cells.
        volume: f32 = VOLUME; on_walls REST_VOLUME,
        /// Pa s. A wall particle takes the viscosity of the liquid particle that it is paired with.
        viscosity: f32 = VISCOSITY,
        /// kg/m³.
        density: f32 = DENSITY,
    }
}

inputs! {
    /// The fields that the pair laws of numerical damping read.
    struct DampingInputs {
        velocity: Vec3 = VELOCITY; on_walls FRICTION_VELOCITY,
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY,
        density: f32 = DENSITY,
    }
}

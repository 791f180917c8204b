//! Free bodies: solids that gravity, the liquid, contacts and joints move (Monaghan et al. 2003; Akinci et al. 2012).
//!
//! `M dV/dt = Σ fₖ + M g` and `d(I Ω)/dt = Σ (xₖ − X) × fₖ`, where each `fₖ` is the opposite of a force that the body
//! exerts on a liquid particle.
//!
//! A time step has three parts:
//!
//! 1. The host kicks and drifts the bodies, and writes their poses to tables.
//! 2. The boundaries act on the liquid, and add up their reactions for each body. An iterative solver also predicts
//!    how the bodies respond to its pressure. All this runs where the particles are, on a GPU too.
//! 3. The host reads each body's force and torque, and gives it the closing kick.

// Without the feature `bodies`, nothing reads what is prepared for rapier.
#![cfg_attr(not(feature = "bodies"), allow(dead_code))]

mod atlas;
mod candidates;
mod check;
#[cfg(feature = "bodies")]
mod constraints;
mod contacts;
mod dynamics;
mod hull;
mod links;
mod loads;
mod memory;
mod mobility;
mod response;
mod seepage;
mod traced;

use std::sync::Arc;

pub use check::check;
pub(crate) use dynamics::Dynamics;
use lahar_core::prelude::*;
pub(crate) use loads::{
    BODIES, DragOnBody, EXPLICIT, IMPULSE, LoadFields, PRESSURE_LOAD, PerBody, ROW, VISCOUS, WETTING,
};
pub(crate) use loads::{LoadSources, TracedSpatial};
pub(crate) use memory::joint_force;
pub(crate) use mobility::Mobility;
pub(crate) use response::PREDICTED;
pub(crate) use traced::{BodyContact, Frame, FreeBodies};

/// Counts the bodies that have left through an open face.
pub const BODIES_LEFT: Counter = dynamics::LEFT;

/// The greatest [lightness](mobility::lightness) that needs no shorter step than the liquid itself does.
const TOLERATED_LIGHTNESS: f64 = 3.5;

/// Prepares what the boundaries need to know about the bodies. It does nothing in a scene that has none.
pub(crate) fn prepare(setup: &mut Setup) -> Result<(), Problem> {
    let physics = setup.physics();
    let Some((first, _)) = physics.bodies().next() else { return Ok(()) };
    if !cfg!(feature = "bodies") {
        let problem =
            Problem::new("this build of Lahar has no free bodies").help("build it with the feature `bodies`");
        return Err(problem.at("body").at(first).at("solids"));
    }
    check::periods(&physics, setup.kernel().support_radius())?;
    let bodies = FreeBodies::new(setup);
    *setup.note() = Some(bodies);
    *setup.note() = Some(Arc::new(Dynamics::new(setup)?));
    setup.add_walls(Arc::new(response::PressureResponse));
    Ok(())
}

/// Adds the reactions to all the forces so far, and the stages that move the bodies.
pub(crate) fn install(setup: &mut Setup) -> Result<(), Problem> {
    let Some(dynamics) = Dynamics::of(setup) else { return Ok(()) };
    let physics = setup.physics();
    for fields in setup.note::<LoadSources>().wall_particles.clone() {
        setup.add_reactions(fields.set, fields.force)?;
        setup.add(fields.sum_into(EXPLICIT, &physics));
    }
    let lightest = physics.bodies().map(|(_, body)| mobility::lightness(body, &physics)).fold(0.0, f64::max);
    // The liquid's pressure and viscosity act explicitly on a body, and the lighter it is, the faster it responds.
    let usual_step = 0.4 * physics.spacing / (setup.signal_speed() + physics.speed_scale);
    let limit = usual_step.min(setup.step_limit().seconds) * TOLERATED_LIGHTNESS / lightest;
    let clear = Map::new("clear the bodies' loads", |body| {
        [EXPLICIT, IMPULSE, VISCOUS, WETTING].iter().for_each(|load| load.clear(body))
    });
    setup.add(clear.limits_step(limit, "a light body"));
    dynamics.install(setup);
    Ok(())
}

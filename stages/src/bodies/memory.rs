//! The forces on the bodies that are carried from step to step, and the forces in the joints.

use lahar_core::engine::Constraint;
use lahar_core::geometry::Spatial;
use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Serialize};

use super::links::{Link, rigid_forces};

pub(super) const MEMORY: Shared<Memory> = Shared::new("forces on the bodies");

/// What is carried from step to step, besides the bodies' states.
#[derive(Default, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde", default)]
pub(super) struct Memory {
    pub bodies: Vec<Forces>,
    /// The fraction of the next step for which its opening kick lasts.
    pub opening_fraction: f64,
    /// For how long the bodies have been kicked since their last drift, s.
    pub kicked: f64,
    /// The force of each rope on its body, N.
    pub ropes: Vec<DVec3>,
}

/// The forces on one body, with their torques about its centre of mass.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde", default)]
pub(super) struct Forces {
    /// Gravity, seepage, springs and a host program's pull.
    pub applied: Spatial,
    /// The upward force of [seepage](super::seepage), N. It acts only if it is positive.
    pub seepage: f64,
    /// The pressure that an iterative solver last found.
    pub solved: Spatial,
    /// The sum of the applied forces and the liquid's, which the kicks use.
    pub total: Spatial,
    /// What contacts and joints exerted in the last drift, and can be expected to exert in the next.
    ///
    /// Between drifts a body's velocity includes this force's impulse, so that a body on the floor is seen to be at
    /// rest. The impulse is taken out again before the next drift, which finds the true force.
    pub support: Spatial,
    /// The recent impulses of the guards, as a force.
    pub impulses: Spatial,
    /// The force of all its rigid joints in the last drift, N.
    pub joints: DVec3,
    /// For an integrator with substeps: the weighted sum of the forces, and the impulse so far in this step.
    pub accumulators: [Spatial; 2],
}

impl Forces {
    pub fn seepage(&self, physics: &Physics) -> DVec3 {
        physics.settling_gravity().normalize_or_zero() * -self.seepage.max(0.0)
    }
}

/// The force, N, of the scene's joint with this index on its body. It leaves out a hinge's or a weld's torque.
pub(crate) fn joint_force(state: &State, index: usize) -> DVec3 {
    let (physics, memory) = (state.physics(), state.try_get(MEMORY));
    let (Ok(links), Some(memory)) = (Link::all(physics), memory) else { return DVec3::ZERO };
    let has_left =
        |solid: usize| physics.solids[solid].motion.body().is_some_and(|body| body.state().has_left);
    match links[index].constraint {
        _ if has_left(links[index].solid) || links[index].other.is_some_and(has_left) => DVec3::ZERO,
        Constraint::Spring { .. } => links[index].spring_force(physics, state.time()).unwrap_or_default().0,
        Constraint::Rope { .. } => memory.ropes.get(index).copied().unwrap_or_default(),
        _ => rigid_forces(&links, memory.bodies.iter().map(|forces| forces.joints).collect())[index],
    }
}

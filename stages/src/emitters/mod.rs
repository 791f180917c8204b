//! Emitters: inflow boundaries that push new liquid out of an inlet, which scenes and messages call the mouth.
//!
//! An inlet is a patch of lattice sites. On each site grows an *inlet particle*, which stands for the liquid that has
//! come out there so far. It has a fraction `f` of a particle's volume, and moves out to `Δ/2` as it fills. Every other
//! variant treats inlet particles as wall particles, so the scene's own pressure solver makes room for them. A
//! full-grown inlet particle is released as a liquid particle, in the space that it has cleared, and the next one
//! starts from zero volume.
//!
//! Nothing lies behind the inlet. So a vent needs no hole in the floor, and works with any boundary.

mod clearance;
mod inlet;
mod inlet_particles;
mod nozzle;
mod schedule;
mod site_table;
mod status;

use std::sync::Arc;

use lahar_core::engine::Emitter;
use lahar_core::prelude::*;
use lahar_core::registry::WallDrag;

use self::inlet_particles::{INLET_PARTICLES, InletWalls};
use self::nozzle::{EmitterState, Nozzle};
pub use self::status::{BLOCKED, EMITTED, EMITTERS_OFF, WITHHELD};
#[doc(hidden)]
#[expect(deprecated)]
pub use crate::compat::SHUT;

/// The state of each emitter.
const STATES: Shared<Vec<EmitterState>> = Shared::new("emitted volumes");

/// Corrects the wall drag under each inlet, so that an inlet acts as a hole in the wall that it lies on.
struct InletDrag(Arc<[Nozzle]>);

impl Walls for InletDrag {
    fn wall_drag(&self, wall_drag: WallDrag) -> Option<Box<dyn Stage>> {
        Some(Box::new(
            Sequence::new("open the vents")
                .then_all(self.0.iter().map(|nozzle| nozzle.drag_stage(wall_drag))),
        ))
    }
}

/// Checks that an emitter's inlet can be laid out on the lattice, without adding any stages.
///
/// # Errors
///
/// If the inlet is too large, is buried in a solid or a wall, or faces into one.
pub fn check_inlet(physics: &Physics, emitter: &Emitter) -> Result<(), Problem> {
    inlet::Inlet::new(physics, emitter).map(drop).map_err(|mut problem| {
        problem.path.clear();
        problem
    })
}

/// Adds the emitters' stages. Call it before the boundaries are installed, so that their guards correct positions last.
pub(crate) fn install(setup: &mut Setup) -> Result<(), Problem> {
    let physics = setup.physics();
    if physics.emitters.is_empty() {
        return Ok(());
    }
    let nozzle = |index| Nozzle::new(setup, index).map_err(|problem| problem.at(index).at("emitters"));
    let nozzles = (0..physics.emitters.len()).map(nozzle).collect::<Result<Arc<[_]>, _>>()?;

    setup.remember(EMITTERS_OFF);
    setup.remember(STATES);
    setup.add_walls(Arc::new(InletWalls));
    setup.add_walls(Arc::new(InletDrag(Arc::clone(&nozzles))));
    let access = inlet_particles::access().amends(POSITION).amends(VELOCITY).rearranges(Set::LIQUID);
    let access = access.reads(EMITTERS_OFF.at(Version::START)).produces(EMITTERS_OFF);
    let access = access.reads(STATES.at(Version::START)).produces(STATES);
    let access = nozzles.iter().fold(access, |access, nozzle| access.including(nozzle.access()));
    setup.add(Task::new("emit", access.delegates(), move |step| {
        let states = &mut *step.get_mut(STATES);
        states.resize(nozzles.len(), EmitterState::default());
        step.resize(INLET_PARTICLES, 0);
        nozzles.iter().zip(states).for_each(|(nozzle, state)| nozzle.run(step, state));
    }));
    Ok(())
}

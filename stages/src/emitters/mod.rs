//! Emitters: liquid is extruded from a mouth, as from a die.
//!
//! A mouth is a patch of lattice sites. On each grows a *bud*, which stands for the liquid that has come
//! out there so far: it has a fraction `f` of a particle's volume, and moves out to `Δ/2` as it fills. To
//! every other variant buds are wall particles, so it is the scene's own pressure that makes room for them.
//! A full bud is born as a liquid particle, in the place that it has cleared, and the next begins from nothing.
//!
//! Nothing lies behind the mouth. So a vent needs no hole in the floor, and works with any boundary.

mod buds;
mod clearance;
mod extrusion;
mod mouth;
mod nozzle;
mod site_table;

use std::sync::Arc;

use lahar_core::engine::Emitter;
use lahar_core::prelude::*;
use lahar_core::registry::Grip;

use self::buds::{BUDS, Buds};
use self::nozzle::{Account, Nozzle};

/// Particles that emitters have delivered.
pub const EMITTED: Tally = Tally::new("particles that were emitted");
/// Particles that were due while the scene held its `max_particles`.
pub const WITHHELD: Tally = Tally::warning(
    "particles that were not emitted because the scene was full",
    "raise `max_particles`, add a sink, or use a coarser spacing",
);
/// Particles that were due where a wall or a solid had come to cover the mouth.
pub const BLOCKED: Tally = Tally::warning(
    "particles that were not emitted because the mouth was covered",
    "keep moving emitters and solids clear of each other, and of the walls",
);

/// Whether the emitters are turned off. What is due meanwhile is never delivered.
pub const SHUT: Shared<bool> = Shared::new("emitters are shut");
/// One for each emitter.
const ACCOUNTS: Shared<Vec<Account>> = Shared::new("emitted volumes");

/// The mouths, as holes in the walls that they lie on.
struct Vents(Arc<[Nozzle]>);

impl Walls for Vents {
    fn grip(&self, grip: Grip) -> Option<Box<dyn Stage>> {
        Some(Box::new(
            Sequence::new("open the vents").then_all(self.0.iter().map(|nozzle| nozzle.loosen(grip))),
        ))
    }
}

/// Checks that an emitter's mouth can be laid out on the lattice, without planning anything.
///
/// # Errors
///
/// If it cannot.
pub fn check_mouth(physics: &Physics, emitter: &Emitter) -> Result<(), Problem> {
    mouth::Mouth::new(physics, emitter).map(drop).map_err(|mut problem| {
        problem.path.clear();
        problem
    })
}

/// Call it before the boundaries are installed, so that their guards have the last word on positions.
pub(crate) fn install(setup: &mut Setup) -> Result<(), Problem> {
    let physics = setup.physics();
    if physics.emitters.is_empty() {
        return Ok(());
    }
    let nozzle = |index| Nozzle::new(setup, index).map_err(|problem| problem.at(index).at("emitters"));
    let nozzles = (0..physics.emitters.len()).map(nozzle).collect::<Result<Arc<[_]>, _>>()?;

    setup.remember(SHUT);
    setup.remember(ACCOUNTS);
    setup.add_walls(Arc::new(Buds));
    setup.add_walls(Arc::new(Vents(Arc::clone(&nozzles))));
    let access = buds::access().amends(POSITION).amends(VELOCITY).rearranges(Set::LIQUID);
    let access = access.reads(SHUT.at(Version::START)).produces(SHUT);
    let access = access.reads(ACCOUNTS.at(Version::START)).produces(ACCOUNTS);
    let access = nozzles.iter().fold(access, |access, nozzle| access.including(nozzle.access()));
    setup.add(Task::new("emit", access.directs(), move |step| {
        let accounts = &mut *step.get_mut(ACCOUNTS);
        accounts.resize(nozzles.len(), Account::default());
        step.resize(BUDS, 0);
        nozzles.iter().zip(accounts).for_each(|(nozzle, account)| nozzle.run(step, account));
    }));
    Ok(())
}

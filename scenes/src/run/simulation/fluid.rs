//! What a host program can do to the liquid between steps.

use lahar_core::engine::{Divergence, NewParticle};
use lahar_core::fields::{ID, POSITION, VELOCITY};
use lahar_core::glam::DVec3;
use lahar_core::problem::Problem;
use lahar_stages::emitters::EMITTERS_OFF;

use super::Simulation;
use crate::check::overlap::{self, Occupancy};
use crate::read::Diagnostic;
use crate::run::Error;

impl Simulation {
    /// Adds the particles that are in the domain and overlap nothing, and returns how many were added.
    ///
    /// # Errors
    ///
    /// If the forces cannot be computed afterwards.
    pub fn add_fluid(&mut self, new_particles: &[NewParticle]) -> Result<usize, Divergence> {
        let new_particles = overlap::without_overlap(&self.state(), new_particles);
        if !new_particles.is_empty() {
            self.stepper.engine.add_particles(&new_particles);
            self.recompute_forces()?;
        }
        Ok(new_particles.len())
    }

    /// Removes the particles that `select` chooses by their id and position, m, and returns how many were removed.
    ///
    /// # Errors
    ///
    /// If the forces cannot be computed afterwards.
    pub fn remove_fluid(&mut self, select: impl FnMut(u64, DVec3) -> bool) -> Result<usize, Divergence> {
        let (chosen, others) = self.partition(select);
        if !chosen.is_empty() {
            self.stepper.engine.keep_particles(&others);
            self.recompute_forces()?;
        }
        Ok(chosen.len())
    }

    /// Translates the particles that `select` chooses by their id and position, m, by `offset`, m, and adds `boost`,
    /// m/s, to their velocities. They keep their ids. Returns how many were moved.
    ///
    /// # Errors
    ///
    /// If any particle would leave the domain or overlap a wall, a solid or other liquid, in which case none is moved.
    /// Also if the forces cannot be computed afterwards.
    pub fn move_fluid(
        &mut self,
        select: impl FnMut(u64, DVec3) -> bool,
        offset: DVec3,
        boost: DVec3,
    ) -> Result<usize, Error> {
        let mask = self.state().physics().dimensions().mask();
        let ((chosen, others), offset, boost) =
            (self.partition(select), offset * mask, (boost * mask).as_vec3());
        if !offset.is_finite() || !boost.is_finite() {
            return Err(Diagnostic::from(Problem::new("the fluid's offset and boost must be finite")).into());
        }
        if offset != DVec3::ZERO && !self.has_room(&chosen, &others, offset) {
            let problem = Problem::new("there is no room for the fluid where it would be moved to");
            return Err(
                Diagnostic::from(problem.help("keep it clear of walls, solids and other liquid")).into()
            );
        }
        let indices = || chosen.iter().map(|&index| index as usize);
        if let Some(mut positions) = self.stepper.engine.edit(POSITION) {
            for index in indices() {
                let moved = positions.get(index) + offset;
                positions.set(index, moved);
            }
        }
        if let Some(mut velocities) = self.stepper.engine.edit(VELOCITY) {
            for index in indices() {
                let boosted = velocities.get(index) + boost;
                velocities.set(index, boosted);
            }
        }
        self.recompute_forces()?;
        Ok(chosen.len())
    }

    /// Whether the emitters are on, as they are at the start. False if there are none.
    pub fn is_emitting(&self) -> bool {
        self.state().try_get(EMITTERS_OFF).is_some_and(|is_shut| !*is_shut)
    }

    /// Turns all emitters on or off. Their schedules keep running, so liquid due while they are off is never delivered.
    pub fn set_emitting(&mut self, is_on: bool) {
        self.stepper.engine.set(EMITTERS_OFF, !is_on);
    }

    /// The indices of the particles that `select` chooses, and of the others.
    fn partition(&self, mut select: impl FnMut(u64, DVec3) -> bool) -> (Vec<u32>, Vec<u32>) {
        let (ids, positions) = (self.state().read(ID), self.state().read(POSITION));
        (0..ids.len() as u32)
            .partition(|&index| select(ids.get(index as usize), positions.get(index as usize)))
    }

    fn has_room(&self, moved: &[u32], others: &[u32], offset: DVec3) -> bool {
        let (state, positions) = (self.state(), self.state().read(POSITION));
        let position = |&index: &u32| positions.get(index as usize);
        let occupancy = Occupancy::new(&state, others.iter().map(position));
        // A particle that is already pressed against a wall may keep its present clearance.
        moved.iter().map(position).all(|point| occupancy.has_room(point + offset, occupancy.clearance(point)))
    }

    /// Recomputes the densities and forces after a change.
    pub(super) fn recompute_forces(&mut self) -> Result<(), Divergence> {
        self.stepper.monitor.note_external_work();
        self.pool.install(|| self.stepper.engine.start())
    }
}

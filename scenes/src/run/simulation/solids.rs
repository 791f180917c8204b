//! What a host program can do to the solids between steps.
//!
//! Stages assume a fixed set of solids, so adding or removing one builds a new engine and transfers the particles to
//! it. Moving a solid does so only the first time, to give the solid a motion that can be steered.

use std::sync::Arc;

use lahar_core::engine::Physics;
use lahar_core::fields::ID;
use lahar_core::geometry::{Dimensions, Movement};
use lahar_core::glam::{DQuat, DVec3};
use lahar_core::problem::{Problem, require, suggest};

use super::Simulation;
use crate::build::Blueprint;
use crate::read::{Diagnostic, schema};
use crate::run::Error;
use crate::run::solid_editor::with_solids;
use crate::run::steering::{Pose, Steering};

fn refuse(problem: Problem) -> Error {
    Diagnostic::from(problem).into()
}

impl Simulation {
    /// Adds a solid, written as in a scene, and removes the liquid in its place. Returns the number of particles
    /// removed. The solid needs a name to be moved or removed later.
    ///
    /// # Errors
    ///
    /// If the solid has a mistake, has another solid's name, or buries an emitter, in which case nothing changes. Also
    /// if the forces cannot be computed afterwards.
    pub fn add_solid(&mut self, solid: schema::Solid) -> Result<usize, Error> {
        if let Some(name) = solid.name.as_ref().filter(|name| self.solid_index(name).is_ok()) {
            return Err(refuse(Problem::new(format!("two solids are called {name:?}")).help("rename one")));
        }
        if solid.meltable {
            return Err(refuse(
                Problem::new("a meltable solid cannot be added to a run").help("add frozen fluid"),
            ));
        }
        let (_, document) = with_solids(&self.scene, self.resolved.folder(), std::slice::from_ref(&solid))?;
        let added = Blueprint::setting(&document, &self.editor.registry)?;

        let mut physics = self.state().physics().clone();
        physics.solids.extend(added.solids.iter().cloned());
        self.rebuild_engine(physics, [&self.editor.solids[..], &[solid]].concat())?;
        let (time, margin) = (self.state().time(), 0.4999 * added.spacing);
        let is_covered = |point| {
            let mut solids = added.solids.iter();
            solids.any(|solid| {
                solid.shape.distance(added.placement(&solid.motion, time).to_rest(point)) < margin
            })
        };
        let removed = self.remove_fluid(|_, point| is_covered(point))?;
        self.recompute_forces()?;
        Ok(removed)
    }

    /// Removes the solid with this name.
    ///
    /// # Errors
    ///
    /// If there is no such solid, or the forces cannot be computed afterwards.
    pub fn remove_solid(&mut self, name: &str) -> Result<(), Error> {
        let (mut physics, mut solids) = (self.state().physics().clone(), self.editor.solids.clone());
        let index = self.solid_index(name)?;
        physics.solids.remove(index);
        solids.remove(index);
        self.rebuild_engine(physics, solids)?;
        self.editor.steered_solids.remove(name);
        Ok(self.recompute_forces()?)
    }

    /// Moves the named solid from its present pose to a new one: rotated by `rotation` about the centre of its bounding
    /// box, and `offset` metres from where its shape was defined. This replaces any motion that the solid had.
    ///
    /// The move takes `seconds` of simulated time and pushes liquid aside. It takes longer if the solid would otherwise
    /// exceed the scene's speed scale. Returns the time of arrival, s.
    ///
    /// # Errors
    ///
    /// If there is no such solid, or the pose is not finite or leaves a flat scene's plane.
    pub fn move_solid(
        &mut self,
        name: &str,
        offset: DVec3,
        rotation: DQuat,
        seconds: f64,
    ) -> Result<f64, Error> {
        let (index, state) = (self.solid_index(name)?, self.state());
        let (physics, now, speed) = (state.physics(), state.time(), state.physics().speed_scale);
        if physics.solids[index].shape.voxels().is_some() {
            return Err(refuse(
                Problem::new(format!("{name:?} is diggable, and cannot move")).help("edit it"),
            ));
        }
        let target = checked_pose(offset, rotation, physics.dimensions()).map_err(refuse)?;
        require::not_negative("seconds", seconds).map_err(refuse)?;
        if let Some(steering) = self.editor.steered_solids.get(name) {
            return Ok(steering.move_to(target, now, seconds));
        }
        let mut physics = physics.clone();
        let steering = Arc::new(Steering::new(&physics.solids[index], physics.dimensions(), now, speed));
        physics.solids[index].motion = Movement::new(Arc::clone(&steering) as _);
        self.rebuild_engine(physics, self.editor.solids.clone())?;
        self.editor.steered_solids.insert(name.to_owned(), Arc::clone(&steering));
        self.recompute_forces()?;
        Ok(steering.move_to(target, now, seconds))
    }

    fn solid_index(&self, name: &str) -> Result<usize, Error> {
        let names = self.state().physics().solids.iter().map(|solid| solid.name.as_deref());
        names.clone().position(|other| other == Some(name)).ok_or_else(|| {
            let help = suggest(name, &Vec::from_iter(names.flatten()));
            refuse(Problem::new(format!("no solid is called {name:?}")).help(help))
        })
    }

    /// Transfers the particles to a new engine with different solids. The caller must then recompute the forces.
    fn rebuild_engine(&mut self, physics: Physics, solids: Vec<schema::Solid>) -> Result<(), Error> {
        let source = (&self.scene, self.resolved.folder());
        let mut engine = self.editor.plan(source, physics, Some(&solids))?;
        self.synchronise()?;
        let mut snapshot = self.stepper.engine.snapshot();
        // Keep only the sets of particles that have ids. The others, such as wall particles, are rebuilt from the
        // geometry.
        let ids = snapshot.columns.iter().filter(|column| column.name == ID.info().name);
        let sets_with_ids: Vec<_> = ids.map(|column| column.set.clone()).collect();
        snapshot.columns.retain(|column| sets_with_ids.contains(&column.set));
        engine.restore(&snapshot).map_err(refuse)?;
        (self.stepper.engine, self.editor.solids, self.editor.has_changed_solids) = (engine, solids, true);
        Ok(())
    }
}

fn checked_pose(offset: DVec3, rotation: DQuat, dimensions: Dimensions) -> Result<Pose, Problem> {
    let rotation = rotation / rotation.length();
    if !offset.is_finite() || !rotation.is_finite() {
        return Err(Problem::new("a solid's offset and rotation must be finite, and the rotation not zero"));
    }
    if dimensions == Dimensions::Two && [offset.z, rotation.x, rotation.y] != [0.0; 3] {
        return Err(
            Problem::new("this pose leaves a flat scene's plane").help("move in x and y, and turn about z")
        );
    }
    Ok(Pose { offset, rotation })
}

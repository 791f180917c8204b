//! What a host program can do to the solids between steps.
//!
//! Stages assume a fixed set of solids, so adding or removing one builds a new engine and transfers the particles to
//! it. Moving a solid does so only the first time, to give the solid a motion that can be steered.

use std::sync::Arc;

use lahar_core::engine::Physics;
use lahar_core::fields::ID;
use lahar_core::geometry::{Dimensions, Movement};
use lahar_core::glam::{DQuat, DVec3};
use lahar_core::problem::{Problem, require};

use super::Simulation;
use crate::read::{Diagnostic, schema};
use crate::run::Error;
use crate::run::solid_editor::{Origin, remove_joints_of};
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
    /// If the solid has a mistake, has another solid's name, buries an emitter or is a body inside a wall, in which case nothing changes. Also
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
        let (mut physics, time) = (self.state().physics().clone(), self.state().time());
        let added = self.editor.build((&self.scene, self.resolved.folder()), &solid, &physics)?;
        let (placement, margin) = (physics.placement(&added.motion, time), 0.4999 * physics.spacing);
        physics.solids.push(added.clone());
        lahar_stages::bodies::check(&physics, physics.solids.len() - 1, time).map_err(refuse)?;
        self.rebuild_engine(physics, [&self.editor.solids[..], &[Origin::Added(Box::new(solid))]].concat())?;
        let removed =
            self.remove_fluid(|_, point| added.shape.distance(placement.to_rest(point)) < margin)?;
        self.recompute_forces()?;
        Ok(removed)
    }

    /// Removes the solid with this name, and its joints.
    ///
    /// # Errors
    ///
    /// If there is no such solid, or the forces cannot be computed afterwards.
    pub fn remove_solid(&mut self, name: &str) -> Result<(), Error> {
        let (mut physics, mut solids) = (self.state().physics().clone(), self.editor.solids.clone());
        let index = self.solid_index(name)?;
        remove_joints_of(index, &mut physics);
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
    /// If there is no such solid, it is a free body, or the pose is not finite or leaves a flat scene's plane.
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
        if physics.solids[index].motion.body().is_some() {
            return Err(refuse(
                Problem::new(format!("{name:?} is a free body, which only forces move"))
                    .help("use `pull_solid`"),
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

    /// Pulls a point of the named free body towards a point of the scene, m, until it is pulled elsewhere or
    /// [released](Self::release_solid). `handle` is where that point of the body was when its shape was defined.
    ///
    /// The pull is a damped spring, so the liquid, walls and joints resist it.
    ///
    /// # Errors
    ///
    /// If there is no such body, or a point is not finite.
    pub fn pull_solid(&mut self, name: &str, handle: DVec3, towards: DVec3) -> Result<(), Error> {
        if !handle.is_finite() || !towards.is_finite() {
            return Err(refuse(Problem::new("the points of a pull must be finite")));
        }
        let mask = self.state().physics().dimensions().mask();
        self.set_pull(name, Some([handle * mask, towards * mask]))
    }

    /// Ends a [pull](Self::pull_solid) on the named free body.
    ///
    /// # Errors
    ///
    /// If there is no such body.
    pub fn release_solid(&mut self, name: &str) -> Result<(), Error> {
        self.set_pull(name, None)
    }

    fn set_pull(&self, name: &str, pull: Option<[DVec3; 2]>) -> Result<(), Error> {
        let (index, state) = (self.solid_index(name)?, self.state());
        let fixed = || {
            refuse(
                Problem::new(format!("{name:?} has no `body`, so no force moves it"))
                    .help("use `move_solid`"),
            )
        };
        state.physics().solids[index].motion.body().ok_or_else(fixed)?.update(|body| body.pull = pull);
        Ok(())
    }

    fn solid_index(&self, name: &str) -> Result<usize, Error> {
        self.state().physics().solid_called(name).map_err(refuse)
    }

    /// Transfers the particles to a new engine with different solids. The caller must then recompute the forces.
    fn rebuild_engine(&mut self, physics: Physics, solids: Vec<Origin>) -> Result<(), Error> {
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

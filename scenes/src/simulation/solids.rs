//! What a host program can do to the solids between steps.
//!
//! Stages take the solids as given, so adding or removing one orders the graph anew and hands it the particles.
//! Moving one does so only the first time, when the solid is given a motion that can be steered.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use lahar_core::engine::{Engine, Physics};
use lahar_core::fields::ID;
use lahar_core::geometry::{Dimensions, Movement};
use lahar_core::glam::{DQuat, DVec3};
use lahar_core::problem::{Problem, require, suggest};
use lahar_core::registry::Registry;

use super::Simulation;
use super::steering::{Pose, Steering};
use crate::reader::Reader;
use crate::{Blueprint, Diagnostic, Document, Error, Options, Scene, scene};

/// The name of a value by which a checkpoint says that its scene's text no longer gives its solids.
pub(crate) const SOLIDS_CHANGED: &str = "solids were changed by the host";

/// What it takes to change a run's solids.
pub(super) struct Workshop {
    /// The present solids as a scene would write them, for the boundaries that they name.
    solids: Vec<scene::Solid>,
    registry: Registry,
    options: Options,
    /// The solids that the host has moved, by name.
    steered: BTreeMap<String, Arc<Steering>>,
    pub has_changed_solids: bool,
}

impl Workshop {
    pub fn new(scene: &Scene, registry: Registry, options: Options) -> Self {
        Self {
            solids: scene.solids.clone(),
            registry,
            options,
            steered: BTreeMap::new(),
            has_changed_solids: false,
        }
    }

    /// A graph for a scene's methods and other facts, without particles. `solids` are as a scene would write them, and
    /// by default the present ones.
    pub fn plan(
        &self,
        (scene, folder): (&Scene, &Path),
        physics: Physics,
        solids: Option<&[scene::Solid]>,
    ) -> Result<Engine, Diagnostic> {
        let (scene, document) = &with_solids(scene, folder, solids.unwrap_or(&self.solids))?;
        let reader = Reader { document, registry: &self.registry, scene, warnings: Default::default() };
        let mut engine = reader.pipeline(&physics)?.plan(physics, self.options.simd)?.engine;
        self.options.attach(&mut engine, 0)?;
        Ok(engine)
    }
}

/// A scene with other solids, and its text.
fn with_solids(
    scene: &Scene,
    folder: &Path,
    solids: &[scene::Solid],
) -> Result<(Scene, Document), Diagnostic> {
    let scene = Scene { solids: solids.to_vec(), edits: Vec::new(), ..scene.clone() };
    let document = Document::from_scene(&scene)?.in_folder(folder);
    Ok((scene, document))
}

fn refuse(problem: Problem) -> Error {
    Diagnostic::from(problem).into()
}

impl Simulation {
    /// Adds a solid, written as in a scene. The liquid in its place is removed; returns how many particles
    /// that was. It needs a name to be moved or removed later.
    ///
    /// # Errors
    ///
    /// If the solid has a mistake, has another's name, or buries an emitter: then nothing changes. Or if the forces
    /// with it are beyond computing.
    pub fn add_solid(&mut self, solid: scene::Solid) -> Result<usize, Error> {
        if let Some(name) = solid.name.as_ref().filter(|name| self.solid_index(name).is_ok()) {
            return Err(refuse(Problem::new(format!("two solids are called {name:?}")).help("rename one")));
        }
        if solid.meltable {
            return Err(refuse(
                Problem::new("a meltable solid cannot be added to a run").help("add frozen fluid"),
            ));
        }
        let (_, document) = with_solids(&self.scene, self.resolved.folder(), std::slice::from_ref(&solid))?;
        let added = Blueprint::setting(&document, &self.workshop.registry)?;

        let mut physics = self.state().physics().clone();
        physics.solids.extend(added.solids.iter().cloned());
        self.replan(physics, [&self.workshop.solids[..], &[solid]].concat())?;
        let (time, margin) = (self.state().time(), 0.4999 * added.spacing);
        let is_in_the_way = |point| {
            let mut solids = added.solids.iter();
            solids.any(|solid| solid.shape.distance(added.place(&solid.motion, time).to_rest(point)) < margin)
        };
        let removed = self.remove_fluid(|_, point| is_in_the_way(point))?;
        self.refresh()?;
        Ok(removed)
    }

    /// Removes the solid with this name.
    ///
    /// # Errors
    ///
    /// If there is none, or the forces without it are beyond computing.
    pub fn remove_solid(&mut self, name: &str) -> Result<(), Error> {
        let (mut physics, mut solids) = (self.state().physics().clone(), self.workshop.solids.clone());
        let index = self.solid_index(name)?;
        physics.solids.remove(index);
        solids.remove(index);
        self.replan(physics, solids)?;
        self.workshop.steered.remove(name);
        Ok(self.refresh()?)
    }

    /// Sends the solid with this name from where it is to a pose: turned by `rotation` about the middle of its
    /// box, and `offset` metres from where its shape was given. This replaces any motion that it had.
    ///
    /// It glides there in `seconds` of simulated time, pushing liquid aside, or in longer if it would otherwise
    /// outrun the scene's speed scale. Returns the time at which it arrives, s.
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
        if let Some(steering) = self.workshop.steered.get(name) {
            return Ok(steering.head_for(target, now, seconds));
        }
        let mut physics = physics.clone();
        let steering = Arc::new(Steering::new(&physics.solids[index], physics.dimensions(), now, speed));
        physics.solids[index].motion = Movement::new(Arc::clone(&steering) as _);
        self.replan(physics, self.workshop.solids.clone())?;
        self.workshop.steered.insert(name.to_owned(), Arc::clone(&steering));
        self.refresh()?;
        Ok(steering.head_for(target, now, seconds))
    }

    fn solid_index(&self, name: &str) -> Result<usize, Error> {
        let names = self.state().physics().solids.iter().map(|solid| solid.name.as_deref());
        names.clone().position(|other| other == Some(name)).ok_or_else(|| {
            let help = suggest(name, &Vec::from_iter(names.flatten()));
            refuse(Problem::new(format!("no solid is called {name:?}")).help(help))
        })
    }

    /// Hands the particles to a graph for other solids. Its forces are still to be found.
    fn replan(&mut self, physics: Physics, solids: Vec<scene::Solid>) -> Result<(), Error> {
        let source = (&self.scene, self.resolved.folder());
        let mut engine = self.workshop.plan(source, physics, Some(&solids))?;
        self.synchronise()?;
        let mut snapshot = self.run.engine.snapshot();
        // Particles without ids, as those of walls, follow from the geometry.
        let ids = snapshot.columns.iter().filter(|column| column.name == ID.info().name);
        let lasting: Vec<_> = ids.map(|column| column.set.clone()).collect();
        snapshot.columns.retain(|column| lasting.contains(&column.set));
        engine.restore(&snapshot).map_err(refuse)?;
        (self.run.engine, self.workshop.solids, self.workshop.has_changed_solids) = (engine, solids, true);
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

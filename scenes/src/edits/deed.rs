//! Reading and checking one edit.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lahar_core::engine::{Discharge, Emitter, Physics, Seed};
use lahar_core::geometry::{Shape, Stroke};
use lahar_core::problem::{Problem, require, suggest};
use lahar_core::registry::Registry;

use super::Edit;
use crate::fill::Filling;
use crate::reader::Reader;
use crate::{Choice, Diagnostic, Document, Options, Scene, scene};

/// About what a particle takes in a running scene, in bytes.
const PARTICLE_BYTES: f64 = 400.0;

/// An edit, checked and built.
pub(crate) enum Deed {
    /// With the ground that it is for.
    Stroke(Arc<dyn Shape>, Stroke),
    Spring(Box<Emitter>),
    Pour(Vec<Seed>),
    Undo,
}

/// What it takes to read edits, whether or not they are in a scene's text.
pub(super) struct Interpreter {
    /// The scene's materials, and nothing else of it.
    bare: Scene,
    folder: PathBuf,
    registry: Registry,
    memory: Option<u64>,
}

impl Interpreter {
    pub fn new(scene: &Scene, folder: &Path, registry: &Registry, options: Options) -> Self {
        let bare = Scene::new(scene.spacing, 0.0).materials(scene.materials.clone());
        Self { bare, folder: folder.to_owned(), registry: registry.clone(), memory: options.memory }
    }

    /// Builds an edit. A material or a temperature that is new joins `physics`. Problems are placed within the edit.
    pub fn read(&self, edit: &Edit, physics: &mut Physics) -> Result<Deed, Problem> {
        require::not_negative("at", edit.at)?;
        let Edit { add, dig, spring, pour, undo, solid, .. } = edit;
        if solid.is_some() && add.is_none() && dig.is_none() {
            return Err(Problem::new("only `add` and `dig` act on a solid")
                .help("remove `solid`")
                .at("solid"));
        }
        match (add, dig, spring, pour, undo) {
            (Some(brush), None, None, None, false) => self.stroke(edit, brush, "add", physics),
            (None, Some(brush), None, None, false) => self.stroke(edit, brush, "dig", physics),
            (None, None, Some(spring), None, false) => self.spring(spring, edit.at, physics),
            (None, None, None, Some(fluid), false) => self.pour(fluid, physics),
            (None, None, None, None, true) => Ok(Deed::Undo),
            _ => Err(Problem::new("an edit takes just one of `add`, `dig`, `spring`, `pour` and `undo`")
                .help("as in (at: 1, dig: Sphere(centre: (0, 0, 0), radius: 1))")),
        }
    }

    /// Reads the part of an edit in `field` as a scene of its own, so that it means just what it would in any scene.
    fn alone<T>(
        &self,
        field: &str,
        scene: &Scene,
        read: impl FnOnce(&Reader) -> Result<T, Diagnostic>,
    ) -> Result<T, Problem> {
        let outcome = Document::from_scene(scene).and_then(|document| {
            let document = &document.in_folder(&self.folder);
            read(&Reader { document, registry: &self.registry, scene, warnings: Default::default() })
        });
        outcome.map_err(|diagnostic| diagnostic.into_problem().at(field))
    }

    fn stroke(&self, edit: &Edit, brush: &Choice, field: &str, physics: &Physics) -> Result<Deed, Problem> {
        let diggable = physics.solids.iter().filter_map(|solid| Some((solid, solid.shape.voxels()?)));
        let found = diggable.clone().find(|(solid, _)| edit.solid.is_none() || solid.name == edit.solid);
        let (solid, ground) = found.ok_or_else(|| match &edit.solid {
            Some(name) if diggable.clone().next().is_some() => {
                let names = Vec::from_iter(diggable.filter_map(|(solid, _)| solid.name.as_deref()));
                Problem::new(format!("no diggable solid is called {name:?}"))
                    .help(suggest(name, &names))
                    .at("solid")
            }
            _ => Problem::new("the scene has no diggable solid").help("add `diggable: ()` to one").at(field),
        })?;
        let scene = self.bare.clone().solids([scene::Solid::new(brush.clone())]);
        let brush =
            self.alone(field, &scene, |reader| reader.shape(physics, brush, &["solids", "0", "shape"]))?;
        let stroke = Stroke::new(brush, field == "add", ground.cell());
        ground.check(&stroke).map_err(|problem| problem.at(field))?;
        Ok(Deed::Stroke(Arc::clone(&solid.shape), stroke))
    }

    fn spring(&self, given: &scene::Emitter, time: f64, physics: &mut Physics) -> Result<Deed, Problem> {
        let (scene, mut with) = (self.bare.clone().emitters([given.clone()]), physics.clone());
        self.alone("spring", &scene, |reader| reader.emitters_and_sinks(&mut with))?;
        let mut emitter = with.emitters.remove(physics.emitters.len());
        emitter.discharge = emitter.discharge.during(time..Discharge::NEVER);
        if emitter.discharge.total() == 0.0 {
            return Err(Problem::new("this spring delivers nothing after it is opened")
                .help("give it a rate above zero; its times are on the scene's clock")
                .at("spring"));
        }
        take_substances(physics, with);
        Ok(Deed::Spring(Box::new(emitter)))
    }

    fn pour(&self, fluid: &scene::Fluid, physics: &mut Physics) -> Result<Deed, Problem> {
        // Where there is room is decided when it is poured.
        let (scene, mut open) = (self.bare.clone().fluids([fluid.clone()]), physics.clone());
        open.solids.clear();
        let seeds = self.alone("pour", &scene, |reader| {
            let fluids = reader.fluids(&mut open, false)?;
            let filling = Filling { fits: false, memory: (PARTICLE_BYTES, self.memory) };
            Ok(reader.locate(&[], filling.fill(&open, &fluids))?.seeds)
        })?;
        take_substances(physics, open);
        Ok(Deed::Pour(seeds))
    }
}

/// How many materials and temperatures the methods are set up for. An edit that adds one needs a new graph.
pub(crate) fn substances(physics: &Physics) -> usize {
    physics.materials.len() + physics.temperatures.len()
}

fn take_substances(physics: &mut Physics, from: Physics) {
    physics.materials = from.materials;
    for entry in from.temperatures {
        if !physics.temperatures.contains(&entry) {
            physics.temperatures.push(entry);
        }
    }
}

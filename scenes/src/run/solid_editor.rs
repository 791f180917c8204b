//! Rebuilding the engine after a run's solids, emitters or materials have changed, and saving a host program's changes
//! to the solids.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use lahar_core::engine::{Engine, Physics, Snapshot};
use lahar_core::geometry::{Movement, Point, Solid};
use lahar_core::problem::Problem;
use lahar_core::registry::{Registry, read_ron, ron_options};
use serde::{Deserialize, Serialize};

use super::steering::Steering;
use crate::build::reader::Reader;
use crate::build::{Blueprint, Options};
use crate::read::{Diagnostic, Document, Scene, schema};

/// The name of the checkpoint value that holds the [`SavedChanges`]. Lahar 0.1 stored only `true` in it.
const SOLIDS_CHANGED: &str = "solids were changed by the host";

/// A run's scene, and the folder of its files.
pub(super) type SceneSource<'a> = (&'a Scene, &'a Path);

/// Where one of a run's solids is described.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Origin {
    /// At this index of the scene's `solids`.
    Scene(usize),
    /// Only here, because a host program added it.
    Added(Box<schema::Solid>),
}

/// The solids as a host program has left them.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedChanges {
    solids: Vec<Origin>,
    steered_solids: BTreeMap<String, Steering>,
}

impl SavedChanges {
    /// The changes that a snapshot holds, if it holds any. Errors refer to it as `subject`.
    pub fn of(subject: &str, snapshot: &Snapshot) -> Result<Option<Self>, Diagnostic> {
        let Some((_, text)) = snapshot.values.iter().find(|(name, _)| name == SOLIDS_CHANGED) else {
            return Ok(None);
        };
        // Edits are replayed on the scene's own ground, so the state of any other ground would be lost.
        let is_added_ground =
            |origin: &Origin| matches!(origin, Origin::Added(solid) if solid.diggable.is_some());
        let changes =
            read_ron::<Self>(text).ok().filter(|changes| !changes.solids.iter().any(is_added_ground));
        changes.map(Some).ok_or_else(|| {
            let problem = format!("{subject} does not fit the scene: a host program has changed its solids");
            let help = "start the scene afresh: added diggable ground is not saved, and Lahar 0.1 saved no such change";
            Problem::new(problem).help(help).into()
        })
    }
}

/// The state needed to change a run's solids and rebuild its engine.
pub(super) struct SolidEditor {
    /// The origin of each present solid.
    pub solids: Vec<Origin>,
    pub registry: Registry,
    options: Options,
    /// The solids that the host has moved, by name.
    pub steered_solids: BTreeMap<String, Arc<Steering>>,
    pub has_changed_solids: bool,
}

impl SolidEditor {
    pub fn new(scene: &Scene, registry: Registry, options: Options) -> Self {
        Self {
            solids: (0..scene.solids.len()).map(Origin::Scene).collect(),
            registry,
            options,
            steered_solids: BTreeMap::new(),
            has_changed_solids: false,
        }
    }

    /// Builds an engine without particles, from the scene's pipeline and `physics`. `solids` default to the present
    /// ones.
    pub fn plan(
        &self,
        source: SceneSource,
        physics: Physics,
        solids: Option<&[Origin]>,
    ) -> Result<Engine, Diagnostic> {
        let written = solids.unwrap_or(&self.solids).iter().map(|origin| match origin {
            Origin::Scene(index) => source.0.solids[*index].clone(),
            Origin::Added(solid) => (**solid).clone(),
        });
        let (scene, document) = &with_solids(source, written.collect(), &physics)?;
        let reader = Reader { document, registry: &self.registry, scene, warnings: Default::default() };
        let mut engine = reader.pipeline(&physics)?.plan(physics, self.options.simd)?.engine;
        self.options.attach(&mut engine, 0)?;
        Ok(engine)
    }

    /// Builds a solid that is not in the scene.
    pub fn build(
        &self,
        source: SceneSource,
        solid: &schema::Solid,
        physics: &Physics,
    ) -> Result<Solid, Diagnostic> {
        let (_, document) = with_solids(source, vec![solid.clone()], physics)?;
        Ok(Blueprint::setting(&document, &self.registry)?.solids.remove(0))
    }

    /// The name and the text of the checkpoint value for the host's changes, if it has made any.
    pub fn saved(&self) -> Option<(String, String)> {
        let steered =
            self.steered_solids.iter().map(|(name, steering)| (name.clone(), Steering::clone(steering)));
        let changes = self
            .has_changed_solids
            .then(|| SavedChanges { solids: self.solids.clone(), steered_solids: steered.collect() })?;
        Some((SOLIDS_CHANGED.to_owned(), ron_options().to_string(&changes).unwrap_or_default()))
    }

    /// Makes saved changes to the scene's own `physics`, and builds the engine for the result.
    pub fn restore(
        &mut self,
        source: SceneSource,
        changes: SavedChanges,
        mut physics: Physics,
    ) -> Result<Engine, Diagnostic> {
        let solid = |origin: &Origin| match origin {
            Origin::Scene(index) => physics.solids.get(*index).cloned().ok_or_else(|| {
                Diagnostic::from(Problem::new(
                    "the saved state cannot be used: it has more solids than the scene",
                ))
            }),
            Origin::Added(solid) => self.build(source, solid, &physics),
        };
        let solids = changes.solids.iter().map(solid).collect::<Result<_, _>>()?;
        for index in 0..physics.solids.len() {
            if !changes.solids.iter().any(|origin| matches!(origin, Origin::Scene(kept) if *kept == index)) {
                remove_joints_of(index, &mut physics);
            }
        }
        physics.solids = solids;
        for (name, steering) in changes.steered_solids {
            let (index, steering) = (physics.solid_called(&name)?, Arc::new(steering));
            physics.solids[index].motion = Movement::new(Arc::clone(&steering) as _);
            self.steered_solids.insert(name, steering);
        }
        (self.solids, self.has_changed_solids) = (changes.solids, true);
        self.plan(source, physics, None)
    }
}

/// Removes the joints that have an end on the solid with this index.
pub(super) fn remove_joints_of(index: usize, physics: &mut Physics) {
    if let Some(name) = &physics.solids[index].name {
        physics.joints.retain(|joint| joint.solid != *name && joint.to.as_ref() != Some(name));
    }
}

/// A copy of the scene with different solids and no edits or joints, and its document.
fn with_solids(
    (scene, folder): SceneSource,
    solids: Vec<schema::Solid>,
    physics: &Physics,
) -> Result<(Scene, Document), Diagnostic> {
    // A domain that followed from the terrain must be written out, because the terrain may not be among these solids.
    let [min, max] = [physics.domain.bounds.min, physics.domain.bounds.max]
        .map(|corner| Point::new(corner, physics.dimensions()));
    let domain = scene
        .domain
        .clone()
        .unwrap_or_else(|| schema::Domain::new(min, max).open(physics.domain.open.clone()));
    let scene =
        Scene { solids, domain: Some(domain), edits: Vec::new(), joints: Vec::new(), ..scene.clone() };
    let document = Document::from_scene(&scene)?.in_folder(folder);
    Ok((scene, document))
}

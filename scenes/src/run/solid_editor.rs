//! Rebuilding the engine after a run's solids, emitters or materials have changed.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use lahar_core::engine::{Engine, Physics};
use lahar_core::registry::Registry;

use super::steering::Steering;
use crate::build::Options;
use crate::build::reader::Reader;
use crate::read::{Diagnostic, Document, Scene, schema};

/// The name of the checkpoint value which records that the scene's text no longer describes the solids.
pub(crate) const SOLIDS_CHANGED: &str = "solids were changed by the host";

/// The state needed to change a run's solids and rebuild its engine.
pub(super) struct SolidEditor {
    /// The present solids as a scene would write them. They are kept for the boundary methods that they name.
    pub solids: Vec<schema::Solid>,
    pub registry: Registry,
    options: Options,
    /// The solids that the host has moved, by name.
    pub steered_solids: BTreeMap<String, Arc<Steering>>,
    pub has_changed_solids: bool,
}

impl SolidEditor {
    pub fn new(scene: &Scene, registry: Registry, options: Options) -> Self {
        Self {
            solids: scene.solids.clone(),
            registry,
            options,
            steered_solids: BTreeMap::new(),
            has_changed_solids: false,
        }
    }

    /// Builds an engine without particles, from the scene's pipeline and `physics`. `solids` are as a scene would write
    /// them, and default to the present ones.
    pub fn plan(
        &self,
        (scene, folder): (&Scene, &Path),
        physics: Physics,
        solids: Option<&[schema::Solid]>,
    ) -> Result<Engine, Diagnostic> {
        let (scene, document) = &with_solids(scene, folder, solids.unwrap_or(&self.solids))?;
        let reader = Reader { document, registry: &self.registry, scene, warnings: Default::default() };
        let mut engine = reader.pipeline(&physics)?.plan(physics, self.options.simd)?.engine;
        self.options.attach(&mut engine, 0)?;
        Ok(engine)
    }
}

/// A copy of the scene with different solids and no edits, and its document.
pub(super) fn with_solids(
    scene: &Scene,
    folder: &Path,
    solids: &[schema::Solid],
) -> Result<(Scene, Document), Diagnostic> {
    let scene = Scene { solids: solids.to_vec(), edits: Vec::new(), ..scene.clone() };
    let document = Document::from_scene(&scene)?.in_folder(folder);
    Ok((scene, document))
}

//! Defaults that have been corrected, and the values that they had in Lahar 0.1.
//!
//! A stored scene names its edition of the defaults, or else is from 0.1. So a checkpoint resumes with the defaults
//! that its run began with.

use lahar_core::problem::Problem;

use super::{Choice, Diagnostic, Document, Scene};

/// The latest edition of the defaults.
pub(crate) const LATEST: u32 = 2;

/// Each entry is a variant, one of its parameters, and that parameter's default in the first edition.
const FIRST_EDITION: [(&str, &str, &str); 6] = [
    ("Continuity", "diffusion", "Molteni"),
    ("Continuity", "anchoring", "0"),
    ("Shifting", "irregularity", "0"),
    ("StaticParticles", "slow_response", "1e9"),
    ("StaticParticles", "clamp_negative", "true"),
    ("Keyframes", "interpolation", "Linear"),
];

impl Document {
    /// Treats this as a scene stored in a checkpoint, a recording or a run's folder: if it names no edition of the
    /// defaults, it ran under the first.
    pub(crate) fn into_stored(mut self) -> Self {
        if self.value_at(&["defaults".to_owned()]).is_none() {
            // If the field cannot be set, the text is not a scene, and is refused when it is read.
            self.set("defaults", "1").ok();
        }
        self
    }
}

/// The document with its edition's defaults written out wherever they differ from the latest edition's.
pub(crate) fn expand(document: &Document, scene: &Scene) -> Result<Document, Diagnostic> {
    let mut expanded = document.clone();
    match scene.defaults.unwrap_or(LATEST) {
        LATEST => return Ok(expanded),
        1 => {}
        other => {
            let problem = Problem::new(format!(
                "this Lahar has the defaults of editions 1 to {LATEST}, and not of {other}"
            ));
            return Err(
                document.error(problem.help("install a newer Lahar, or remove `defaults`").at("defaults"))
            );
        }
    }
    let mut fill_in = |path: Vec<String>, value: &str| match document.value_at(&path) {
        None => expanded.set_at(&path, value),
        Some(_) => Ok(()),
    };
    fill_in(vec!["fit".to_owned()], "false")?;
    for (path, choice) in variants(scene) {
        for (_, parameter, value) in FIRST_EDITION.into_iter().filter(|(name, ..)| *name == choice.name()) {
            fill_in(path.split('.').chain([parameter]).map(str::to_owned).collect(), value)?;
        }
    }
    Ok(expanded)
}

/// The scene's methods and motions, each with its path.
fn variants(scene: &Scene) -> Vec<(String, &Choice)> {
    let pipeline = &scene.pipeline;
    let mut all = vec![
        ("pipeline.density".to_owned(), Some(&pipeline.density)),
        ("pipeline.boundary".to_owned(), Some(&pipeline.boundary)),
        ("domain.motion".to_owned(), scene.domain.as_ref().and_then(|domain| domain.motion.as_ref())),
    ];
    all.extend(
        pipeline.stages.iter().zip(0..).map(|(stage, i)| (format!("pipeline.stages.{i}"), Some(stage))),
    );
    for (solid, i) in scene.solids.iter().zip(0..) {
        all.push((format!("solids.{i}.boundary"), solid.boundary.as_ref()));
        all.push((format!("solids.{i}.motion"), solid.motion.as_ref()));
    }
    all.extend(
        scene
            .emitters
            .iter()
            .zip(0..)
            .map(|(emitter, i)| (format!("emitters.{i}.motion"), emitter.motion.as_ref())),
    );
    let springs = scene.edits.iter().zip(0..).filter_map(|(edit, i)| Some((edit.spring.as_ref()?, i)));
    all.extend(springs.map(|(spring, i)| (format!("edits.{i}.spring.motion"), spring.motion.as_ref())));
    all.into_iter().filter_map(|(path, choice)| Some((path, choice?))).collect()
}

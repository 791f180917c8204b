//! What the user asked to see, and noticing when it is saved again.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use lahar_core::registry::ron_options;
use lahar_scenes::scene::Camera;
use lahar_scenes::{Diagnostic, Document, split_assignment};

/// A scene's file, a bundled scene's name, or a recording, with overrides.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) path: PathBuf,
    pub(crate) overrides: Vec<String>,
}

impl Source {
    /// Each override is `PATH=RON`. On a recording, only those of `camera` and `surface` have an effect.
    pub fn new(path: impl Into<PathBuf>, overrides: &[String]) -> Self {
        Self { path: path.into(), overrides: overrides.to_vec() }
    }

    /// Applies the overrides whose path is `wanted`.
    pub(super) fn apply(
        &self,
        document: &mut Document,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<(), Diagnostic> {
        for assignment in &self.overrides {
            let (path, value) = split_assignment(assignment)?;
            if !wanted(path) {
                continue;
            }
            let camera = document.value_at(&["camera".to_owned()]);
            if is_of_camera(path) && camera.is_none_or(|text| text == "None") {
                // A change of mode alone keeps the colours that the scene would have had.
                let usual = document.scene().ok().filter(|_| path == "camera.mode");
                let usual = usual.and_then(|scene| ron_options().to_string(&Camera::of(&scene)).ok());
                document.set("camera", usual.as_deref().unwrap_or("()"))?;
            }
            document.set(path, value)?;
        }
        Ok(())
    }
}

/// Whether a path or an assignment is about the view alone.
pub(super) fn is_of_camera(path: &str) -> bool {
    path.split(['.', '=']).next().is_some_and(|first| first.trim() == "camera")
}

/// Whether it is about the view or the liquid's surface, neither of which changes a run.
pub(super) fn is_of_look(path: &str) -> bool {
    is_of_camera(path) || path.split(['.', '=']).next().is_some_and(|first| first.trim() == "surface")
}

type Stamp = Option<(SystemTime, u64)>;

/// Notices that a file has been saved.
pub(super) struct Watch {
    path: PathBuf,
    loaded: Stamp,
    seen: Stamp,
}

impl Watch {
    pub fn new(path: &Path) -> Self {
        let stamp = Self::stamp(path);
        Self { path: path.to_owned(), loaded: stamp, seen: stamp }
    }

    fn stamp(path: &Path) -> Stamp {
        let metadata = path.metadata().ok()?;
        Some((metadata.modified().ok()?, metadata.len()))
    }

    /// True once for each change, when two looks in a row agree: editors empty or remove a file on the way
    /// to saving it.
    pub fn has_changed(&mut self) -> bool {
        let now = Self::stamp(&self.path);
        let settled = std::mem::replace(&mut self.seen, now) == now && now.is_some();
        settled && std::mem::replace(&mut self.loaded, now) != now
    }
}

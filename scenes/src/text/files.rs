//! The files that a scene names, and finding them again after a project has moved.

use std::path::{Path, PathBuf};

use lahar_core::problem::Problem;
use lahar_core::registry::read_ron;
use lahar_formats::digest;

use super::Document;

impl Document {
    /// Each `path` and table of `rates`, with its place in the scene.
    pub(crate) fn named_files(&self) -> impl Iterator<Item = (Vec<String>, PathBuf)> {
        let values = self.values(usize::MAX).into_iter();
        values
            .filter(|(place, _)| place.last().is_some_and(|key| key == "path" || key == "rates"))
            .filter_map(|(place, value)| Some((place, self.folder.join(read_ron::<String>(value).ok()?))))
    }

    /// The files that the scene names: terrain, meshes, voxels and tables.
    pub fn files(&self) -> Vec<PathBuf> {
        self.named_files().map(|(_, path)| path).collect()
    }

    /// The same scene, naming whichever files `other` gives for a place and its file, by their absolute paths.
    fn with_files(&self, mut other: impl FnMut(&[String], PathBuf) -> Option<PathBuf>) -> Self {
        let mut changed = self.clone();
        for (place, path) in self.named_files() {
            let absolute = other(&place, path).and_then(|path| std::path::absolute(path).ok());
            if let Some(text) = absolute.and_then(|path| ron::to_string(path.to_str()?).ok()) {
                // The place exists and the text is RON, so this cannot fail.
                let _ = changed.set_at(&place, &text);
            }
        }
        changed
    }

    /// The same scene with the paths of its [files](Self::files) made absolute, so that it can be saved in another folder.
    pub fn with_absolute_paths(&self) -> Self {
        self.with_files(|_, path| Some(path))
    }

    /// The same scene with those files of `other` that stand for its own: copies, or whatever has the place of a file that is gone.
    pub(crate) fn with_files_of(&self, other: &Self) -> Self {
        self.with_files(|place, own| {
            let (_, theirs) = other.named_files().find(|(their_place, _)| their_place == place)?;
            digest(&own).is_none_or(|contents| digest(&theirs) == Some(contents)).then_some(theirs)
        })
    }

    /// The scene of a `recording` that may have been moved with its project. A file that is gone is looked for in the
    /// recording's folder and those above, and each that is found there has a warning.
    pub fn with_files_near(&self, recording: &Path) -> (Self, Vec<Problem>) {
        let mut warnings = Vec::new();
        let document = self.with_files(|_, path| {
            let found = namesake(Some(&path).filter(|path| !path.exists())?, recording)?;
            let warning = format!("`{}` is gone, so `{}` is taken for it", path.display(), found.display());
            warnings.push(Problem::new(warning));
            Some(found)
        });
        (document, warnings)
    }
}

/// Of the files in or under the folders above `near`, the one whose path ends most like `gone`, and then the nearest.
fn namesake(gone: &Path, near: &Path) -> Option<PathBuf> {
    let (near, parts) = (near.canonicalize().ok()?, Vec::from_iter(gone.components()));
    let tails = (0..parts.len()).map(|first| PathBuf::from_iter(&parts[first..]));
    let places = tails.flat_map(|tail| near.ancestors().skip(1).map(move |folder| folder.join(&tail)));
    places.into_iter().find(|path| path.is_file())
}

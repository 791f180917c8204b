//! The files that a scene names, and finding them again after a project has moved.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use lahar_core::problem::Problem;
use lahar_core::registry::read_ron;
use lahar_formats::digest;
use lahar_formats::geometry::terrain::sidecars;

use super::Document;

/// How a comment that notes a file's contents begins.
const NOTE: &str = "// When this ran, ";

/// Whether a field of this name holds the path of a file.
pub(super) fn names_a_file(key: &str) -> bool {
    ["path", "rates", "particles"].contains(&key)
}

impl Document {
    /// Each `path` and table of `rates`, with its place in the scene.
    pub(crate) fn named_files(&self) -> impl Iterator<Item = (Vec<String>, PathBuf)> {
        let values = self.values(usize::MAX).into_iter();
        values
            .filter(|(place, _)| place.last().is_some_and(|key| names_a_file(key)))
            .filter_map(|(place, value)| Some((place, self.folder.join(read_ron::<String>(value).ok()?))))
    }

    /// The files that the scene names: terrain, meshes, voxels and tables.
    pub fn files(&self) -> Vec<PathBuf> {
        self.named_files().map(|(_, path)| path).collect()
    }

    /// Every file that a run of the scene may read: its [files](Self::files), those beside a terrain, and any other that a
    /// text in it leads to, since a plugin need not say which of its parameters are paths.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let values = self
            .values(usize::MAX)
            .into_iter()
            .filter(|(place, _)| place.first().is_none_or(|key| key != "outputs"));
        let texts = BTreeSet::from_iter(values.filter_map(|(_, value)| read_ron::<String>(value).ok()));
        let files = texts.iter().map(|text| self.folder.join(text)).filter(|path| path.is_file());
        files.flat_map(|path| [sidecars(&path), vec![path]].concat()).collect()
    }

    /// A name and a hash for each file that decides how the particles move.
    pub(crate) fn contents(&self) -> Vec<(String, String)> {
        let matters =
            |place: &[String]| !["probes", "outputs", "expect", "compare", "cases"].contains(&&*place[0]);
        let (mut contents, mut digests) = (Vec::new(), HashMap::new());
        for (place, path) in self.named_files().filter(|(place, _)| matters(place)) {
            let (own, beside) = *digests.entry(path).or_insert_with_key(|path| {
                (
                    digest(path),
                    sidecars(path).iter().filter_map(|file| digest(file)).fold(0, |all, one| all ^ one),
                )
            });
            let Some(own) = own else { continue };
            let place = place.join(".");
            contents.push((format!("the file at `{place}`"), format!("{own:#034x}")));
            contents.push((format!("what lies beside the file at `{place}`"), format!("{beside:#034x}")));
        }
        contents
    }

    /// Its text, with comments that note these [contents](Self::contents) in place of any that it had.
    pub(crate) fn with_notes_of(&self, contents: &[(String, String)]) -> String {
        let lines = self.text.lines().filter(|line| !line.starts_with(NOTE)).map(|line| format!("{line}\n"));
        let notes = contents
            .iter()
            .map(|(name, hash)| format!("{NOTE}{} had the hash {hash}\n", name.escape_debug()));
        lines.chain(notes).collect()
    }

    /// A warning for each file whose contents are no longer those that its comments note.
    fn changed_files(&self) -> Vec<Problem> {
        let notes =
            self.text.lines().filter_map(|line| line.strip_prefix(NOTE)?.rsplit_once(" had the hash "));
        let notes = HashMap::<_, _>::from_iter(notes);
        let contents = if notes.is_empty() { Vec::new() } else { self.contents() };
        let has_changed = |(name, now): &(String, String)| {
            notes.get(&*name.escape_debug().to_string()).is_some_and(|was| was != now)
        };
        let warning = |(name, _)| {
            Problem::new(format!("{name} has changed since the recording was made, so the solids may not be those that the liquid met"))
                .help("put the file back as it was, or run the scene again")
        };
        contents.into_iter().filter(has_changed).map(warning).collect()
    }

    /// The same scene, naming whichever files `other` gives for a place and its file, by their absolute paths.
    fn with_files(&self, mut other: impl FnMut(&[String], PathBuf) -> Option<PathBuf>) -> Self {
        let changes = self.named_files().filter_map(|(place, path)| {
            let absolute = std::path::absolute(other(&place, path)?).ok()?;
            Some((place, ron::to_string(absolute.to_str()?).ok()?))
        });
        self.with_values(changes)
    }

    /// The same scene with the paths of its [files](Self::files) made absolute, so that it can be saved in another folder.
    pub fn with_absolute_paths(&self) -> Self {
        self.with_files(|_, path| Some(path))
    }

    /// The same scene with those files of `other` that stand for its own: copies, or whatever has the place of a file that is gone.
    pub(crate) fn with_files_of(&self, other: &Self) -> Self {
        let mut files = HashMap::<_, _>::from_iter(other.named_files());
        self.with_files(|place, own| {
            let theirs = files.remove(place)?;
            digest(&own).is_none_or(|contents| digest(&theirs) == Some(contents)).then_some(theirs)
        })
    }

    /// The scene of a `recording` that may have been moved with its project. A file that is gone is looked for in the
    /// recording's folder and those above, and each that is found there has a warning. So has each that has changed.
    pub fn with_files_near(&self, recording: &Path) -> (Self, Vec<Problem>) {
        let mut warnings = Vec::new();
        let document = self.with_files(|_, path| {
            let found = namesake(Some(&path).filter(|path| !path.exists())?, recording)?;
            let warning = format!("`{}` is gone, so `{}` is taken for it", path.display(), found.display());
            warnings.push(Problem::new(warning));
            Some(found)
        });
        warnings.extend(document.changed_files());
        (document.into_stored(), warnings)
    }
}

/// Of the files in or under the folders above `near`, the one whose path ends most like `gone`, and then the nearest.
fn namesake(gone: &Path, near: &Path) -> Option<PathBuf> {
    let (near, parts) = (near.canonicalize().ok()?, Vec::from_iter(gone.components()));
    let tails = (0..parts.len()).map(|first| PathBuf::from_iter(&parts[first..]));
    let places = tails.flat_map(|tail| near.ancestors().skip(1).map(move |folder| folder.join(&tail)));
    places.into_iter().find(|path| path.is_file())
}

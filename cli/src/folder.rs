//! A folder of results. One process writes to it at a time, and replaces only files that Lahar has written there.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use lahar_core::problem::Problem;
use lahar_core::registry::Registry;
use lahar_formats::outputs::CHECKPOINT_FILE;
use lahar_formats::{FileError, PROGRAM_VERSION, remove_stale_temporaries, write_atomically};
use lahar_scenes::Document;

use crate::failure::Failure;
use crate::manifest::{Lock, MANIFEST_FILE, Manifest};
use crate::probe_files::{PROBES_FILE, PROFILES_FILE, PROFILES_HEADER};

pub(crate) const SCENE_FILE: &str = "resolved.ron";
pub(crate) const VERSION_FILE: &str = "version.txt";

/// `stem.extension`, or `stem-2.extension` and so on: the first that does not exist.
pub(crate) fn unused_path(stem: &str, extension: &str) -> PathBuf {
    let numbered = (2..).map(|number| format!("{stem}-{number}{extension}"));
    let mut paths = [format!("{stem}{extension}")].into_iter().chain(numbered).map(PathBuf::from);
    paths.find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

/// The error for results that would be replaced without `--force`.
pub(crate) fn already_exists(path: &Path) -> Failure {
    let problem = Problem::new(format!("`{}` is there already, from another run", path.display()));
    problem.help("choose another place, or add --force to replace it").into()
}

fn names_in(folder: &Path) -> Result<BTreeSet<String>, FileError> {
    let entries = std::fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.map_err(FileError::doing("read the folder", folder))?;
    Ok(entries.iter().filter_map(|entry| entry.file_name().into_string().ok()).collect())
}

/// The manifest of a folder that has none, as version 0.1 left them: the files that its resolved scene would have
/// written.
fn infer_manifest(folder: &Path, registry: &Registry) -> Manifest {
    let begins_with = |name: &str, start: &str| {
        let file = Some(folder.join(name))
            .filter(|path| path.is_file())
            .and_then(|path| std::fs::File::open(path).ok());
        file.is_some_and(|file| {
            BufReader::new(file).fill_buf().is_ok_and(|bytes| bytes.starts_with(start.as_bytes()))
        })
    };
    let scene = begins_with(VERSION_FILE, "lahar ").then(|| Document::open(folder.join(SCENE_FILE))?.scene());
    let Some(Ok(scene)) = scene else { return Manifest::default() };
    let mut manifest = Manifest::of_names(&[SCENE_FILE, VERSION_FILE, PROBES_FILE, CHECKPOINT_FILE]);
    manifest
        .files
        .extend(begins_with(PROFILES_FILE, &PROFILES_HEADER.join(",")).then(|| PROFILES_FILE.to_owned()));
    manifest.add_outputs(&scene, 0, registry);
    manifest
}

/// A folder that is to be written to.
pub(crate) struct Folder<'a> {
    pub path: &'a Path,
    registry: &'a Registry,
    /// A folder without a manifest is locked only when writing begins, so that a refused run leaves nothing in it.
    lock: Option<Lock>,
    /// The files in the folder that Lahar has written.
    pub results: BTreeSet<String>,
    /// All the other files in the folder.
    others: BTreeSet<String>,
    /// The files that are being written.
    planned: Option<Manifest>,
}

impl<'a> Folder<'a> {
    /// Makes the folder if it is missing, and refuses if another process is writing to it.
    pub fn open(path: &'a Path, registry: &'a Registry) -> Result<Self, Failure> {
        std::fs::create_dir_all(path).map_err(FileError::doing("make the folder", path))?;
        let mut lock = path.join(MANIFEST_FILE).exists().then(|| Lock::take(path)).transpose()?;
        let manifest = lock.as_mut().and_then(Lock::read).unwrap_or_else(|| infer_manifest(path, registry));
        let is_listed = manifest.matcher(registry);
        let (results, others) = names_in(path)?.into_iter().partition(|name| is_listed(name));
        Ok(Self { path, registry, lock, results, others, planned: None })
    }

    /// The paths of the named files in the folder.
    pub fn paths<'n>(&self, names: impl IntoIterator<Item = &'n String>) -> Vec<PathBuf> {
        names.into_iter().map(|name| self.path.join(name)).collect()
    }

    /// The existing files that Lahar did not write, but that `planned` would overwrite.
    pub fn foreign_files(&self, planned: &Manifest) -> Vec<PathBuf> {
        let is_planned = planned.matcher(self.registry);
        self.paths(self.others.iter().filter(|name| is_planned(name)))
    }

    /// Counts as Lahar's own results any other files in the folder that satisfy `is_adopted`.
    pub fn adopt(&mut self, is_adopted: impl Fn(&Path) -> bool) {
        let adopted = self.others.extract_if(.., |name| is_adopted(&self.path.join(name)));
        self.results.extend(adopted);
    }

    /// Removes the `outdated` results, and records in the manifest that the files of `planned` are about to be written.
    pub fn begin(&mut self, planned: Manifest, outdated: &BTreeSet<String>) -> Result<(), Failure> {
        if let Some(file) = self.foreign_files(&planned).first() {
            let problem = Problem::new(format!(
                "`{}` is in the way, and no run is known to have written it",
                file.display()
            ));
            return Err(problem
                .help("move it, or choose another folder; --force replaces only Lahar's own files")
                .into());
        }
        let lock = match &mut self.lock {
            Some(lock) => lock,
            None => {
                let mut lock = Lock::take(self.path)?;
                // A short run may have started and finished since the folder was opened.
                if lock.read().is_some() {
                    return Err(already_exists(&self.path.join(SCENE_FILE)));
                }
                self.lock.insert(lock)
            }
        };
        let mut listed = planned.clone();
        listed.files.extend(self.results.iter().cloned());
        lock.write(&listed)?;
        self.planned = Some(planned);
        remove_stale_temporaries(&self.path.join(MANIFEST_FILE));
        for name in outdated {
            let file = self.path.join(name);
            std::fs::remove_file(&file).map_err(FileError::doing("remove", &file))?;
            self.results.remove(name);
        }
        Ok(())
    }

    /// Records what produced the results: the resolved scene, if one is given, and the program's version.
    pub fn describe(&self, scene: Option<&str>) -> Result<(), FileError> {
        if let Some(scene) = scene {
            write_atomically(&self.path.join(SCENE_FILE), |out| out.write_all(scene.as_bytes()))?;
        }
        write_atomically(&self.path.join(VERSION_FILE), |out| writeln!(out, "lahar {PROGRAM_VERSION}"))
    }
}

impl Drop for Folder<'_> {
    /// Rewrites the manifest with the names of the files actually written. If that fails, the planned list still covers
    /// them.
    fn drop(&mut self) {
        if let (Some(lock), Some(planned), Ok(mut names)) =
            (&mut self.lock, &self.planned, names_in(self.path))
        {
            let is_planned = planned.matcher(self.registry);
            names.retain(|name| self.results.contains(name) || is_planned(name));
            let _ = lock.write(&Manifest { files: names, ..Manifest::default() });
        }
    }
}

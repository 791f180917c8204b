//! Checking where a run will write before it begins, so that a slip costs neither its results nor other files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use lahar_core::problem::Problem;
use lahar_core::registry::Registry;
use lahar_formats::outputs::CHECKPOINT_FILE;
use lahar_formats::{Checkpoint, FrameFormat, check_writable, remove_abandoned_beside};
use lahar_scenes::{Blueprint, Scene};

use super::Run;
use crate::failure::Failure;
use crate::folder::{self, Folder, SCENE_FILE, VERSION_FILE};
use crate::inputs::{self, is_same_file};
use crate::manifest::{MANIFEST_FILE, Manifest};
use crate::probe_files::{self, PROBES_FILE, PROFILES_FILE};

/// What a run will do to its folder.
pub(super) struct Changes {
    /// The files that it may write.
    pub planned: Manifest,
    /// Those of another run, which are to go.
    pub outdated: BTreeSet<String>,
    /// Whether the folder's resolved scene is the very scene that is run, and so stays as it is.
    pub keeps_scene: bool,
}

impl Run {
    fn inputs(&self, blueprint: &Blueprint) -> Vec<PathBuf> {
        [blueprint.resolved().inputs(), vec![self.scene.scene.clone()]].concat()
    }

    fn is_resumed_from(&self, file: &Path) -> bool {
        self.resume.iter().any(|resume| is_same_file(file, resume))
    }

    /// Whether a folder's results are those of the run that is resumed, which may then go on with them.
    fn continues(&self, folder: &Folder, blueprint: &Blueprint, checkpoint: &Checkpoint) -> bool {
        let duration = blueprint.scene().duration;
        // The checkpoint must know of the frames that are there, and the run must not end before they do.
        let continues = |was: Scene| {
            let is_longer = probe_files::last_sample(folder.path)
                .is_none_or(|last| last <= duration || was.duration <= duration);
            is_longer && was.outputs.len() <= checkpoint.outputs.len()
        };
        let scene = std::fs::read_to_string(folder.path.join(SCENE_FILE));
        folder.paths(&folder.results).iter().all(|file| self.is_resumed_from(file))
            || scene.is_ok_and(|scene| blueprint.check_same_run("the folder", &scene).is_ok_and(continues))
    }

    /// What the run would do to its folder, if it may.
    pub(super) fn changes(
        &self,
        folder: &mut Folder,
        blueprint: &Blueprint,
        resumed: Option<&Checkpoint>,
        registry: &Registry,
    ) -> Result<Changes, Failure> {
        check_writable(&folder.path.join(VERSION_FILE))?;
        let own_checkpoint = folder.path.join(CHECKPOINT_FILE);
        folder.adopt(|file| file == own_checkpoint && self.is_resumed_from(file));
        let continues = resumed.is_some_and(|checkpoint| self.continues(folder, blueprint, checkpoint));
        // With overrides it would no longer say what made the results, unless they only go on.
        let keeps_scene = is_same_file(&self.scene.scene, &folder.path.join(SCENE_FILE))
            && (continues || self.scene.set.is_empty());

        let mut planned = Manifest::of_names(&[VERSION_FILE, PROBES_FILE]);
        // An interrupted run writes its checkpoint to the folder, unless that name is taken.
        let is_free = !own_checkpoint.exists() || folder.results.contains(CHECKPOINT_FILE);
        let optional = [
            (SCENE_FILE, !keeps_scene),
            (PROFILES_FILE, blueprint.has_profiles()),
            (CHECKPOINT_FILE, is_free && self.checkpoint.is_none()),
        ];
        planned.files.extend(
            optional.into_iter().filter(|(_, is_written)| *is_written).map(|(name, _)| name.to_owned()),
        );
        let earlier =
            resumed.iter().flat_map(|checkpoint| &checkpoint.outputs).map(|output| output.times.len());
        planned.add_outputs(&blueprint.resolved().scene()?, earlier.max().unwrap_or(0), registry);

        let mut others = folder.results.clone();
        others.retain(|name| {
            !(keeps_scene && name == SCENE_FILE || self.is_resumed_from(&folder.path.join(name)))
        });
        inputs::spare(&self.inputs(blueprint), [folder.paths(&others), folder.strangers(&planned)].concat())?;
        match others.first() {
            Some(_) if continues => others.clear(),
            Some(name) if !self.force => return Err(folder::in_the_way(&folder.path.join(name))),
            _ => {}
        }
        Ok(Changes { planned, outdated: others, keeps_scene })
    }

    /// Checks the files of `--final` and `--checkpoint`, and gives the first with its format.
    pub(super) fn check_files(
        &self,
        blueprint: &Blueprint,
        folder: Option<(&Path, &Manifest)>,
        registry: &Registry,
    ) -> Result<Option<(&Path, FrameFormat)>, Failure> {
        let unknown = |path: &Path| {
            Problem::new(format!("cannot tell the format of `{}`", path.display()))
                .help("end its name with .csv, .vtu or .ply")
        };
        let last_frame = self
            .last_frame
            .as_deref()
            .map(|path| FrameFormat::of(path).map(|format| (path, format)).ok_or_else(|| unknown(path)))
            .transpose()?;
        let is_in_folder = |path: &Path| {
            let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
            folder.is_some_and(|(out, planned)| {
                name != CHECKPOINT_FILE
                    && is_same_place(path, &out.join(name))
                    && (name == MANIFEST_FILE || planned.matcher(registry)(name))
            })
        };
        let is_both = self.last_frame.iter().zip(&self.checkpoint).any(|(a, b)| is_same_place(a, b));
        // A run that is resumed may bring its own checkpoint up to date.
        let is_own_checkpoint =
            |path: &Path| Checkpoint::read(path).is_ok_and(|old| blueprint.check_fits(&old).is_ok());
        for (flag, path) in [("--final", &self.last_frame), ("--checkpoint", &self.checkpoint)] {
            let Some(path) = path else { continue };
            if is_both || is_in_folder(path) {
                let problem = Problem::new(format!("the run would write `{}` twice", path.display()));
                return Err(problem.help(format!("give {flag} another name")).into());
            }
            let resumed = self.resume.iter().filter(|_| flag == "--final").cloned();
            inputs::spare(&Vec::from_iter(self.inputs(blueprint).into_iter().chain(resumed)), [path])?;
            check_writable(path)?;
            let is_taken = path.metadata().is_ok_and(|file| file.len() > 0);
            let is_own = || self.resume.is_some() && is_own_checkpoint(path);
            if is_taken && !self.force && !is_own() {
                return Err(folder::in_the_way(path));
            }
            remove_abandoned_beside(path);
        }
        Ok(last_frame)
    }
}

/// Whether two paths, whose files need not exist yet, lead to one file.
fn is_same_place(a: &Path, b: &Path) -> bool {
    let place = |path: &Path| {
        Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    place(a).is_some() && place(a) == place(b)
}

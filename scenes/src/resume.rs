//! Going on from another run's state: exactly from a checkpoint, or loosely after an edit.

use lahar_core::engine::Snapshot;
use lahar_core::fields::{REST_DENSITY, VISCOSITY};
use lahar_core::problem::Problem;
use lahar_formats::{Checkpoint, SavedSeries};

use crate::resolved::{differences, normalised};
use crate::simulation::{Beginning, SOLIDS_CHANGED};
use crate::{Blueprint, Choice, Diagnostic, Document, Error, Scene, Simulation};

fn misfit(subject: &str, differences: &[[String; 3]]) -> Problem {
    let lines = differences.iter().map(|[path, was, now]| format!("`{path}` was {was} and is now {now}"));
    Problem::new(format!("{subject} does not fit the scene: {}", lines.collect::<Vec<_>>().join("; ")))
}

/// A scene's text does not give the solids that a host has added, moved or removed.
fn check_solids(subject: &str, snapshot: &Snapshot) -> Result<(), Diagnostic> {
    if snapshot.values.iter().all(|(name, _)| name != SOLIDS_CHANGED) {
        return Ok(());
    }
    let problem =
        Problem::new(format!("{subject} does not fit the scene: a host program has changed its solids"));
    Err(problem.help("start the scene afresh").into())
}

fn check_contents(document: &Document, snapshot: &Snapshot) -> Result<(), Diagnostic> {
    let has_changed =
        |(file, now): &(String, String)| snapshot.values.iter().any(|(name, was)| name == file && was != now);
    let Some((file, _)) = document.contents().into_iter().find(has_changed) else { return Ok(()) };
    let problem = Problem::new(format!("the checkpoint does not fit the scene: {file} has changed"));
    Err(problem.help("put the file back as it was, or start the scene afresh").into())
}

impl Blueprint {
    /// Checks that the particles of another scene, given as RON, move just as this one's do, and returns
    /// that scene. `subject` names it in the error.
    ///
    /// # Errors
    ///
    /// If they differ in more than the duration, the neighbour variant and what is looked at. It says how.
    pub fn check_same_run(&self, subject: &str, text: &str) -> Result<Scene, Diagnostic> {
        // Resolved again, so that defaults which its version did not write out are not taken for changes.
        let other = self
            .resolved()
            .sibling(subject, text)
            .map(|document| document.with_files_of(self.resolved()).into_stored())
            .and_then(|document| Self::new(&document, &self.registry, self.options));
        let unreadable = |error: Diagnostic| {
            Problem::new(format!("the scene of {subject} cannot be used here: {}", error.summary()))
        };
        let other = other.map_err(unreadable)?.resolved().with_absolute_paths().scene()?;
        match &differences(&other, &self.resolved().with_absolute_paths().scene()?, &self.registry)?[..] {
            [] => Ok(other),
            differences => Err(misfit(subject, differences)
                .help("only the duration, probes, expectations, outputs and neighbour variant may change")
                .into()),
        }
    }

    /// Checks that a checkpoint is of this very run, and returns its scene.
    ///
    /// # Errors
    ///
    /// If its scene [differs](Self::check_same_run), or one of its files has changed.
    pub fn check_fits(&self, checkpoint: &Checkpoint) -> Result<Scene, Diagnostic> {
        check_solids("the checkpoint", &checkpoint.snapshot)?;
        // Before the scenes are compared, for a changed file moves defaults that the user never touched.
        check_contents(self.resolved(), &checkpoint.snapshot)?;
        self.with_defaults_of(checkpoint)?
            .as_ref()
            .unwrap_or(self)
            .check_same_run("the checkpoint", &checkpoint.scene)
    }

    /// The same scene with the defaults that a checkpoint's run had, if it is from an earlier release. A checkpoint of this release
    /// changes nothing. [`resume`](Self::resume) does this itself.
    ///
    /// # Errors
    ///
    /// If the scene cannot run with those defaults.
    pub fn for_checkpoint(self, checkpoint: &Checkpoint) -> Result<Self, Diagnostic> {
        Ok(self.with_defaults_of(checkpoint)?.unwrap_or(self))
    }

    fn with_defaults_of(&self, checkpoint: &Checkpoint) -> Result<Option<Self>, Diagnostic> {
        let (edition, mut document) = (["defaults".to_owned()], self.document.clone());
        let stored = Document::parse("the checkpoint", &checkpoint.scene).map(Document::into_stored).ok();
        let is_older = |stored: &Document| {
            stored.value_at(&edition) == Some("1") && document.value_at(&edition).is_none()
        };
        let Some(stored) = stored.filter(is_older) else { return Ok(None) };
        document.set_at(&edition, "1")?;
        // Those that follow from the physics are in the stored scene. A variant's are taken only from the same variant.
        for path in self.chosen().iter().map(|chosen| &chosen.path).filter(|path| path.len() > 1) {
            let owner = |document: &Document| {
                Choice::parse(document.value_at(&path[..path.len() - 1])?).map(|own| own.name().to_owned())
            };
            if let Some(value) = stored.value_at(path).filter(|_| owner(&stored) == owner(self.resolved())) {
                document.set_at(path, value)?;
            }
        }
        Self::new(&document, &self.registry, self.options).map(Some)
    }

    /// The samples of those probes that this scene has too.
    fn samples_to_keep(&self, was: &Scene, probes: &[SavedSeries]) -> Vec<SavedSeries> {
        let probe = |scene: &Scene, name: &str| {
            scene.probes.get(name).map(|choice| normalised(choice, &self.registry, "probes"))
        };
        probes
            .iter()
            .filter(|series| probe(was, &series.name) == probe(&self.scene, &series.name))
            .cloned()
            .collect()
    }

    /// Goes on from a checkpoint, with the same bits as if the run had never stopped.
    ///
    /// # Errors
    ///
    /// If the checkpoint does not [fit](Self::check_fits).
    pub fn resume(self, checkpoint: &Checkpoint) -> Result<Simulation, Error> {
        let blueprint = self.for_checkpoint(checkpoint)?;
        let samples = blueprint.samples_to_keep(&blueprint.check_fits(checkpoint)?, &checkpoint.probes);
        Simulation::begin(blueprint, Beginning::Exactly(&checkpoint.snapshot), samples)
    }

    /// Goes on with the particles and the clock of a run whose methods, materials or gravity were different.
    ///
    /// # Errors
    ///
    /// If the two scenes differ in their spacing or geometry.
    pub fn take_over(self, old: &Simulation) -> Result<Simulation, Error> {
        let mut differences = differences(old.scene(), &self.scene, &self.registry)?;
        differences.retain(|[path, ..]| {
            !["pipeline", "materials", "gravity", "speed_scale"].iter().any(|live| path.starts_with(live))
        });
        if !differences.is_empty() {
            return Err(
                Diagnostic::from(misfit("the running simulation", &differences).help("restart it")).into()
            );
        }
        old.synchronise()?;
        let Checkpoint { mut snapshot, probes, .. } = old.checkpoint();
        check_solids("the running simulation", &snapshot)?;
        snapshot.wake_all();
        snapshot.columns.retain(|column| {
            ![REST_DENSITY.info().name, VISCOSITY.info().name].contains(&column.name.as_str())
        });
        let samples = self.samples_to_keep(old.scene(), &probes);
        Simulation::begin(self, Beginning::Afresh(&snapshot, old.edits()), samples)
    }
}

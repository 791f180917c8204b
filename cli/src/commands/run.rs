//! `lahar run`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use lahar_core::problem::{Problem, rounded};
use lahar_core::registry::Registry;
use lahar_formats::outputs::CHECKPOINT_FILE;
use lahar_formats::{Checkpoint, FrameFormat, check_writable};
use lahar_scenes::expect::Verdict;
use lahar_scenes::{Blueprint, Outputs, Scene, Simulation};

use crate::arguments::{MachineArguments, SceneArguments};
use crate::console::{self, Interrupt, Progress};
use crate::failure::Failure;
use crate::{folder, inputs, summary};

/// Run a scene to the first step at or past its duration
#[derive(Args)]
#[command(after_help = "Example:\n  lahar run dam_break --set pipeline.pressure=Pcisph --out results")]
pub(crate) struct Run {
    #[command(flatten)]
    scene: SceneArguments,
    #[command(flatten)]
    machine: MachineArguments,
    /// The folder for the probes and the scene's outputs [default: a new one, if the scene has outputs]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write every particle at the end, to a .csv, .vtu or .ply file
    #[arg(long = "final", value_name = "FILE")]
    last_frame: Option<PathBuf>,
    /// Write a checkpoint at the end, or when interrupted
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Go on from a checkpoint of this scene
    #[arg(long, value_name = "FILE")]
    resume: Option<PathBuf>,
    /// Replace the results of another run
    #[arg(long)]
    force: bool,
    /// Show where the time went, stage by stage; on a GPU, kernel by kernel
    #[arg(long)]
    timings: bool,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
}

impl Run {
    pub fn execute(&self, registry: &Registry) -> Result<(), Failure> {
        let interrupt = Interrupt::listen();
        let mut options = self.machine.options()?;
        options.times_kernels = self.timings;
        let blueprint = self.scene.blueprint(registry, options)?;
        let title = self.scene.title(&blueprint);
        let resumed = self.resume.as_deref().map(Checkpoint::read).transpose()?;
        if let Some(checkpoint) = &resumed {
            blueprint.check_fits(checkpoint)?;
        }
        let out = self.out.clone().or_else(|| {
            (!blueprint.scene().outputs.is_empty())
                .then(|| folder::fresh_path(&format!("{}-out", self.stem()), ""))
        });
        let outdated = out.as_deref().map_or(Ok(Vec::new()), |out| {
            self.outdated_results(out, &blueprint, resumed.as_ref(), registry)
        })?;
        let last_frame = self.check_files(&blueprint, out.as_deref(), registry)?;

        let mut simulation = match &resumed {
            Some(checkpoint) => blueprint.resume(checkpoint)?,
            None => blueprint.start()?,
        };
        // Only now that the run is sure to begin does anything old go.
        folder::remove(&outdated, &Vec::from_iter(self.resume.as_deref()))?;
        let mut outputs = None;
        if let Some(out) = &out {
            folder::describe(out, simulation.resolved().with_absolute_paths().text())?;
            outputs = Some(Outputs::open(&simulation, out, resumed.as_ref())?);
            if self.out.is_none() {
                console::note(&format!("writing the outputs to `{}`", out.display()));
            }
        }
        drop(resumed);

        let outcome = advance(&mut simulation, outputs.as_mut(), &interrupt);
        let kept = self.keep(&simulation, outputs, out.as_deref(), &outcome);
        // A failure to keep what an interrupted run has made is the worse news.
        if matches!(outcome, Err(Failure::Interrupted)) { kept.and(outcome) } else { outcome.and(kept) }?;
        if let Some((path, format)) = last_frame {
            format.write(path, &simulation.frame())?;
        }
        self.report(&title, &simulation)
    }

    fn stem(&self) -> String {
        self.scene.scene.file_stem().map_or("lahar".into(), |stem| stem.to_string_lossy().into_owned())
    }

    /// The files of another run in the folder, if they may go. Those of a run that is being resumed stay.
    fn outdated_results(
        &self,
        out: &Path,
        blueprint: &Blueprint,
        resumed: Option<&Checkpoint>,
        registry: &Registry,
    ) -> Result<Vec<PathBuf>, Failure> {
        let results = folder::results_in(out, registry)?;
        inputs::spare(&blueprint.resolved().files(), &results)?;
        check_writable(&out.join(folder::SCENE_FILE))?;
        let is_this_run = |checkpoint: &Checkpoint| {
            let scene = std::fs::read_to_string(out.join(folder::SCENE_FILE));
            let holds_only_the_checkpoint = results
                .iter()
                .all(|file| self.resume.iter().any(|resume| folder::is_same_file(file, resume)));
            // The checkpoint must know of the frames that are there, and the run must not end before they do.
            let continues = |was: Scene| {
                let is_longer = folder::last_sample(out).is_none_or(|last| {
                    last <= blueprint.scene().duration || was.duration <= blueprint.scene().duration
                });
                is_longer && was.outputs.len() <= checkpoint.outputs.len()
            };
            holds_only_the_checkpoint
                || scene
                    .is_ok_and(|scene| blueprint.check_same_run("the folder", &scene).is_ok_and(continues))
        };
        match results.first() {
            Some(_) if resumed.is_some_and(is_this_run) => Ok(Vec::new()),
            Some(file) if !self.force => Err(folder::in_the_way(file)),
            _ => Ok(results),
        }
    }

    /// Before the run, so that a slip does not cost its results.
    fn check_files(
        &self,
        blueprint: &Blueprint,
        out: Option<&Path>,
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
        if let Some((path, _)) = last_frame {
            let is_in_folder = out
                .is_some_and(|out| path.file_name().is_some_and(|name| is_same_place(path, &out.join(name))));
            let is_result = is_in_folder
                && path
                    .file_name()
                    .and_then(|name| name.to_str())
                    .is_some_and(|name| folder::is_result(name, registry));
            if is_result || self.checkpoint.iter().any(|checkpoint| is_same_place(path, checkpoint)) {
                return Err(Problem::new(format!("the run would write `{}` twice", path.display()))
                    .help("give --final another name")
                    .into());
            }
        }
        // A run that is resumed may bring its own checkpoint up to date.
        let is_own_checkpoint =
            |path: &Path| Checkpoint::read(path).is_ok_and(|old| blueprint.check_fits(&old).is_ok());
        let read = [blueprint.resolved().files(), vec![self.scene.scene.clone()]].concat();
        for path in self.last_frame.iter().chain(&self.checkpoint) {
            inputs::spare(&read, [path])?;
            check_writable(path)?;
            let is_taken = path.metadata().is_ok_and(|file| file.len() > 0);
            let is_own = || self.resume.is_some() && is_own_checkpoint(path);
            if is_taken && !self.force && !is_own() {
                return Err(folder::in_the_way(path));
            }
        }
        Ok(last_frame)
    }

    /// Ends the outputs and writes the probes, however the run ended; and a checkpoint if its state is sound.
    fn keep(
        &self,
        simulation: &Simulation,
        outputs: Option<Outputs>,
        out: Option<&Path>,
        outcome: &Result<(), Failure>,
    ) -> Result<(), Failure> {
        let path = match outcome {
            Ok(()) => self.checkpoint.clone(),
            Err(Failure::Interrupted) => {
                let in_folder = out.map(|out| out.join(CHECKPOINT_FILE));
                Some(
                    self.checkpoint
                        .clone()
                        .or(in_folder)
                        .unwrap_or_else(|| folder::fresh_path(&self.stem(), ".ckpt")),
                )
            }
            Err(_) => None,
        };
        let checkpoint = path.map(|path| {
            (
                path,
                outputs
                    .as_ref()
                    .map_or_else(|| simulation.checkpoint(), |outputs| outputs.checkpoint(simulation)),
            )
        });
        let finished = outputs.map_or(Ok(()), Outputs::finish);
        finished.and(out.map_or(Ok(()), |out| folder::write_probes(out, simulation.probes())))?;
        if let Some((path, checkpoint)) = checkpoint {
            checkpoint.write(&path)?;
            if outcome.is_err() {
                let time = rounded(simulation.state().time());
                console::note(&format!(
                    "stopped at {time} s; to go on, add --resume {:?}",
                    path.display().to_string()
                ));
            }
        }
        Ok(())
    }

    fn report(&self, title: &str, simulation: &Simulation) -> Result<(), Failure> {
        summary::warnings(simulation).iter().for_each(console::diagnose);
        console::print(&if self.json {
            summary::as_json(simulation).to_string()
        } else {
            summary::as_text(title, simulation, self.timings)
        })?;
        // Someone who cuts a run short for a quick look does not mean to have its later windows judged.
        let duration = simulation.scene().duration;
        let planned = simulation.resolved().duration_as_written().unwrap_or(duration);
        let is_cut_off =
            |verdict: &Verdict| verdict.error.is_none() && duration < planned && verdict.window[1] <= planned;
        let verdicts = simulation.verdicts().into_iter().filter(|verdict| !is_cut_off(verdict));
        let missed: Vec<_> =
            verdicts.filter(|verdict| !verdict.passed).map(|verdict| format!("{:?}", verdict.name)).collect();
        if missed.is_empty() {
            Ok(())
        } else {
            Err(Failure::Missed(format!("expectations were missed: {}", missed.join(", "))))
        }
    }
}

/// Whether two paths, which need not exist yet, are spelled to lead to one file.
fn is_same_place(a: &Path, b: &Path) -> bool {
    std::path::absolute(a).is_ok_and(|a| std::path::absolute(b).is_ok_and(|b| a == b))
}

fn advance(
    simulation: &mut Simulation,
    mut outputs: Option<&mut Outputs>,
    interrupt: &Interrupt,
) -> Result<(), Failure> {
    let duration = simulation.scene().duration;
    let (progress, mut shown) = (Progress::new(duration), Instant::now());
    loop {
        let is_interrupted = interrupt.has_come();
        if is_interrupted || outputs.as_ref().is_some_and(|outputs| outputs.is_due(&simulation.state())) {
            simulation.synchronise()?;
        }
        outputs.iter_mut().try_for_each(|outputs| outputs.capture(simulation))?;
        if simulation.state().has_reached(duration) {
            return Ok(simulation.finish()?);
        }
        if is_interrupted {
            return Err(Failure::Interrupted);
        }
        simulation.advance_until(|state| {
            if shown.elapsed() > Duration::from_millis(100) {
                progress.show(state.time());
                shown = Instant::now();
            }
            let is_due = outputs.as_ref().is_some_and(|outputs| outputs.is_due(state));
            let next_look =
                outputs.as_ref().map_or(duration, |outputs| outputs.next_due(state).min(duration));
            (!state.has_reached(duration) && !interrupt.has_come() && !is_due).then_some(next_look)
        })?;
    }
}

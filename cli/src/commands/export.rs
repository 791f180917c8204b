//! `lahar export`: converts a recording to another output format.

use std::path::PathBuf;

use clap::Args;
use lahar_core::engine::Interval;
use lahar_core::problem::{Problem, rounded};
use lahar_core::registry::Registry;
use lahar_formats::Recording;
use lahar_formats::outputs::{Destination, OUTPUTS, Output, Writer};
use lahar_scenes::{Blueprint, Choice, Document};
use serde_json::json;

use crate::console::{self, Progress};
use crate::failure::Failure;
use crate::folder::{self, Folder, SCENE_FILE, VERSION_FILE};
use crate::inputs::{self, is_same_file};
use crate::manifest::Manifest;
use crate::signals::Interrupt;

/// Convert a recording to any output format
#[derive(Args)]
#[command(
    after_help = "Example:\n  lahar export results/recording.lahar --output 'Ply(fps: 24, up: Z)' --out blender"
)]
pub(crate) struct Export {
    /// A recording, as the output `Recording` writes it
    recording: PathBuf,
    /// The output, as a scene would write it. Without `every` or `fps` it gets every frame
    #[arg(long, value_name = "RON")]
    output: String,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace the files of the same kind that Lahar has written there
    #[arg(long)]
    force: bool,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
}

impl Export {
    pub fn execute(&self, registry: &Registry) -> Result<(), Failure> {
        let interrupt = Interrupt::listen();
        let (output, every) = self.output(registry)?;
        let mut recording = Recording::open(&self.recording)?;
        let times = recording.times().to_vec();
        let last = times.last().copied().unwrap_or_default();
        if !recording.is_complete() {
            let warning = format!(
                "the recording is cut short or damaged after {} frames, at {} s",
                times.len(),
                rounded(last)
            );
            console::warn(Problem::new(warning).help("the frames up to there are exported"));
        }
        let document = Document::parse("the recorded scene", recording.scene()).map(|document| {
            let (document, moved) = document.with_files_near(&self.recording);
            moved.into_iter().for_each(console::warn);
            document
        });
        let scene = document.as_ref().map_or(recording.scene(), Document::text).to_owned();
        let named = document.as_ref().map(Document::inputs).unwrap_or_default();
        let physics = document
            .and_then(|document| Blueprint::setting(&document, registry))
            .map_err(|error| error.message);
        let output = output.link(registry, &scene)?.unwrap_or(output);
        physics.iter().try_for_each(|physics| output.check(physics))?;
        let mut folder = Folder::open(&self.out, registry)?;
        self.prepare_folder(&mut folder, &*output, &scene, &named, times.len())?;
        let Writer::Frames(mut sink) = output.open(Destination {
            folder: &self.out,
            suffix: "",
            scene: &scene,
            earlier: &[],
            physics: physics.as_ref().map_err(String::as_str),
        })?
        else {
            return Err(no_checkpoints());
        };

        let interval = every.map(Interval::new);
        let is_due = |index: &usize| {
            *index == 0
                || interval.is_none_or(|interval| interval.falls_between(times[index - 1], times[*index]))
        };
        let (progress, mut frames) = (Progress::new(last), 0);
        for index in (0..times.len()).filter(is_due).take_while(|_| !interrupt.is_requested()) {
            sink.write(&recording.frame(index)?)?;
            progress.show(times[index]);
            frames += 1;
        }
        sink.write_index()?.into_iter().for_each(console::warn);
        sink.finish()?;
        drop(progress);
        if interrupt.is_requested() {
            return Err(Failure::Interrupted);
        }
        let span = last - times.first().copied().unwrap_or_default();
        if let Some(asked) =
            every.map(|every| (span / every).floor()).filter(|&asked| asked > f64::from(frames))
        {
            let warning = format!("the recording has only {frames} of the {} frames asked for", asked + 1.0);
            console::warn(
                Problem::new(warning).help("played at that rate, they will run fast: record more often"),
            );
        }
        let summary = if self.json {
            json!({"frames": frames, "complete": recording.is_complete()}).to_string()
        } else {
            format!("wrote {frames} frames to {}", self.out.display())
        };
        console::print(&summary)
    }

    /// Parses `--output`. Returns the output, and the time between its frames, s, if it gives one.
    fn output(&self, registry: &Registry) -> Result<(Box<dyn Output>, Option<f64>), Failure> {
        let choice = Choice::parse(&self.output).ok_or_else(|| {
            Problem::new("--output is not RON").help("write it as a scene would: Vtk(fps: 24)")
        })?;
        let document = Document::parse("--output", &self.output)?;
        let output = document.variant(registry, &OUTPUTS, &choice, &[])?.variant;
        if output.writes(lahar_formats::outputs::CHECKPOINT_FILE) {
            return Err(no_checkpoints());
        }
        let interval = output.interval().map_err(|problem| document.error(problem))?;
        Ok((output, interval))
    }

    /// Prepares the folder for `frames` frames of the output, refusing to replace the recording or the input files
    /// `named` by the scene. The folder may be that of the recorded run itself.
    fn prepare_folder(
        &self,
        folder: &mut Folder,
        output: &dyn Output,
        scene: &str,
        named: &[PathBuf],
        frames: usize,
    ) -> Result<(), Failure> {
        let described = self.out.join(SCENE_FILE);
        let is_own =
            is_same_file(&self.out.join(self.recording.file_name().unwrap_or_default()), &self.recording);
        let keeps_description = is_own && described.exists();
        let mut planned =
            Manifest::of_names(if keeps_description { &[] } else { &[SCENE_FILE, VERSION_FILE] });
        planned.add_output(&self.output, String::new(), frames as u64);

        let mut old = folder.results.clone();
        old.retain(|name| output.writes(name) && name.starts_with(output.stem()));
        let replaced = [folder.paths(&old), folder.foreign_files(&planned)].concat();
        if replaced.iter().any(|file| is_same_file(file, &self.recording)) {
            return Err(Problem::new("this would replace the recording itself")
                .help("choose another folder")
                .into());
        }
        inputs::refuse_overwrite(named, &replaced)?;
        let is_another_runs = !is_own
            && folder.results.contains(SCENE_FILE)
            && std::fs::read_to_string(&described).is_ok_and(|other| other != scene);
        let first = old.first().map(|name| self.out.join(name));
        if let Some(file) = first.or(is_another_runs.then_some(described)).filter(|_| !self.force) {
            return Err(folder::already_exists(&file));
        }
        folder.begin(planned, &old)?;
        Ok(if keeps_description { Ok(()) } else { folder.describe(Some(scene)) }?)
    }
}

fn no_checkpoints() -> Failure {
    Problem::new("a recording does not hold all the state that a checkpoint needs")
        .help("use `run --checkpoint`")
        .into()
}

//! Writing a scene's outputs. The solver only copies its state, and a separate thread writes the copy.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

use lahar_core::engine::{Interval, State};
use lahar_core::problem::Problem;
use lahar_formats::outputs::{Destination, FrameSink, Writer, suffix};
use lahar_formats::{Checkpoint, FileError, Frame, OutputProgress};

use super::Simulation;

enum Job {
    /// A frame, and the indices of the sinks that receive it.
    Frame(Frame, Vec<usize>),
    Checkpoint(Box<Checkpoint>, PathBuf),
}

enum Target {
    /// The index of a sink, and whether it needs the particles.
    Sink(usize, bool),
    Checkpoints(PathBuf),
}

/// Writes a simulation's outputs to a folder.
///
/// Call [`capture`](Self::capture) after each step at which it [is due](Self::is_due), and
/// [`finish`](Self::finish) at the end.
pub struct Outputs {
    outputs: Vec<(Interval, Target)>,
    progress: Vec<OutputProgress>,
    /// The last step that was captured.
    step: Option<u64>,
    queue: Option<SyncSender<Job>>,
    writer: Option<JoinHandle<Result<Vec<Problem>, FileError>>>,
    folder: PathBuf,
}

/// The solver waits once this many frames are queued for the disk, which bounds the memory.
const MAX_QUEUED_FRAMES: usize = 8;

/// Writes jobs until the queue closes, and returns the sinks' warnings.
fn write_all(jobs: &Receiver<Job>, mut sinks: Vec<Box<dyn FrameSink>>) -> Result<Vec<Problem>, FileError> {
    for job in jobs {
        match job {
            Job::Frame(frame, due) => due.into_iter().try_for_each(|sink| sinks[sink].write(&frame))?,
            Job::Checkpoint(checkpoint, path) => checkpoint.write(&path)?,
        }
    }
    let warnings: Result<_, _> = sinks.iter_mut().filter_map(|sink| sink.write_index().transpose()).collect();
    sinks.into_iter().try_for_each(FrameSink::finish).and(warnings)
}

impl Outputs {
    /// Opens the outputs of a simulation in an existing folder. If `resumed` is the checkpoint that the simulation was
    /// resumed from, the outputs continue where they stopped.
    ///
    /// # Errors
    ///
    /// If a file cannot be made.
    pub fn open(
        simulation: &Simulation,
        folder: &Path,
        resumed: Option<&Checkpoint>,
    ) -> Result<Self, FileError> {
        let scene = simulation.portable_scene();
        let (mut outputs, mut progress, mut sinks) = (Vec::new(), Vec::new(), Vec::new());
        for (index, planned) in simulation.outputs.iter().enumerate() {
            let repeats =
                simulation.outputs[..index].iter().filter(|other| other.name == planned.name).count();
            let suffix = suffix(repeats);
            let name = format!("{}{suffix}", planned.name);
            let earlier =
                resumed.iter().flat_map(|checkpoint| &checkpoint.outputs).find(|output| output.name == name);
            let times = earlier.map_or(Vec::new(), |output| output.times.clone());
            let target = match planned.output.open(Destination {
                folder,
                suffix: &suffix,
                scene: &scene,
                earlier: &times,
                physics: Ok(simulation.state().physics()),
            })? {
                Writer::Checkpoints(path) => Target::Checkpoints(path),
                Writer::Frames(sink) => {
                    sinks.push(sink);
                    Target::Sink(sinks.len() - 1, planned.output.needs_particles())
                }
            };
            outputs.push((planned.interval, target));
            progress.push(OutputProgress { name, times });
        }
        let (queue, jobs) = sync_channel(MAX_QUEUED_FRAMES);
        // Meshing is parallel, and needs its own pool. The solver's pool would hold up steps, and the global pool would
        // use more threads than the run was given.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(simulation.threads()).build();
        let writer = pool.map_err(std::io::Error::other).and_then(|pool| {
            let thread = std::thread::Builder::new().name("outputs".to_owned());
            thread.spawn(move || pool.install(move || write_all(&jobs, sinks)))
        });
        let writer = Some(writer.map_err(FileError::doing("start writing to", folder))?);
        let step = resumed
            .filter(|checkpoint| !checkpoint.outputs.is_empty())
            .map(|checkpoint| checkpoint.snapshot.clock.steps);
        Ok(Self { outputs, progress, step, queue: Some(queue), writer, folder: folder.to_owned() })
    }

    /// Whether any output is due and has not yet captured this state, or writing has failed.
    pub fn is_due(&self, state: &State) -> bool {
        let has_failed = self.writer.as_ref().is_some_and(JoinHandle::is_finished);
        has_failed
            || (self.step != Some(state.steps())
                && self.outputs.iter().any(|(interval, _)| state.is_due(*interval)))
    }

    /// The time, s, at which an output is next due; infinite if there are none.
    pub fn next_due(&self, state: &State) -> f64 {
        self.outputs.iter().map(|(interval, _)| state.next_due(*interval)).fold(f64::INFINITY, f64::min)
    }

    /// Hands the present state to the outputs that are due.
    ///
    /// # Errors
    ///
    /// If writing this or an earlier frame has failed.
    pub fn capture(&mut self, simulation: &Simulation) -> Result<(), FileError> {
        let state = simulation.state();
        if self.writer.as_ref().is_some_and(JoinHandle::is_finished) {
            return self.close().map(drop);
        }
        let needs_particles = self.is_due(&state)
            && self.outputs.iter().any(|(interval, target)| {
                state.is_due(*interval) && !matches!(target, Target::Sink(_, false))
            });
        if needs_particles {
            let lost = |failure| FileError::doing("write to", &self.folder)(std::io::Error::other(failure));
            simulation.synchronise().map_err(lost)?;
        }
        if self.step.replace(state.steps()) == Some(state.steps()) {
            return Ok(());
        }
        let (mut sinks, mut paths) = (Vec::new(), Vec::new());
        for ((_, target), progress) in
            self.outputs.iter().zip(&mut self.progress).filter(|((interval, _), _)| state.is_due(*interval))
        {
            match target {
                Target::Checkpoints(path) => paths.push(path.clone()),
                Target::Sink(sink, _) => {
                    sinks.push(*sink);
                    progress.times.push(state.time());
                }
            }
        }
        if !sinks.is_empty() {
            let frame = if needs_particles { simulation.frame() } else { Frame::of_bodies(&state) };
            self.send(Job::Frame(frame, sinks))?;
        }
        // Checkpoints follow the frame, so that a checkpoint never counts a frame that is not on the disk.
        paths
            .into_iter()
            .try_for_each(|path| self.send(Job::Checkpoint(Box::new(self.checkpoint(simulation)), path)))
    }

    /// The simulation's checkpoint, including the progress of these outputs.
    pub fn checkpoint(&self, simulation: &Simulation) -> Checkpoint {
        let mut checkpoint = simulation.checkpoint();
        checkpoint.outputs.clone_from(&self.progress);
        checkpoint
    }

    fn send(&mut self, job: Job) -> Result<(), FileError> {
        if self.queue.as_ref().is_some_and(|queue| queue.send(job).is_ok()) {
            Ok(())
        } else {
            self.close().map(drop)
        }
    }

    fn close(&mut self) -> Result<Vec<Problem>, FileError> {
        self.queue = None;
        let failed = || {
            Err(FileError::doing("write to", &self.folder)(std::io::Error::other("an output has stopped")))
        };
        self.writer.take().map_or_else(failed, |writer| writer.join().unwrap_or_else(|_| failed()))
    }

    /// Waits until everything is written.
    ///
    /// # Errors
    ///
    /// If anything could not be written.
    pub fn finish(self) -> Result<(), FileError> {
        self.finish_with_warnings().map(drop)
    }

    /// Like [`finish`](Self::finish), but returns a warning for each file that was written under a new name because
    /// another program held it open.
    ///
    /// # Errors
    ///
    /// If anything could not be written at all.
    pub fn finish_with_warnings(mut self) -> Result<Vec<Problem>, FileError> {
        self.close()
    }
}

impl Drop for Outputs {
    /// Writes the frames that were already captured, even if the run failed.
    fn drop(&mut self) {
        let _ = self.close();
    }
}

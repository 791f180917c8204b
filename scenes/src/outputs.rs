//! A scene's outputs at work. The solver only copies its state; a thread of their own writes it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

use lahar_core::engine::{Interval, State};
use lahar_core::problem::Problem;
use lahar_formats::outputs::{Destination, FrameSink, Output, Writer, suffix};
use lahar_formats::{Checkpoint, FileError, Frame, OutputProgress};

use crate::Simulation;

/// One of a scene's outputs, checked.
#[derive(Clone)]
pub(crate) struct Planned {
    /// The variant's name and its files' stem. Outputs that share it are told apart by their order.
    pub name: String,
    pub output: Arc<dyn Output>,
    pub interval: Interval,
}

enum Job {
    /// A frame, and the sinks that are to have it.
    Frame(Frame, Vec<usize>),
    Checkpoint(Box<Checkpoint>, PathBuf),
}

enum Target {
    Sink(usize),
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

/// The solver waits only once this many frames are ahead of the disk, which bounds the memory.
const BACKLOG: usize = 8;

/// Gives the sinks' warnings.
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
    /// Begins the outputs of a simulation in a folder that exists. Given the checkpoint that the simulation
    /// was resumed from, they go on where they were.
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
                    Target::Sink(sinks.len() - 1)
                }
            };
            outputs.push((planned.interval, target));
            progress.push(OutputProgress { name, times });
        }
        let (queue, jobs) = sync_channel(BACKLOG);
        // Meshing is parallel. In the solver's pool it would hold up steps, and in the global one it would take
        // more threads than the run was given.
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

    /// Whether any output wants this state and has not had it, or writing has failed.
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
        if self.is_due(&state) {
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
                Target::Sink(sink) => {
                    sinks.push(*sink);
                    progress.times.push(state.time());
                }
            }
        }
        if !sinks.is_empty() {
            self.send(Job::Frame(simulation.frame(), sinks))?;
        }
        // After the frame, so that a checkpoint never counts a frame that is not on the disk.
        paths
            .into_iter()
            .try_for_each(|path| self.send(Job::Checkpoint(Box::new(self.checkpoint(simulation)), path)))
    }

    /// The simulation's checkpoint, with how far these outputs have come.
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

    /// Waits until all is written.
    ///
    /// # Errors
    ///
    /// If anything could not be.
    pub fn finish(self) -> Result<(), FileError> {
        self.finish_with_warnings().map(drop)
    }

    /// The same, with a warning for each file that another program held, and that has been written under a new name.
    ///
    /// # Errors
    ///
    /// If anything could not be written at all.
    pub fn finish_with_warnings(mut self) -> Result<Vec<Problem>, FileError> {
        self.close()
    }
}

impl Drop for Outputs {
    /// What was captured is still written, even if the run ended badly.
    fn drop(&mut self) {
        let _ = self.close();
    }
}

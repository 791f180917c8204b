//! The `outputs` slot: what a run writes as it goes.

mod files;
mod ours;
mod raster;

use std::path::Path;

pub use files::{Csv, Ply, Vtk};
use lahar_core::engine::Physics;
use lahar_core::problem::{Problem, require};
use lahar_core::registry::{Registry, Slot};
pub use ours::{CHECKPOINT_FILE, Checkpoint, Recording};
pub use raster::{Quantity, Raster};

use crate::{FileError, Frame};

/// The slot itself.
pub const OUTPUTS: Slot<dyn Output> = Slot::new("outputs");

/// Adds the built-in outputs.
pub fn register(registry: &mut Registry) {
    registry.add::<Vtk>(OUTPUTS);
    registry.add::<Csv>(OUTPUTS);
    registry.add::<Ply>(OUTPUTS);
    registry.add::<Recording>(OUTPUTS);
    registry.add::<Checkpoint>(OUTPUTS);
    registry.add::<Raster>(OUTPUTS);
}

/// Where an output writes.
#[derive(Clone, Copy)]
pub struct Destination<'a> {
    /// The run's folder.
    pub folder: &'a Path,
    /// To be added to the stem of each file's name: empty, or `-2` and so on for a variant's later uses.
    pub suffix: &'a str,
    /// The resolved scene, as RON.
    pub scene: &'a str,
    /// If the run is resumed, the times of the frames written before, s.
    pub earlier: &'a [f64],
    /// The scene's spacing, domain and solids, or why they cannot be had: a recording's terrain may be gone.
    pub physics: Result<&'a Physics, &'a str>,
}

/// One output variant's parameters.
pub trait Output: Send + Sync {
    /// Checks the parameters, and gives the time between frames, s, if the scene sets one.
    ///
    /// # Errors
    ///
    /// If one is out of range.
    fn interval(&self) -> Result<Option<f64>, Problem>;

    /// For an output that names variants of other slots: itself with those looked up, to be used in its place.
    /// `scene` is the scene's RON.
    ///
    /// # Errors
    ///
    /// If the registry has no such variant, or its parameters are wrong.
    fn link(&self, _registry: &Registry, _scene: &str) -> Result<Option<Box<dyn Output>>, Problem> {
        Ok(None)
    }

    /// Checks the parameters against the scene, before the run.
    ///
    /// # Errors
    ///
    /// If one does not fit.
    fn check(&self, _physics: &Physics) -> Result<(), Problem> {
        Ok(())
    }

    /// Whether a file of this name is of a kind that the variant writes, whatever its parameters, and so part of a run's results.
    fn writes(&self, file_name: &str) -> bool;

    /// Whether it could write a file of this name with its own parameters, this [suffix](Destination::suffix), and at most
    /// so many frames. `--force` removes no other file of a run that was killed.
    fn writes_within(&self, file_name: &str, _suffix: &str, frames: u64) -> bool {
        self.writes(file_name) && frame_number(file_name).is_none_or(|(_, number)| number < frames)
    }

    /// How its files' names begin, if its parameters decide that. Uses with different stems need no suffix.
    fn stem(&self) -> &'static str {
        ""
    }

    /// Whether each frame sums up those before it, so that the last is taken for the run's result.
    fn accumulates(&self) -> bool {
        false
    }

    /// Begins writing.
    ///
    /// # Errors
    ///
    /// If its files cannot be made.
    fn open(&self, destination: Destination) -> Result<Writer, FileError>;
}
lahar_core::role!(Output);

/// An output that has begun.
pub enum Writer {
    /// It takes frames.
    Frames(Box<dyn FrameSink>),
    /// It wants the run's checkpoints in this file.
    Checkpoints(std::path::PathBuf),
}

/// Takes a run's frames, on a thread other than the solver's.
pub trait FrameSink: Send {
    /// Writes the next frame.
    ///
    /// # Errors
    ///
    /// If it cannot. Earlier frames must stay whole.
    fn write(&mut self, frame: &Frame) -> Result<(), FileError>;

    /// Brings up to date any file that only lists the frames, before the output ends. Gives a warning if another
    /// program holds that file.
    ///
    /// # Errors
    ///
    /// If nothing can be written.
    fn write_index(&mut self) -> Result<Option<Problem>, FileError> {
        Ok(None)
    }

    /// Ends the output.
    ///
    /// # Errors
    ///
    /// If it cannot.
    fn finish(self: Box<Self>) -> Result<(), FileError> {
        Ok(())
    }
}

/// The time between frames, s, from the parameters `every` and `fps`.
///
/// # Errors
///
/// If both are given, or one is not above zero.
pub fn interval(every: Option<f64>, fps: Option<f64>) -> Result<Option<f64>, Problem> {
    match (every, fps) {
        (Some(_), Some(_)) => {
            Err(Problem::new("`every` and `fps` say the same thing").help("give only one").at("fps"))
        }
        (Some(every), None) => require::positive("every", every).map(Some),
        (None, Some(fps)) => require::positive("fps", fps).map(|fps| Some(fps.recip())),
        (None, None) => Ok(None),
    }
}

/// The [`Destination::suffix`] of an output that follows so many others with its variant and stem.
pub fn suffix(earlier: usize) -> String {
    if earlier == 0 { String::new() } else { format!("-{}", earlier + 1) }
}

/// For a name such as `particles_00012.csv`, what stands before the number, and the number.
pub fn frame_number(file_name: &str) -> Option<(&str, u64)> {
    let (stem, digits) = file_name.rsplit_once('.')?.0.rsplit_once('_')?;
    Some((stem, digits.parse().ok().filter(|number| format!("{number:05}") == digits)?))
}

/// Whether text could be a [`Destination::suffix`].
pub fn is_suffix(text: &str) -> bool {
    text.is_empty()
        || text.strip_prefix('-').is_some_and(|number| number.len() <= 2 && number.parse::<u8>().is_ok())
}

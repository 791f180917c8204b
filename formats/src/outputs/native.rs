//! Outputs in Lahar's native formats: recordings and checkpoints.

use lahar_core::parameters;
use lahar_core::problem::Problem;

use super::{Destination, FrameSink, Output, Writer, interval, is_suffix};
use crate::{FileError, Frame, RecordingWriter};

/// The name of the checkpoint in a run's folder.
pub const CHECKPOINT_FILE: &str = "checkpoint.ckpt";

parameters! {
    /// Every frame in one compressed file, recording.lahar, to replay or export later.
    pub struct Recording {
        /// The time between frames, s. By default the scene's `sample_every`.
        every: Option<f64> = None,
        /// Frames per simulated second, as an alternative to `every`.
        fps: Option<f64> = None,
    }
}

impl Output for Recording {
    fn interval(&self) -> Result<Option<f64>, Problem> {
        interval(self.every, self.fps)
    }

    fn writes(&self, file_name: &str) -> bool {
        let suffix = file_name.strip_prefix("recording").and_then(|rest| rest.strip_suffix(".lahar"));
        suffix.is_some_and(is_suffix)
    }

    fn writes_within(&self, file_name: &str, suffix: &str, _frames: u64) -> bool {
        file_name == format!("recording{suffix}.lahar")
    }

    fn open(&self, destination: Destination) -> Result<Writer, FileError> {
        let path = destination.folder.join(format!("recording{}.lahar", destination.suffix));
        let writer = match destination.earlier.last() {
            Some(&time) if path.exists() => RecordingWriter::append(&path, time)?,
            _ => RecordingWriter::create(&path, destination.scene)?,
        };
        Ok(Writer::Frames(Box::new(writer)))
    }
}

impl FrameSink for RecordingWriter {
    fn write(&mut self, frame: &Frame) -> Result<(), FileError> {
        Self::write(self, frame)
    }

    fn finish(self: Box<Self>) -> Result<(), FileError> {
        Self::finish(*self)
    }
}

parameters! {
    /// The whole state in checkpoint.ckpt, replaced each time, for `run --resume`.
    pub struct Checkpoint {
        /// The time between checkpoints, s. By default the scene's `sample_every`.
        every: Option<f64> = None,
        /// Checkpoints per simulated second, as an alternative to `every`.
        fps: Option<f64> = None,
    }
}

impl Output for Checkpoint {
    fn interval(&self) -> Result<Option<f64>, Problem> {
        interval(self.every, self.fps)
    }

    fn writes(&self, file_name: &str) -> bool {
        file_name == CHECKPOINT_FILE
    }

    fn open(&self, destination: Destination) -> Result<Writer, FileError> {
        Ok(Writer::Checkpoints(destination.folder.join(CHECKPOINT_FILE)))
    }
}

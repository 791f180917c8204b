//! Outputs that write a numbered file for each frame.

use std::path::PathBuf;

use lahar_core::geometry::Axis;
use lahar_core::parameters;
use lahar_core::problem::Problem;

use super::{Destination, FrameSink, Output, Writer, frame_number, interval, is_suffix};
use crate::{FileError, Frame, FrameFormat, vtk, write_atomically, write_atomically_or_alongside};

const STEM: &str = "particles";

macro_rules! numbered_files {
    ($(#[doc = $about:literal] $name:ident),*) => {$(
        parameters! {
            #[doc = $about]
            pub struct $name {
                /// The time between frames, s. By default the scene's `sample_every`.
                every: Option<f64> = None,
                /// Frames per simulated second, as an alternative to `every`.
                fps: Option<f64> = None,
                /// The axis that points up in the files: Y, or Z as in Blender.
                up: Axis = Axis::Y,
            }
        }

        impl Output for $name {
            fn interval(&self) -> Result<Option<f64>, Problem> {
                if self.up == Axis::X {
                    return Err(Problem::new("x cannot be up").help("write Y or Z").at("up"));
                }
                interval(self.every, self.fps)
            }

            fn writes(&self, file_name: &str) -> bool {
                is_numbered(file_name, FrameFormat::$name)
            }

            fn writes_within(&self, file_name: &str, suffix: &str, frames: u64) -> bool {
                let stem = format!("{STEM}{suffix}");
                let is_frame = frame_number(file_name).is_some_and(|(start, number)| start == stem && number < frames);
                self.writes(file_name) && (is_frame || file_name == format!("{stem}.pvd"))
            }

            fn open(&self, destination: Destination) -> Result<Writer, FileError> {
                Ok(Writer::Frames(Box::new(NumberedFiles::new(FrameFormat::$name, self.up, destination))))
            }
        }
    )*};
}

numbered_files! {
    /// A binary .vtu for each frame and a .pvd of their times, for ParaView.
    Vtk,
    /// A .csv for each frame, with a row for each particle.
    Csv,
    /// A binary .ply point cloud for each frame, for Blender.
    Ply
}

/// Whether a name is that of a numbered frame in this format, or of the `.pvd` collection that goes with VTK frames.
fn is_numbered(file_name: &str, format: FrameFormat) -> bool {
    let Some((middle, extension)) = file_name.strip_prefix(STEM).and_then(|rest| rest.rsplit_once('.'))
    else {
        return false;
    };
    match middle.split_once('_') {
        Some((suffix, number)) => {
            is_suffix(suffix)
                && extension == format.extension()
                && number.len() >= 5
                && number.bytes().all(|digit| digit.is_ascii_digit())
        }
        None => is_suffix(middle) && extension == "pvd" && format == FrameFormat::Vtk,
    }
}

struct NumberedFiles {
    format: FrameFormat,
    up: Axis,
    folder: PathBuf,
    stem: String,
    next: usize,
    /// The frames that are in the folder, with their times.
    written: Vec<(f64, String)>,
    /// Whether the `.pvd` collection for ParaView lists all written frames. It is always true for the other formats.
    is_index_current: bool,
}

impl NumberedFiles {
    fn new(format: FrameFormat, up: Axis, destination: Destination) -> Self {
        let (folder, stem) = (destination.folder.to_owned(), format!("{STEM}{}", destination.suffix));
        let mut files = Self {
            format,
            up,
            folder,
            stem,
            next: destination.earlier.len(),
            written: Vec::new(),
            is_index_current: format != FrameFormat::Vtk,
        };
        let earlier = destination.earlier.iter().enumerate().map(|(index, &time)| (time, files.name(index)));
        files.written = earlier.filter(|(_, name)| destination.folder.join(name).exists()).collect();
        files
    }

    fn name(&self, index: usize) -> String {
        format!("{}_{index:05}.{}", self.stem, self.format.extension())
    }

    fn collection(&self) -> PathBuf {
        self.folder.join(format!("{}.pvd", self.stem))
    }
}

impl FrameSink for NumberedFiles {
    fn write(&mut self, frame: &Frame) -> Result<(), FileError> {
        let (name, rotated) = (self.name(self.next), (self.up == Axis::Z).then(|| frame.with_z_up()));
        self.format.write(&self.folder.join(&name), rotated.as_ref().unwrap_or(frame))?;
        self.written.push((frame.time, name));
        self.next += 1;
        // Update the collection during the run, in case the run is being watched or gets killed, but less often as the
        // collection grows. A failure, as when a viewer holds the file open, is ignored: a later frame tries again.
        self.is_index_current = self.format != FrameFormat::Vtk
            || self.next.is_multiple_of(1 + self.next / 200)
                && write_atomically(&self.collection(), |out| vtk::write_collection(out, &self.written))
                    .is_ok();
        Ok(())
    }

    fn write_index(&mut self) -> Result<Option<Problem>, FileError> {
        if std::mem::replace(&mut self.is_index_current, true) {
            return Ok(None);
        }
        write_atomically_or_alongside(&self.collection(), |out| vtk::write_collection(out, &self.written))
    }

    fn finish(mut self: Box<Self>) -> Result<(), FileError> {
        self.write_index().map(drop)
    }
}

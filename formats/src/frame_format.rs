//! Choosing a file format for a frame, and writing the frame in it.

use std::path::Path;

use crate::{FileError, Frame, csv, ply, vtk, write_atomically};

/// A file format for one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrameFormat {
    /// `.csv`.
    Csv,
    /// `.vtu`.
    Vtk,
    /// `.ply`.
    Ply,
}

impl FrameFormat {
    /// The format that a file's extension stands for.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        [Self::Csv, Self::Vtk, Self::Ply]
            .into_iter()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }

    /// The format's file extension, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Vtk => "vtu",
            Self::Ply => "ply",
        }
    }

    /// Writes a frame to a file, atomically.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn write(self, path: &Path, frame: &Frame) -> Result<(), FileError> {
        write_atomically(path, |out| match self {
            Self::Csv => csv::write_frame(out, frame),
            Self::Vtk => vtk::write_frame(out, frame),
            Self::Ply => ply::write_frame(out, frame),
        })
    }
}

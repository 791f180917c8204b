//! The files that Lahar reads and writes.

#[cfg(target_endian = "big")]
compile_error!("the binary formats copy numbers as they lie in memory, and are little-endian");

mod atomic;
mod checkpoint;
mod compat;
mod container;
pub mod csv;
mod digest;
mod frame;
mod frame_bodies;
mod frame_format;
pub mod geometry;
pub mod memory;
pub mod mesh;
mod number;
pub mod outputs;
pub mod ply;
mod recording;
pub mod table;
pub mod text;
pub mod vtk;

pub use atomic::{
    FileError, check_writable, remove_stale_temporaries, write_atomically, write_atomically_or_alongside,
};
pub use checkpoint::{Checkpoint, OutputProgress, SavedSeries};
pub use digest::digest;
pub use frame::{Frame, FrameField, Values};
pub use frame_format::FrameFormat;
pub use recording::{Recording, RecordingWriter};

/// The version of Lahar, which is stored in recordings and checkpoints.
pub const PROGRAM_VERSION: &str = env!("CARGO_PKG_VERSION");

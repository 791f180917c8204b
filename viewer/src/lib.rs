//! The window, and pictures without one.
//!
//! A [`Bench`] holds runs and recordings on one clock. [`watch`] shows it in a window, and [`Film`] writes
//! pictures of it to files.
//!
//! | Module | Its job |
//! |---|---|
//! | `bench` | Loading, stepping, editing and replaying, and copies of the state to be drawn |
//! | `session` | The bench on a thread of its own |
//! | `picture` | What a picture holds: the camera, colours, panes and legend |
//! | `graphics` | Drawing that, through kiss3d |
//! | `window` | Keys, the panel, the timeline, and when to draw |
//! | `film` | PNG, GIF and MP4 |

mod bench;
mod film;
mod graphics;
mod picture;
mod session;
mod window;

pub use bench::{Bench, Source};
pub use film::{Film, Moments};
pub use image;
use lahar_core::problem::Problem;
use lahar_formats::FileError;
use lahar_scenes::{Diagnostic, Divergence};
pub use window::{Host, WindowOptions, watch};

/// Why a window or a film ended badly.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// A scene, a file or a request has a mistake, or the machine lacks something.
    #[error(transparent)]
    Input(#[from] Diagnostic),
    /// A run blew up.
    #[error(transparent)]
    Diverged(Box<Divergence>),
    /// The host asked for a stop.
    #[error("interrupted")]
    Interrupted,
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Input(problem.into())
    }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        Problem::new(error.to_string()).into()
    }
}

impl From<lahar_scenes::Error> for Error {
    fn from(error: lahar_scenes::Error) -> Self {
        match error {
            lahar_scenes::Error::Scene(diagnostic) => diagnostic.into(),
            lahar_scenes::Error::Diverged(divergence) => Self::Diverged(Box::new(divergence)),
            other => Problem::new(other.to_string()).into(),
        }
    }
}

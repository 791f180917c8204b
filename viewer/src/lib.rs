//! The interactive window, and off-screen rendering to pictures and films.
//!
//! A [`Bench`] holds runs and recordings on one clock. [`watch`] shows a bench in a window, and [`Film`] renders one to
//! files.
//!
//! | Module | Purpose |
//! |---|---|
//! | `bench` | Loading, stepping, editing and replaying, and the snapshots to be drawn |
//! | `session` | The bench on a thread of its own |
//! | `picture` | What a picture holds: the camera, colours, panes and legend |
//! | `graphics` | Drawing a picture through kiss3d |
//! | `window` | Keys, the panel, the timeline, and when to draw |
//! | `film` | Writing PNG, GIF and MP4 files |

mod bench;
mod compat;
mod film;
mod graphics;
mod picture;
mod session;
mod window;

pub use bench::{Bench, Source};
#[allow(deprecated)]
pub use compat::Moments;
pub use film::{Film, FilmTimes};
pub use image;
use lahar_core::problem::Problem;
use lahar_formats::FileError;
use lahar_scenes::{Diagnostic, Divergence};
pub use window::{Host, WindowOptions, watch};

/// The reason why showing a window or rendering a film failed.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// A scene, a file or a request is invalid, or the machine lacks something that is needed, such as a display.
    #[error(transparent)]
    Input(#[from] Diagnostic),
    /// A run diverged.
    #[error(transparent)]
    Diverged(Box<Divergence>),
    /// The host program asked to stop.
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

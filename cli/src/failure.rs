//! The ways in which a command can fail, and their exit statuses.

use lahar_core::problem::Problem;
use lahar_formats::FileError;
use lahar_scenes::{Diagnostic, Divergence};

/// Why a command did not succeed.
pub enum Failure {
    /// A mistake in a scene, an argument or a file.
    Input(Diagnostic),
    /// The run blew up.
    Diverged(Box<Divergence>),
    /// Expectations or validation cases were missed.
    Missed(String),
    /// Ctrl-C, or a request to terminate.
    Interrupted,
}

impl Failure {
    /// The message to print, and the exit status.
    pub fn into_report(self) -> (Diagnostic, u8) {
        match self {
            Self::Input(diagnostic) => (diagnostic, 2),
            Self::Diverged(divergence) => {
                (Problem::new(divergence.to_string()).help(divergence.advice).into(), 1)
            }
            Self::Missed(message) => (Problem::new(message).into(), 1),
            Self::Interrupted => (Problem::new("interrupted").into(), 130),
        }
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic)
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Input(problem.into())
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Problem::new(error.to_string()).into()
    }
}

impl From<Divergence> for Failure {
    fn from(divergence: Divergence) -> Self {
        Self::Diverged(Box::new(divergence))
    }
}

impl From<lahar_scenes::Error> for Failure {
    fn from(error: lahar_scenes::Error) -> Self {
        match error {
            lahar_scenes::Error::Scene(diagnostic) => diagnostic.into(),
            lahar_scenes::Error::Diverged(divergence) => divergence.into(),
            other => Problem::new(other.to_string()).into(),
        }
    }
}

//! The error of a simulation that cannot start or continue.

use lahar_core::engine::Divergence;

use crate::read::Diagnostic;

/// Why a simulation could not start or continue.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The scene has a mistake.
    #[error(transparent)]
    Scene(#[from] Diagnostic),
    /// The run diverged.
    #[error(transparent)]
    Diverged(#[from] Divergence),
}

//! The trait that a reference implements, with its input and its result.

use std::path::Path;
use std::sync::mpsc::Sender;

use lahar_core::engine::Physics;
use lahar_core::problem::Problem;

/// What a reference may know of the scene.
#[non_exhaustive]
pub struct Context<'a> {
    /// The scene's physical set-up.
    pub physics: &'a Physics,
    /// The folder that the scene's paths are relative to.
    pub folder: &'a Path,
    /// For a probe along a line, its points' distances from the start, m. Otherwise empty.
    pub stations: &'a [f64],
    pub(crate) warnings: Sender<Problem>,
}

impl Context<'_> {
    /// Raises a warning, which does not stop the run.
    pub fn warn(&self, warning: Problem) {
        // The receiver outlives the context.
        let _ = self.warnings.send(warning);
    }
}

/// A reference's values, in the probe's unit.
pub enum Curve {
    /// Values at times, s, or for a probe along a line at distances, m.
    Points(Vec<[f64; 2]>),
    /// A function of the distance along the probe's line, m (zero if it has none), and of the time, s.
    Formula(Box<dyn Fn(f64, f64) -> f64 + Send + Sync>),
}

impl Curve {
    /// A function of distance, m, and time, s.
    pub fn formula(formula: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::Formula(Box::new(formula))
    }
}

/// A reference's parameters.
pub trait Reference: Send + Sync {
    /// Builds the reference's curve.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range, or a file cannot be read.
    fn curve(&self, context: &Context) -> Result<Curve, Problem>;
}
lahar_core::role!(Reference);

//! What probes are held against: values, tables and closed forms. A plugin adds its own to [`REFERENCES`].

mod channel;
mod contact;
mod couette;
mod csv;
mod decay;
mod free_fall;
mod poiseuille;
mod ritter;
mod stretched_drop;
mod table;
mod value;

use std::path::Path;
use std::sync::mpsc::Sender;

pub use contact::Contact;
pub use couette::Couette;
pub use csv::Csv;
pub use decay::Decay;
pub use free_fall::FreeFall;
use lahar_core::engine::Physics;
use lahar_core::problem::Problem;
use lahar_core::registry::{Registry, Slot};
pub use lahar_formats::table::Column;
pub use poiseuille::Poiseuille;
pub use ritter::Ritter;
pub use stretched_drop::StretchedDrop;
pub use table::Table;
pub use value::Value;

/// The slot of an expectation's `reference`.
pub const REFERENCES: Slot<dyn Reference> = Slot::new("references");

/// What a reference may know of the scene.
#[non_exhaustive]
pub struct Context<'a> {
    /// The scene's facts.
    pub physics: &'a Physics,
    /// The folder that its paths are relative to.
    pub folder: &'a Path,
    /// For a probe along a line, its points' distances from the start, m. Otherwise empty.
    pub stations: &'a [f64],
    pub(super) warnings: Sender<Problem>,
}

impl Context<'_> {
    /// Tells the user of something doubtful that need not stop the run.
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
    /// The reference itself.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range, or a file cannot be read.
    fn curve(&self, context: &Context) -> Result<Curve, Problem>;
}
lahar_core::role!(Reference);

pub(super) fn register(registry: &mut Registry) {
    registry.add::<Value>(REFERENCES);
    registry.add::<Table>(REFERENCES);
    registry.add::<Csv>(REFERENCES);
    registry.add::<FreeFall>(REFERENCES);
    registry.add::<Decay>(REFERENCES);
    registry.add::<Poiseuille>(REFERENCES);
    registry.add::<Couette>(REFERENCES);
    registry.add::<StretchedDrop>(REFERENCES);
    registry.add::<Ritter>(REFERENCES);
    registry.add::<Contact>(REFERENCES);
}

//! The references that probes are compared with: values, tables and closed forms. A plugin adds its own to
//! [`REFERENCES`].

mod channel;
mod contact;
mod couette;
mod csv;
mod decay;
mod free_fall;
mod poiseuille;
mod reference;
mod ritter;
mod stretched_drop;
mod table;
mod value;

pub use contact::Contact;
pub use couette::Couette;
pub use csv::Csv;
pub use decay::Decay;
pub use free_fall::FreeFall;
use lahar_core::registry::{Registry, Slot};
pub use lahar_formats::table::Column;
pub use poiseuille::Poiseuille;
pub use reference::{Context, Curve, Reference};
pub use ritter::Ritter;
pub use stretched_drop::StretchedDrop;
pub use table::Table;
pub use value::Value;

/// The slot of an expectation's `reference`.
pub const REFERENCES: Slot<dyn Reference> = Slot::new("references");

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

//! Reading a scene: its text, overrides, schema, and the defaults that it leaves implicit.

pub mod bundled;
pub(crate) mod choice;
pub(crate) mod defaults;
pub(crate) mod resolved;
pub(crate) mod schema;
pub(crate) mod scheme;
pub(crate) mod text;

pub use choice::Choice;
pub use schema::Scene;
pub use text::{Diagnostic, Document, Location, split_assignment};

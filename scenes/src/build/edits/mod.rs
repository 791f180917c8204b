//! Digging and the other edits that change a scene as it runs.
//!
//! `diggable` turns solids into voxel ground, `parse_edit` checks one edit, `script` applies a list of edits in order,
//! and `displace` moves liquid out of new ground. `run::simulation::editing` applies the results to a running engine.

mod diggable;
mod displace;
mod parse_edit;
mod script;

pub(crate) use displace::displace;
pub(crate) use parse_edit::substance_count;
pub(crate) use script::Effect;
pub use script::Script;

//! Stages, and the order that follows from what they read and write.
//!
//! No function spells out a time step. Each [`Stage`] declares an [`Access`], and the [`Schedule`]
//! is sorted from those once, before the first step.

mod access;
mod births;
mod control;
mod dependencies;
mod diagram;
pub(crate) mod key;
mod offload;
mod resting;
mod schedule;
mod stage;
mod step;
#[cfg(test)]
mod tests;
mod world;

pub use access::Access;
pub(crate) use access::{Mode, Role};
pub(crate) use births::{Initialiser, NEXT_ID};
pub use control::{Iterate, Sequence};
pub use diagram::Notation;
pub use key::{Key, Shared, Version};
pub(crate) use key::{Place, Storage};
pub(crate) use schedule::Node;
pub use schedule::{Schedule, Timing};
pub use stage::{Stage, Task};
pub use step::{Step, Tally};
pub use world::{Read, Write};
pub(crate) use world::{StoredColumn, World};

//! Stages, and the order that follows from what they read and write.
//!
//! No function spells out a time step. Each [`Stage`] declares an [`Access`], and the [`Schedule`]
//! is sorted from those once, before the first step.

mod access;
mod births;
mod dependencies;
mod diagram;
mod key;
mod resting;
mod schedule;
mod stage;
mod step;
#[cfg(test)]
mod tests;
mod world;

pub use access::Access;
pub(crate) use access::Mode;
pub(crate) use births::{Initialiser, NEXT_ID};
pub use diagram::Notation;
pub use key::{Key, Shared, Version};
pub(crate) use key::{Place, Storage};
pub(crate) use schedule::Node;
pub use schedule::{Schedule, Timing};
pub use stage::{Stage, Task};
pub use step::{Step, Tally};
pub use world::{Read, Write};
pub(crate) use world::{StoredColumn, World};

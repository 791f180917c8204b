//! Kernels, and sums over neighbours.
//!
//! To add a force or another neighbour sum, implement [`PairLaw`] and wrap it in a [`PairSum`]. To add a kernel,
//! implement [`Profile`].
//!
//! The traversal works on tiles: groups of nearby particles, one for each vector lane. For each tile it fills a block
//! with the offsets to the neighbours and the kernel's values and gradients. Every law whose inputs are ready then
//! reads that block while it is in the cache. A tile writes only its own particles, and each particle adds its
//! neighbours in ascending order, so the result does not depend on the threads, the lanes or the neighbour search.

mod block;
mod bytecode;
mod columns;
mod consume;
mod hoist;
mod interpreted;
mod kernel;
mod law;
mod machine;
mod profile;
mod quantity;
mod reaction;
mod reversed;
mod stage;
mod sum;
mod totals;
mod trace;
#[doc(hidden)]
pub mod traced;
mod traverse;
mod weighted;

pub use kernel::Kernel;
pub use law::{Pair, PairLaw, Uses};
pub use profile::Profile;
#[doc(hidden)]
pub use quantity::{Fetch, Input, Inputs, Quantity, Sink};
pub use sum::PairSum;
pub(crate) use traverse::{can_share, traverse};
pub use weighted::{WeightedLaw, Weights};

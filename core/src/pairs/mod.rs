//! Sums over neighbours.
//!
//! For each tile, the traversal fills a block with offsets and the kernel's values and gradients. Every
//! [`PairLaw`] that is ready then consumes the block while it is in cache, through one `dyn` call. A
//! tile writes only its own particles, and each particle adds its neighbours in ascending order, so
//! the result does not depend on threads, lanes or the neighbour variant.

mod block;
mod consume;
mod kernel;
mod law;
mod quantity;
mod reaction;
mod sum;
mod totals;
#[doc(hidden)]
pub mod traced;
mod traverse;
mod weighted;

pub use kernel::{Kernel, Profile};
pub use law::{Pair, PairLaw, Uses};
pub use quantity::{Fetch, Input, Inputs, Quantity, Sink};
pub use sum::PairSum;
pub(crate) use traverse::{can_share, traverse};
pub use weighted::{WeightedLaw, Weights};

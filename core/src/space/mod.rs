//! Who is near whom.
//!
//! The sort orders each set into columns along x, one support wide and high, and along each column into
//! bins a quarter of a support long. That order is the same for every neighbour variant. A variant
//! only fills [`Lists`] for the tiles of the sorted set. Where steps are short, both are kept for several.

mod frame;
mod grid;
mod lists;
mod search;
pub(crate) mod skin;
mod sort;

pub use frame::Space;
pub use grid::{GRID, Grid, Nearby};
pub use lists::{Batch, Lists, NEIGHBOURS, NOBODY};
pub(crate) use search::{AnySearch, search_stages};
pub use search::{Query, Search};
pub use sort::SORT_RANK;
pub(crate) use sort::sort_stage;

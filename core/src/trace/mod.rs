//! Formulas as data.
//!
//! Arithmetic on a [`Symbol`] computes nothing: it records an operation on a tape. A [`Map`](crate::maps::Map) is such
//! a tape, and so is a pair law that has been run with symbols for its lanes. The processor runs a tape on its vector
//! lanes, and a GPU prints it as a shader. Arithmetic on constants is done at once and needs no tape, so one function can
//! serve both a stage and the checks before a run.

mod arithmetic;
mod flag;
mod lookup;
mod symbol;
#[doc(hidden)]
pub mod tape;

pub use arithmetic::Real;
pub use flag::{Flag, Symbols};
pub(crate) use lookup::entry;
pub use lookup::{ShapeQuery, Table};
pub use symbol::{Precise, Symbol};

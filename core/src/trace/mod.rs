//! Symbolic numbers, which let one formula run on both the CPU and a GPU.
//!
//! Start from [`Symbol`], a number in a formula, and [`Flag`], a condition, which also provides branches and loops.
//! Arithmetic on symbols computes nothing: it records the operations on a tape. A [`Map`](crate::maps::Map) is recorded
//! in this way, and so is a pair law, by running it with symbols as its lanes. The CPU interprets a tape with SIMD
//! instructions, and the GPU back end translates it into a shader.
//!
//! Arithmetic on constants is evaluated immediately and needs no tape, so one function can serve both a stage and the
//! checks before a run.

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

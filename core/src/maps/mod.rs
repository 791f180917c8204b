//! Stages that work particle by particle: [`Map`] and [`Reduce`].
//!
//! Each is written as a formula on [symbols](crate::trace), which is run once, when the stage is made. What it reads and
//! writes becomes the stage's [`Access`](crate::graph::Access), and its arithmetic becomes a tape. The processor runs
//! that tape one operation at a time over blocks of particles that stay in its cache; a GPU runs it as a shader.

mod compile;
mod fuse;
mod interpret;
mod loops;
mod operand;
#[doc(hidden)]
pub mod program;
mod registers;
mod scope;
mod stage;
#[cfg(test)]
mod tests;

pub use operand::{Operand, Scalars, Symbolic, SymbolicLimit};
pub use scope::{Scope, Totals};
pub use stage::{Map, Reduce};

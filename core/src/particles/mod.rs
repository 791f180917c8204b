//! Particle sets as structs of arrays.
//!
//! A [`Field`] names a [`Column`] in a [`Set`]. Any stage can declare a new field; sorting, removing and
//! export then handle it with no further code.

mod column;
mod field;
pub mod parallel;
mod value;

pub use column::{AnyColumn, Column, Rows};
pub use field::{Field, FieldInfo, Set};
pub use value::{Scalar, ScalarKind, Value};

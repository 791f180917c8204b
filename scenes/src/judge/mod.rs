//! Judging runs: expectations within a scene, parameter studies, and the validation cases.

pub mod expect;
pub mod study;
pub mod validation;

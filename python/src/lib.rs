//! `lahar._native`, the compiled part of the Python package. `python/lahar` is its only user.
//!
//! Scenes, variants and edits cross as RON, and results as JSON or as arrays, so this crate knows none of their fields.
//! Every call that can take long releases the GIL.

mod arrays;
mod command;
mod errors;
mod frame;
mod method;
mod scene;
mod schema;
mod simulation;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::command::{Command, declare_library, main};
    #[pymodule_export]
    use crate::frame::{Frame, Recording};
    #[pymodule_export]
    use crate::method::define;
    #[pymodule_export]
    use crate::scene::Document;
    #[pymodule_export]
    use crate::schema::schema;
    #[pymodule_export]
    use crate::simulation::Simulation;

    #[pymodule_export]
    const VERSION: &str = lahar::formats::PROGRAM_VERSION;
}

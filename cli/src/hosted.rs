//! The parts of the command line that the Python package is built on. They may change in any release.

use clap::Parser;
use lahar_core::problem::Problem;
use lahar_core::registry::Registry;

use crate::Arguments;
pub use crate::caller::{Caller, Event, declare_library};
pub use crate::failure::Failure;
pub use crate::section::Section;
pub use crate::summary::{as_json as summary, warnings};

/// Runs the whole command line on these arguments, the first of which is the program's name. Returns the exit status.
pub fn main(registry: &Registry, arguments: Vec<std::ffi::OsString>) -> u8 {
    crate::run_to_status(registry, Arguments::parse_from(arguments))
}

/// Runs one command for a caller. It prints nothing, handles no signal, and never ends the process.
///
/// # Errors
///
/// Whenever the command line's status would not be zero.
pub fn call(registry: &Registry, arguments: Vec<std::ffi::OsString>, caller: Caller) -> Result<(), Failure> {
    let arguments = Arguments::try_parse_from(arguments).map_err(|error| {
        let text = error.to_string();
        Problem::new(text.lines().next().unwrap_or_default().trim_start_matches("error: "))
    })?;
    Caller::enter(Some(caller), || arguments.command.execute(registry))
}

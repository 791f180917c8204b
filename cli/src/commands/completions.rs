//! `lahar completions`: prints a shell completion script.

use clap::{Args, Command};
use clap_complete::Shell;

use crate::console;
use crate::failure::Failure;

/// Print a shell script that completes commands and flags
#[derive(Args)]
#[command(
    after_help = "Example:\n  lahar completions bash > ~/.local/share/bash-completion/completions/lahar"
)]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn execute(&self, mut program: Command) -> Result<(), Failure> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "lahar", &mut script);
        console::print(&String::from_utf8_lossy(&script))
    }
}

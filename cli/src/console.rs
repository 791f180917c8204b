//! The terminal: results on standard output, and everything else on standard error.

use std::io::{self, IsTerminal, Write};

use indicatif::{ProgressBar, ProgressStyle};
use lahar_core::problem::{Problem, rounded};
use lahar_scenes::Diagnostic;

use crate::failure::Failure;

/// Prints a result. A closed pipe, as when the reader is `head`, is not an error.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Problem::new(format!("cannot write to standard output: {error}")).into())
        }
        _ => Ok(()),
    }
}

/// Prints an error or a warning.
pub(crate) fn print_diagnostic(diagnostic: &Diagnostic) {
    let coloured =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "{}", diagnostic.render(coloured));
}

/// Prints a warning that has no location in a scene.
pub(crate) fn warn(problem: Problem) {
    print_diagnostic(&Diagnostic::from(problem).into_warning());
}

/// Prints a remark that is not a result.
pub(crate) fn note(text: &str) {
    let _ = writeln!(io::stderr(), "note: {text}");
}

/// Formats rows of a name and a value, aligned and indented.
pub(crate) fn table(rows: &[(String, String)]) -> String {
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    rows.iter()
        .map(|(name, value)| format!("  {name:width$}  {value}").trim_end().to_owned() + "\n")
        .collect()
}

/// A progress bar for simulated time. It is shown only on a terminal.
pub(crate) struct Progress {
    bar: ProgressBar,
    duration: f64,
}

impl Progress {
    const LENGTH: u64 = 100_000;

    pub fn new(duration: f64) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}, {eta} left");
        Self {
            bar: ProgressBar::new(Self::LENGTH)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
            duration,
        }
    }

    pub fn show(&self, time: f64) {
        self.bar.set_message(format!("{} of {} s", rounded(time), rounded(self.duration)));
        self.bar.set_position((time / self.duration * Self::LENGTH as f64) as u64);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

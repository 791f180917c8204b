//! Errors and warnings that say where the problem is, what it is, and what to do.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use lahar_core::problem::Problem;

/// A place in a scene's file, or in an override.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's name, or `--set`.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The text of that line. `marked` is the range in it to underline.
    excerpt: String,
    marked: Range<usize>,
}

/// An error or a warning about a scene. It is displayed like a compiler's message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The cause.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// The place in the text that it refers to, if any.
    pub location: Option<Box<Location>>,
    is_warning: bool,
}

impl From<Problem> for Diagnostic {
    fn from(problem: Problem) -> Self {
        Self { message: problem.message, help: problem.help, location: None, is_warning: false }
    }
}

impl Diagnostic {
    /// The message and the help without the location, so that they can be reported at another place.
    pub(crate) fn into_problem(self) -> Problem {
        self.help.into_iter().fold(Problem::new(self.message), Problem::help)
    }

    pub(super) fn in_text(problem: Problem, file: &str, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start.min(text.trim_end().len()));
        let line_start = text[..start].rfind('\n').map_or(0, |index| index + 1);
        let excerpt = text[line_start..].lines().next().unwrap_or_default();
        let end = excerpt.floor_char_boundary(span.end.max(start) - line_start);
        let location = Location {
            file: file.to_owned(),
            line: text[..start].bytes().map(|byte| usize::from(byte == b'\n')).sum::<usize>() + 1,
            column: text[line_start..start].chars().count() + 1,
            excerpt: excerpt.to_owned(),
            marked: (start - line_start).min(end)..end,
        };
        Self { location: Some(Box::new(location)), ..problem.into() }
    }

    pub(super) fn in_override(problem: Problem, assignment: &str) -> Self {
        Self::in_text(problem, "--set", assignment, 0..assignment.len())
    }

    /// The same diagnostic as a warning, which does not stop the run.
    pub fn into_warning(self) -> Self {
        Self { is_warning: true, ..self }
    }

    /// The whole message over several lines, with colours for a terminal if asked.
    pub fn render(&self, coloured: bool) -> String {
        let level = if self.is_warning { Level::WARNING } else { Level::ERROR };
        let snippet = self.location.iter().map(|place| {
            let mark = AnnotationKind::Primary.span(place.marked.clone());
            Snippet::source(&place.excerpt).line_start(place.line).path(&place.file).annotation(mark)
        });
        let help = self.help.iter().map(|help| Level::HELP.message(help));
        let group = Group::with_title(level.primary_title(&self.message)).elements(snippet).elements(help);
        (if coloured { Renderer::styled() } else { Renderer::plain() }).render(&[group])
    }

    /// The whole message on one line.
    pub fn summary(&self) -> String {
        let place = self
            .location
            .as_ref()
            .map_or(String::new(), |at| format!("{}:{}:{}: ", at.file, at.line, at.column));
        let help = self.help.as_ref().map_or(String::new(), |help| format!("; {help}"));
        format!("{place}{}{help}", self.message)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}

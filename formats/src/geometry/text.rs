//! The lines and numbers of the formats that separate their words by spaces.

use std::borrow::Cow;

use lahar_core::problem::Problem;

use crate::number::{self, Mark};

/// The text with a line feed in each line's end, and without the Ctrl-Z with which DOS ends a file.
pub(super) fn with_line_feeds(text: &str) -> Cow<'_, str> {
    let text = text.trim_end_matches('\x1a');
    let has_lone_returns = text.split('\r').skip(1).any(|rest| !rest.starts_with('\n'));
    if has_lone_returns { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

/// The lines that hold more than a comment, trimmed, each with its number from 1.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let is_comment = |line: &str| line.starts_with('#') && !line.starts_with("#N/A");
    (1..).zip(text.lines().map(str::trim)).filter(move |(_, line)| !line.is_empty() && !is_comment(line))
}

/// So many words are looked at for a decimal mark before it is asked whether any has a comma at all.
const SAMPLE: usize = 1000;

/// Reads the numbers in a part of a file. Some programs write the decimal comma of the computer that they run on.
#[derive(Clone, Copy)]
pub(super) struct Numbers(Option<Mark>);

impl Numbers {
    /// Takes the decimal mark from the first word in these lines that shows it.
    pub fn in_lines<'a>(lines: impl Iterator<Item = &'a str> + Clone) -> Self {
        // Whole numbers show no mark, and a grid may have millions.
        let words = lines.filter(|line| line.contains(['.', ','])).flat_map(str::split_whitespace);
        let has_commas = || words.clone().any(|word| word.contains(','));
        let first = words.clone().take(SAMPLE).find_map(Mark::shown_by);
        Self(first.or_else(|| has_commas().then(|| words.clone().find_map(Mark::shown_by)).flatten()))
    }

    /// The same, with the mark of another part of the file if this one shows none.
    pub fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
    }

    /// A word's number, or NaN if the word says that there is none.
    pub fn read(self, word: &str, line: usize) -> Result<f64, Problem> {
        match word.parse() {
            Ok(number) if self.0 != Some(Mark::Comma) || !word.contains('.') => Ok(number),
            _ if !word.is_empty() && number::is_gap(word) => Ok(f64::NAN),
            _ => number::read(word, self.0, b' ').map_err(|mut problem| {
                problem.message = format!("on line {line}, {}", problem.message);
                if number::is_number(word) {
                    problem
                } else {
                    problem.help("mend it, or export the file again")
                }
            }),
        }
    }
}

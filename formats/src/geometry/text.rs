//! Reading lines and numbers in the text formats whose words are separated by spaces.

use std::borrow::Cow;

use lahar_core::problem::Problem;

use crate::number::{self, DecimalMark};

/// Converts lone carriage returns to line feeds, and removes the Ctrl-Z with which DOS ends a file.
pub(super) fn normalise_line_endings(text: &str) -> Cow<'_, str> {
    let text = text.trim_end_matches('\x1a');
    let has_lone_returns = text.split('\r').skip(1).any(|rest| !rest.starts_with('\n'));
    if has_lone_returns { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

/// The trimmed lines that are neither blank nor comments, each with its line number from 1.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let is_comment = |line: &str| line.starts_with('#') && !line.starts_with("#N/A");
    (1..).zip(text.lines().map(str::trim)).filter(move |(_, line)| !line.is_empty() && !is_comment(line))
}

/// The number of words that are searched for a decimal mark first. The rest are searched only if there is a comma.
const SAMPLE_WORDS: usize = 1000;

/// Parses the numbers in one part of a file. Some programs write decimal commas, following their computer's locale.
#[derive(Clone, Copy)]
pub(super) struct NumberReader(Option<DecimalMark>);

impl NumberReader {
    /// Takes the decimal mark from the first word in these lines that implies one.
    pub fn for_lines<'a>(lines: impl Iterator<Item = &'a str> + Clone) -> Self {
        // Skip lines of integers: they imply no mark, and a grid may have millions.
        let words = lines.filter(|line| line.contains(['.', ','])).flat_map(str::split_whitespace);
        let has_commas = || words.clone().any(|word| word.contains(','));
        let first = words.clone().take(SAMPLE_WORDS).find_map(DecimalMark::implied_by);
        Self(
            first.or_else(|| has_commas().then(|| words.clone().find_map(DecimalMark::implied_by)).flatten()),
        )
    }

    /// Falls back on the decimal mark of `other` if this reader found none.
    pub fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
    }

    /// Parses a word as a number. A missing-value marker gives NaN.
    pub fn read(self, word: &str, line: usize) -> Result<f64, Problem> {
        match word.parse() {
            Ok(number) if self.0 != Some(DecimalMark::Comma) || !word.contains('.') => Ok(number),
            _ if !word.is_empty() && number::is_missing_value(word) => Ok(f64::NAN),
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

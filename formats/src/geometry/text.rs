//! Text as any editor saves it.

use std::borrow::Cow;

use lahar_core::problem::Problem;

/// UTF-8, UTF-16 with its byte-order mark, or else Windows-1252, with a line feed in each line's end. Nothing
/// if it is not text.
pub(super) fn decode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    // DOS ends a text file with Ctrl-Z.
    let bytes = bytes.strip_suffix(&[0x1a]).unwrap_or(bytes);
    let guess = if str::from_utf8(bytes).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    let (text, ..) = guess.decode(bytes);
    if text.contains('\0') {
        return None;
    }
    let has_lone_returns = text.split('\r').skip(1).any(|rest| !rest.starts_with('\n'));
    Some(if has_lone_returns { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text })
}

/// The lines that hold more than a comment, trimmed, each with its number from 1.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let is_comment = |line: &str| line.starts_with('#') && !line.starts_with("#N/A");
    (1..).zip(text.lines().map(str::trim)).filter(move |(_, line)| !line.is_empty() && !is_comment(line))
}

/// A number between spaces. Some programs write the decimal comma of the computer that they run on.
pub(super) fn number(word: &str, line: usize) -> Result<f64, Problem> {
    word.parse().or_else(|_| word.replace(',', ".").replace('−', "-").parse()).map_err(|_| {
        let shown: String = word.chars().take(40).collect();
        Problem::new(format!("on line {line}, {shown:?} is not a number"))
            .help("mend it, or export the file again")
    })
}

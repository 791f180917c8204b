//! The RON parser's errors, in words that say what to do.

use std::ops::Range;

use lahar_core::problem::{Problem, suggest};
use ron::Error;
use ron::error::{Position, SpannedError};

use crate::read::schema::Pipeline;

fn offset(text: &str, position: Position) -> usize {
    let line_start: usize =
        text.split_inclusive('\n').take(position.line.saturating_sub(1)).map(str::len).sum();
    let mut columns = text[line_start..].char_indices().map(|(index, _)| line_start + index);
    columns.nth(position.col.saturating_sub(1)).unwrap_or(text.len())
}

/// The word in `text` that an error is about.
pub(super) fn span(text: &str, error: &SpannedError) -> Range<usize> {
    let end = offset(text, error.span.end);
    let just_read = match &error.code {
        Error::NoSuchStructField { found, .. }
        | Error::NoSuchEnumVariant { found, .. }
        | Error::ExpectedDifferentStructName { found, .. } => Some(found.as_str()),
        Error::DuplicateStructField { field, .. } => Some(*field),
        _ => None,
    };
    if let Some(word) = just_read {
        return text[..end].rfind(word).map_or(end..end, |start| start..start + word.len());
    }
    let is_word = |c: char| c.is_alphanumeric() || "_.-\"".contains(c);
    let length = text[end..].find(|c| !is_word(c)).unwrap_or(text.len() - end);
    end..end + length
}

/// Explains a parser error and suggests a fix. `before` and `rest` are the text before and after the error.
pub(crate) fn explain(error: &Error, before: &str, rest: &str) -> Problem {
    let (message, help): (String, String) = match error {
        Error::NoSuchStructField { found, outer: Some(outer), .. }
            if outer == "Scene" && (found == "scheme" || Pipeline::SLOTS.contains(&found.as_str())) =>
        {
            (
                format!("there is no field `{found}` here"),
                format!("it belongs in `pipeline: ({found}: ...)`, whose path is pipeline.{found}"),
            )
        }
        Error::SuggestRawIdentifier(_) if is_decimal_comma(before, rest) => {
            ("a comma splits this number".into(), "numbers take a decimal point, not a comma".into())
        }
        Error::ExpectedIdentifier | Error::SuggestRawIdentifier(_) if is_bare_value(rest) => {
            ("this value has no field's name before it".into(), FIELD_NAME_HELP.into())
        }
        Error::ExpectedComma if rest.starts_with(':') => {
            ("this field follows a value that has no field's name".into(), FIELD_NAME_HELP.into())
        }
        Error::NoSuchStructField { expected, found, .. } => {
            (format!("there is no field `{found}` here"), suggest(found, expected))
        }
        Error::NoSuchEnumVariant { expected, found, .. } => {
            (format!("`{found}` is not a choice here"), suggest(found, expected))
        }
        Error::MissingStructField { field, outer } => {
            let owner = outer.as_ref().map_or(String::new(), |outer| format!(" from this {outer}"));
            (
                format!("the field `{field}` is missing{owner}"),
                format!("add `{field}: ...` within its brackets"),
            )
        }
        Error::DuplicateStructField { field, .. } => {
            (format!("the field `{field}` is given twice"), "remove one".into())
        }
        Error::ExpectedDifferentStructName { expected, found } => (
            format!("expected `{expected}`, but found `{found}`"),
            format!("write `{expected}(...)`, or only the brackets"),
        ),
        Error::InvalidEscape(_) => {
            ("a backslash in text begins an escape, and this is none".into(), BACKSLASH_HELP.into())
        }
        _ if rest.trim().is_empty() => {
            ("the text ends too soon".into(), "a scene is `Scene(...)`; close every bracket".into())
        }
        _ if rest.starts_with(['“', '”', '‘', '’', '\'', '−', '–']) => (
            "RON does not know this character".into(),
            "use straight double quotes (\") and a plain minus (-)".into(),
        ),
        _ if rest.starts_with('#') => {
            ("RON does not know this character".into(), "comments begin with //".into())
        }
        _ => {
            let mut message = error.to_string();
            if let Some(first) = message.get_mut(..1) {
                first.make_ascii_lowercase();
            }
            (message, advice(error).to_owned())
        }
    };
    Problem::new(message).help(help)
}

/// The advice for a Windows path that was pasted in.
pub(super) const BACKSLASH_HELP: &str =
    r#"in a path, write / or \\ between folders, as in "C:/data/dem.tif""#;

const FIELD_NAME_HELP: &str = "write each as `name: value`, as in Sphere(centre: (0, 0, 0), radius: 1)";

fn is_decimal_comma(before: &str, rest: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    before.strip_suffix(',').is_some_and(|whole| whole.ends_with(is_digit)) && rest.starts_with(is_digit)
}

fn is_bare_value(rest: &str) -> bool {
    rest.starts_with(|c: char| c.is_ascii_digit() || "([-".contains(c))
}

fn advice(error: &Error) -> &'static str {
    match error {
        Error::ExpectedFloat => "write a plain number in SI units, such as 0.02 or 2e-4",
        Error::ExpectedInteger | Error::IntegerOutOfBounds | Error::InvalidIntegerDigit { .. } => {
            "write a whole number, zero or more"
        }
        Error::ExpectedString | Error::ExpectedStringEnd => "put text between double quotes",
        Error::ExpectedBoolean => "write true or false",
        Error::ExpectedArray => "a list goes in square brackets, even a list of one: [a, b]",
        Error::ExpectedMap => "named entries go in curly brackets: {\"name\": value}",
        Error::ExpectedMapColon => "write a field as `name: value`",
        Error::ExpectedIdentifier => "write a name without quotes here",
        Error::ExpectedStructLike | Error::ExpectedNamedStructLike(_) => {
            "vectors and groups of fields go in round brackets: (0, 1, 0)"
        }
        Error::TrailingCharacters => "look for a closing bracket too many before here",
        Error::ExceededRecursionLimit => "brackets are nested far too deeply",
        Error::Message(_) | Error::InvalidValueForType { .. } => "correct the value just before here",
        _ => "look for a missing comma or bracket just before here; numbers take no units",
    }
}

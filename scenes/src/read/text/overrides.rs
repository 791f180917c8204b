//! `PATH=RON`: changing one value of a scene, whether or not its text has that field.

use std::ops::Range;
use std::sync::Arc;

use lahar_core::problem::Problem;
use lahar_core::registry::{FieldName, Parameters};

use super::outline::Outline;
use super::syntax::BACKSLASH_HELP;
use super::{Diagnostic, Document, Replacement, outline};
use crate::read::schema::Pipeline;
use crate::read::{Choice, Scene};

/// Splits text at each `separator` that is not within double quotes.
fn split_unquoted(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let (mut quoted, mut escaped) = (false, false);
    text.split(move |c| {
        quoted ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        c == separator && !quoted
    })
}

/// The two sides of `PATH=RON`.
///
/// # Errors
///
/// If there is no `=` after the path.
pub fn split_assignment(assignment: &str) -> Result<(&str, &str), Diagnostic> {
    let path = split_unquoted(assignment, '=').next().unwrap_or_default();
    let malformed =
        || Problem::new("expected PATH=RON").help("as in spacing=0.01 or pipeline.pressure=Pcisph");
    let value =
        assignment.get(path.len() + 1..).ok_or_else(|| Diagnostic::in_override(malformed(), assignment))?;
    Ok((path.trim(), value))
}

fn segments(path: &str) -> Result<Vec<String>, Problem> {
    let segment = |text: &str| match text.trim() {
        quoted if quoted.starts_with('"') => ron::from_str(quoted).ok(),
        "" => None,
        plain => Some(plain.to_owned()),
    };
    let malformed = || {
        Problem::new("this is not a path")
            .help(r#"join names with dots, as in fluids.0.velocity or probes."h 0.5""#)
    };
    split_unquoted(path, '.').map(segment).collect::<Option<_>>().ok_or_else(malformed)
}

/// The default RON to insert at a path that the text lacks, so that an override can set a part of it.
fn default_at(path: &[String], has_scheme: bool) -> String {
    let path: Vec<_> = path.iter().map(|segment| FieldName::new(segment).0).collect();
    let (parameters, name) = match &path[..] {
        [name] if name == "camera" || name == "domain" => return "()".to_owned(),
        [name] => (Scene::parameters(), name),
        // Parameters without a name change those of the scheme's variant.
        [outer, name] if outer == "pipeline" && has_scheme && name != "stages" => return "()".to_owned(),
        [outer, name] if outer == "pipeline" => (Pipeline::parameters(), name),
        [outer, name] if outer == "domain" && name == "faces" => return "{}".to_owned(),
        [outer, _] if outer == "cases" => return "{}".to_owned(),
        _ => return "()".to_owned(),
    };
    let default = parameters
        .into_iter()
        .find(|parameter| parameter.name == name)
        .and_then(|parameter| parameter.default);
    default.unwrap_or_else(|| "()".to_owned())
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

impl Document {
    /// Replaces or adds the value at a path such as `fluids.0.velocity`. A segment may be quoted, and the
    /// index one past a list's end appends to it.
    ///
    /// # Errors
    ///
    /// If the value is not RON, or the path does not exist. The document is then unchanged.
    pub fn set(&mut self, path: &str, value: &str) -> Result<(), Diagnostic> {
        let assignment = format!("{path}={value}");
        let path = segments(path).map_err(|problem| Diagnostic::in_override(problem, &assignment))?;
        self.assign(&path, value, &assignment)
    }

    /// Like [`set`](Self::set), for a path that is already in segments.
    ///
    /// # Errors
    ///
    /// As for `set`.
    pub fn set_at(&mut self, path: &[String], value: &str) -> Result<(), Diagnostic> {
        self.assign(path, value, &format!("{}={value}", path.join(".")))
    }

    fn assign(&mut self, path: &[String], value: &str, assignment: &str) -> Result<(), Diagnostic> {
        let refuse = |problem| Diagnostic::in_override(problem, assignment);
        let not_ron = || {
            let usual = "close every bracket, and put text in double quotes";
            Problem::new("the value is not RON").help(if value.contains('\\') {
                BACKSLASH_HELP
            } else {
                usual
            })
        };
        let value = Choice::parse(value).ok_or_else(not_ron).map_err(refuse)?;
        let has_scheme =
            self.value_at(&["pipeline", "scheme"].map(str::to_owned)).is_some_and(|scheme| scheme != "None");
        let mut edited = self.clone();
        for length in 1..=path.len() {
            let (span, depth) = edited.locate(&path[..length]);
            let is_last = length == path.len();
            if depth == length && is_last {
                edited.replace(span, value.text(), assignment);
            } else if depth < length {
                let value = if is_last { value.to_string() } else { default_at(&path[..length], has_scheme) };
                let (offset, text) = edited.insertion(span, &path[length - 1], &value).map_err(refuse)?;
                edited.replace(offset..offset, &text, assignment);
            }
        }
        *self = edited;
        Ok(())
    }

    /// A copy of the scene with several existing values replaced, none of which may contain another. The text is
    /// searched only once.
    pub(crate) fn with_values(&self, values: impl Iterator<Item = (Vec<String>, String)>) -> Self {
        let mut values = Vec::from_iter(values.map(|(path, value)| (self.locate(&path).0, path, value)));
        // Replace from the end backwards, so that no replacement shifts the next.
        values.sort_by_key(|(span, ..)| std::cmp::Reverse(span.start));
        let mut changed = Self { outline: Arc::new(Outline::new(self.outline.span.clone())), ..self.clone() };
        for (span, path, value) in values {
            changed.replace(span, &value, &format!("{}={value}", path.join(".")));
        }
        changed
    }

    /// The offset and the text to insert to add the part `key` to the value at `span`.
    fn insertion(&self, span: Range<usize>, key: &str, value: &str) -> Result<(usize, String), Problem> {
        let (outer, children) = (&self.text[span.clone()], outline::children(&self.text, span.clone()));
        let is_tuple = children.first().is_some_and(|child| child.key == "0");
        let entry = match outer.chars().last() {
            Some('}') => format!("{}: {value}", ron::to_string(key).unwrap_or_default()),
            Some(']') if key == children.len().to_string() => value.to_owned(),
            Some(']') => {
                let count = children.len();
                let problem = Problem::new(format!("there is no entry `{key}` in a list of {count}"));
                return Err(problem.help(format!("entries count from 0, and {count} adds one")));
            }
            Some(')') if is_identifier(key) && !is_tuple => format!("{key}: {value}"),
            _ if is_identifier(key)
                && is_identifier(outer)
                && !["None", "true", "false"].contains(&outer) =>
            {
                return Ok((span.end, format!("({key}: {value})")));
            }
            _ => {
                return Err(
                    Problem::new(format!("the value there has no part `{key}`")).help("set it as a whole")
                );
            }
        };
        Ok(children
            .last()
            .map_or((span.end - 1, entry.clone()), |last| (last.span.end, format!(", {entry}"))))
    }

    fn replace(&mut self, span: Range<usize>, text: &str, assignment: &str) {
        let (start, removed) = (span.start, span.len());
        self.replacements.push(Replacement {
            start,
            removed,
            inserted: text.len(),
            assignment: assignment.to_owned(),
        });
        // If the root is a bare name, the new text is appended just after its span.
        let root = self.outline.span.clone();
        let grown = || Outline::new(root.start..root.end + text.len());
        self.outline = Arc::new(if span.start == root.end {
            grown()
        } else {
            self.outline.after_replacing(&span, text.len())
        });
        self.text.replace_range(span, text);
    }
}

//! Errors and warnings about a scene, with their locations.
//!
//! A variant checks its numeric parameters with the functions in [`require`], and reports anything else as a
//! [`Problem`].

/// An error or a warning about a scene.
///
/// Its location is a path of fields, such as `pipeline.pressure.exponent`. The code that holds the scene's text
/// converts the path to a line and a column.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Problem {
    /// The fields, keys and indices that lead to the value, outermost first.
    pub path: Vec<String>,
    /// The cause.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
}

impl Problem {
    /// A problem with an empty path, which refers to the whole of the value being checked.
    pub fn new(message: impl Into<String>) -> Self {
        Self { path: Vec::new(), message: message.into(), help: None }
    }

    /// Adds advice on how to fix the problem.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Prepends a field's name, a map's key or a list's index to the path.
    pub fn at(mut self, segment: impl ToString) -> Self {
        self.path.insert(0, segment.to_string());
        self
    }

    /// Prepends several nested fields to the path, outermost first.
    pub fn within(self, path: &[impl ToString]) -> Self {
        path.iter().rev().fold(self, |problem, segment| problem.at(segment.to_string()))
    }
}

/// The choice of which `given` is most likely a misspelling, if any is similar enough.
pub fn closest<'a>(given: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let similarity = |choice: &str| {
        let (given, choice) = (given.to_lowercase(), choice.to_lowercase());
        // The Jaro-Winkler similarity is low for a short name with one typo, so a single edit always counts as similar.
        let floor = if strsim::osa_distance(&given, &choice) == 1 && choice.len() > 2 { 0.8 } else { 0.0 };
        strsim::jaro_winkler(&given, &choice).max(floor)
    };
    let scored = choices.into_iter().map(|choice| (similarity(choice), choice));
    scored.filter(|(score, _)| *score > 0.75).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, choice)| choice)
}

/// Advice for an unknown name: the closest choice, then all of them.
pub fn suggest(given: &str, choices: &[&str]) -> String {
    let all = choices.join(", ");
    match closest(given, choices.iter().copied()) {
        Some(choice) => format!("did you mean `{choice}`? The choices are {all}"),
        None if choices.is_empty() => "there are none to choose from here".to_owned(),
        None => format!("the choices are {all}"),
    }
}

/// A number to three significant digits, for messages.
pub fn rounded(value: f64) -> String {
    if value != 0.0 && !(1e-3..1e6).contains(&value.abs()) {
        return format!("{value:.2e}");
    }
    format!("{value:.2e}").parse().unwrap_or(value).to_string()
}

/// Checks on the numbers in a scene. Each returns the value, or a problem located at the field `name`.
pub mod require {
    use std::ops::RangeInclusive;

    use super::Problem;

    /// Pair sums square their inputs in `f32`, which overflows near 3e38.
    const MAX_MAGNITUDE: f64 = 1e15;

    fn check(name: &str, value: f64, holds: bool, wanted: &str) -> Result<f64, Problem> {
        if holds && value.abs() <= MAX_MAGNITUDE {
            return Ok(value);
        }
        let shown = if value.abs() > MAX_MAGNITUDE { format!("{value:e}") } else { value.to_string() };
        let limit = if holds { format!(", and no larger than {MAX_MAGNITUDE:e}") } else { String::new() };
        let help = format!("give {wanted}, in SI units if it has any{limit}");
        let wanted = if holds && value.is_finite() { "of a usable size" } else { wanted };
        Err(Problem::new(format!("`{name}` must be {wanted}, but is {shown}")).help(help).at(name))
    }

    /// Neither infinite nor NaN.
    pub fn finite(name: &str, value: f64) -> Result<f64, Problem> {
        check(name, value, true, "a finite number")
    }

    /// Finite and above zero.
    pub fn positive(name: &str, value: f64) -> Result<f64, Problem> {
        check(name, value, value > 0.0, "a finite number above zero")
    }

    /// Finite, and zero or more.
    pub fn not_negative(name: &str, value: f64) -> Result<f64, Problem> {
        check(name, value, value >= 0.0, "a finite number, zero or more")
    }

    /// Within a range, ends included.
    pub fn between(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64, Problem> {
        let wanted = format!("a number from {} to {}", range.start(), range.end());
        check(name, value, range.contains(&value), &wanted)
    }
}

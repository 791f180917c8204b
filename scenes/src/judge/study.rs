//! Parameter studies: expanding a scene's `compare` and `cases` blocks into the runs that they describe.

use lahar_core::problem::{Problem, rounded};
use lahar_core::registry::{FieldName, read_ron};

#[doc(hidden)]
#[expect(deprecated)]
pub use crate::compat::MOST_COMBINATIONS;
use crate::read::{Choice, Diagnostic, Document, split_assignment};

/// The maximum number of runs in a study. More is probably a mistake, and would fill the memory with scenes before the
/// first had run.
pub const MAX_COMBINATIONS: usize = 10_000;

/// One run of a comparison.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Combination {
    /// The values that distinguish this run, such as `wide, Tait, spacing 0.02`.
    pub label: String,
    /// Its settings as a path and RON, in the order in which they were applied.
    pub set: Vec<(String, String)>,
    /// The scene with those settings.
    pub document: Document,
}

impl Combination {
    /// Whether the combination sets `path`, or a value that contains it.
    pub fn overrules(&self, path: &str) -> bool {
        self.set.iter().any(|(whole, _)| segments(path).starts_with(&segments(whole)))
    }

    /// Whether the combination sets `path`, or a part of its value.
    pub fn varies(&self, path: &str) -> bool {
        self.set.iter().any(|(part, _)| segments(part).starts_with(&segments(path)))
    }
}

/// Finds the overrides, given as `PATH=RON`, that have no effect because every combination replaces them. Returns the
/// path of each, with a warning.
pub fn overruled<'a>(assignments: &'a [String], combinations: &[Combination]) -> Vec<(&'a str, Problem)> {
    let paths = assignments.iter().filter_map(|assignment| Some(split_assignment(assignment).ok()?.0));
    paths
        .filter(|path| !combinations.is_empty() && combinations.iter().all(|each| each.overrules(path)))
        .map(|path| {
            (
                path,
                Problem::new(format!("`--set {path}` has no effect, because a compared value replaces it")),
            )
        })
        .collect()
}

/// One path and the values that it takes.
struct Factor {
    path: String,
    values: Vec<Choice>,
}

/// A part of a combination: its words in the label, and its settings.
#[derive(Clone, Default)]
struct Level {
    label_parts: Vec<String>,
    set: Vec<(String, String)>,
}

fn segments(path: &str) -> Vec<String> {
    path.split('.').map(|segment| FieldName::new(segment.trim().trim_matches('"')).0).collect()
}

/// Whether two paths name the same value, however they are quoted and spelled.
pub fn same_path(one: &str, other: &str) -> bool {
    segments(one) == segments(other)
}

impl Factor {
    fn new(path: &str, values: Vec<Choice>) -> Result<Self, Problem> {
        if values.is_empty() {
            return Err(Problem::new(format!("there are no values to compare for `{path}`"))
                .help("list at least one, as in [Tait, Pcisph]"));
        }
        let repeated = (1..values.len().min(MAX_COMBINATIONS)).find(|&i| values[..i].contains(&values[i]));
        if let Some(index) = repeated {
            let problem = Problem::new(format!("`{}` is listed twice for `{path}`", values[index]));
            return Err(problem.help("remove one: equal input gives equal results").at(index));
        }
        Ok(Self { path: path.to_owned(), values })
    }

    /// The label for one value. A variant's name is enough unless another factor has a variant of that name. Other
    /// values are prefixed with their field.
    fn label_parts(&self, value: &Choice, all: &[Self]) -> String {
        let others = || all.iter().filter(|other| other.path != self.path);
        let text = value.text().split_whitespace().collect::<Vec<_>>().join(" ");
        let is_shared = others().any(|other| other.values.iter().any(|given| given.name() == value.name()));
        if text.starts_with(char::is_uppercase) && !is_shared {
            return text;
        }
        let field = segments(&self.path).pop().unwrap_or_default();
        let is_ambiguous = others().any(|other| segments(&other.path).last() == Some(&field))
            || field.starts_with(|c: char| c.is_ascii_digit());
        format!("{} {text}", if is_ambiguous { &self.path } else { &field })
    }

    fn levels(&self, all: &[Self]) -> Vec<Level> {
        let level = |value: &Choice| Level {
            label_parts: vec![self.label_parts(value, all)],
            set: vec![(self.path.clone(), value.to_string())],
        };
        self.values.iter().map(level).collect()
    }
}

fn varied(path: &str, list: &str) -> Result<Factor, Problem> {
    let values = read_ron(list).map_err(|_| {
        Problem::new(format!("the values of `{path}` are not a list in RON: {list}"))
            .help("put them in square brackets, as in --vary 'spacing=[0.04, 0.02]'")
    })?;
    Factor::new(path, values)
}

/// The product of the scene's `compare` block, crossed with its `cases`. The last path changes fastest.
///
/// Each entry of `vary` is a path and a list in RON, and replaces the scene's entry for that path. The
/// result is empty if there is nothing to vary. Whether a combination can run is not checked here.
///
/// # Errors
///
/// If a list is malformed or empty, a path leads nowhere or is set twice, or there would be more than
/// [`MAX_COMBINATIONS`].
pub fn combinations(document: &Document, vary: &[(String, String)]) -> Result<Vec<Combination>, Diagnostic> {
    let scene = document.scene()?;
    let mut factors: Vec<Factor> = Vec::new();
    for (path, values) in scene.compare.iter() {
        let locate = |problem: Problem| document.error(problem.at(path).at("compare"));
        if factors.iter().any(|factor| same_path(&factor.path, path)) {
            return Err(locate(Problem::new(format!("`{path}` is compared twice")).help("join the lists")));
        }
        factors.push(match vary.iter().find(|(other, _)| same_path(other, path)) {
            Some((path, list)) => varied(path, list)?,
            None => Factor::new(path, values.clone()).map_err(locate)?,
        });
    }
    for (index, (path, list)) in vary.iter().enumerate() {
        if vary[..index].iter().any(|(other, _)| same_path(other, path)) {
            return Err(Problem::new(format!("`{path}` is varied twice")).help("join the lists").into());
        }
        if !factors.iter().any(|factor| same_path(&factor.path, path)) {
            factors.push(varied(path, list)?);
        }
    }

    let mut cases = Vec::new();
    for (name, settings) in scene.cases.iter() {
        if let Some(path) = settings.keys().find(|path| factors.iter().any(|f| same_path(&f.path, path))) {
            let problem = Problem::new(format!("`{path}` is both compared and set by the case {name:?}"));
            return Err(document.error(problem.help("keep one of the two").within(&["cases", name, path])));
        }
        let set = settings.iter().map(|(path, value)| (path.clone(), value.to_string())).collect();
        cases.push(Level { label_parts: vec![name.clone()], set });
    }

    let count = factors.iter().map(|f| f.values.len() as f64).product::<f64>() * cases.len().max(1) as f64;
    if count > MAX_COMBINATIONS as f64 {
        let problem = Problem::new(format!(
            "there are {} combinations, and a comparison takes at most {MAX_COMBINATIONS}",
            rounded(count)
        ));
        return Err(problem.help("vary fewer things at once, or group settings as `cases`").into());
    }
    let axes = Some(cases).filter(|cases| !cases.is_empty()).into_iter();
    let product = axes.chain(factors.iter().map(|factor| factor.levels(&factors))).reduce(cross);
    product.unwrap_or_default().into_iter().map(|level| apply(document, level)).collect()
}

fn cross(outer: Vec<Level>, inner: Vec<Level>) -> Vec<Level> {
    let join = |a: &Level, b: &Level| Level {
        label_parts: [&a.label_parts[..], &b.label_parts].concat(),
        set: [&a.set[..], &b.set].concat(),
    };
    outer.iter().flat_map(|a| inner.iter().map(move |b| join(a, b))).collect()
}

fn apply(document: &Document, Level { label_parts, set: given }: Level) -> Result<Combination, Diagnostic> {
    // Set a whole value before any of its parts, which it would otherwise overwrite.
    let mut set: Vec<(String, String)> = Vec::new();
    for entry in given {
        let whole = segments(&entry.0);
        let place = set.iter().position(|(path, _)| segments(path).starts_with(&whole));
        set.insert(place.unwrap_or(set.len()), entry);
    }
    let mut document = document.clone();
    set.iter().try_for_each(|(path, value)| document.set(path, value))?;
    Ok(Combination { label: label_parts.join(", "), set, document })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn study(blocks: &str, vary: &[(&str, &str)]) -> Result<Vec<Combination>, Diagnostic> {
        let text = format!("(spacing: 1, duration: 1, domain: (min: (0, 0, 0), max: (1, 1, 1)), {blocks})");
        let vary: Vec<_> = vary.iter().map(|&(path, list)| (path.to_owned(), list.to_owned())).collect();
        combinations(&Document::parse("test", &text).unwrap(), &vary)
    }

    fn labels(blocks: &str, vary: &[(&str, &str)]) -> Vec<String> {
        study(blocks, vary).unwrap().into_iter().map(|combination| combination.label).collect()
    }

    #[test]
    fn cases_are_crossed_with_the_product_and_vary_replaces_its_path() {
        let blocks = r#"compare: {"pipeline.neighbours": [A, B], "spacing": [3]},
            cases: {"long": {"duration": 2}, "plain": {}}"#;
        assert_eq!(
            labels(blocks, &[("pipeline.\"neighbors\"", "[C]"), ("seed", "[1, 2]")]),
            [
                "long, C, spacing 3, seed 1",
                "long, C, spacing 3, seed 2",
                "plain, C, spacing 3, seed 1",
                "plain, C, spacing 3, seed 2"
            ]
        );
        let scene = study(blocks, &[]).unwrap()[1].document.scene().unwrap();
        assert_eq!((scene.duration, scene.spacing, scene.pipeline.neighbours.text()), (2.0, 3.0, "B"));
        assert!(labels("", &[]).is_empty());
    }

    #[test]
    fn a_name_in_two_slots_is_told_apart() {
        let vary = [("pipeline.kernel", "[Muller]"), ("pipeline.viscosity", "[Muller, Morris]")];
        assert_eq!(labels("", &vary), ["kernel Muller, viscosity Muller", "kernel Muller, Morris"]);
    }

    #[test]
    fn a_part_survives_the_whole_that_is_listed_after_it() {
        let vary = [("pipeline.kernel.support", "[3]"), ("pipeline.kernel", "[Muller]")];
        let scene = study("", &vary).unwrap()[0].document.scene().unwrap();
        assert_eq!(scene.pipeline.kernel.text(), "Muller(support: 3)");
    }

    #[test]
    fn mistakes_are_refused() {
        let many = format!("{:?}", Vec::from_iter(0..101));
        for (blocks, vary, cause) in [
            ("", &[("seed", "1")][..], "not a list"),
            ("", &[("seed", "[]")], "no values"),
            ("", &[("seed", "[1, 1]")], "listed twice"),
            ("", &[("seed", "[1]"), ("seed", "[2]")], "varied twice"),
            ("", &[("seed", &many), ("duration", &many)], "at most"),
            (r#"cases: {"a": {"seed": 1}}"#, &[("seed", "[2]")], "both compared and set"),
        ] {
            let message = study(blocks, vary).unwrap_err().message;
            assert!(message.contains(cause), "{message}");
        }
    }
}

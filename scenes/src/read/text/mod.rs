//! A scene as text: reading it, overriding parts of it, and pointing into it.

mod diagnostic;
mod files;
mod outline;
mod overrides;
mod source;
mod syntax;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use diagnostic::{Diagnostic, Location};
use lahar_core::problem::Problem;
use lahar_core::registry::{Registry, Slot, read_ron, ron_options};
use lahar_stages::Located;
pub use overrides::split_assignment;
pub(crate) use syntax::explain;

use self::outline::Outline;
use crate::read::{Choice, Scene, bundled};

/// One replacement in the text, made for an override.
#[derive(Clone, Debug)]
struct Replacement {
    start: usize,
    removed: usize,
    inserted: usize,
    /// The override, as `PATH=RON`.
    assignment: String,
}

/// The text of a scene with its overrides applied. It can trace any value back to its place in the original text.
#[derive(Clone, Debug)]
pub struct Document {
    name: String,
    folder: PathBuf,
    original: String,
    text: String,
    replacements: Vec<Replacement>,
    /// The positions of the values in `text`.
    outline: Arc<Outline>,
}

impl Document {
    /// Parses a scene from RON. Messages refer to it as `name`.
    ///
    /// # Errors
    ///
    /// If the text is not RON. Other mistakes are reported later, because an override may still correct them.
    pub fn parse(name: &str, text: &str) -> Result<Self, Diagnostic> {
        let original = source::normalise(text);
        let text = source::without_attributes(&original);
        let document = Self {
            name: name.to_owned(),
            folder: PathBuf::new(),
            original,
            text,
            replacements: Vec::new(),
            outline: Arc::new(Outline::new(0..0)),
        };
        match ron::value::RawValue::from_ron(&document.text) {
            Ok(root) => Ok(Self {
                outline: Arc::new(Outline::new(outline::span_in(&document.text, root))),
                ..document
            }),
            // Parsing the text as a scene gives a better message, because the expected fields are known.
            Err(error) => Err(document
                .scene()
                .err()
                .unwrap_or_else(|| document.syntax_error(&error, 0..document.text.len()))),
        }
    }

    /// The scene in a file or, if there is no such file, the bundled scene of that name.
    ///
    /// # Errors
    ///
    /// If there is neither, or the file cannot be read or is not RON.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        let path = path.as_ref();
        let name = path.display().to_string();
        if let Some(text) = bundled::text(&name).filter(|_| !path.is_file()) {
            return Self::parse(&name, text);
        }
        let folder = path.parent().map(Path::to_owned).unwrap_or_default();
        Ok(Self { folder, ..Self::parse(&name, &source::read(path)?)? })
    }

    /// A scene from Rust values. Messages point into the RON generated from them.
    ///
    /// # Errors
    ///
    /// If a variant's parameters cannot be written as RON.
    pub fn from_scene(scene: &Scene) -> Result<Self, Diagnostic> {
        let text = ron_options().to_string_pretty(scene, ron::ser::PrettyConfig::new().depth_limit(2));
        let text =
            text.map_err(|error| Problem::new(format!("the scene cannot be written as RON: {error}")))?;
        let mut document = Self::parse("scene", &format!("Scene{text}\n"))?;
        // Serialising omits a value that equals its default, but a slot that was named must still override the scheme.
        for (slot, choice) in scene.pipeline.choices().into_iter().filter(|_| scene.pipeline.scheme.is_some())
        {
            if slot != "stages" && choice.is_named() {
                document.set(&format!("pipeline.{slot}"), choice.text())?;
            }
        }
        Self::parse("scene", document.text())
    }

    /// The scene's name in messages: its path, or its bundled name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The folder that paths in the scene are relative to.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The same scene, with its paths relative to another folder.
    pub fn in_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// The RON, with all overrides.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The `duration` in the original text, s, ignoring any override.
    pub fn duration_as_written(&self) -> Option<f64> {
        let written = self.sibling(&self.name, &self.original).ok()?;
        read_ron(written.value_at(&["duration".to_owned()])?).ok()
    }

    /// The scene as Rust values.
    ///
    /// # Errors
    ///
    /// If a field is unknown, missing or of the wrong type.
    pub fn scene(&self) -> Result<Scene, Diagnostic> {
        // Check the version first, because a newer scene is likely to have fields that this release does not know.
        let version = self.value_at(&["version".to_owned()]).and_then(|text| read_ron::<u32>(text).ok());
        if let Some(version) = version.filter(|version| !(1..=crate::read::schema::VERSION).contains(version))
        {
            let newest = crate::read::schema::VERSION;
            let problem = Problem::new(format!(
                "this Lahar reads scenes up to version {newest}, and not version {version}"
            ));
            return Err(
                self.error(problem.help("install a newer Lahar, or correct the version").at("version"))
            );
        }
        read_ron(&self.text).map_err(|error| self.syntax_error(&error, 0..self.text.len()))
    }

    /// The RON at a path, if the text has anything there.
    pub fn value_at(&self, path: &[String]) -> Option<&str> {
        let (span, depth) = self.locate(path);
        (depth == path.len()).then(|| &self.text[span])
    }

    /// The names and the RON of the values directly within the one at a path.
    pub(crate) fn parts_at(&self, path: &[String]) -> Vec<(String, &str)> {
        let children = outline::children(&self.text, self.locate(path).0);
        children.into_iter().map(|child| (child.key, &self.text[child.span])).collect()
    }

    /// The span of the deepest value that exists along `path`, and the number of segments that lead to it.
    fn locate(&self, path: &[String]) -> (Range<usize>, usize) {
        self.outline.locate(&self.text, path)
    }

    /// Parses another scene's text, with paths relative to this scene's folder.
    pub(crate) fn sibling(&self, name: &str, text: &str) -> Result<Self, Diagnostic> {
        Ok(Self { folder: self.folder.clone(), ..Self::parse(name, text)? })
    }

    /// The values `depth` levels down, with their paths. Shallower values are included if they are leaves or vectors.
    pub(crate) fn values(&self, depth: usize) -> Vec<(Vec<String>, &str)> {
        let (mut values, mut pending) = (Vec::new(), vec![(Vec::new(), self.outline.span.clone())]);
        while let Some((path, span)) = pending.pop() {
            let (text, children) = (&self.text[span.clone()], outline::children(&self.text, span));
            if path.len() == depth
                || children.first().is_none_or(|child| child.key == "0" && text.starts_with('('))
            {
                values.push((path, text));
            } else {
                pending.extend(
                    children.into_iter().map(|child| ([&path[..], &[child.key]].concat(), child.span)),
                );
            }
        }
        values
    }

    /// Reads the variant that the scene chooses at `path`.
    ///
    /// # Errors
    ///
    /// If the slot has no such variant, or its parameters cannot be read.
    pub fn variant<R: ?Sized + 'static>(
        &self,
        registry: &Registry,
        slot: &Slot<R>,
        choice: &Choice,
        path: &[&str],
    ) -> Result<Located<R>, Diagnostic> {
        let path: Vec<String> = path.iter().map(|&segment| segment.to_owned()).collect();
        let name = choice.name();
        // The spans of the variant and of its name. They are looked up only to report a mistake.
        let spans = || {
            let (span, depth) = self.locate(&path);
            (span.clone(), span.start..if depth == path.len() { span.start + name.len() } else { span.end })
        };
        if !name.starts_with(char::is_alphabetic) {
            let choices = registry.names(slot.name).join(", ");
            let problem =
                Problem::new(format!("expected the name of a {} variant, without quotes", slot.name));
            return Err(self.diagnose(problem.help(format!("the choices are {choices}")), spans().0));
        }
        let parser = registry.reader(slot, name).map_err(|problem| self.diagnose(problem, spans().1))?;
        let fields = &choice.text()[name.len()..];
        let variant = parser(if fields.is_empty() { "()" } else { fields }).map_err(|error| {
            let (span, head) = spans();
            match error.code {
                ron::Error::MissingStructField { .. } => {
                    self.diagnose(syntax::explain(&error.code, "", ""), head)
                }
                _ => self.syntax_error(&error, head.end..span.end),
            }
        })?;
        Ok(Located::new(name, path, variant))
    }

    /// A problem as an error that points to its place.
    pub fn error(&self, problem: Problem) -> Diagnostic {
        let (span, _) = self.locate(&problem.path);
        // `"data\terrain.tif"` is valid RON, with a tab in it, and so fails only as a file that is not there.
        let is_path = problem.path.last().is_some_and(|key| source::is_file_field(key));
        let is_missing = |path: String| !self.folder.join(path).exists();
        let value = &self.text[span.clone()];
        let is_escaped = is_path && value.contains('\\') && read_ron(value).is_ok_and(is_missing);
        let problem = if is_escaped { problem.help(syntax::BACKSLASH_HELP) } else { problem };
        self.diagnose(problem, span)
    }

    /// A problem as a warning that points to its place.
    pub fn warning(&self, problem: Problem) -> Diagnostic {
        self.error(problem).into_warning()
    }

    /// Converts a parser error into a diagnostic. `part` is the range of the text that was being parsed.
    fn syntax_error(&self, error: &ron::error::SpannedError, part: Range<usize>) -> Diagnostic {
        let span = syntax::span(&self.text[part.clone()], error);
        let span = part.start + span.start..part.start + span.end;
        let (before, rest) = self.text.split_at(span.start);
        self.diagnose(syntax::explain(&error.code, before, rest), span)
    }

    /// Builds a diagnostic by tracing a span back through the replacements, to an override or to the original text.
    fn diagnose(&self, problem: Problem, mut span: Range<usize>) -> Diagnostic {
        for replacement in self.replacements.iter().rev() {
            let end = replacement.start + replacement.inserted;
            if (replacement.start..end).contains(&span.start) {
                return Diagnostic::in_override(problem, &replacement.assignment);
            }
            let undo = |offset: usize| {
                if offset >= end {
                    offset - replacement.inserted + replacement.removed
                } else {
                    offset.min(replacement.start)
                }
            };
            span = undo(span.start)..undo(span.end);
        }
        Diagnostic::in_text(problem, &self.name, &self.original, span)
    }
}

//! A scene's text, and values that are written as a scene would write them.

use std::path::PathBuf;

use lahar::core::registry::read_ron;
use lahar::prelude::Problem;
use lahar::scenes::{self, Choice};
use pyo3::prelude::*;
use serde::de::DeserializeOwned;

use crate::errors::Result;

/// A scene as RON.
#[pyclass(frozen, module = "lahar._native")]
pub struct Document(pub scenes::Document);

#[pymethods]
impl Document {
    /// The scene in a file, or the bundled scene of that name.
    #[staticmethod]
    fn open(path: PathBuf) -> Result<Self> {
        Ok(Self(scenes::Document::open(path)?))
    }

    #[staticmethod]
    fn parse(name: &str, text: &str) -> Result<Self> {
        Ok(Self(scenes::Document::parse(name, text)?))
    }

    /// The scene with RON put at each path.
    fn overridden(&self, overrides: Vec<(String, String)>) -> Result<Self> {
        let mut document = self.0.clone();
        overrides.iter().try_for_each(|(path, value)| document.set(path, value))?;
        Ok(Self(document))
    }

    /// The RON, with absolute paths.
    fn portable_text(&self) -> String {
        self.0.with_absolute_paths().text().to_owned()
    }
}

/// Reads a part of a scene. `what` names it in a message.
pub fn read<T: DeserializeOwned>(what: &str, text: &str) -> Result<T> {
    Ok(read_ron(text).map_err(|error| Problem::new(format!("the {what} cannot be read: {}", error.code)))?)
}

pub fn choice(text: &str) -> Result<Choice> {
    Ok(Choice::parse(text).ok_or_else(|| Problem::new(format!("`{text}` is not RON")))?)
}

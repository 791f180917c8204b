//! The manifest: the list of the files that Lahar has written in a folder. Its file is also the folder's lock.

use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use lahar_core::problem::Problem;
use lahar_core::registry::Registry;
use lahar_formats::FileError;
use lahar_formats::outputs::{OUTPUTS, Output};
use lahar_scenes::{Choice, Scene};
use serde::{Deserialize, Serialize};

use crate::console;
use crate::failure::Failure;

pub(crate) const MANIFEST_FILE: &str = "lahar-manifest.json";

/// The files that one output is about to write.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Series {
    /// The output, as RON.
    output: String,
    /// The suffix of its files' stems.
    suffix: String,
    /// The maximum number of frames that it can write.
    frames: u64,
}

/// A set of files in a folder, given by name or by the outputs that write them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub files: BTreeSet<String>,
    /// The outputs that are still being written. They stay in the manifest if the run is killed before it can list
    /// their files by name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unfinished: Vec<Series>,
}

fn parse(output: &str, registry: &Registry) -> Option<Box<dyn Output>> {
    let choice = Choice::parse(output)?;
    let fields = &choice.text()[choice.name().len()..];
    registry.parser(&OUTPUTS, choice.name()).ok()?(if fields.is_empty() { "()" } else { fields }).ok()
}

impl Manifest {
    /// A manifest of the files with these names.
    pub fn of_names(names: &[&str]) -> Self {
        Self { files: names.iter().map(|&name| name.to_owned()).collect(), unfinished: Vec::new() }
    }

    /// Adds the files of an output, given as RON, that writes at most `frames` frames.
    pub fn add_output(&mut self, output: &str, suffix: String, frames: u64) {
        self.unfinished.push(Series { output: output.to_owned(), suffix, frames });
    }

    /// Adds the files of a resolved scene's outputs. `earlier` allows for frames written before a resume, possibly at
    /// another rate.
    pub fn add_outputs(&mut self, scene: &Scene, earlier: usize, registry: &Registry) {
        let mut names = Vec::new();
        for choice in &scene.all_outputs() {
            let Some(output) = parse(choice.text(), registry) else { continue };
            let name = format!("{}{}", choice.name(), output.stem());
            let suffix = lahar_formats::outputs::suffix(names.iter().filter(|other| **other == name).count());
            names.push(name);
            let every = output.interval().ok().flatten().or(scene.sample_every).unwrap_or(scene.duration);
            // The last step may end past the duration, and so reach one more frame.
            let frames = ((scene.duration / every) as u64).saturating_add(2 + earlier as u64);
            self.add_output(choice.text(), suffix, frames);
        }
    }

    /// Returns a predicate that says whether a file name is in the manifest.
    pub fn matcher(&self, registry: &Registry) -> impl Fn(&str) -> bool {
        let outputs =
            self.unfinished.iter().filter_map(|series| Some((parse(&series.output, registry)?, series)));
        let outputs = Vec::from_iter(outputs);
        move |name| {
            self.files.contains(name)
                || outputs
                    .iter()
                    .any(|(output, series)| output.writes_within(name, &series.suffix, series.frames))
        }
    }
}

/// A folder's manifest, open and locked. The operating system releases the lock when the process ends, however it ends.
pub(crate) struct Lock {
    file: File,
    path: PathBuf,
}

impl Lock {
    /// Locks a folder, or refuses if another process is writing to it.
    pub fn take(folder: &Path) -> Result<Self, Failure> {
        let path = folder.join(MANIFEST_FILE);
        let file = File::options().read(true).write(true).create(true).truncate(false).open(&path);
        let file = file.map_err(FileError::doing("write", &path))?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                let problem =
                    Problem::new(format!("`{}` is in use: another run is writing to it", folder.display()));
                return Err(problem.help("wait for that run to end, or choose another folder").into());
            }
            Err(TryLockError::Error(error)) => console::warn(
                Problem::new(format!("`{}` cannot be locked: {error}", folder.display()))
                    .help("see to it that no other run writes there"),
            ),
        }
        Ok(Self { file, path })
    }

    /// Reads the manifest. Returns `None` if the file is empty or damaged.
    pub fn read(&mut self) -> Option<Manifest> {
        let mut bytes = Vec::new();
        self.file.rewind().and_then(|()| self.file.read_to_end(&mut bytes)).ok()?;
        serde_json::Deserializer::from_slice(&bytes).into_iter().next()?.ok()
    }

    /// Replaces the manifest. It is written in place, since a new file would not hold the lock.
    pub fn write(&mut self, manifest: &Manifest) -> Result<(), FileError> {
        let mut write = || -> io::Result<()> {
            let text = serde_json::to_string_pretty(manifest)? + "\n";
            self.file.rewind()?;
            self.file.write_all(text.as_bytes())?;
            self.file.set_len(text.len() as u64)
        };
        write().map_err(FileError::doing("write", &self.path))
    }
}

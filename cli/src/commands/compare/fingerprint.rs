//! A name for all that decides a run's result: the scene, the files that it reads, the program and the GPU.

use std::collections::HashMap;
use std::path::PathBuf;

use lahar_formats::digest;
use lahar_scenes::{Device, Document};
use xxhash_rust::xxh3::Xxh3;

/// Hashes each file once, however many runs read it.
pub(super) struct Fingerprints {
    files: HashMap<PathBuf, Option<u128>>,
    /// Empty for the processor.
    adapter: String,
}

impl Fingerprints {
    pub fn new(device: Device) -> Self {
        let adapter = device.open().ok().flatten().map(|adapter| crate::summary::describe(&adapter));
        Self { files: HashMap::new(), adapter: adapter.unwrap_or_default() }
    }

    /// 32 hexadecimal digits, or nothing if something cannot be read, so that the run cannot be told again.
    /// `instants` are the times of its pictures, s.
    pub fn of(&mut self, document: &Document, instants: &[f64]) -> Option<String> {
        // Written afresh and without what a single run ignores, so that a longer list of variants or a
        // mended comment does not cost the runs already made.
        let mut scene = document.scene().ok()?;
        (scene.compare, scene.cases, scene.name, scene.camera) = Default::default();
        let bare = Document::from_scene(&scene).ok()?;

        let inputs = bare.clone().in_folder(document.folder()).inputs();

        let mut hasher = Xxh3::new();
        hasher.update(format!("{}{instants:?}{}", bare.text(), self.adapter).as_bytes());
        for path in [std::env::current_exe().ok()?].into_iter().chain(inputs) {
            let hash = (*self.files.entry(path).or_insert_with_key(|path| digest(path)))?;
            hasher.update(&hash.to_le_bytes());
        }
        Some(format!("{:032x}", hasher.digest128()))
    }
}

//! The records in a comparison's folder: a file for each run, named by its fingerprint.
//!
//! Each file is written atomically, and different runs never share a file, so shards need no locks.

use std::path::{Path, PathBuf};

use lahar_core::problem::Problem;
use lahar_formats::{FileError, check_writable, remove_stale_temporaries, write_atomically};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::record::Record;
use crate::console;

pub(super) struct Store {
    folder: PathBuf,
}

const FOLDER: &str = "runs";

impl Store {
    /// Whether a comparison has stored a run in this folder.
    pub fn is_in(out: &Path) -> bool {
        let is_record = |name: &str| {
            name.strip_suffix(".json")
                .is_some_and(|stem| stem.len() == 32 && u128::from_str_radix(stem, 16).is_ok())
        };
        let mut entries = out.join(FOLDER).read_dir().into_iter().flatten().flatten();
        entries.any(|entry| entry.file_name().to_str().is_some_and(is_record))
    }

    pub fn open(out: &Path) -> Result<Self, FileError> {
        let store = Self { folder: out.join(FOLDER) };
        std::fs::create_dir_all(&store.folder).map_err(FileError::doing("make the folder", &store.folder))?;
        check_writable(&store.path("record"))?;
        Ok(store)
    }

    /// Removes the temporary files of comparisons that were killed.
    pub fn remove_abandoned(&self) {
        remove_stale_temporaries(&self.path("record"));
        remove_stale_temporaries(&self.folder);
    }

    fn path(&self, fingerprint: &str) -> PathBuf {
        self.folder.join(format!("{fingerprint}.json"))
    }

    /// Loads a record. A damaged record gives a warning and counts as missing, so its run is repeated.
    pub fn load(&self, fingerprint: &str) -> Option<Record> {
        let path = self.path(fingerprint);
        let bytes = std::fs::read(&path).ok()?;
        let (body, end) = bytes.split_at(bytes.len().saturating_sub(checksum_suffix(fingerprint, &[]).len()));
        let record = (end == checksum_suffix(fingerprint, body).as_bytes())
            .then(|| serde_json::from_slice(&bytes).ok())
            .flatten();
        if record.is_none() {
            console::warn(Problem::new(format!("`{}` is damaged, so its run is made again", path.display())));
        }
        Some(Record { reused: true, ..record? })
    }

    pub fn save(&self, fingerprint: &str, record: &Record) -> Result<(), FileError> {
        write_atomically(&self.path(fingerprint), |out| {
            let mut body = serde_json::to_vec(record)?;
            body.pop();
            out.write_all(&body)?;
            out.write_all(checksum_suffix(fingerprint, &body).as_bytes())
        })
    }
}

/// The text that closes a record's JSON object: a last key that holds a checksum of the fingerprint and of all the
/// preceding bytes.
fn checksum_suffix(fingerprint: &str, body: &[u8]) -> String {
    format!(r#","checksum":"{:016x}"}}"#, xxh3_64_with_seed(body, xxh3_64(fingerprint.as_bytes())))
}

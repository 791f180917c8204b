//! The records in a comparison's folder: a file for each run, named by its fingerprint.
//!
//! Each is written whole or not at all, and no two different runs share one, so shards need no locks.

use std::path::{Path, PathBuf};

use lahar_formats::{FileError, check_writable, write_atomically};

use super::record::Record;

pub(super) struct Store {
    folder: PathBuf,
}

const FOLDER: &str = "runs";

impl Store {
    /// Whether a comparison has used this folder.
    pub fn is_in(out: &Path) -> bool {
        out.join(FOLDER).is_dir()
    }

    pub fn open(out: &Path) -> Result<Self, FileError> {
        let store = Self { folder: out.join(FOLDER) };
        std::fs::create_dir_all(&store.folder).map_err(FileError::doing("make the folder", &store.folder))?;
        check_writable(&store.path("record"))?;
        Ok(store)
    }

    fn path(&self, fingerprint: &str) -> PathBuf {
        self.folder.join(format!("{fingerprint}.json"))
    }

    /// A record that is damaged counts as missing, and its run is made again.
    pub fn load(&self, fingerprint: &str) -> Option<Record> {
        let record = serde_json::from_slice(&std::fs::read(self.path(fingerprint)).ok()?).ok()?;
        Some(Record { reused: true, ..record })
    }

    pub fn save(&self, fingerprint: &str, record: &Record) -> Result<(), FileError> {
        write_atomically(&self.path(fingerprint), |out| Ok(serde_json::to_writer(out, record)?))
    }
}

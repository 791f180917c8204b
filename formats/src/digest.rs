//! Hashing a file, to detect whether it has changed.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

/// The XXH3 hash of a file's bytes. Returns `None` if the file cannot be read, or is a pipe, which reading would empty.
pub fn digest(path: &Path) -> Option<u128> {
    let file = File::open(Some(path).filter(|path| path.is_file())?).ok()?;
    let (mut reader, mut hasher) = (BufReader::with_capacity(1 << 16, file), Xxh3::new());
    loop {
        let chunk = reader.fill_buf().ok()?;
        let length = chunk.len();
        if length == 0 {
            return Some(hasher.digest128());
        }
        hasher.update(chunk);
        reader.consume(length);
    }
}

//! Writing a file so that it is either whole or as it was.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// A file that could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} `{}`: {cause}", path.display())]
#[non_exhaustive]
pub struct FileError {
    /// What was being done, such as `write`.
    pub action: &'static str,
    /// The file.
    pub path: PathBuf,
    /// What went wrong.
    pub cause: io::Error,
}

impl FileError {
    /// For `map_err`: turns a cause into the error of doing `action` to `path`.
    pub fn doing(action: &'static str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self { action, path: path.to_owned(), cause }
    }
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened as any new file is, so that it gets the usual permissions and not a temporary's private ones.
    tempfile::Builder::new().prefix(".lahar-").make_in(folder, |path| std::fs::File::create_new(path))
}

/// Finds out now, rather than after a long run, whether a file can be written.
///
/// # Errors
///
/// If it cannot.
pub fn check_writable(path: &Path) -> Result<(), FileError> {
    temporary_beside(path).map(drop).map_err(FileError::doing("write", path))
}

/// Writes to a temporary file, which takes the place of `path` only once it is complete.
///
/// # Errors
///
/// If `write` fails, or the file cannot be made. Whatever was at `path` is then still there.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    replace(path, false, write)
}

/// The same, but the new file is on the disk before it replaces the old, so a power cut leaves one of them.
pub(crate) fn write_durably(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    replace(path, true, write)
}

fn replace(
    path: &Path,
    durably: bool,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    let attempt = || {
        let file = temporary_beside(path)?;
        let mut buffered = BufWriter::new(file.as_file());
        write(&mut buffered)?;
        buffered.flush()?;
        drop(buffered);
        if durably {
            file.as_file().sync_all()?;
        }
        file.persist(path).map(drop).map_err(|error| error.error)
    };
    attempt().map_err(FileError::doing("write", path))
}

//! Atomic writes: a file is either replaced completely or left unchanged.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use lahar_core::problem::Problem;
use tempfile::NamedTempFile;

/// A file that could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} `{}`: {cause}", path.display())]
#[non_exhaustive]
pub struct FileError {
    /// The operation that failed, such as `write`.
    pub action: &'static str,
    /// The file.
    pub path: PathBuf,
    /// What went wrong.
    pub cause: io::Error,
}

impl FileError {
    /// Returns a function for `map_err` that wraps an I/O error with the `action` and the `path`.
    pub fn doing(action: &'static str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self { action, path: path.to_owned(), cause }
    }
}

/// The prefix and suffix of a temporary file's name. Random letters go between them.
const TEMPORARY_AFFIXES: [&str; 2] = [".lahar-", ".tmp"];

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Creates a temporary file in the folder of `path`. The file stays locked while it is open, which distinguishes it
/// from one that a killed process left behind.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    tempfile::Builder::new().prefix(TEMPORARY_AFFIXES[0]).suffix(TEMPORARY_AFFIXES[1]).make_in(
        folder_of(path),
        |path| {
            // Create an ordinary file, so that it gets the usual permissions and not a temporary file's private ones.
            let file = File::create_new(path)?;
            // Another process may have removed the file as stale before it was locked. This error makes `tempfile` try
            // another name.
            if file.lock().is_ok() && !path.exists() {
                Err(io::ErrorKind::AlreadyExists.into())
            } else {
                Ok(file)
            }
        },
    )
}

/// Removes the temporary files that killed processes have left in the folder of `path`. Failures are ignored.
pub fn remove_stale_temporaries(path: &Path) {
    let is_temporary =
        |name: &str| name.starts_with(TEMPORARY_AFFIXES[0]) && name.ends_with(TEMPORARY_AFFIXES[1]);
    for entry in folder_of(path).read_dir().into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_temporary)
            && let Ok(file) = File::options().append(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            // A file that cannot be removed only wastes space.
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

/// Checks that a file can be written, so that a failure is found before a long run and not after it.
///
/// # Errors
///
/// If the file cannot be written.
pub fn check_writable(path: &Path) -> Result<(), FileError> {
    temporary_beside(path).map(drop).map_err(FileError::doing("write", path))
}

/// Writes to a temporary file, which replaces `path` only once it is complete.
///
/// # Errors
///
/// If `write` fails, or the file cannot be created. Any existing file at `path` is then unchanged.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    replace(path, false, write)
}

/// Writes a file that another program may have open. Windows does not allow an open file to be replaced, so if writing
/// fails the content goes to a new name, and the returned warning gives that name.
///
/// # Errors
///
/// If the file cannot be written under either name.
pub fn write_atomically_or_alongside(
    path: &Path,
    write: impl Fn(&mut dyn Write) -> io::Result<()>,
) -> Result<Option<Problem>, FileError> {
    let Err(failure) = write_atomically(path, &write) else { return Ok(None) };
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let mut names = (2..).map(|number| path.with_extension(format!("{number}.{extension}")));
    let other = names.find(|other| other.symlink_metadata().is_err()).unwrap_or_default();
    if write_atomically(&other, write).is_err() {
        return Err(failure);
    }
    let warning = Problem::new(format!("{failure}; `{}` is written in its place", other.display()));
    Ok(Some(warning.help("another program may have the file open: close it there, and rename the new one")))
}

/// Like [`write_atomically`], but syncs the new file to disk before it replaces the old one, so that one of the two
/// survives a power cut.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_temporary_file_is_removed_only_once_its_writer_is_gone() {
        let folder = tempfile::tempdir().unwrap();
        let (path, user_file) = (folder.path().join("frame.csv"), folder.path().join(".lahar-backup"));
        std::fs::write(&user_file, "mine").unwrap();
        let (file, temporary) = temporary_beside(&path).unwrap().keep().unwrap();
        remove_stale_temporaries(&path);
        assert!(temporary.exists());
        drop(file);
        remove_stale_temporaries(&path);
        assert!(!temporary.exists() && user_file.exists());
    }
}

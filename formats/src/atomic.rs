//! Writing a file so that it is either whole or as it was.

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

/// A temporary file's name is these two around some random letters.
const TEMPORARY: [&str; 2] = [".lahar-", ".tmp"];

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new file that stays locked while it is open, so that it can be told from one whose writer was killed.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    tempfile::Builder::new().prefix(TEMPORARY[0]).suffix(TEMPORARY[1]).make_in(folder_of(path), |path| {
        // Opened as any new file is, so that it gets the usual permissions and not a temporary's private ones.
        let file = File::create_new(path)?;
        // If it was taken for abandoned before it was locked, this error has another name tried.
        if file.lock().is_ok() && !path.exists() {
            Err(io::ErrorKind::AlreadyExists.into())
        } else {
            Ok(file)
        }
    })
}

/// Removes the temporary files that killed programs have left in the folder of `path`, as far as it can.
pub fn remove_abandoned_beside(path: &Path) {
    let is_temporary = |name: &str| name.starts_with(TEMPORARY[0]) && name.ends_with(TEMPORARY[1]);
    for entry in folder_of(path).read_dir().into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_temporary)
            && let Ok(file) = File::options().append(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            // A file that stays does no harm beyond the room that it takes.
            let _ = std::fs::remove_file(entry.path());
        }
    }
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

/// Writes a file that another program may be showing. Windows lets no file be replaced while it is open, so it is then
/// written under a new name, and the warning that is returned says which.
///
/// # Errors
///
/// If neither can be written.
pub fn write_or_set_beside(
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

/// The same as [`write_atomically`], but the new file is on the disk before it replaces the old, so a power cut
/// leaves one of them.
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
        let (path, own) = (folder.path().join("frame.csv"), folder.path().join(".lahar-backup"));
        std::fs::write(&own, "mine").unwrap();
        let (file, temporary) = temporary_beside(&path).unwrap().keep().unwrap();
        remove_abandoned_beside(&path);
        assert!(temporary.exists());
        drop(file);
        remove_abandoned_beside(&path);
        assert!(!temporary.exists() && own.exists());
    }
}

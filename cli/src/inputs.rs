//! Prevents a command from overwriting its own input files. `--force` does not override this, because a run cannot
//! regenerate measurements or terrain.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use lahar_core::problem::Problem;

use crate::failure::Failure;

pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// Refuses if any of the files to be written or removed is one of `inputs`.
pub(crate) fn refuse_overwrite(
    inputs: &[PathBuf],
    targets: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<(), Failure> {
    let inputs = HashSet::<_>::from_iter(inputs.iter().filter_map(|input| input.canonicalize().ok()));
    let is_input = |target: &Path| target.canonicalize().is_ok_and(|target| inputs.contains(&target));
    match targets.into_iter().find(|target| is_input(target.as_ref())) {
        None => Ok(()),
        Some(target) => {
            let message = format!("this would replace `{}`, which is an input", target.as_ref().display());
            Err(Problem::new(message).help("write to another place").into())
        }
    }
}

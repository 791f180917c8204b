//! A run's output folder, and keeping it from overwriting another run's results.

use std::path::{Path, PathBuf};

use lahar_core::problem::Problem;
use lahar_core::registry::Registry;
use lahar_formats::outputs::OUTPUTS;
use lahar_formats::{FileError, PROGRAM_VERSION, csv, write_atomically};
use lahar_scenes::Series;

use crate::failure::Failure;

pub(crate) const SCENE_FILE: &str = "resolved.ron";
const VERSION_FILE: &str = "version.txt";
const PROBES_FILE: &str = "probes.csv";
const PROFILES_FILE: &str = "profiles.csv";

/// `stem.extension`, or `stem-2.extension` and so on: the first that does not exist.
pub(crate) fn fresh_path(stem: &str, extension: &str) -> PathBuf {
    let numbered = (2..).map(|number| format!("{stem}-{number}{extension}"));
    let mut paths = [format!("{stem}{extension}")].into_iter().chain(numbered).map(PathBuf::from);
    paths.find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

/// The refusal to replace results.
pub(crate) fn in_the_way(path: &Path) -> Failure {
    let problem = Problem::new(format!("`{}` is there already, from another run", path.display()));
    problem.help("choose another place, or add --force to replace it").into()
}

/// The files in a folder whose names `is_ours`.
pub(crate) fn files_in(folder: &Path, is_ours: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>, FileError> {
    std::fs::create_dir_all(folder).map_err(FileError::doing("make the folder", folder))?;
    let entries = std::fs::read_dir(folder)
        .and_then(Iterator::collect::<Result<Vec<_>, _>>)
        .map_err(FileError::doing("read the folder", folder))?;
    let mut files: Vec<_> = entries
        .iter()
        .filter(|entry| entry.file_name().to_str().is_some_and(&is_ours))
        .map(|entry| entry.path())
        .collect();
    files.sort();
    Ok(files)
}

/// The files of any run in a folder, which is made if it is missing. A user's other files are not among them.
pub(crate) fn results_in(folder: &Path, registry: &Registry) -> Result<Vec<PathBuf>, FileError> {
    files_in(folder, |name| is_result(name, registry))
}

/// The time of the last sample in a folder's probes, s.
pub(crate) fn last_sample(folder: &Path) -> Option<f64> {
    std::fs::read_to_string(folder.join(PROBES_FILE)).ok()?.lines().last()?.split(',').next()?.parse().ok()
}

/// Whether a file of this name would be part of a run's results.
pub(crate) fn is_result(name: &str, registry: &Registry) -> bool {
    let mut outputs = registry
        .names(OUTPUTS.name)
        .into_iter()
        .filter_map(|name| registry.parser(&OUTPUTS, name).ok()?("()").ok());
    [SCENE_FILE, VERSION_FILE, PROBES_FILE, PROFILES_FILE].contains(&name)
        || outputs.any(|output| output.writes(name))
}

/// Removes files, except the ones that the command is reading.
pub(crate) fn remove(files: &[PathBuf], inputs: &[&Path]) -> Result<(), FileError> {
    let mut others = files.iter().filter(|file| !inputs.iter().any(|input| is_same_file(file, input)));
    others.try_for_each(|file| std::fs::remove_file(file).map_err(FileError::doing("remove", file)))
}

pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// Notes what made a folder's results: the resolved scene, and the program's version.
pub(crate) fn describe(folder: &Path, scene: &str) -> Result<(), FileError> {
    write_atomically(&folder.join(SCENE_FILE), |out| out.write_all(scene.as_bytes()))?;
    write_atomically(&folder.join(VERSION_FILE), |out| writeln!(out, "lahar {PROGRAM_VERSION}"))
}

/// Writes a column for each probe, and the profiles of those along lines.
pub(crate) fn write_probes(folder: &Path, probes: &[Series]) -> Result<(), FileError> {
    // A probe that was added when the run was resumed lacks the early samples.
    let times =
        probes.iter().map(|series| &series.time[..]).max_by_key(|times| times.len()).unwrap_or_default();
    let padded =
        |series: &Series| [vec![f64::NAN; times.len() - series.value.len()], series.value.clone()].concat();
    let values: Vec<_> = probes.iter().map(padded).collect();
    let columns = probes.iter().zip(&values).map(|(series, values)| {
        (if series.name == "time" { "time (probe)" } else { &series.name }, &values[..])
    });
    let columns: Vec<_> = [("time", times)].into_iter().chain(columns).collect();
    write_atomically(&folder.join(PROBES_FILE), |out| csv::write_columns(out, &columns))?;

    if probes.iter().all(|series| series.stations.is_empty()) {
        return Ok(());
    }
    let rows = probes.iter().flat_map(|series| {
        let samples = series.time.iter().zip(&series.profiles);
        samples.flat_map(move |(&time, values)| {
            series
                .stations
                .iter()
                .zip(values)
                .map(move |(&distance, &value)| (series.name.as_str(), [time, distance, value]))
        })
    });
    write_atomically(&folder.join(PROFILES_FILE), |out| {
        csv::write_labelled_rows(out, &["probe", "time", "distance", "value"], rows)
    })
}

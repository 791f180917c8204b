//! Writes the probes' samples to CSV files in a run's folder.

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use lahar_formats::{FileError, csv, write_atomically, write_atomically_or_alongside};
use lahar_scenes::Series;

use crate::console;

pub(crate) const PROBES_FILE: &str = "probes.csv";
pub(crate) const PROFILES_FILE: &str = "profiles.csv";
pub(crate) const PROFILES_HEADER: [&str; 4] = ["probe", "time", "distance", "value"];

/// The time of the last sample in a folder's probes, s.
pub(crate) fn last_sample(folder: &Path) -> Option<f64> {
    std::fs::read_to_string(folder.join(PROBES_FILE)).ok()?.lines().last()?.split(',').next()?.parse().ok()
}

/// Writes a table with a column for each probe.
fn write_samples(out: &mut dyn Write, probes: &[Series]) -> io::Result<()> {
    // A probe that was added when the run was resumed lacks the early samples.
    let times =
        probes.iter().map(|series| &series.time[..]).max_by_key(|times| times.len()).unwrap_or_default();
    let padded =
        |series: &Series| [vec![f64::NAN; times.len() - series.value.len()], series.value.clone()].concat();
    let values: Vec<_> = probes.iter().map(padded).collect();
    let columns = probes.iter().zip(&values).map(|(series, values)| {
        (if series.name == "time" { "time (probe)" } else { &series.name }, &values[..])
    });
    csv::write_columns(out, &Vec::from_iter([("time", times)].into_iter().chain(columns)))
}

/// Writes the probes along lines, with a row for each station of each sample.
fn write_profiles(out: &mut dyn Write, probes: &[Series]) -> io::Result<()> {
    let rows = probes.iter().flat_map(|series| {
        let samples = series.time.iter().zip(&series.profiles);
        samples.flat_map(move |(&time, values)| {
            let stations = series.stations.iter().zip(values);
            stations.map(move |(&distance, &value)| (series.name.as_str(), [time, distance, value]))
        })
    });
    csv::write_labelled_rows(out, &PROFILES_HEADER, rows)
}

type WriteProbes = fn(&mut dyn Write, &[Series]) -> io::Result<()>;

/// The files that these probes need, each with the function that writes it.
pub(crate) fn files(probes: &[Series]) -> Vec<(&'static str, WriteProbes)> {
    let mut files: Vec<(_, WriteProbes)> = vec![(PROBES_FILE, write_samples)];
    if probes.iter().any(|series| !series.stations.is_empty()) {
        files.push((PROFILES_FILE, write_profiles));
    }
    files
}

/// Keeps the files up to date during a run, so that a run that is killed still leaves its samples.
pub(crate) struct ProbeFiles<'a> {
    folder: &'a Path,
    due: Instant,
    /// The number of samples written so far.
    samples: usize,
}

impl<'a> ProbeFiles<'a> {
    const MIN_INTERVAL: Duration = Duration::from_millis(250);
    /// The run spends at least this many times as long stepping as writing, so the files are written less often as they
    /// grow.
    const STEP_TO_WRITE_RATIO: u32 = 100;

    pub fn new(folder: &'a Path) -> Self {
        Self { folder, due: Instant::now(), samples: 0 }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }

    /// Writes the samples so far, if an update is due.
    pub fn update(&mut self, probes: &[Series]) {
        if !self.is_due() {
            return;
        }
        let (started, samples) = (Instant::now(), probes.iter().map(|series| series.time.len()).sum());
        if std::mem::replace(&mut self.samples, samples) != samples {
            for (name, write) in files(probes) {
                // A spreadsheet may hold the file open for a while, so errors are ignored here. The final write reports
                // any that remain.
                let _ = write_atomically(&self.folder.join(name), |out| write(out, probes));
            }
        }
        self.due = Instant::now() + Self::MIN_INTERVAL.max(Self::STEP_TO_WRITE_RATIO * started.elapsed());
    }

    /// Writes all samples.
    pub fn finish(self, probes: &[Series]) -> Result<(), FileError> {
        files(probes).into_iter().try_for_each(|(name, write)| {
            let warning = write_atomically_or_alongside(&self.folder.join(name), |out| write(out, probes))?;
            warning.into_iter().for_each(console::warn);
            Ok(())
        })
    }
}

//! Checkpoints: all that a run needs to resume exactly, stored as a single chunk of the container format.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use lahar_core::engine::{Clock, SavedColumn, Snapshot};
use serde::{Deserialize, Serialize};

use crate::atomic::write_durably;
use crate::container::{CHECKPOINT, ChunkHeader, Shuffled, invalid, write_chunk};
use crate::{FileError, PROGRAM_VERSION};

/// One probe's samples. Its fields are fixed by version 1 of the file format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedSeries {
    /// The probe's name.
    pub name: String,
    /// When each sample was taken, s.
    pub time: Vec<f64>,
    /// The samples.
    pub value: Vec<f64>,
    /// For a probe along a line, the values along that line at each sample time.
    pub profiles: Vec<Vec<f64>>,
}

/// The frames that one output has written. Its fields are fixed by version 1 of the file format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OutputProgress {
    /// The output's variant, and a number if the scene has several of it.
    pub name: String,
    /// The time of each frame written, s.
    pub times: Vec<f64>,
}

/// The state of a run between two steps.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The resolved scene, as RON.
    pub scene: String,
    /// The engine's state.
    pub snapshot: Snapshot,
    /// The probes' samples so far.
    pub probes: Vec<SavedSeries>,
    /// The outputs' frames so far.
    pub outputs: Vec<OutputProgress>,
}

/// The layout of version 1 of the file. Postcard stores no field names, so any change here needs a new version.
#[derive(Serialize, Deserialize)]
struct StoredCheckpoint {
    program: String,
    scene: String,
    /// The time in femtoseconds, the number of steps, and the lengths of the last step and of the longest step.
    clock: (u128, u64, f64, f64),
    next_id: u64,
    /// Each column's set, name and components.
    columns: Vec<(String, String, Vec<Shuffled>)>,
    values: Vec<(String, String)>,
    tallies: Vec<(String, Option<String>, u64)>,
    probes: Vec<SavedSeries>,
    outputs: Vec<OutputProgress>,
}

impl Checkpoint {
    /// Writes the checkpoint atomically, and waits until it is on disk.
    ///
    /// # Errors
    ///
    /// If the file cannot be written. Any existing file at `path` is then unchanged.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let Snapshot { clock, next_id, columns, values, tallies, .. } = &self.snapshot;
        let column = |column: &SavedColumn| {
            let components = column.components.iter().map(|bytes| Shuffled::new(column.kind, bytes));
            (column.set.clone(), column.name.clone(), components.collect())
        };
        let stored = StoredCheckpoint {
            program: PROGRAM_VERSION.to_owned(),
            scene: self.scene.clone(),
            clock: (clock.ticks, clock.steps, clock.step_length, clock.longest_step),
            next_id: *next_id,
            columns: columns.iter().map(column).collect(),
            values: values.clone(),
            tallies: tallies.clone(),
            probes: self.probes.clone(),
            outputs: self.outputs.clone(),
        };
        write_durably(path, |out| {
            CHECKPOINT.write(out).and_then(|()| write_chunk(out, clock.time(), &stored))
        })
    }

    /// Reads a checkpoint file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is not a checkpoint, is from a newer Lahar, or is damaged.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let read = || {
            let input = &mut BufReader::new(File::open(path)?);
            CHECKPOINT.expect(input)?;
            Self::from_stored(ChunkHeader::read(input)?.read_payload(input)?)
        };
        read().map_err(FileError::doing("read the checkpoint", path))
    }

    fn from_stored(stored: StoredCheckpoint) -> io::Result<Self> {
        let mut snapshot = Snapshot::default();
        for (set, name, components) in stored.columns {
            let (kinds, components): (Vec<_>, _) =
                components.iter().map(Shuffled::unshuffle).collect::<io::Result<_>>()?;
            let kind = *kinds.first().ok_or_else(|| invalid("a field has no components"))?;
            snapshot.columns.push(SavedColumn { set, name, kind, components });
        }
        let (ticks, steps, step_length, longest_step) = stored.clock;
        snapshot.clock = Clock { ticks, steps, step_length, longest_step };
        (snapshot.next_id, snapshot.values, snapshot.tallies) =
            (stored.next_id, stored.values, stored.tallies);
        Ok(Self { scene: stored.scene, snapshot, probes: stored.probes, outputs: stored.outputs })
    }
}

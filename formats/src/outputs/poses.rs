//! The output that writes the poses of the free bodies as a table.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use lahar_core::engine::Physics;
use lahar_core::parameters;
use lahar_core::problem::Problem;

use super::{Destination, FrameSink, Output, Writer, interval, is_suffix};
use crate::csv::as_text;
use crate::{FileError, Frame};

const HEADER: &str = "time,solid,name,x,y,z,qw,qx,qy,qz,vx,vy,vz,wx,wy,wz,fx,fy,fz,tx,ty,tz";

parameters! {
    /// A row in bodies.csv for each free body at each time. A scene with bodies has this output even if it does not list it.
    pub struct Poses {
        /// The time between rows, s. By default the scene's `sample_every`.
        every: Option<f64> = None,
        /// Rows per simulated second, as an alternative to `every`.
        fps: Option<f64> = None,
    }
}

impl Output for Poses {
    fn interval(&self) -> Result<Option<f64>, Problem> {
        interval(self.every, self.fps)
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        let problem = || Problem::new("the scene has no free body whose pose could be written");
        physics
            .bodies()
            .next()
            .map(drop)
            .ok_or_else(|| problem().help("give a solid a `body`, or remove this output"))
    }

    fn writes(&self, file_name: &str) -> bool {
        file_name.strip_prefix("bodies").and_then(|rest| rest.strip_suffix(".csv")).is_some_and(is_suffix)
    }

    fn writes_within(&self, file_name: &str, suffix: &str, _frames: u64) -> bool {
        file_name == format!("bodies{suffix}.csv")
    }

    fn needs_particles(&self) -> bool {
        false
    }

    fn open(&self, destination: Destination) -> Result<Writer, FileError> {
        let path = destination.folder.join(format!("bodies{}.csv", destination.suffix));
        let writer = open_table(&path, destination.earlier.last().copied())
            .map_err(FileError::doing("write", &path))?;
        let solids = destination.physics.iter().flat_map(|physics| &physics.solids);
        let names =
            solids.map(|solid| as_text(solid.name.as_deref().unwrap_or_default()).into_owned()).collect();
        Ok(Writer::Frames(Box::new(PoseTable { path, writer, names })))
    }
}

/// Opens the table for more rows. If a run is resumed, the rows up to the time `resumed_at`, s, are kept.
fn open_table(path: &Path, resumed_at: Option<f64>) -> io::Result<csv::Writer<File>> {
    let file = File::options().create(true).read(true).append(true).open(path)?;
    let (mut reader, mut row, mut kept) = (csv::Reader::from_reader(&file), csv::StringRecord::new(), 0);
    while let Some(last) = resumed_at
        && reader.read_record(&mut row).unwrap_or(false)
        && row[0].parse().is_ok_and(|time: f64| time <= last)
    {
        kept = reader.position().byte();
    }
    file.set_len(kept)?;
    let mut writer = csv::Writer::from_writer(file);
    if kept == 0 {
        writer.write_record(HEADER.split(','))?;
    }
    Ok(writer)
}

struct PoseTable {
    path: PathBuf,
    writer: csv::Writer<File>,
    /// The name of each solid, or an empty string.
    names: Vec<String>,
}

impl PoseTable {
    fn write_rows(&mut self, frame: &Frame) -> io::Result<()> {
        for (solid, body) in frame.bodies() {
            let vectors = [
                body.rotation.xyz(),
                body.velocity.linear,
                body.velocity.angular,
                body.load.linear,
                body.load.angular,
            ];
            let numbers = body.position.to_array().into_iter().chain([body.rotation.w]);
            let numbers = numbers.chain(vectors.into_iter().flat_map(|vector| vector.to_array()));
            let labels = [
                format!("{:?}", frame.time),
                solid.to_string(),
                self.names.get(solid).cloned().unwrap_or_default(),
            ];
            self.writer
                .write_record(labels.into_iter().chain(numbers.map(|number| format!("{number:?}"))))?;
        }
        self.writer.flush()
    }
}

impl FrameSink for PoseTable {
    fn write(&mut self, frame: &Frame) -> Result<(), FileError> {
        self.write_rows(frame).map_err(FileError::doing("write", &self.path))
    }
}

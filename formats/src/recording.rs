//! A run's frames in one file: a chunk with the scene, a chunk for each frame, and an end mark.
//!
//! Frames are lossless and independent, and each chunk's header says where the next chunk begins. So any frame can be
//! reached with one seek, and a file truncated by a crash is readable up to its last complete frame.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::container::{ChunkHeader, RECORDING, Shuffled, invalid, write_chunk, write_end};
use crate::{FileError, Frame, FrameField, PROGRAM_VERSION, Values, write_atomically};

/// The first chunk in version 1. Postcard stores no field names, so any change here needs a new version.
#[derive(Serialize, Deserialize)]
struct StoredScene {
    program: String,
    scene: String,
}

/// A frame's chunk in version 1.
#[derive(Serialize, Deserialize)]
struct StoredFrame {
    step: u64,
    count: u64,
    /// Each field's name, unit, components and numbers.
    fields: Vec<(String, String, u8, Shuffled)>,
    probes: Vec<(String, f64)>,
}

/// Separates the name of a companion set from the name of its field.
const SET_SEPARATOR: char = '\t';

impl StoredFrame {
    fn new(frame: &Frame) -> Self {
        let companions = frame.companions.iter().map(|(set, frame)| (format!("{set}{SET_SEPARATOR}"), frame));
        let fields = [(String::new(), frame)].into_iter().chain(companions).flat_map(|(prefix, frame)| {
            frame.fields.iter().map(move |field| {
                let numbers = Shuffled::new(field.values.kind(), field.values.bytes());
                (format!("{prefix}{}", field.name), field.unit.clone(), field.components as u8, numbers)
            })
        });
        Self {
            step: frame.step,
            count: frame.count as u64,
            fields: fields.collect(),
            probes: frame.probes.clone(),
        }
    }

    fn into_frame(self, time: f64) -> io::Result<Frame> {
        let empty = |count| Frame {
            time,
            step: self.step,
            count,
            fields: Vec::new(),
            probes: Vec::new(),
            companions: Vec::new(),
        };
        let mut frame = Frame { probes: self.probes, ..empty(self.count as usize) };
        for (name, unit, components, numbers) in self.fields {
            let ((kind, bytes), components) = (numbers.unshuffle()?, usize::from(components));
            let length = bytes.len() / kind.bytes();
            let (owner, name) = match name.split_once(SET_SEPARATOR) {
                None => (&mut frame, name.as_str()),
                Some((set, name)) => {
                    let known = frame.companions.iter().position(|(other, _)| other == set);
                    let index = known.unwrap_or(frame.companions.len());
                    frame
                        .companions
                        .extend(known.is_none().then(|| (set.to_owned(), empty(length / components.max(1)))));
                    (&mut frame.companions[index].1, name)
                }
            };
            if ![1, 3].contains(&components) || Some(length) != owner.count.checked_mul(components) {
                return Err(invalid(format!("its field {name:?} has the wrong length")));
            }
            owner.fields.push(FrameField {
                name: name.to_owned(),
                unit,
                components,
                values: Values::from_bytes(kind, &bytes),
            });
        }
        if frame.field("position").is_none_or(|position| position.components != 3) {
            return Err(invalid("a frame has no positions"));
        }
        Ok(frame)
    }
}

/// A recording, open for reading.
pub struct Recording {
    path: PathBuf,
    file: File,
    scene: String,
    times: Vec<f64>,
    /// The file offset of each frame's chunk, followed by the offset of the end of the last one.
    offsets: Vec<u64>,
    is_complete: bool,
}

impl Recording {
    /// Whether a file begins with a recording's magic bytes, whatever its name.
    pub fn is_recording(path: &Path) -> bool {
        path.is_file() && File::open(path).is_ok_and(|mut file| RECORDING.is_at_start_of(&mut file))
    }

    /// Opens a recording and finds its frames.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is not a recording, is from a newer Lahar, or its beginning is damaged.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let open = || {
            let mut file = File::open(path)?;
            RECORDING.expect(&mut file)?;
            let stored: StoredScene = ChunkHeader::read(&mut file)?.read_payload(&mut file)?;
            let offsets = vec![file.stream_position()?];
            let mut recording = Self {
                path: path.to_owned(),
                file,
                scene: stored.scene,
                times: Vec::new(),
                offsets,
                is_complete: false,
            };
            recording.find_frames()?;
            Ok(recording)
        };
        open().map_err(FileError::doing("read the recording", path))
    }

    fn find_frames(&mut self) -> io::Result<()> {
        let size = self.file.metadata()?.len();
        while let Ok(header) = ChunkHeader::read(&mut self.file) {
            let end = self.file.stream_position()?.saturating_add(header.length);
            self.is_complete = header.length == 0;
            if self.is_complete || end > size || !header.time.is_finite() {
                break;
            }
            self.times.push(header.time);
            self.offsets.push(self.file.seek(SeekFrom::Start(end))?);
        }
        // After a power cut, the last frames can have their full length but invalid contents.
        while !self.is_complete
            && self.times.len().checked_sub(1).is_some_and(|last| self.frame(last).is_err())
        {
            self.times.pop();
            self.offsets.pop();
        }
        Ok(())
    }

    /// The resolved scene of the run, as RON.
    pub fn scene(&self) -> &str {
        &self.scene
    }

    /// The time of each frame, s.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// Whether the recording was closed properly. If not, it is still being written, or is truncated or damaged after
    /// its last readable frame.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Reads one frame.
    ///
    /// # Errors
    ///
    /// If there is no such frame, or it is damaged.
    pub fn frame(&mut self, index: usize) -> Result<Frame, FileError> {
        let mut read = || {
            let time = *self.times.get(index).ok_or_else(|| invalid("there is no such frame"))?;
            self.file.seek(SeekFrom::Start(self.offsets[index]))?;
            ChunkHeader::read(&mut self.file)?.read_payload::<StoredFrame>(&mut self.file)?.into_frame(time)
        };
        let in_frame = |error: io::Error| io::Error::new(error.kind(), format!("at frame {index}, {error}"));
        read().map_err(in_frame).map_err(FileError::doing("read the recording", &self.path))
    }
}

/// A recording being written.
pub struct RecordingWriter {
    path: PathBuf,
    file: File,
}

impl RecordingWriter {
    /// Begins a recording of a scene, given as RON.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn create(path: &Path, scene: &str) -> Result<Self, FileError> {
        let stored = StoredScene { program: PROGRAM_VERSION.to_owned(), scene: scene.to_owned() };
        write_atomically(path, |out| RECORDING.write(out).and_then(|()| write_chunk(out, 0.0, &stored)))?;
        Self::append(path, f64::INFINITY)
    }

    /// Reopens a recording to append to it. Frames later than `time`, s, are discarded.
    ///
    /// # Errors
    ///
    /// If the file is not a recording, or cannot be written.
    pub fn append(path: &Path, time: f64) -> Result<Self, FileError> {
        let recording = Recording::open(path)?;
        let end = recording.offsets[recording.times.partition_point(|&other| other <= time)];
        let file = File::options().append(true).open(path).and_then(|file| file.set_len(end).map(|()| file));
        Ok(Self { path: path.to_owned(), file: file.map_err(FileError::doing("write", path))? })
    }

    /// Adds a frame.
    ///
    /// # Errors
    ///
    /// If it cannot be written. The frames before it stay readable.
    pub fn write(&mut self, frame: &Frame) -> Result<(), FileError> {
        write_chunk(&mut self.file, frame.time, &StoredFrame::new(frame))
            .map_err(FileError::doing("write", &self.path))
    }

    /// Marks the recording as complete.
    ///
    /// # Errors
    ///
    /// If the mark cannot be written.
    pub fn finish(mut self) -> Result<(), FileError> {
        write_end(&mut self.file).map_err(FileError::doing("write", &self.path))
    }
}

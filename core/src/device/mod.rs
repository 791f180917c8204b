//! Running a graph on another device, such as a GPU.
//!
//! Stages that are data become [`Work`], which a [`Device`] records and runs in its own time. Columns stay there. Whoever
//! reads one on the host gets a copy first, and whatever the host writes is sent before the device next needs it. So a
//! [`Task`](crate::graph::Task) still works, at the price of those copies.

#[doc(hidden)]
pub mod host;
pub(crate) mod link;
pub(crate) mod placement;
mod territory;

use std::any::Any;
use std::fmt;
use std::sync::Arc;

pub use territory::Occupancy;
pub(crate) use territory::{TRAVEL, Territory};

use self::host::{Host, HostColumn, Place};
use crate::graph::Timing;
use crate::maps::program::{Program, SharedNumbers};
use crate::pairs::traced::Sum;
use crate::particles::Set;
use crate::problem::Problem;

/// What a stage is, as data.
#[doc(hidden)]
#[derive(Clone)]
pub enum Work {
    /// A map or a reduction.
    Map(Arc<Program>),
    /// Pair sums that share a traversal.
    Sums(Vec<Sum>),
    /// A set's sort, which need not carry these columns along.
    Sort(Set, Vec<Place>),
    /// One after another.
    Sequence(Vec<Work>),
    /// Over and over, while a flag is true.
    Iterate(SharedNumbers, Box<Work>),
    /// If a flag is true, nothing more is done until the host has looked.
    HaltIf(SharedNumbers),
}

impl Work {
    /// Visits it and all its parts.
    pub fn visit<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Sequence(parts) => parts.iter().for_each(|part| part.visit(visit)),
            Self::Iterate(_, body) => body.visit(visit),
            _ => {}
        }
    }

    /// Whether it or any part of it passes a test.
    pub fn any(&self, test: impl Fn(&Self) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |part| found |= test(part));
        found
    }
}

impl fmt::Debug for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Work")
    }
}

/// What a device is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// Its name, as its driver gives it.
    pub name: String,
    /// The interface through which it is used: `vulkan`, `metal` or `dx12`.
    pub backend: String,
    /// Whether it is only a driver that runs on the processor.
    pub software: bool,
}

impl DeviceInfo {
    /// See the fields.
    pub fn new(name: String, backend: String, software: bool) -> Self {
        Self { name, backend, software }
    }
}

/// What has passed between the host and a device.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The shaders that were launched.
    pub dispatches: u64,
    /// The times that the host waited for the device.
    pub waits: u64,
    /// The bytes that were copied, either way.
    pub bytes: u64,
}

/// What the host cannot see for itself while a device takes several steps. The device stops before a step if any fails.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Horizon {
    /// The time that is left after the first step, s.
    pub seconds: f64,
    /// The shortest step that is sound, s.
    pub shortest_step: f64,
    /// The most that [`Host::travel`] may be, m.
    pub travel: f64,
}

/// A back end. It may put work off, and carry it out when the host asks for a result.
///
/// Once it has [failed](Self::failure), its methods do nothing.
#[doc(hidden)]
pub trait Device: Any + Send {
    /// What it is.
    fn info(&self) -> &DeviceInfo;

    /// Learns of all the work that it may be given.
    ///
    /// # Errors
    ///
    /// If some is beyond it.
    fn prepare(&mut self, host: &Host, work: &Work) -> Result<(), Problem>;

    /// Checks that it could hold so many liquid particles.
    ///
    /// # Errors
    ///
    /// If it could not.
    fn check_room(&self, host: &Host, particles: usize) -> Result<(), Problem>;

    /// Begins the step that the host's clock has just advanced to.
    fn begin(&mut self, host: &Host, horizon: Horizon);

    /// Begins a further step, whose length only the device knows.
    fn go_on(&mut self, host: &Host);

    /// Takes on work.
    fn run(&mut self, host: &Host, work: &Work);

    /// Makes sure that every loop has run to its end, before the host changes anything.
    fn finish_loops(&mut self, host: &Host);

    /// Waits for all work, and returns the lengths, s, of the further steps that were taken.
    fn finish(&mut self, host: &Host) -> Vec<f64>;

    /// Brings the host's copies of columns up to date.
    fn download(&mut self, host: &Host, columns: &[HostColumn]);

    /// Brings the host's copy of a shared value up to date, and notes whether the host is about to change it.
    fn share(&mut self, host: &Host, place: Place, will_change: bool);

    /// What has gone wrong with it, if anything.
    fn failure(&self) -> Option<String>;

    /// The traffic so far.
    fn traffic(&self) -> Traffic;

    /// The bytes of its memory that are in use.
    fn memory(&self) -> u64;

    /// The time in each of its kernels, if that is being measured. It then starts again from zero if `reset`.
    fn timings(&mut self, reset: bool) -> Vec<Timing>;
}

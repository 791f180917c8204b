//! Running the stages on another device, such as a GPU.
//!
//! Maps, reductions and pair sums run on the device, and their columns stay there. A column is downloaded when the host
//! reads it, and a column that the host writes is uploaded before the device next needs it. So a
//! [`Task`](crate::graph::Task) still works, at the cost of those copies.
//!
//! A host program needs only [`DeviceInfo`] and [`Traffic`], which describe the device of a run. A boundary method that
//! samples walls near the liquid uses [`Occupancy`], which needs no download. The interface that a back end implements
//! is internal to Lahar.

#[doc(hidden)]
pub mod host;
pub(crate) mod link;
mod liquid_region;
pub(crate) mod placement;

use std::any::Any;
use std::fmt;
use std::sync::Arc;

pub use liquid_region::Occupancy;
pub(crate) use liquid_region::{LiquidRegion, TRAVEL};

use self::host::{Host, HostColumn, Place};
use crate::graph::Timing;
use crate::maps::ResultantFields;
use crate::maps::program::{Program, SharedNumbers};
use crate::pairs::traced::Sum;
use crate::particles::Set;
use crate::problem::Problem;

/// A description of a stage that a [`Device`] can record and run.
#[doc(hidden)]
#[derive(Clone)]
pub enum Work {
    /// A map or a reduction.
    Map(Arc<Program>),
    /// Pair sums that share a traversal.
    Sums(Vec<Sum>),
    /// The sums of a vector and of its moment over groups of particles.
    Resultant(Arc<ResultantFields>),
    /// The sort of a set, with the columns that it need not reorder.
    Sort(Set, Vec<Place>),
    /// Parts that run one after another.
    Sequence(Vec<Work>),
    /// A body that is repeated while a flag is true.
    Iterate(SharedNumbers, Box<Work>),
    /// If the flag is true, the device does no more work until the host has checked on it.
    HaltIf(SharedNumbers),
}

impl Work {
    /// Visits this work and, recursively, all its parts.
    pub fn visit<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Sequence(parts) => parts.iter().for_each(|part| part.visit(visit)),
            Self::Iterate(_, body) => body.visit(visit),
            _ => {}
        }
    }

    /// Whether `test` is true for this work or for any of its parts.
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

/// A description of a device.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// Its name, as its driver gives it.
    pub name: String,
    /// The interface through which it is used: `vulkan`, `metal` or `dx12`.
    pub backend: String,
    /// Whether the device is a software implementation that runs on the CPU.
    pub software: bool,
}

impl DeviceInfo {
    /// Describes a device by its name, its interface, and whether it is a software implementation.
    pub fn new(name: String, backend: String, software: bool) -> Self {
        Self { name, backend, software }
    }
}

/// Counts of the communication between the host and a device.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The number of shader dispatches.
    pub dispatches: u64,
    /// The number of times that the host waited for the device.
    pub waits: u64,
    /// The number of bytes copied, in either direction.
    pub bytes: u64,
}

/// The limits that a device checks on the host's behalf while it takes several steps. It stops before a step that would
/// break any of them.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct MultiStepLimits {
    /// The time that is left after the first step, s.
    pub seconds: f64,
    /// The shortest time step allowed, s.
    pub shortest_step: f64,
    /// The maximum value of [`Host::travel`], m.
    pub travel: f64,
}

/// A back end that runs [`Work`]. It may defer the work until the host asks for a result.
///
/// Once it has [failed](Self::failure), its methods do nothing.
#[doc(hidden)]
pub trait Device: Any + Send {
    /// The device's description.
    fn info(&self) -> &DeviceInfo;

    /// Prepares for all the work that the device may be given during the run.
    ///
    /// # Errors
    ///
    /// If the device cannot run part of the work.
    fn prepare(&mut self, host: &Host, work: &Work) -> Result<(), Problem>;

    /// Checks that the device can hold this many liquid particles.
    ///
    /// # Errors
    ///
    /// If they would not fit.
    fn check_capacity(&self, host: &Host, particles: usize) -> Result<(), Problem>;

    /// Begins the step that the host's clock has just advanced to.
    fn begin(&mut self, host: &Host, limits: MultiStepLimits);

    /// Begins a further step, whose length only the device knows.
    fn begin_next(&mut self, host: &Host);

    /// Submits work.
    fn run(&mut self, host: &Host, work: &Work);

    /// Makes sure that every loop has run to its end, before the host changes anything.
    fn finish_loops(&mut self, host: &Host);

    /// Waits for all work, and returns the lengths, s, of the further steps that were taken.
    fn finish(&mut self, host: &Host) -> Vec<f64>;

    /// Brings the host's copies of columns up to date.
    fn download(&mut self, host: &Host, columns: &[HostColumn]);

    /// Brings the host's copy of a shared value up to date. `will_change` says that the host is about to write to it.
    fn sync_shared(&mut self, host: &Host, place: Place, will_change: bool);

    /// The reason why the device has failed, if it has.
    fn failure(&self) -> Option<String>;

    /// The traffic so far.
    fn traffic(&self) -> Traffic;

    /// The device memory in use, in bytes.
    fn memory(&self) -> u64;

    /// The time spent in each shader, if that is being measured. If `reset` is true, the times then restart from zero.
    fn timings(&mut self, reset: bool) -> Vec<Timing>;
}

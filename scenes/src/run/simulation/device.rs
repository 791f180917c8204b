//! What a simulation reports about its GPU.

use lahar_core::device::{DeviceInfo, Traffic};
use lahar_core::engine::{Divergence, Engine};

use crate::run::Simulation;

impl Simulation {
    /// The GPU that the simulation runs on, or `None` for the CPU.
    pub fn device(&self) -> Option<DeviceInfo> {
        self.stepper.engine.device()
    }

    /// With a GPU, the stages that need particles on the host in every step in which they run.
    pub fn on_host(&self) -> Vec<String> {
        self.stepper.engine.schedule().on_host()
    }

    /// The data copied to and from a GPU during steps. Reads by probes and outputs between steps are not counted.
    pub fn traffic(&self) -> Option<Traffic> {
        self.stepper.engine.traffic()
    }

    /// The bytes of a GPU's memory that the run takes.
    pub fn device_memory(&self) -> Option<u64> {
        self.stepper.engine.device_memory()
    }

    /// Copies the whole state from a GPU. Reading the [`state`](Self::state) copies what it needs automatically, but
    /// cannot report a lost device. So call this before you keep a [`frame`](Self::frame) or a
    /// [`checkpoint`](Self::checkpoint).
    ///
    /// # Errors
    ///
    /// If the device has failed. The state is then not to be trusted.
    pub fn synchronise(&self) -> Result<(), Divergence> {
        self.stepper.engine.synchronise()
    }

    /// The engine, for a program that draws from a GPU's buffers.
    #[doc(hidden)]
    pub fn engine(&self) -> &Engine {
        &self.stepper.engine
    }
}

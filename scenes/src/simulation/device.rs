//! What a running scene can tell of its GPU.

use lahar_core::device::{DeviceInfo, Traffic};
use lahar_core::engine::Engine;

use crate::{Divergence, Simulation};

impl Simulation {
    /// The device that it runs on, unless that is the processor.
    pub fn device(&self) -> Option<DeviceInfo> {
        self.run.engine.device()
    }

    /// With a GPU, the stages that need particles on the host in every step in which they run.
    pub fn on_host(&self) -> Vec<String> {
        self.run.engine.schedule().on_host()
    }

    /// What has passed to and from a GPU in steps. What probes and outputs read between steps is not counted.
    pub fn traffic(&self) -> Option<Traffic> {
        self.run.engine.traffic()
    }

    /// The bytes of a GPU's memory that the run takes.
    pub fn device_memory(&self) -> Option<u64> {
        self.run.engine.device_memory()
    }

    /// Copies the whole state from a GPU. Reading the [`state`](Self::state) copies what it needs by itself, but cannot report
    /// a lost device. So call this before you keep a [`frame`](Self::frame) or a [`checkpoint`](Self::checkpoint).
    ///
    /// # Errors
    ///
    /// If the device has failed. The state is then not to be trusted.
    pub fn synchronise(&self) -> Result<(), Divergence> {
        self.run.engine.synchronise()
    }

    /// The engine, for a program that draws from a GPU's buffers.
    #[doc(hidden)]
    pub fn engine(&self) -> &Engine {
        &self.run.engine
    }
}

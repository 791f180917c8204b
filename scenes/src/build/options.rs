//! Options for how a scene is run, as opposed to what it simulates.

use std::num::NonZeroUsize;

use lahar_core::engine::Engine;
use lahar_core::lanes::Simd;
use lahar_core::problem::Problem;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::device::Device;
use crate::read::Diagnostic;

/// How to run a scene. Only the device can change a result, and only by rounding.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The number of threads. By default, one for each core.
    pub threads: NonZeroUsize,
    /// The instruction set. By default the widest.
    pub simd: Simd,
    /// The memory limit in bytes, above which a scene is refused. By default the machine's memory, or the job's limit.
    pub memory: Option<u64>,
    /// The device to compute on. By default the CPU.
    pub device: Device,
    /// Whether a GPU times each of its compute kernels, which slows it a little. Off by default.
    pub times_kernels: bool,
}

impl Default for Options {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        Self {
            threads,
            simd: Simd::widest(),
            memory: lahar_formats::memory::available(),
            device: Device::Cpu,
            times_kernels: false,
        }
    }
}

impl Options {
    /// Starts the thread pool.
    pub(crate) fn pool(&self) -> Result<ThreadPool, Diagnostic> {
        let refusal = |error| {
            Problem::new(format!("cannot start {} threads: {error}", self.threads)).help("use fewer").into()
        };
        ThreadPoolBuilder::new().num_threads(self.threads.get()).build().map_err(refusal)
    }

    /// Moves an engine to the chosen device, which must have room for `particles` liquid particles.
    pub(crate) fn attach(&self, engine: &mut Engine, particles: usize) -> Result<(), Problem> {
        self.device.attach(engine, particles, self.times_kernels)
    }
}

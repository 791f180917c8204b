//! The choice of the device that a run computes on.

use std::fmt;
use std::str::FromStr;

use lahar_core::device::DeviceInfo;
use lahar_core::engine::Engine;
use lahar_core::problem::Problem;

/// The device that a run computes on. As text it is `cpu`, `gpu` or `gpu:N`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The processor.
    #[default]
    Cpu,
    /// The adapter with this index among the [`adapters`](Self::adapters). The best is 0.
    Gpu(usize),
}

#[cfg(feature = "gpu")]
use lahar_gpu::{Gpu, adapters};

/// A placeholder for the adapter in a build without the feature `gpu`.
#[cfg(not(feature = "gpu"))]
enum Gpu {}

#[cfg(not(feature = "gpu"))]
impl Gpu {
    fn open(_: usize) -> Result<Self, Problem> {
        Err(Problem::new("this build cannot run on a GPU")
            .help("build it with the feature `gpu`, or use `--device cpu`"))
    }

    fn info(&self) -> &DeviceInfo {
        match *self {}
    }

    fn attach(&self, _: &mut Engine, _: usize, _: bool) -> Result<(), Problem> {
        match *self {}
    }
}

#[cfg(not(feature = "gpu"))]
fn adapters() -> Vec<DeviceInfo> {
    Vec::new()
}

impl Device {
    /// This machine's GPU adapters, the best first. A build without the feature `gpu` has none.
    pub fn adapters() -> Vec<DeviceInfo> {
        adapters()
    }

    /// Opens the device's adapter and describes it. Returns `None` for the CPU, which needs no adapter.
    ///
    /// # Errors
    ///
    /// If there is no such adapter, or it cannot be opened.
    pub fn open(self) -> Result<Option<DeviceInfo>, Problem> {
        Ok(self.gpu()?.map(|gpu| gpu.info().clone()))
    }

    /// Moves an engine to this device, which must have room for `particles` liquid particles.
    pub(super) fn attach(
        self,
        engine: &mut Engine,
        particles: usize,
        times_kernels: bool,
    ) -> Result<(), Problem> {
        self.gpu()?.map_or(Ok(()), |gpu| gpu.attach(engine, particles, times_kernels))
    }

    fn gpu(self) -> Result<Option<Gpu>, Problem> {
        match self {
            Self::Cpu => Ok(None),
            Self::Gpu(index) => Gpu::open(index).map(Some),
        }
    }
}

impl FromStr for Device {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.trim().to_ascii_lowercase();
        match (name.as_str(), name.strip_prefix("gpu:").and_then(|index| index.parse().ok())) {
            ("cpu", _) => Ok(Self::Cpu),
            ("gpu", _) => Ok(Self::Gpu(0)),
            (_, Some(index)) => Ok(Self::Gpu(index)),
            _ => Err("a device is `cpu`, `gpu`, or `gpu:N` with an index from `lahar devices`".to_owned()),
        }
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cpu => f.write_str("cpu"),
            Self::Gpu(index) => write!(f, "gpu:{index}"),
        }
    }
}

//! The particles of a GPU run. They stay in GPU memory as long as they are drawn as points.

use std::sync::{Arc, OnceLock};

use glam::Vec3;
use lahar_core::engine::State;
use lahar_gpu::DeviceSnapshot;

use super::cloud::{FieldData, PointCloud};

/// The approximate number of particles copied to the host in order to choose the colour range.
const SAMPLE_SIZE: usize = 8192;

/// A copy of the particles in GPU memory, with a sample of them on the host.
pub(crate) struct Resident {
    pub device_snapshot: DeviceSnapshot,
    /// A sample of the particles, with all their fields, and the complete companion sets.
    pub sample: Arc<PointCloud>,
    all_particles: OnceLock<Arc<PointCloud>>,
}

fn read(
    device_snapshot: &DeviceSnapshot,
    max_count: usize,
    companions: Vec<(String, PointCloud)>,
) -> Option<PointCloud> {
    let mut fields = device_snapshot.read(max_count)?.into_iter();
    let (_, position) = fields.next()?;
    let offsets =
        (0..position[0].len()).map(|index| Vec3::from([0, 1, 2].map(|axis| position[axis][index]))).collect();
    let fields = fields.map(|(info, columns)| FieldData {
        name: info.name.to_owned(),
        unit: info.unit.to_owned(),
        columns,
    });
    Some(PointCloud { origin: device_snapshot.origin, offsets, fields: fields.collect(), companions })
}

impl Resident {
    /// Returns `None` if there are no particles, or if the device has failed.
    pub fn new(device_snapshot: DeviceSnapshot, state: &State) -> Option<Self> {
        let sample = Arc::new(read(&device_snapshot, SAMPLE_SIZE, PointCloud::companions_of(state))?);
        let all_particles =
            if device_snapshot.count() <= SAMPLE_SIZE { Arc::clone(&sample).into() } else { OnceLock::new() };
        Some(Self { device_snapshot, sample, all_particles })
    }

    /// All the particles on the host, as needed to draw a surface, a volume or a glow. The first call downloads them.
    pub fn all_particles(&self) -> &Arc<PointCloud> {
        self.all_particles.get_or_init(|| {
            let all_particles = read(&self.device_snapshot, usize::MAX, self.sample.companions.clone());
            all_particles.map_or_else(|| Arc::clone(&self.sample), Arc::new)
        })
    }
}

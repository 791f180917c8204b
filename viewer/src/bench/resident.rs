//! The particles of a run on a GPU, which stay there for as long as they are drawn as points.

use std::sync::{Arc, OnceLock};

use glam::Vec3;
use lahar_core::engine::State;
use lahar_gpu::Portrait;

use super::cloud::{Cloud, Quantity};

/// About how many particles the host takes, to choose the range of the colours.
const SAMPLE: usize = 8192;

pub(crate) struct Resident {
    pub portrait: Portrait,
    /// A few of the particles, with all their fields and all the companions.
    pub sample: Arc<Cloud>,
    whole: OnceLock<Arc<Cloud>>,
}

fn read(portrait: &Portrait, most: usize, companions: Vec<(String, Cloud)>) -> Option<Cloud> {
    let mut fields = portrait.read(most)?.into_iter();
    let (_, position) = fields.next()?;
    let offsets =
        (0..position[0].len()).map(|index| Vec3::from([0, 1, 2].map(|axis| position[axis][index]))).collect();
    let quantities = fields.map(|(info, columns)| Quantity {
        name: info.name.to_owned(),
        unit: info.unit.to_owned(),
        columns,
    });
    Some(Cloud { origin: portrait.origin, offsets, quantities: quantities.collect(), companions })
}

impl Resident {
    /// Nothing if there are no particles, or the device has failed.
    pub fn new(portrait: Portrait, state: &State) -> Option<Self> {
        let sample = Arc::new(read(&portrait, SAMPLE, Cloud::companions_of(state))?);
        let whole = if portrait.count() <= SAMPLE { Arc::clone(&sample).into() } else { OnceLock::new() };
        Some(Self { portrait, sample, whole })
    }

    /// All the particles, on the host, for a surface, a volume or a glow. The first call copies them there.
    pub fn whole(&self) -> &Arc<Cloud> {
        self.whole.get_or_init(|| {
            let whole = read(&self.portrait, usize::MAX, self.sample.companions.clone());
            whole.map_or_else(|| Arc::clone(&self.sample), Arc::new)
        })
    }
}

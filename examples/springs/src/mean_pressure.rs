//! A probe of the pressure, averaged over all particles.

use lahar::prelude::*;

parameters! {
    /// The mean pressure, Pa.
    pub struct MeanPressure {}
}

impl Probe for MeanPressure {
    fn unit(&self) -> &'static str {
        "Pa"
    }

    fn measure(&self, state: &State) -> f64 {
        let pressure = &*state.read(PRESSURE);
        // A scene may begin with no liquid, and a probe must then give zero.
        parallel::sum(pressure.len(), |i| f64::from(pressure.get(i))) / pressure.len().max(1) as f64
    }
}

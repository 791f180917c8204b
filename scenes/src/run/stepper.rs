//! The engine together with the probes and the monitor that observe it between steps.

use lahar_core::engine::{Divergence, Engine, Interval};
use lahar_core::registry::Probe;

use super::Series;
use super::monitor::Monitor;
use crate::build::PipelineProperties;

pub(super) struct Stepper {
    pub engine: Engine,
    pub probes: Vec<Box<dyn Probe>>,
    pub series: Vec<Series>,
    pub interval: Interval,
    pub step_seconds: f64,
    pub steps: u64,
    pub monitor: Monitor,
    pub properties: PipelineProperties,
}

impl Stepper {
    /// Lets the monitor observe the state, if an observation is due.
    pub fn observe(&mut self) -> Result<(), Divergence> {
        if self.engine.state().has_reached(self.monitor.next_observation()) {
            self.monitor.observe(&self.engine.state());
            self.engine.check_device()?;
        }
        Ok(())
    }

    pub fn sample(&mut self) -> Result<(), Divergence> {
        let state = self.engine.state();
        if !state.is_due(self.interval) {
            return Ok(());
        }
        for (probe, series) in self
            .probes
            .iter()
            .zip(&mut self.series)
            .filter(|(_, series)| series.time.last() != Some(&state.time()))
        {
            let value = probe.measure(&state);
            let profile = (!series.stations.is_empty()).then(|| probe.measure_along(&state));
            self.engine.check_device()?;
            if !value.is_finite() {
                self.engine.check_finite()?;
                let stage = format!("probe {}", series.name);
                let mut divergence =
                    Divergence::new(&state, stage, "its value is not a finite number".to_owned());
                divergence.advice =
                    "the particles are sound; a probe must give zero where it has no liquid to measure";
                return Err(divergence);
            }
            series.time.push(state.time());
            series.value.push(value);
            series.profiles.extend(profile);
        }
        Ok(())
    }
}

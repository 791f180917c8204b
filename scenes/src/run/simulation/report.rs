//! A simulation's warnings and energy balance.

use super::Simulation;
use crate::read::Diagnostic;
use crate::run::EnergyBalance;
use crate::run::stepper::Stepper;

impl Simulation {
    /// The problems that the run has detected so far, each with its magnitude and a remedy: compression, spurious
    /// energy gain, voids, a gentle flow that is being damped away, and so on. A sound run has none.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let (state, Stepper { monitor, properties, .. }) = (self.state(), &self.stepper);
        let found = self.pool.install(|| monitor.including(&state).warnings(&state, properties));
        found.into_iter().map(|problem| Diagnostic::from(problem).into_warning()).collect()
    }

    /// The largest volume of voids in a flow that began with no free surface, as a fraction of the liquid's volume.
    pub(crate) fn void_fraction(&self) -> f64 {
        self.stepper.monitor.void_fraction()
    }

    /// The warnings that the [blueprint](crate::Blueprint::warnings) raised before the run began.
    pub fn scene_warnings(&self) -> &[Diagnostic] {
        &self.scene_warnings
    }

    /// Where the liquid's mechanical energy has come from and gone.
    pub fn energy_balance(&self) -> EnergyBalance {
        let (state, Stepper { monitor, properties, .. }) = (self.state(), &self.stepper);
        self.pool.install(|| monitor.including(&state).energy_balance(&state, properties))
    }
}

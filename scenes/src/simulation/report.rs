//! What a run has to say of itself.

use super::{Run, Simulation};
use crate::{Diagnostic, EnergyBalance};

impl Simulation {
    /// What the run has found wrong so far, each with its figure and its cure: compression, energy from nowhere, voids, a gentle
    /// flow that is being damped away, and so on. A sound run has none.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let (state, Run { watch, promises, .. }) = (self.state(), &self.run);
        let found = self.pool.install(|| watch.up_to(&state).warnings(&state, promises));
        found.into_iter().map(|problem| Diagnostic::from(problem).into_warning()).collect()
    }

    /// The greatest volume of voids in a flow that began full, over the liquid's.
    pub(crate) fn void_share(&self) -> f64 {
        self.run.watch.void_share()
    }

    /// What its [blueprint](crate::Blueprint::warnings) warned of before it began.
    pub fn scene_warnings(&self) -> &[Diagnostic] {
        &self.scene_warnings
    }

    /// Where the liquid's mechanical energy has come from and gone.
    pub fn energy_balance(&self) -> EnergyBalance {
        let (state, Run { watch, promises, .. }) = (self.state(), &self.run);
        self.pool.install(|| watch.up_to(&state).energy_balance(&state, promises))
    }
}

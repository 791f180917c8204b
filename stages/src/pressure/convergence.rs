//! The loop of an iterative solver, and the test that ends it.

use std::sync::Arc;

use lahar_core::maps::Totals;
use lahar_core::prelude::*;

/// Passes of the pressure solver's loop, over the whole run.
pub const ITERATIONS: Tally = Tally::new("pressure iterations");

const PASSES: Shared<f64> = Shared::new("pressure passes");
const GOES_ON: Shared<bool> = Shared::new("pressure loop goes on");

/// When to stop iterating.
#[derive(Clone, Copy)]
pub(super) struct Convergence {
    least: u32,
    most: u32,
}

/// What a solver makes of a predicted density.
pub(super) struct Assessment {
    /// Whether the error is above the tolerance.
    pub is_inaccurate: Flag,
    /// Whether further passes would be of no use.
    pub gives_up: Flag,
}

impl Convergence {
    pub fn new(tolerance: f64, least: u32, most: u32) -> Result<Self, Problem> {
        require::between("tolerance", tolerance, 1e-7..=0.1)?;
        require::between("max_iterations", most.into(), 1.0..=1e6)?;
        Ok(Self { least: least.min(most), most })
    }

    /// Assesses the prediction that has just been made. Then, until that says stop, it corrects the pressure, predicts
    /// the density and assesses again.
    pub fn iterate(
        &self,
        correct: impl Stage + 'static,
        predict: Arc<dyn Stage>,
        assess: impl Fn(&mut Totals) -> Assessment,
    ) -> Sequence {
        let test = |is_first: bool| {
            Reduce::new("test convergence", |all| {
                let Assessment { is_inaccurate, gives_up } = assess(all);
                let passes = if is_first { 1.0.into() } else { all.read(PASSES) + 1.0 };
                let wants_more =
                    passes.less(f64::from(self.least)) | is_inaccurate & passes.less(f64::from(self.most));
                all.produce(PASSES, passes);
                all.produce(GOES_ON, wants_more & !gives_up);
                all.tally(ITERATIONS, 1.0.into());
            })
        };
        let pass = Sequence::new("pressure pass").then(correct).then(predict).then(test(false));
        Sequence::new("pressure loop").then(test(true)).then(Iterate::new(GOES_ON, pass))
    }
}

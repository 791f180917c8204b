//! The loop of an iterative pressure solver, and its convergence test.
//!
//! An iteration is one prediction of the density. The first prediction, from the initial guess, counts too, so `n`
//! iterations update the pressure `n − 1` times.

use std::sync::Arc;

use lahar_core::maps::Totals;
use lahar_core::prelude::*;

/// The number of iterations of the pressure solver, over the whole run.
pub const ITERATIONS: Counter = Counter::new("pressure iterations");

const ITERATION_COUNT: Shared<f64> = Shared::new("pressure passes");
const KEEP_ITERATING: Shared<bool> = Shared::new("pressure loop goes on");

/// The limits on the number of iterations.
#[derive(Clone, Copy)]
pub(super) struct Convergence {
    min_iterations: u32,
    max_iterations: u32,
}

/// The result of a solver's convergence test on a predicted density.
pub(super) struct ConvergenceCheck {
    /// Whether the error is above the tolerance.
    pub above_tolerance: Flag,
    /// Whether to stop regardless of the error, because further iterations would be useless.
    pub abort: Flag,
}

impl Convergence {
    pub fn new(tolerance: f64, min_iterations: u32, max_iterations: u32) -> Result<Self, Problem> {
        require::between("tolerance", tolerance, 1e-7..=0.1)?;
        require::between("max_iterations", max_iterations.into(), 1.0..=1e6)?;
        Ok(Self { min_iterations: min_iterations.min(max_iterations), max_iterations })
    }

    /// Tests the prediction that has just been made. Then, until the test stops the loop, updates the pressure,
    /// predicts the density and tests again.
    pub fn iterate(
        &self,
        update_pressure: impl Stage + 'static,
        predict: Arc<dyn Stage>,
        check_convergence: impl Fn(&mut Totals) -> ConvergenceCheck,
    ) -> Sequence {
        let test = |is_first: bool| {
            Reduce::new("test convergence", |all| {
                let ConvergenceCheck { above_tolerance, abort } = check_convergence(all);
                let count = if is_first { 1.0.into() } else { all.read(ITERATION_COUNT) + 1.0 };
                let needs_more = count.less(f64::from(self.min_iterations))
                    | above_tolerance & count.less(f64::from(self.max_iterations));
                all.produce(ITERATION_COUNT, count);
                all.produce(KEEP_ITERATING, needs_more & !abort);
                all.increment(ITERATIONS, 1.0.into());
            })
        };
        let iteration = Sequence::new("pressure pass").then(update_pressure).then(predict).then(test(false));
        Sequence::new("pressure loop").then(test(true)).then(Iterate::new(KEEP_ITERATING, iteration))
    }
}

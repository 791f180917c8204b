//! What variants report to the user while they are installed: warnings, and the defaults that they derive.

use serde::Serialize;

use super::Setup;
use crate::engine::{DerivedDefault, StepRemedy};
use crate::problem::Problem;
use crate::registry::ron_options;

impl Setup {
    /// Reports a warning, which does not stop the run.
    pub fn warn(&mut self, warning: Problem) {
        self.warnings.push(warning.within(&self.scope.1));
    }

    /// Reports a warning that applies only to runs of less than `seconds`.
    pub fn warn_if_shorter_than(&mut self, seconds: f64, warning: Problem) {
        self.warnings_if_brief.push((seconds, warning.within(&self.scope.1)));
    }

    /// Reports that another choice of variant would lift a `limit` on the step, s. If that limit makes a run long, the
    /// user is given this `advice`.
    pub fn offer_step_remedy(&mut self, limit: f64, advice: &'static str) {
        self.step_remedies.push(StepRemedy { limit, advice });
    }

    /// Returns the `given` value of the parameter `name`, or else `default`, which `check` then reports with its reason.
    pub fn choose<T: Serialize>(&mut self, name: &str, given: Option<T>, default: T, reason: &str) -> T {
        given.unwrap_or_else(|| {
            let path = self.scope.1.iter().cloned().chain([name.to_owned()]).collect();
            let value = ron_options().to_string(&default).unwrap_or_default();
            let chosen = DerivedDefault { path, value, reason: reason.to_owned() };
            // A boundary is installed a second time for free bodies.
            if !self.chosen.contains(&chosen) {
                self.chosen.push(chosen);
            }
            default
        })
    }

    /// Runs `install` on behalf of a variant at a place in the scene, to which its stages, warnings and
    /// errors are then attributed.
    ///
    /// # Errors
    ///
    /// Those of `install`.
    pub fn on_behalf_of<T>(
        &mut self,
        variant: &str,
        path: &[String],
        install: impl FnOnce(&mut Self) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        let outer = std::mem::replace(&mut self.scope, (variant.to_owned(), path.to_vec()));
        let outcome = install(self).map_err(|problem| problem.within(path));
        self.scope = outer;
        outcome
    }
}

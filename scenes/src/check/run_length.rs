//! The limit on the number of steps in a run.

use lahar_core::engine::{Plan, SHORTEST_STEP};
use lahar_core::fields::StepLimit;
use lahar_core::problem::{Problem, rounded};

/// Refuses a run that could never end, and warns of one that would take weeks.
pub(crate) fn check_length(plan: &Plan, duration: f64) -> Result<Option<Problem>, Problem> {
    let (step, steps) = (plan.expected_step, duration / plan.expected_step);
    let problem =
        Problem::new(format!("the run needs about {} steps of {} s", rounded(steps), rounded(step)));
    let mut max_steps = 1e8;
    let problem = match plan.step_limit {
        StepLimit { seconds, reason: lahar_stages::viscosity::EXPLICIT } if seconds <= step => {
            // Changing one setting fixes this case, so warn at a lower number of steps.
            max_steps = 2e6;
            problem.help("explicit viscosity sets that step: use `viscosity: Implicit`, which sets none")
        }
        StepLimit { seconds, reason } if seconds <= step => {
            problem.help(format!("{reason} sets that step: shorten the run, or use a coarser spacing"))
        }
        _ => problem.help("shorten it, or look for a stiffness or a speed that is far too large"),
    };
    let problem = problem.at("duration");
    if step < SHORTEST_STEP || steps > 1e12 {
        Err(problem)
    } else {
        Ok((steps > max_steps).then_some(problem))
    }
}

//! The limit on the number of steps in a run.

use lahar_core::engine::{Plan, SHORTEST_STEP};
use lahar_core::fields::StepLimit;
use lahar_core::problem::{Problem, rounded};

/// Refuses a run that could never end, and warns of one that would take weeks.
pub(crate) fn check_length(plan: &Plan, duration: f64) -> Result<Option<Problem>, Problem> {
    let (step, steps) = (plan.expected_step, duration / plan.expected_step);
    let problem =
        Problem::new(format!("the run needs about {} steps of {} s", rounded(steps), rounded(step)));
    let StepLimit { seconds: limit, reason } = plan.step_limit;
    let remedy = plan.step_remedies.iter().find(|remedy| remedy.limit <= limit);
    // Where changing one variant shortens the run, a warning is worth giving at fewer steps.
    let (help, max_steps) = match remedy {
        _ if limit > step => {
            ("shorten it, or look for a stiffness or a speed that is far too large".to_owned(), 1e8)
        }
        Some(remedy) => (format!("{reason} sets that step: {}", remedy.advice), 2e6),
        None => (format!("{reason} sets that step: shorten the run, or use a coarser spacing"), 1e8),
    };
    let problem = problem.help(help).at("duration");
    if step < SHORTEST_STEP || steps > 1e12 {
        Err(problem)
    } else {
        Ok((steps > max_steps).then_some(problem))
    }
}

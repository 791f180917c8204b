//! Refusing a scene that cannot fit in memory, before anything is allocated for it.

use lahar_core::problem::{Problem, rounded};

/// Particles are indexed by `u32`.
const MAX_PARTICLES: f64 = 4e9;

pub(crate) fn check(particles: f64, bytes: f64, limit: Option<u64>) -> Result<(), Problem> {
    let gigabytes = |bytes: f64| format!("{} GB", rounded(bytes / 1e9));
    let reason = match limit.map(|limit| limit as f64) {
        Some(limit) if bytes > limit => format!("but there are {}", gigabytes(limit)),
        _ if particles > MAX_PARTICLES => format!("and Lahar counts to {MAX_PARTICLES:e}"),
        _ => return Ok(()),
    };
    let (particles, needed) = (rounded(particles), gigabytes(bytes));
    let problem = Problem::new(format!(
        "the scene is too large: about {particles} particles need {needed} of memory, {reason}"
    ));
    Err(problem.help("use a coarser spacing: doubling it leaves an eighth of the particles").at("spacing"))
}

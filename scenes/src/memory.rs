//! Refusing a scene that cannot fit, before anything is allocated for it.

use lahar_core::problem::{Problem, rounded};
use sysinfo::{MemoryRefreshKind, System};

/// Particles are indexed by `u32`.
const MOST_PARTICLES: f64 = 4e9;

/// The memory of this machine or its container, in bytes, if that can be told.
pub(crate) fn installed() -> Option<u64> {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let container = system.cgroup_limits().map(|limits| limits.total_memory);
    [Some(system.total_memory()), container].into_iter().flatten().filter(|&bytes| bytes > 0).min()
}

pub(crate) fn check(particles: f64, bytes: f64, limit: Option<u64>) -> Result<(), Problem> {
    let gigabytes = |bytes: f64| format!("{} GB", rounded(bytes / 1e9));
    let reason = match limit.map(|limit| limit as f64) {
        Some(limit) if bytes > limit => format!("but there are {}", gigabytes(limit)),
        _ if particles > MOST_PARTICLES => format!("and Lahar counts to {MOST_PARTICLES:e}"),
        _ => return Ok(()),
    };
    let (particles, needed) = (rounded(particles), gigabytes(bytes));
    let problem = Problem::new(format!(
        "the scene is too large: about {particles} particles need {needed} of memory, {reason}"
    ));
    Err(problem.help("use a coarser spacing: doubling it leaves an eighth of the particles").at("spacing"))
}

//! Finding how much memory this process may use.

use lahar_core::problem::{Problem, rounded};
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// The number of bytes available to this process, if that can be determined. It is the minimum of the machine's memory,
/// the limits of the process's control groups (a container, a Slurm job), and what remains under `ulimit -v` and
/// `ulimit -d`.
pub fn available() -> Option<u64> {
    let (mut system, pid) = (System::new().ok()?, sysinfo::get_current_pid().ok());
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let wanted = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(pid.as_slice()), false, wanted);
    let process = pid.and_then(|pid| system.process(pid));
    let groups = [system.cgroup_limits(), process.and_then(sysinfo::Process::cgroup_limits)];
    let physical =
        groups.into_iter().flatten().map(|group| group.total_memory).chain([system.total_memory()]);
    physical.filter(|&bytes| bytes > 0).chain(process.and_then(address_space_left)).min()
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn address_space_left(process: &sysinfo::Process) -> Option<u64> {
    use rustix::process::{Resource, getrlimit};

    let left = |resource, used: u64| Some(getrlimit(resource).current?.saturating_sub(used));
    let left = [left(Resource::As, process.virtual_memory()), left(Resource::Data, process.memory())];
    // Halve the result, because these limits also count memory that is reserved but never touched, such as the spare
    // capacity of a vector that has grown.
    left.into_iter().flatten().min().map(|bytes| bytes / 2)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn address_space_left(_: &sysinfo::Process) -> Option<u64> {
    None
}

/// Fails if reading a file would need more bytes of memory than are available.
pub(crate) fn check(bytes: u64) -> Result<(), Problem> {
    /// Below this size, querying the system costs more than reading the file.
    const MIN_CHECKED_BYTES: u64 = 16 << 20;
    let Some(limit) = (bytes > MIN_CHECKED_BYTES).then(available).flatten().filter(|&limit| bytes > limit)
    else {
        return Ok(());
    };
    let [needed, limit] = [bytes, limit].map(|bytes| rounded(bytes as f64 / 1e9));
    Err(Problem::new(format!("it needs about {needed} GB of memory, but there are {limit} GB"))
        .help("cut out the part that you need, make it coarser, or allow the job more memory"))
}

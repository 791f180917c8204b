//! How much memory this process may take.

use lahar_core::problem::{Problem, rounded};
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// The bytes that this process can have, if that can be told: the least of the machine's memory, the limits of the
/// control groups around the process (a container, a Slurm job), and what `ulimit -v` and `ulimit -d` still leave.
pub fn available() -> Option<u64> {
    let (mut system, own) = (System::new().ok()?, sysinfo::get_current_pid().ok());
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let wanted = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(own.as_slice()), false, wanted);
    let process = own.and_then(|own| system.process(own));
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
    // These limits count what is reserved and never touched, such as the spare half of a vector that has grown.
    left.into_iter().flatten().min().map(|bytes| bytes / 2)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn address_space_left(_: &sysinfo::Process) -> Option<u64> {
    None
}

/// Refuses to read a file that would take more than there is.
pub(crate) fn check(bytes: u64) -> Result<(), Problem> {
    /// Asking the system costs more than reading a file of less than this.
    const SMALL: u64 = 16 << 20;
    let Some(limit) = (bytes > SMALL).then(available).flatten().filter(|&limit| bytes > limit) else {
        return Ok(());
    };
    let [needed, limit] = [bytes, limit].map(|bytes| rounded(bytes as f64 / 1e9));
    Err(Problem::new(format!("it needs about {needed} GB of memory, but there are {limit} GB"))
        .help("cut out the part that you need, make it coarser, or allow the job more memory"))
}

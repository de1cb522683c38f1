//! How much memory this process may still take.

use std::fs;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::Limits;

/// The least of what the system says is available, the limit of this process's container or cluster
/// job, and on Linux what `ulimit -v` and `ulimit -d` leave. It starts no thread.
pub fn available_memory() -> Option<usize> {
    let (mut system, own) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, nothing);
    // A group's free memory is no guide, since the files that it has cached count as used.
    let group = system.process(own).and_then(|it| it.cgroup_limits()).map(|it| it.total_memory);
    let free = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let limits = [free, group].into_iter().flatten().filter_map(|bytes| bytes.try_into().ok());
    limits.chain(left_by_ulimit()).min()
}

/// What searches on so many threads may take together, unless the user says: half of what is
/// available, since their lists double as they grow. Under `ulimit -v`, what the allocator reserves
/// for each thread, and for one that writes the results, counts too.
pub fn memory_for_searches(threads: usize) -> usize {
    const ARENA: usize = 64 << 20;
    let Some(available) = available_memory() else { return Limits::nodes(0).memory };
    let usable = |left: usize| left.saturating_sub((threads + 1) * ARENA).max(left / 8);
    left_by_ulimit().map_or(available, usable).min(available) / 2
}

/// `sysinfo` does not read these limits.
fn left_by_ulimit() -> Option<usize> {
    let limits = fs::read_to_string("/proc/self/limits").ok()?;
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let left = |(limit, used)| {
        Some(number(limits.split_once(limit)?.1)?.saturating_sub(kibibytes(&status, used)?))
    };
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")]
        .into_iter()
        .filter_map(left)
        .min()
}

fn kibibytes(text: &str, label: &str) -> Option<usize> {
    Some(number(text.split_once(label)?.1)?.saturating_mul(1024))
}

/// The number with which `text` begins. The word `unlimited` is none.
fn number(text: &str) -> Option<usize> {
    text.split_whitespace().next()?.parse().ok()
}

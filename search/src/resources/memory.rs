//! How much memory this process may still take.

use std::fs;
use std::path::Path;

use crate::Limits;

/// The least of what Linux says is free, the limit of this process's container or cluster job, and
/// what `ulimit -v` and `ulimit -d` leave. Other systems do not say.
pub fn available_memory() -> Option<usize> {
    let free = kibibytes(&fs::read_to_string("/proc/meminfo").ok()?, "MemAvailable:")?;
    Some([group_limit(), left_by_ulimit()].into_iter().flatten().fold(free, usize::min))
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

fn group_limit() -> Option<usize> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (controller, group) = line.split_once(':')?.1.split_once(":/")?;
        let file = if controller.is_empty() { "memory.max" } else { "memory.limit_in_bytes" };
        let root = Path::new("/sys/fs/cgroup").join(controller);
        let limit = |group: &Path| number(&fs::read_to_string(root.join(group).join(file)).ok()?);
        Path::new(group).ancestors().filter_map(limit).min()
    });
    limits.min()
}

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

/// The number with which `text` begins. The words `max` and `unlimited` are none.
fn number(text: &str) -> Option<usize> {
    text.split_whitespace().next()?.parse().ok()
}

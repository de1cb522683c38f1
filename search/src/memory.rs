//! How much memory this process may still take.

use std::fs;
use std::path::Path;

/// The least of what Linux says is free, the limit of this process's container or cluster job, and
/// what `ulimit -v` and `ulimit -d` leave. Other systems do not say.
pub fn available_memory() -> Option<usize> {
    let free = kibibytes(&fs::read_to_string("/proc/meminfo").ok()?, "MemAvailable:")?;
    Some([group_limit(), left_by_ulimit()].into_iter().flatten().fold(free, usize::min))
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

//! How much memory a solve may take.

use std::fs::read_to_string;

/// The bytes that are free to this process, where the system tells: the least of the machine's free memory, the
/// container's limit and `ulimit -v`.
pub fn available() -> Option<u64> {
    let number_after = |path: &str, label: &str| {
        let text = read_to_string(path).ok()?;
        text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse::<u64>().ok()
    };
    let limits = [
        number_after("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        number_after("/proc/self/limits", "Max address space"),
    ];
    limits.into_iter().flatten().min()
}

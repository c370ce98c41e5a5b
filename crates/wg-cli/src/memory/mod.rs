//! How much memory a solve may take.

mod cgroup;

use procfs_core::FromRead;
use procfs_core::process::{Limit, LimitValue, Limits, Status};
use std::path::Path;
use sysinfo::System;

/// It takes huge pages, without which page faults are up to a third of a solve.
pub use mimalloc::MiMalloc as Allocator;

/// The stack of each of the solver's threads, in bytes.
pub const STACK: usize = 16 << 20;

/// The address space that glibc reserves for a thread's allocations. It asks for twice this, to align it.
const ARENA: u64 = 64 << 20;
/// For what a thread keeps beside the solver's estimate: tables, and the buffers of matrix products.
const SCRATCH: u64 = 16 << 20;

/// The bytes that a solve in the current thread pool may take, for [`wg_solve::Options::memory`].
///
/// This is the least of the machine's free memory and of what is left under each limit on the process: those of its
/// cgroups, `ulimit -v` and `ulimit -d`. It is `None` if the system tells nothing.
pub fn available() -> Option<u64> {
    let free = free()?;
    // Much of what the process holds may be left over from an earlier solve.
    if 4 * status(|status| status.vmrss) < free {
        return Some(free);
    }
    mimalloc::collect(true);
    self::free()
}

fn free() -> Option<u64> {
    // A thread's arena is reserved when it first allocates, and must be counted as in use.
    let reserve = |_| rayon::broadcast(|_| std::hint::black_box(Box::new(0_u8))).len() as u64;
    let threads = room_for_threads().map(reserve);
    let mut system = System::new();
    system.refresh_memory();
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let ulimits = threads
        .into_iter()
        .flat_map(|threads| under_ulimits().map(|room| Some(room?.saturating_sub(threads * SCRATCH))));
    [machine, cgroup::available(Path::new("/"))].into_iter().chain(ulimits).flatten().min()
}

/// Whether the main thread has a stack that will do for one of the solver's.
pub(crate) fn has_deep_stack() -> bool {
    soft_limit(|limits| limits.max_stack_size).is_some_and(|size| size >= STACK as u64 / 2)
}

/// How many more threads would fill what `ulimit -v` and `ulimit -d` leave, if either is set.
pub fn room_for_threads() -> Option<usize> {
    let costs = [STACK as u64 + SCRATCH + ARENA, STACK as u64 + SCRATCH];
    under_ulimits().into_iter().zip(costs).filter_map(|(room, cost)| usize::try_from(room? / cost).ok()).min()
}

/// What is left of the address space and of the data segment, where they are limited.
fn under_ulimits() -> [Option<u64>; 2] {
    let room = |limit: Option<u64>, kibibytes_used: fn(Status) -> Option<u64>| {
        let limit = limit?;
        let used = status(kibibytes_used).saturating_sub(idle_reserve());
        Some(limit.saturating_sub(used))
    };
    [
        room(soft_limit(|limits| limits.max_address_space), |status| status.vmsize),
        room(soft_limit(|limits| limits.max_data_size), |status| status.vmdata),
    ]
}

/// At least this much of the allocator's address space is not in use, and serves the next solve.
fn idle_reserve() -> u64 {
    let reserved = || {
        let statistics: serde_json::Value = serde_json::from_str(mimalloc::stats_json()?.as_str()).ok()?;
        statistics["reserved"]["current"].as_u64()
    };
    reserved().unwrap_or(0).saturating_sub(status(|status| status.vmrss))
}

/// One of the process's sizes, in bytes, or 0 if the system does not tell it.
fn status(kibibytes: fn(Status) -> Option<u64>) -> u64 {
    Status::from_file("/proc/self/status").ok().and_then(kibibytes).unwrap_or(0) << 10
}

/// One of the process's limits, in bytes, if it is set.
fn soft_limit(choose: fn(Limits) -> Limit) -> Option<u64> {
    match choose(Limits::from_file("/proc/self/limits").ok()?).soft_limit {
        LimitValue::Value(bytes) => Some(bytes),
        LimitValue::Unlimited => None,
    }
}

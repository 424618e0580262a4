//! Simulating points in parallel, on as many worker threads as the free memory allows.

use std::sync::atomic::{AtomicUsize, Ordering};

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::error::{Error, Result};

/// The fraction of the free memory that the workers may use between them.
const USABLE_MEMORY_FRACTION: f64 = 0.8;

/// The free memory to assume if the system does not report it.
const ASSUMED_FREE_BYTES: f64 = 4e9;

/// Calls `work` for each index in `0..count`, where a call needs `bytes_per_call` of memory. The results
/// are in order of index, and an error is that of the lowest index that fails.
///
/// The workers are dedicated threads and not rayon's. While a rayon thread waited for a simulation's
/// replications it would steal further points, and hold them all in memory at once.
pub(in crate::study) fn map_indices<T: Send>(
    count: usize,
    bytes_per_call: f64,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let workers = max_workers(bytes_per_call)?.min(count);
    let next_index = AtomicUsize::new(0);
    let worker = || run_worker(&next_index, count, &work);
    let mut results = std::thread::scope(|scope| {
        // The calling thread is a worker too, so the work is done even if no thread can be spawned.
        let handles: Vec<_> = (1..workers)
            .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, worker).ok())
            .collect();
        let mut results = worker();
        for handle in handles {
            results.extend(handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Takes indices from the shared counter until it reaches `count`. After an error no worker takes another.
fn run_worker<T>(
    next_index: &AtomicUsize,
    count: usize,
    work: impl Fn(usize) -> Result<T>,
) -> Vec<(usize, Result<T>)> {
    let mut results = Vec::new();
    loop {
        let index = next_index.fetch_add(1, Ordering::Relaxed);
        if index >= count {
            return results;
        }
        let result = work(index);
        if result.is_err() {
            next_index.store(count, Ordering::Relaxed);
        }
        results.push((index, result));
    }
}

/// The number of workers that the threads and the memory allow. It is an error if even one needs more
/// memory than is free.
fn max_workers(bytes_per_worker: f64) -> Result<usize> {
    let free_bytes = if bytes_per_worker > 0.0 { available_memory() } else { None };
    if let Some(free_bytes) = free_bytes
        && bytes_per_worker > free_bytes
    {
        let message = format!(
            "the simulation needs about {:.1} GB of memory, over the {:.1} GB that are free",
            bytes_per_worker / 1e9,
            free_bytes / 1e9
        );
        return Err(Error::too_large(message).help("lower `users`"));
    }
    // A rayon thread that waited for a worker could deadlock, since the worker may be waiting for it.
    let is_on_rayon_thread = rayon::current_thread_index().is_some();
    let threads = if is_on_rayon_thread { 1 } else { rayon::current_num_threads() };
    let usable_bytes = USABLE_MEMORY_FRACTION * free_bytes.unwrap_or(ASSUMED_FREE_BYTES);
    Ok(((usable_bytes / bytes_per_worker) as usize).min(threads))
}

/// The free bytes, within any limit on this process's control group, if the system reports them.
fn available_memory() -> Option<f64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let mut free_bytes = system.available_memory();
    if free_bytes == 0 {
        return None;
    }
    let process_limits = sysinfo::get_current_pid().ok().and_then(|pid| {
        let details = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, details);
        system.process(pid)?.cgroup_limits()
    });
    // A group's page cache counts as used but can be reclaimed, so only resident memory is subtracted.
    for limits in [process_limits, system.cgroup_limits()].into_iter().flatten() {
        free_bytes = free_bytes.min(limits.total_memory.saturating_sub(limits.rss));
    }
    Some(free_bytes as f64)
}

//! Running points side by side, as far as memory allows.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::{Error, Result};

/// Does `work(0..count)` on as many threads as there are, and as can each hold `bytes`.
///
/// These are threads of their own, not rayon's: one of those that waits for a simulation's
/// replications would start further points meanwhile, and hold them all in memory.
pub(super) fn each<T: Send>(
    count: usize,
    bytes: f64,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let room = available_memory();
    if let Some(room) = room.filter(|&room| bytes > room) {
        let message = format!(
            "the simulation needs about {:.1} GB of memory, over the {:.1} GB that are free",
            bytes / 1e9,
            room / 1e9
        );
        return Err(Error::new(message).help("lower `users`"));
    }
    let lanes =
        ((0.8 * room.unwrap_or(4e9) / bytes) as usize).min(rayon::current_num_threads()).min(count);
    let next = AtomicUsize::new(0);
    let lane = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&index| index < count);
        let attempt = |index: usize| {
            (index, work(index).inspect_err(|_| next.store(count, Ordering::Relaxed)))
        };
        indices.map(attempt).collect::<Vec<_>>()
    };
    let mut done = std::thread::scope(|scope| {
        let others: Vec<_> = (1..lanes)
            .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, lane).ok())
            .collect();
        let mut done = lane();
        for other in others {
            done.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}

/// The free bytes, where the system says.
fn available_memory() -> Option<f64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let free = read("/proc/meminfo")?
        .split("MemAvailable:")
        .nth(1)?
        .split_whitespace()
        .next()?
        .parse::<f64>()
        .ok()?
        * 1024.0;
    let allowed = read("/sys/fs/cgroup/memory.max").and_then(|limit| limit.trim().parse().ok());
    Some(free.min(allowed.unwrap_or(f64::INFINITY)))
}

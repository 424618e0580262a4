//! Running points side by side, as far as memory allows.

use std::sync::atomic::{AtomicUsize, Ordering};

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::error::{Error, Result};

/// The share of the free memory that points may fill between them.
const USABLE: f64 = 0.8;

/// The bytes taken to be free where the system does not say.
const ASSUMED_FREE: f64 = 4e9;

/// Does `work(0..count)` on as many threads as there are, and as can each hold `bytes`.
///
/// These are threads of their own, not rayon's: one of those that waits for a simulation's
/// replications would start further points meanwhile, and hold them all in memory.
pub(in crate::study) fn each<T: Send>(
    count: usize,
    bytes: f64,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let room = if bytes > 0.0 { available_memory() } else { None };
    if let Some(room) = room.filter(|&room| bytes > room) {
        let message = format!(
            "the simulation needs about {:.1} GB of memory, over the {:.1} GB that are free",
            bytes / 1e9,
            room / 1e9
        );
        return Err(Error::too_large(message).help("lower `users`"));
    }
    // One of rayon's threads must not wait for a lane, which may itself be waiting for that thread.
    let threads =
        if rayon::current_thread_index().is_some() { 1 } else { rayon::current_num_threads() };
    let lanes = ((USABLE * room.unwrap_or(ASSUMED_FREE) / bytes) as usize).min(threads).min(count);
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

/// The free bytes, within any limit on this process's control group, where the system says.
fn available_memory() -> Option<f64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let free = Some(system.available_memory()).filter(|&bytes| bytes > 0)?;
    let own_group = sysinfo::get_current_pid().ok().and_then(|pid| {
        let (own, nothing) = (ProcessesToUpdate::Some(&[pid]), ProcessRefreshKind::nothing());
        system.refresh_processes_specifics(own, false, nothing.without_tasks());
        system.process(pid)?.cgroup_limits()
    });
    // A group's cached files count as used, but give way, so only its resident memory is taken off.
    let allowed = [own_group, system.cgroup_limits()].into_iter().flatten();
    Some(allowed.map(|group| group.total_memory.saturating_sub(group.rss)).fold(free, u64::min)
        as f64)
}

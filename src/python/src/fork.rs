//! Working in a forked process, which has its parent's memory but none of its threads.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// As much as the command's main thread has.
pub const STACK_BYTES: usize = 8 << 20;

/// The process that has the threads of rayon's global pool.
static POOL_OWNER: OnceLock<u32> = OnceLock::new();

/// The process that last started a job, and how many of its jobs are running.
static LAST_PROCESS: AtomicU32 = AtomicU32::new(0);
static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// The threads for one job.
pub struct Threads {
    /// A forked process needs a pool of its own, since the global pool's threads are not copied into it.
    own_pool: Option<ThreadPool>,
}

impl Threads {
    pub fn claim(_: Python<'_>) -> PyResult<Self> {
        let process = std::process::id();
        // A job of the parent may have held a lock, which nothing here will ever release.
        if RUNNING.load(Ordering::SeqCst) > 0 && LAST_PROCESS.load(Ordering::SeqCst) != process {
            return Err(PyRuntimeError::new_err(
                "roamcost cannot run in a process that was forked in the middle of a run: start \
                 the workers first, or use multiprocessing's \"spawn\" method",
            ));
        }
        let is_fork = *POOL_OWNER.get_or_init(|| process) != process;
        let own_pool = is_fork.then(single_thread).transpose()?;
        LAST_PROCESS.store(process, Ordering::SeqCst);
        RUNNING.fetch_add(1, Ordering::SeqCst);
        Ok(Self { own_pool })
    }

    pub fn run<T: Send>(self, work: impl FnOnce() -> T + Send) -> T {
        match &self.own_pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, Ordering::SeqCst);
    }
}

/// With more threads the library would start some of its own, and those use the global pool.
fn single_thread() -> PyResult<ThreadPool> {
    let pool = ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES).build();
    pool.map_err(|cause| PyRuntimeError::new_err(format!("cannot start a thread: {cause}")))
}

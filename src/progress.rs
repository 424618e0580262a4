//! Progress reporting and cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::error::{Error, ErrorKind, Result};

/// A whole job is counted in this many units, so that one byte of a large trace is at least one.
const UNITS_PER_JOB: f64 = (1u64 << 48) as f64;

/// A handle on one job, through which another thread can follow it and cancel it. Its clones are
/// handles on the same job.
///
/// ```
/// use roamcost::{ErrorKind, Progress, Study};
///
/// let mut study = Study::open("overflow")?;
/// let progress = Progress::default();
/// study.set_simulation("precision", 1e-6)?;
/// study.watch(&progress);
/// let job = std::thread::spawn(move || study.simulate());
/// while progress.done() == 0.0 {
///     std::thread::yield_now();
/// }
/// progress.cancel();
/// assert_eq!(job.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Progress {
    job: Arc<Job>,
    /// The share of the job that this handle reports on.
    weight: f64,
}

#[derive(Debug, Default)]
struct Job {
    /// The work done, in units of 1/`UNITS_PER_JOB` of the job.
    done: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Default for Progress {
    fn default() -> Self {
        Self { job: Arc::default(), weight: 1.0 }
    }
}

impl Progress {
    /// About how much of the job is done, from 0 to 1.
    pub fn done(&self) -> f64 {
        (self.job.done.load(Ordering::Relaxed) as f64 / UNITS_PER_JOB).min(1.0)
    }

    /// Makes the job end soon, with an error of the kind [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.job.is_cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.job.is_cancelled.load(Ordering::Relaxed)
    }

    /// An error if the job has been cancelled.
    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled() {
            return Err(Error::new("the work was cancelled").of_kind(ErrorKind::Cancelled));
        }
        Ok(())
    }

    /// Returns `outcome`, or an error if the job was cancelled, since interrupted work may return anything.
    pub(crate) fn unless_cancelled<T>(&self, outcome: Result<T>) -> Result<T> {
        self.check_cancelled().and(outcome)
    }

    /// A handle for one of `count` equal parts of this handle's share.
    pub(crate) fn part(&self, count: usize) -> Self {
        self.share(1.0 / count.max(1) as f64)
    }

    /// A handle for a fraction of this handle's share.
    pub(crate) fn share(&self, fraction: f64) -> Self {
        Self { job: self.job.clone(), weight: self.weight * fraction }
    }

    /// Reports that a further fraction of this handle's share is done.
    pub(crate) fn advance(&self, fraction: f64) {
        self.job.done.fetch_add((fraction * self.weight * UNITS_PER_JOB) as u64, Ordering::Relaxed);
    }
}

/// A share of a job, for work that reports its total progress and not increments. Dropping
/// it reports whatever is left.
pub(crate) struct Stage {
    progress: Progress,
    /// How much has been reported, in units of 1/`UNITS_PER_JOB` of the stage.
    reported: AtomicU64,
}

impl Stage {
    pub fn new(progress: Progress) -> Self {
        Self { progress, reported: AtomicU64::new(0) }
    }

    /// A stage that reports nothing, but is cancelled with the job.
    pub fn unreported(progress: &Progress) -> Self {
        Self::new(progress.share(0.0))
    }

    /// A handle that is cancelled with this stage, and reports nothing.
    pub fn unreported_progress(&self) -> Progress {
        self.progress.share(0.0)
    }

    /// Makes a new stage of a share of this one. This stage counts that share as reported, and the
    /// new stage reports it to the job.
    pub fn split_off(&self, share: f64) -> Self {
        self.reported.fetch_add((share * UNITS_PER_JOB) as u64, Ordering::Relaxed);
        Self::new(self.progress.share(share))
    }

    /// Raises the completed fraction of the stage to `done`. It is an error if the job is cancelled.
    pub fn reach(&self, done: f64) -> Result<()> {
        let units = (done.min(1.0) * UNITS_PER_JOB) as u64;
        let units_before = self.reported.fetch_max(units, Ordering::Relaxed);
        self.progress.advance(units.saturating_sub(units_before) as f64 / UNITS_PER_JOB);
        self.progress.check_cancelled()
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        let _cancelled = self.reach(1.0);
    }
}

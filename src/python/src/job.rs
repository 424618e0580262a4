//! Long work on a thread of its own, so that other Python threads run and Ctrl-C is handled.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use roamcost::Progress;

use crate::OrRaise;
use crate::fork::{STACK_BYTES, Threads};

/// How often Python is asked about signals.
const TICK: Duration = Duration::from_millis(50);

/// Runs `work` on a new thread, and waits for it. On Ctrl-C the wait ends at once, and the work is cancelled
/// and left to end by itself.
///
/// The worker may outlive the interpreter, so `work` must not use Python. The waiting thread may be a
/// daemon, and so must not call `Python::attach`, which can crash once the interpreter is shutting down. It
/// returns from `detach` at each tick instead, and PyO3 parks a thread that does so during shutdown.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Progress) -> Result<T, roamcost::Error> + Send + 'static,
) -> PyResult<T> {
    let threads = Threads::claim(py)?;
    let progress = Progress::default();
    let worker_progress = progress.clone();
    let (sender, mut receiver) = mpsc::channel();
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES);
    worker.spawn(move || sender.send(threads.run(|| work(&worker_progress))).is_ok())?;
    loop {
        // Only a mutable reference to a receiver is `Send`, which `detach` requires.
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(TICK)) {
            Ok(outcome) => return outcome.or_raise(),
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| progress.cancel())?
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("roamcost ended with no result"));
            }
        }
    }
}

/// Runs `work` on this thread, with the GIL released. It may borrow, but Ctrl-C does not stop it.
pub fn run_briefly<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let threads = Threads::claim(py)?;
    Ok(py.detach(|| threads.run(work)))
}

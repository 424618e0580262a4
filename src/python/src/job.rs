//! Long work on a thread of its own, so that other Python threads run and Ctrl-C is heard.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use roamcost::Progress;

use crate::OrRaise;
use crate::fork::{STACK_BYTES, Threads};

/// How often Python is asked about signals.
const TICK: Duration = Duration::from_millis(50);

/// Waits for `work`. On Ctrl-C it is cancelled and left to end by itself, so the wait ends at once.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Progress) -> Result<T, roamcost::Error> + Send + 'static,
) -> PyResult<T> {
    let threads = Threads::claim(py)?;
    let progress = Progress::default();
    let watched = progress.clone();
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    thread.spawn(move || sender.send(threads.run(|| work(&watched))).is_ok())?;
    let outcome = py.detach(move || {
        loop {
            match receiver.recv_timeout(TICK) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => {
                    Python::attach(|py| py.check_signals()).inspect_err(|_| progress.cancel())?;
                }
                Err(_) => return Err(PyRuntimeError::new_err("roamcost ended with no result")),
            }
        }
    });
    outcome?.or_raise()
}

/// Does work that borrows, and so cannot be left behind on Ctrl-C.
pub fn run_briefly<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let threads = Threads::claim(py)?;
    Ok(py.detach(|| threads.run(work)))
}

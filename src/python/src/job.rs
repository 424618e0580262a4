//! Long work on a thread of its own, so that other Python threads run and Ctrl-C is heard.

use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use roamcost::Progress;

use crate::OrRaise;

/// How often Python is asked about signals.
const TICK: Duration = Duration::from_millis(50);

/// As much as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Waits for `work`. On Ctrl-C it is cancelled and left to end by itself, so the wait ends at once.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Progress) -> Result<T, roamcost::Error> + Send + 'static,
) -> PyResult<T> {
    // A forked process has none of its parent's threads, and would wait for them for ever.
    static OWNER: OnceLock<u32> = OnceLock::new();
    if *OWNER.get_or_init(std::process::id) != std::process::id() {
        return Err(PyRuntimeError::new_err(
            "roamcost cannot run in a fork of a process that has used it: use threads, or \
             multiprocessing's \"spawn\" method",
        ));
    }
    let (progress, (sender, receiver)) = (Progress::default(), mpsc::channel());
    let watched = progress.clone();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    thread.spawn(move || sender.send(work(&watched)).is_ok())?;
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

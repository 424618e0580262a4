//! The native part of the Python package. `roamcost/_native.pyi` has its types, and the Python
//! modules beside that are the public interface.

mod fork;
mod job;
mod outcomes;
mod pickle;
mod recipe;
mod study;
mod trace;

use std::ffi::OsString;

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use roamcost::{Catalog, ErrorKind, Format, Input};
use serde::{Deserialize, Serialize};

pyo3::create_exception!(
    roamcost,
    Error,
    PyException,
    "Bad input, a method that does not apply, or a failed read. `kind` says which."
);

/// Lets a builder take optional and repeated settings in one chain of calls.
trait WithEach: Sized {
    /// Calls the setter with each value: for an `Option`, once or not at all.
    fn with_each<T>(
        self,
        values: impl IntoIterator<Item = T>,
        set: impl Fn(Self, T) -> Self,
    ) -> Self {
        values.into_iter().fold(self, set)
    }
}

impl WithEach for roamcost::Plot {}
impl WithEach for roamcost::Question {}
impl WithEach for roamcost::TraceOptions {}

/// Turns the library's errors into Python's.
trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T, roamcost::Error> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| python_error(error.to_string(), error.kind()))
    }
}

/// Call this only on a thread that is attached to Python, and never in a job's work.
fn python_error(message: String, kind: ErrorKind) -> PyErr {
    let error = Error::new_err(message);
    let kind = format!("{kind:?}");
    Python::attach(|py| error.value(py).setattr("kind", kind)).err().unwrap_or(error)
}

/// An error for bad input.
fn refusal(message: impl Into<String>) -> PyErr {
    python_error(message.into(), ErrorKind::Input)
}

/// Reads one of the library's words, such as a method or a format.
fn word<T: std::str::FromStr<Err = roamcost::Error>>(typed: &str) -> PyResult<T> {
    typed.parse().or_raise()
}

#[derive(Clone, FromPyObject, Serialize, Deserialize)]
pub enum Value {
    Text(String),
    Number(f64),
    List(Vec<f64>),
}

impl From<Value> for Input {
    fn from(value: Value) -> Self {
        match value {
            Value::Text(text) => text.into(),
            Value::Number(number) => number.into(),
            Value::List(numbers) => numbers.into(),
        }
    }
}

#[pyfunction]
fn catalog() -> PyResult<String> {
    Ok(Catalog::new().or_raise()?.render(Format::Json))
}

#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> PyResult<u8> {
    job::run_briefly(py, || roamcost::run_arguments(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        Error, catalog,
        outcomes::{Check, Fit, Plot, Results, check, restore_check, restore_results},
        run_command,
        study::{Study, restore_study},
        trace::Trace,
    };
}

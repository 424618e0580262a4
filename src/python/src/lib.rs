//! The native part of the Python package. `roamcost/_native.pyi` has its types, and the Python
//! modules beside that give it its manners.

mod job;
mod outcomes;
mod study;
mod trace;

use std::ffi::OsString;

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use roamcost::{Catalog, Format, Input};

pyo3::create_exception!(
    roamcost,
    Error,
    PyException,
    "Bad input, a method that does not apply, or a failed read. `kind` says which."
);

/// Turns the library's errors into Python's.
trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T, roamcost::Error> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| {
            let raised = Error::new_err(error.to_string());
            let kind = format!("{:?}", error.kind());
            Python::attach(|py| raised.value(py).setattr("kind", kind)).err().unwrap_or(raised)
        })
    }
}

/// Reads one of the library's words, such as a method or a format.
fn word<T: std::str::FromStr<Err = roamcost::Error>>(typed: &str) -> PyResult<T> {
    typed.parse().or_raise()
}

#[derive(FromPyObject)]
enum Value {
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
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| roamcost::run_arguments(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        Error, catalog,
        outcomes::{Check, Fit, Plot, Results, check},
        run_command,
        study::Study,
        trace::Trace,
    };
}

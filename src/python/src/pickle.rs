//! The bytes that a pickle holds.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use roamcost::portable::built_in_checksum;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::refusal;

/// Raise this when the layout of a recipe or a record changes.
const LAYOUT: u32 = 2;

/// What `__reduce__` returns: a function, and its one argument.
pub type Reduced<'py> = (Bound<'py, PyAny>, (Bound<'py, PyBytes>,));

/// Tells pickle to give `contents` to this module's function called `restore`.
pub fn reduce<'py>(
    py: Python<'py>,
    restore: &str,
    contents: &impl Serialize,
) -> PyResult<Reduced<'py>> {
    let bytes = postcard::to_allocvec(&(stamp(), contents))
        .map_err(|cause| refusal(format!("this cannot be pickled: {cause}")))?;
    let function = py.import("roamcost._native")?.getattr(restore)?;
    Ok((function, (PyBytes::new(py, &bytes),)))
}

/// Reads what [`reduce`] wrote.
pub fn contents<T: DeserializeOwned>(bytes: &[u8]) -> PyResult<T> {
    let (found, rest) = postcard::take_from_bytes::<[u32; 2]>(bytes).map_err(damaged)?;
    if found != stamp() {
        return Err(refusal(
            "this was pickled by another version of roamcost, whose models may differ: make it \
             again, and keep results as CSV or JSON",
        ));
    }
    postcard::from_bytes(rest).map_err(damaged)
}

fn stamp() -> [u32; 2] {
    [LAYOUT, built_in_checksum()]
}

fn damaged(cause: postcard::Error) -> PyErr {
    refusal(format!("the pickle is damaged: {cause}"))
}

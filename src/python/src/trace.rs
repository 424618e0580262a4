//! Reading a trace.

use std::path::PathBuf;

use pyo3::prelude::*;
use roamcost::TraceOptions;

use crate::outcomes::Fit;
use crate::{Value, WithEach, job};

#[pyclass(frozen, module = "roamcost._native")]
pub struct Trace(pub roamcost::Trace);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    column: Vec<(String, String)>,
    event: Vec<(String, String)>,
    time_format: Option<String>,
    time_zone: Option<String>,
    duration_unit: Option<String>,
    no_zone: Option<Vec<String>>,
    min_stay: Option<Value>,
    max_gap: Option<Value>,
    lost_after: Option<Value>,
    zone: Option<String>,
    pool: bool,
    per_session: bool,
}

impl From<Options> for TraceOptions {
    fn from(given: Options) -> Self {
        Self::default()
            .pool(given.pool)
            .per_session(given.per_session)
            .with_each(&given.column, |options, (role, header)| options.column(role, header))
            .with_each(&given.event, |options, (word, meaning)| options.event(word, meaning))
            .with_each(given.time_format.as_deref(), Self::time_format)
            .with_each(given.time_zone.as_deref(), Self::time_zone)
            .with_each(given.duration_unit.as_deref(), Self::duration_unit)
            .with_each(given.no_zone.as_deref(), Self::no_zone)
            .with_each(given.min_stay, Self::min_stay)
            .with_each(given.max_gap, Self::max_gap)
            .with_each(given.lost_after, Self::lost_after)
            .with_each(given.zone.as_deref(), Self::zone)
    }
}

#[pymethods]
impl Trace {
    #[staticmethod]
    fn read(py: Python<'_>, paths: Vec<PathBuf>, options: Options) -> PyResult<Self> {
        let options = TraceOptions::from(options);
        job::run(py, move |progress| roamcost::Trace::read(&paths, &options.watch(progress)))
            .map(Self)
    }

    #[staticmethod]
    fn parse(py: Python<'_>, name: String, text: String, options: Options) -> PyResult<Self> {
        let options = TraceOptions::from(options);
        job::run(py, move |progress| {
            roamcost::Trace::from_reader(&name, text.as_bytes(), &options.watch(progress))
        })
        .map(Self)
    }

    fn fit(&self, py: Python<'_>) -> PyResult<Fit> {
        let trace = self.0.clone();
        job::run(py, move |_| {
            let mut fit = roamcost::Fit::of(&trace);
            fit.backtest();
            Ok(Fit { fit, trace })
        })
    }
}

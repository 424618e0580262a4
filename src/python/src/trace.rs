//! Reading a trace.

use std::path::PathBuf;

use pyo3::prelude::*;
use roamcost::TraceOptions;

use crate::outcomes::Fit;
use crate::{Value, job};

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
        let mut own = Self::default().pool(given.pool).per_session(given.per_session);
        own = given.column.iter().fold(own, |own, (role, header)| own.column(role, header));
        own = given.event.iter().fold(own, |own, (word, meaning)| own.event(word, meaning));
        own = given.time_format.as_deref().into_iter().fold(own, Self::time_format);
        own = given.time_zone.as_deref().into_iter().fold(own, Self::time_zone);
        own = given.duration_unit.as_deref().into_iter().fold(own, Self::duration_unit);
        own = given.no_zone.as_deref().into_iter().fold(own, Self::no_zone);
        own = given.min_stay.into_iter().fold(own, Self::min_stay);
        own = given.max_gap.into_iter().fold(own, Self::max_gap);
        own = given.lost_after.into_iter().fold(own, Self::lost_after);
        given.zone.as_deref().into_iter().fold(own, Self::zone)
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

//! A study, and its runs.

use std::path::PathBuf;

use pyo3::prelude::*;
use roamcost::{Format, Method, Question};

use crate::outcomes::{Drawn, Plot, Results, drawn};
use crate::trace::Trace;
use crate::{OrRaise, Value, job, word};

#[pyclass(module = "roamcost._native")]
pub struct Study(pub roamcost::Study);

#[derive(FromPyObject)]
enum Range {
    Typed(String),
    Ends(Value, Value),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Asked {
    parameter: Option<String>,
    conditions: Vec<String>,
    minimize: Option<String>,
    maximize: Option<String>,
    between: Option<Range>,
    method: Option<String>,
    verify: bool,
}

impl Study {
    fn start<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&roamcost::Study) -> Result<T, roamcost::Error> + Send + 'static,
    ) -> PyResult<T> {
        let mut study = self.0.clone();
        job::run(py, move |progress| {
            study.watch(progress);
            work(&study)
        })
    }
}

#[pymethods]
impl Study {
    #[new]
    fn open(file: PathBuf) -> PyResult<Self> {
        roamcost::Study::open(file).or_raise().map(Self)
    }

    #[staticmethod]
    fn open_all(folder: PathBuf) -> PyResult<Vec<Self>> {
        Ok(roamcost::Study::open_all(folder).or_raise()?.into_iter().map(Self).collect())
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        text.parse().or_raise().map(Self)
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn describe(&self) -> String {
        self.0.model().render(Format::Json)
    }

    fn set(&mut self, name: &str, value: Value) -> PyResult<()> {
        self.0.set_value(name, value).or_raise()
    }

    fn sweep(&mut self, name: &str, range: &str) -> PyResult<()> {
        self.0.sweep(name, range).or_raise()
    }

    fn sweep_values(&mut self, name: &str, values: Vec<Value>) -> PyResult<()> {
        self.0.sweep_values(name, values).or_raise()
    }

    fn formula(&mut self, name: &str, formula: &str) -> PyResult<()> {
        self.0.formula(name, formula).or_raise()
    }

    fn set_simulation(&mut self, name: &str, value: Value) -> PyResult<()> {
        self.0.set_simulation(name, value).or_raise()
    }

    fn choose_metrics(&mut self, names: Vec<String>) -> PyResult<()> {
        self.0.choose_metrics(&names).or_raise()
    }

    fn split_by_hour(&mut self) -> PyResult<()> {
        self.0.split_by_hour().or_raise()
    }

    fn split_by_zone(&mut self) {
        self.0.split_by_zone();
    }

    fn add_sensitivity(&mut self) {
        self.0.add_sensitivity();
    }

    fn ask(&mut self, asked: Asked) -> PyResult<()> {
        let mut question = asked.parameter.as_deref().map_or_else(Question::default, Question::new);
        question = asked.conditions.iter().map(String::as_str).fold(question, Question::such_that);
        question = asked.minimize.as_deref().into_iter().fold(question, Question::minimize);
        question = asked.maximize.as_deref().into_iter().fold(question, Question::maximize);
        question = asked
            .method
            .as_deref()
            .map(word)
            .transpose()?
            .into_iter()
            .fold(question, Question::method);
        question = match asked.between {
            Some(Range::Typed(range)) => question.within(&range),
            Some(Range::Ends(from, to)) => question.between(from, to),
            None => question,
        };
        self.0.ask(&question.verify(asked.verify)).or_raise()
    }

    fn run(&self, py: Python<'_>, methods: Vec<String>) -> PyResult<Results> {
        let methods: Vec<Method> =
            methods.iter().map(|name| word(name)).collect::<PyResult<_>>()?;
        self.start(
            py,
            move |study| if methods.is_empty() { study.eval() } else { study.run(&methods) },
        )
        .map(Results::from)
    }

    fn solve(&self, py: Python<'_>) -> PyResult<Results> {
        self.start(py, roamcost::Study::solve).map(Results::from)
    }

    fn replay(&self, py: Python<'_>, trace: &Trace, solves: bool) -> PyResult<Results> {
        let work = if solves { roamcost::Study::solve_on } else { roamcost::Study::replay };
        let trace = trace.0.clone();
        self.start(py, move |study| work(study, &trace)).map(Results::from)
    }

    /// The page, and its warnings with any failures.
    fn report(&self, py: Python<'_>, trace: Option<&Trace>) -> PyResult<(String, Vec<String>)> {
        let trace = trace.map(|trace| trace.0.clone());
        let report = self.start(py, move |study| match trace {
            Some(trace) => study.report_on(&roamcost::Fit::of(&trace)),
            None => study.report(),
        })?;
        Ok((report.html().into(), [report.warnings(), report.failures()].concat()))
    }

    fn plot(&self, py: Python<'_>, plot: &Plot) -> PyResult<Drawn> {
        let plot = plot.0.clone();
        self.start(py, move |study| study.plot(&plot)).map(drawn)
    }
}

//! A study, and its runs.

use std::path::PathBuf;

use pyo3::prelude::*;
use roamcost::portable::Snapshot;
use roamcost::{Format, Method};

use crate::outcomes::{Drawn, Plot, Results, drawn};
use crate::pickle::{self, Reduced};
use crate::recipe::{Asked, Change, Recipe, Source};
use crate::trace::Trace;
use crate::{OrRaise, Value, job, word};

/// The names and texts of files that are on no disk.
pub type Files = Vec<(String, String)>;

#[pyclass(module = "roamcost._native")]
#[derive(Clone)]
pub struct Study {
    pub study: roamcost::Study,
    pub recipe: Recipe,
}

#[pyfunction]
pub fn restore_study(bytes: &[u8]) -> PyResult<Study> {
    Study::from_recipe(pickle::contents(bytes)?)
}

fn snapshot_of(files: Files) -> Snapshot {
    let mut snapshot = Snapshot::default();
    for (name, text) in files {
        snapshot.insert(name, text);
    }
    snapshot
}

impl Study {
    pub fn from_source(source: Source, files: Files) -> Result<Self, roamcost::Error> {
        let (recipe, study) = Recipe::start(source, snapshot_of(files))?;
        Ok(Self { study, recipe })
    }

    pub fn from_recipe(recipe: Recipe) -> PyResult<Self> {
        Ok(Self { study: recipe.follow().or_raise()?, recipe })
    }

    fn change(&mut self, change: Change) -> PyResult<()> {
        self.change_with(change, Files::new())
    }

    fn change_with(&mut self, change: Change, files: Files) -> PyResult<()> {
        self.recipe.extend(&mut self.study, change, snapshot_of(files)).or_raise()
    }

    fn results(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&roamcost::Study) -> Result<roamcost::Results, roamcost::Error>
        + Send
        + 'static,
    ) -> PyResult<Results> {
        Ok(Results::new(self.start(py, work)?, self.clone()))
    }

    fn start<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&roamcost::Study) -> Result<T, roamcost::Error> + Send + 'static,
    ) -> PyResult<T> {
        let mut study = self.study.clone();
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
        Self::from_source(Source::File(file), Files::new()).or_raise()
    }

    #[staticmethod]
    fn parse(text: String) -> PyResult<Self> {
        Self::from_source(Source::Text(text), Files::new()).or_raise()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        pickle::reduce(py, "restore_study", &self.recipe)
    }

    fn copy(&self) -> Self {
        self.clone()
    }

    fn name(&self) -> &str {
        self.study.name()
    }

    fn describe(&self) -> String {
        self.study.model().render(Format::Json)
    }

    fn set(&mut self, name: String, value: Value, files: Files) -> PyResult<()> {
        self.change_with(Change::Set(name, value), files)
    }

    fn sweep(&mut self, name: String, range: String) -> PyResult<()> {
        self.change(Change::Sweep(name, range))
    }

    fn sweep_values(&mut self, name: String, values: Vec<Value>, files: Files) -> PyResult<()> {
        self.change_with(Change::SweepValues(name, values), files)
    }

    fn formula(&mut self, name: String, formula: String) -> PyResult<()> {
        self.change(Change::Formula(name, formula))
    }

    fn set_simulation(&mut self, name: String, value: Value) -> PyResult<()> {
        self.change(Change::SetSimulation(name, value))
    }

    fn choose_metrics(&mut self, names: Vec<String>) -> PyResult<()> {
        self.change(Change::ChooseMetrics(names))
    }

    fn split_by_hour(&mut self) -> PyResult<()> {
        self.change(Change::SplitByHour)
    }

    fn split_by_zone(&mut self) -> PyResult<()> {
        self.change(Change::SplitByZone)
    }

    fn look_ahead(&mut self, time: Value) -> PyResult<()> {
        self.change(Change::LookAhead(time))
    }

    fn set_title(&mut self, title: String) -> PyResult<()> {
        self.change(Change::SetTitle(title))
    }

    fn add_sensitivity(&mut self) -> PyResult<()> {
        self.change(Change::AddSensitivity)
    }

    fn ask(&mut self, asked: Asked) -> PyResult<()> {
        self.change(Change::Ask(asked))
    }

    fn run(&self, py: Python<'_>, methods: Vec<String>) -> PyResult<Results> {
        let methods: Vec<Method> =
            methods.iter().map(|name| word(name)).collect::<PyResult<_>>()?;
        self.results(
            py,
            move |study| if methods.is_empty() { study.eval() } else { study.run(&methods) },
        )
    }

    fn solve(&self, py: Python<'_>) -> PyResult<Results> {
        self.results(py, roamcost::Study::solve)
    }

    fn replay(&self, py: Python<'_>, trace: &Trace, solves: bool) -> PyResult<Results> {
        let work = if solves { roamcost::Study::solve_on } else { roamcost::Study::replay };
        let trace = trace.0.clone();
        self.results(py, move |study| work(study, &trace))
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

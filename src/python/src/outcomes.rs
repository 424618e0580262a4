//! The classes for what a run gives: results, checks, fits and plots.

use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use pyo3::prelude::*;
use roamcost::Drawing;
use roamcost::portable::{CheckRecord, ResultsRecord};

use crate::pickle::{self, Reduced};
use crate::recipe::{Recipe, Source};
use crate::study::Study;
use crate::{OrRaise, Value, WithEach, job, word};

/// The files of a drawing, and its warnings.
pub type Drawn = (Vec<(String, Vec<u8>)>, Vec<String>);

pub fn drawn(drawing: Drawing) -> Drawn {
    (drawing.files().into(), drawing.warnings().into())
}

#[pyclass(frozen, module = "roamcost._native")]
pub struct Plot(pub roamcost::Plot);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct PlotOptions {
    x: Option<String>,
    y: Vec<String>,
    heat: Option<String>,
    lowest: Vec<String>,
    solved: bool,
    sensitivity: bool,
    title: Option<String>,
    caption: Option<String>,
    x_title: Option<String>,
    y_title: Option<String>,
    grey: bool,
    no_title: bool,
    no_caption: bool,
    width: Option<u32>,
    height: Option<u32>,
    reference: Option<Value>,
    x_scale: Option<String>,
    y_scale: Option<String>,
    heat_scale: Option<String>,
    methods: Vec<String>,
    format: String,
}

#[pymethods]
impl Plot {
    #[new]
    fn new(given: PlotOptions) -> PyResult<Self> {
        use roamcost::Plot;
        let mut plot = Plot::default()
            .picture(word(&given.format)?)
            .with_each(given.x.as_deref(), Plot::x)
            .with_each(given.y.iter().map(String::as_str), Plot::y)
            .with_each(given.heat.as_deref(), Plot::heat)
            .with_each(given.lowest.iter().map(String::as_str), Plot::lowest)
            .with_each(given.title.as_deref(), Plot::title)
            .with_each(given.caption.as_deref(), Plot::caption)
            .with_each(given.x_title.as_deref(), Plot::x_title)
            .with_each(given.y_title.as_deref(), Plot::y_title)
            .with_each(given.reference, Plot::reference)
            .with_each(given.width, Plot::width)
            .with_each(given.height, Plot::height)
            .with_each(optional_word(given.x_scale)?, Plot::x_scale)
            .with_each(optional_word(given.y_scale)?, Plot::y_scale)
            .with_each(optional_word(given.heat_scale)?, Plot::heat_scale)
            .grey(given.grey)
            .solved(given.solved)
            .sensitivity(given.sensitivity)
            .no_title(given.no_title)
            .no_caption(given.no_caption);
        for name in &given.methods {
            plot = plot.method(word(name)?);
        }
        Ok(Self(plot))
    }
}

fn optional_word<T: FromStr<Err = roamcost::Error>>(typed: Option<String>) -> PyResult<Option<T>> {
    typed.as_deref().map(word).transpose()
}

#[pyclass(frozen, module = "roamcost._native")]
pub struct Results {
    results: Arc<roamcost::Results>,
    /// The study that gave them.
    origin: Study,
}

impl Results {
    pub fn new(results: roamcost::Results, origin: Study) -> Self {
        Self { results: results.into(), origin }
    }
}

#[pyfunction]
pub fn restore_results(bytes: &[u8]) -> PyResult<Results> {
    let (recipe, record): (Recipe, ResultsRecord) = pickle::contents(bytes)?;
    let origin = Study::from_recipe(recipe)?;
    Ok(Results::new(record.restore(&origin.study).or_raise()?, origin))
}

#[pymethods]
impl Results {
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        let record = ResultsRecord::of(&self.results, &self.origin.study).or_raise()?;
        pickle::reduce(py, "restore_results", &(&self.origin.recipe, record))
    }

    fn render(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        let results = self.results.clone();
        let format = word(format)?;
        job::run(py, move |_| results.present(format))
    }

    /// The warnings, the notes and the failures.
    fn remarks(&self) -> [Vec<String>; 3] {
        [self.results.warnings(), self.results.notes(), self.results.failures()].map(Vec::from)
    }

    fn plot(&self, py: Python<'_>, plot: &Plot) -> PyResult<Drawn> {
        let results = self.results.clone();
        let plot = plot.0.clone();
        job::run(py, move |_| results.plot(&plot)).map(drawn)
    }
}

#[pyclass(frozen, module = "roamcost._native")]
pub struct Check(roamcost::Check);

/// A study to check, or a folder of them.
#[derive(FromPyObject)]
pub enum Checked<'py> {
    Study(PyRef<'py, Study>),
    Folder(PathBuf),
}

#[pyfunction]
pub fn restore_check(bytes: &[u8]) -> PyResult<Check> {
    pickle::contents::<CheckRecord>(bytes)?.restore().or_raise().map(Check)
}

#[pyfunction]
pub fn check(py: Python<'_>, checked: Vec<Checked<'_>>, strict: bool) -> PyResult<Check> {
    let mut studies = Vec::new();
    for item in checked {
        match item {
            Checked::Study(wrapper) => studies.push(wrapper.study.clone()),
            Checked::Folder(path) => studies.extend(roamcost::Study::open_all(path).or_raise()?),
        }
    }
    job::run(py, move |progress| {
        for study in &mut studies {
            study.watch(progress);
        }
        Ok(Check(roamcost::Check::of(&studies)?.strict(strict)))
    })
}

#[pymethods]
impl Check {
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        pickle::reduce(py, "restore_check", &CheckRecord::of(&self.0))
    }

    fn render(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        let format = word(format)?;
        job::run_briefly(py, || self.0.render(format))
    }

    fn to_junit(&self) -> String {
        self.0.to_junit()
    }
}

#[pyclass(frozen, module = "roamcost._native")]
pub struct Fit {
    pub fit: roamcost::Fit,
    pub trace: roamcost::Trace,
}

/// A model file's text, its attachments and its warnings, and the study that it opens as.
type Written = (String, Vec<(String, String)>, Vec<String>, Study);

#[pymethods]
impl Fit {
    fn render(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        let format = word(format)?;
        job::run_briefly(py, || self.fit.render(format))
    }

    fn plot(&self, py: Python<'_>, format: &str) -> PyResult<Drawn> {
        let picture = word(format)?;
        job::run_briefly(py, || self.fit.plot(picture))?.or_raise().map(drawn)
    }

    fn model_file(&self, py: Python<'_>, model: String, stem: String) -> PyResult<Written> {
        let trace = self.trace.clone();
        job::run(py, move |_| {
            let mut fit = roamcost::Fit::of(&trace);
            let file = fit.model_file(&model, &stem)?;
            let source = Source::Text(file.text().into());
            let study = Study::from_source(source, file.attachments().into())?;
            Ok((file.text().into(), file.attachments().into(), fit.warnings().into(), study))
        })
    }
}

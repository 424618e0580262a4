//! What runs give.

use std::sync::Arc;

use pyo3::prelude::*;
use roamcost::Drawing;

use crate::study::Study;
use crate::{OrRaise, Value, job, word};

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
        let mut plot = Plot::default().picture(word(&given.format)?);
        plot = given.x.as_deref().into_iter().fold(plot, Plot::x);
        plot = given.y.iter().map(String::as_str).fold(plot, Plot::y);
        plot = given.title.as_deref().into_iter().fold(plot, Plot::title);
        plot = given.caption.as_deref().into_iter().fold(plot, Plot::caption);
        plot = given.heat.as_deref().into_iter().fold(plot, Plot::heat);
        plot = given.lowest.iter().map(String::as_str).fold(plot, Plot::lowest);
        plot = given.reference.into_iter().fold(plot, Plot::reference);
        plot = given.width.into_iter().fold(plot, Plot::width);
        plot = given.height.into_iter().fold(plot, Plot::height);
        plot = plot.solved(given.solved).sensitivity(given.sensitivity);
        plot = plot.no_title(given.no_title).no_caption(given.no_caption);
        let scale = |typed: &Option<String>| typed.as_deref().map(word).transpose();
        plot = scale(&given.x_scale)?.into_iter().fold(plot, Plot::x_scale);
        plot = scale(&given.y_scale)?.into_iter().fold(plot, Plot::y_scale);
        plot = scale(&given.heat_scale)?.into_iter().fold(plot, Plot::heat_scale);
        given
            .methods
            .iter()
            .try_fold(plot, |plot, name| word(name).map(|name| plot.method(name)))
            .map(Self)
    }
}

#[pyclass(frozen, module = "roamcost._native")]
pub struct Results(Arc<roamcost::Results>);

impl From<roamcost::Results> for Results {
    fn from(results: roamcost::Results) -> Self {
        Self(results.into())
    }
}

#[pymethods]
impl Results {
    fn render(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        let (results, format) = (self.0.clone(), word(format)?);
        job::run(py, move |_| results.present(format))
    }

    /// The warnings, the notes and the failures.
    fn remarks(&self) -> [Vec<String>; 3] {
        [self.0.warnings(), self.0.notes(), self.0.failures()].map(Vec::from)
    }

    fn plot(&self, py: Python<'_>, plot: &Plot) -> PyResult<Drawn> {
        let (results, plot) = (self.0.clone(), plot.0.clone());
        job::run(py, move |_| results.plot(&plot)).map(drawn)
    }
}

#[pyclass(frozen, module = "roamcost._native")]
pub struct Check(roamcost::Check);

#[pyfunction]
pub fn check(py: Python<'_>, studies: Vec<PyRef<'_, Study>>, strict: bool) -> PyResult<Check> {
    let mut studies: Vec<roamcost::Study> = studies.iter().map(|study| study.0.clone()).collect();
    job::run(py, move |progress| {
        studies.iter_mut().for_each(|study| study.watch(progress));
        Ok(Check(roamcost::Check::of(&studies)?.strict(strict)))
    })
}

#[pymethods]
impl Check {
    fn render(&self, format: &str) -> PyResult<String> {
        Ok(self.0.render(word(format)?))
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
    fn render(&self, format: &str) -> PyResult<String> {
        Ok(self.fit.render(word(format)?))
    }

    fn plot(&self, py: Python<'_>, format: &str) -> PyResult<Drawn> {
        let picture = word(format)?;
        py.detach(|| self.fit.plot(picture)).or_raise().map(drawn)
    }

    fn model_file(&self, py: Python<'_>, model: String, stem: String) -> PyResult<Written> {
        let trace = self.trace.clone();
        job::run(py, move |_| {
            let mut fit = roamcost::Fit::of(&trace);
            let file = fit.model_file(&model, &stem)?;
            Ok((
                file.text().into(),
                file.attachments().into(),
                fit.warnings().into(),
                Study(file.study()?),
            ))
        })
    }
}

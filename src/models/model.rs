//! The interface of a model: its declaration, [`Model`], and the model at one point, [`Case`].

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::Recording;
use super::formulas::Formulas;
use crate::error::{Error, Result};
use crate::input::names;
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation};
use crate::spec::{Answer, Attachment, Method, Metric, Name, Parameter, Reader};

/// The columns of the results that are neither parameters nor metrics.
const COLUMNS: [&str; 4] = ["method", "question", "hour", "zone"];

/// A model's declaration. Sweeps, `solve`, `check`, plots and its reference page all come from
/// this.
#[derive(Clone)]
pub(crate) struct Model {
    pub name: &'static str,
    pub title: &'static str,
    pub source: &'static str,
    /// Why `published` differs from the truth, for when it does.
    pub erratum: &'static str,
    /// The model's assumptions, in sentences for a reader who has not seen the paper.
    pub assumptions: &'static [&'static str],
    pub parameters: Vec<Parameter>,
    /// The model's own metrics, and then the user's formulas.
    pub metrics: Vec<Metric>,
    pub formulas: Arc<Formulas>,
    /// The files that its declaration names.
    pub files: Vec<Arc<Attachment>>,
    pub methods: Vec<Method>,
    /// Whether a model file declares the model and its parameters, as for `custom` and `comparison`.
    pub is_declared: bool,
    /// What pictures, reports and LaTeX call some of its parameters and metrics.
    pub labels: Vec<(String, String)>,
    /// The parameters that a picture states even where they have their defaults.
    pub principal: &'static [&'static str],
    /// The metrics to show where there is no room for all.
    pub main_metrics: &'static [&'static str],
    /// A choice that is swept over all its words unless it is set.
    pub swept_by_default: Option<&'static str>,
    /// Whether results can be split by hour.
    pub has_hours: bool,
    /// The metrics and the parameters that a plot through the period shows.
    pub drawn_by_hour: &'static [&'static str],
    /// Whether the parameters fix the length of a simulation, unless the user asks for a precision.
    pub has_set_size: bool,
    /// Whether the simulator uses importance sampling, so that a relative precision costs no more for a
    /// smaller probability.
    pub samples_rare_events: bool,
    pub read: Arc<Read>,
    /// How to run a trace through the model, if that can be done.
    pub replay: Option<Replay>,
    pub fitting: Option<Fitting>,
}

/// How a trace fills in a file for a model.
#[derive(Clone, Copy)]
pub(crate) enum Fitting {
    /// As a register's load and stays, with its size backtested.
    Register,
    /// As some parameters, each with a comment, then the stays, and a `[[solve]]` table.
    Rates { parameters: &'static [(&'static str, Measured, &'static str)], question: &'static str },
}

/// The measurement of a trace that a parameter is set to.
#[derive(Clone, Copy)]
pub(crate) enum Measured {
    CallsPerMove,
    CallRate,
    MoveRate,
    /// No trace can measure the parameter, so it gets a placeholder in this unit.
    Never(&'static str),
}

/// Validates the parameters of one point.
type Read = dyn Fn(&mut Reader<'_>) -> Result<Box<dyn Case>> + Send + Sync + RefUnwindSafe;

/// Makes a recording ready to be run through a model, with these settings.
pub(crate) type Replay = fn(Arc<dyn Recording>, &Simulation) -> Result<Arc<dyn Replayer>>;

/// A recording in the place of a model's own traffic.
pub(crate) trait Replayer: Send + Sync {
    /// The model at one point, reading only the parameters that the events leave open. Its
    /// simulation counts what happens in the recording.
    fn case(self: Arc<Self>, reader: &mut Reader<'_>) -> Result<Box<dyn Case>>;

    /// Each zone on its own, with its name; an error if the zones affect each other.
    fn zones(&self) -> Result<Vec<(String, Arc<dyn Replayer>)>>;
}

impl std::fmt::Debug for dyn Replayer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a recording")
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name)
    }
}

impl Model {
    /// A declaration with these parameters and metrics. The caller fills in the other fields.
    pub fn new(parameters: &[Parameter], metrics: &[Metric]) -> Self {
        Self {
            name: "",
            title: "",
            source: "",
            erratum: "",
            assumptions: &[],
            parameters: parameters.into(),
            metrics: metrics.into(),
            formulas: Arc::default(),
            files: Vec::new(),
            methods: Vec::new(),
            is_declared: false,
            labels: Vec::new(),
            principal: &[],
            main_metrics: &[],
            swept_by_default: None,
            has_hours: false,
            drawn_by_hour: &[],
            has_set_size: false,
            samples_rare_events: false,
            read: Arc::new(|_| Err(Error::new("the model has no points"))),
            replay: None,
            fitting: None,
        }
    }

    /// Sets the function that validates the parameters of a point and makes its case.
    pub fn reading<C: Case + 'static>(
        self,
        read: impl Fn(&mut Reader<'_>) -> Result<C> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { read: Arc::new(move |reader| Ok(Box::new(read(reader)?))), ..self }
    }

    pub fn label(&self, name: &str) -> Option<&str> {
        self.labels.iter().rfind(|(labelled, _)| labelled == name).map(|(_, label)| label.as_str())
    }

    /// The file's label for a parameter or a metric, or else its name.
    pub fn label_or_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.label(name).unwrap_or(name)
    }

    pub fn named_metrics(&self) -> impl Iterator<Item = &Metric> + Clone {
        self.metrics.iter().filter(|metric| metric.is_named)
    }

    /// The user's formulas and the main metrics; or all the metrics, if there are none of either.
    pub fn headline(&self) -> Vec<Name> {
        let all = self.named_metrics().map(|metric| metric.name.clone());
        let formulas = all.clone().filter(|name| self.formulas.contains(name));
        let main = self.main_metrics.iter().map(|&name| name.into());
        let headline: Vec<Name> = formulas.chain(main).collect();
        if headline.is_empty() { all.collect() } else { headline }
    }

    pub fn metric(&self, typed: &str) -> Result<&Metric> {
        names::pick("metric", typed, self.named_metrics(), |metric| &metric.name)
    }

    /// An error if a new metric of this name could be mistaken for something else. The user's own names
    /// may differ in letter case alone.
    pub fn check_free(&self, name: &str) -> Result<()> {
        let metrics = self.metrics.iter().map(|metric| ("a metric", &*metric.name));
        let parameters = self.parameters.iter().map(|parameter| ("a parameter", &*parameter.name));
        let definitions = self.formulas.definitions().map(|name| ("a definition", name));
        let clashes = |known: &str| {
            let is_users = self.is_declared || self.formulas.contains(known);
            if is_users { names::same_with_case(known, name) } else { names::same(known, name) }
        };
        let column = COLUMNS.into_iter().find(|column| names::same(column, name));
        let taken = metrics.chain(parameters).chain(definitions).find(|(_, known)| clashes(known));
        match taken.or(column.map(|column| ("a column of the results", column))) {
            Some((what, known)) => Err(Error::new(format!("`{known}` is already {what}"))),
            None => Ok(()),
        }
    }
}

/// A model at one valid point.
pub(crate) trait Case: Send + Sync {
    /// The metrics by an analytic method; an error says why the method does not apply. The answer
    /// may lack metrics that are not `wanted`, unless that is empty. A method that can take long reports to `stage`.
    fn analytic(&self, method: Method, wanted: &[&str], stage: &Stage) -> Result<Answer>;

    /// The metrics of each hour by an analytic method, in order.
    fn analytic_by_hour(&self, method: Method, _wanted: &[&str]) -> Result<Vec<Answer>> {
        Err(unsupported_method(method))
    }

    /// An error unless this point's results can be split by hour.
    fn check_hours(&self) -> Result<()> {
        Ok(())
    }

    /// One set of estimates, or one for each hour if the settings ask for that.
    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>>;

    /// The estimates of a run that is not split by hour.
    fn overall_simulation(&self, settings: &Simulation) -> Result<Estimates> {
        self.simulation(settings)?
            .pop()
            .ok_or_else(|| Error::new("the simulation measured nothing"))
    }

    /// About how many bytes a simulation holds; an error if it is too large to run.
    fn simulation_size(&self, _settings: &Simulation) -> Result<f64> {
        Ok(0.0)
    }

    /// The measured error of `approximate` at this point: a failure probability is within this factor.
    fn approximation_factor(&self) -> f64 {
        1.0
    }

    /// The failure probability that a metric's value stands for: the value, or 1 less the value.
    fn failure_probability(&self, _metric: &str, value: f64) -> Option<f64> {
        Some(value)
    }

    /// Whether a simulation measures this metric, and does not only pass on an analytic value.
    fn measures(&self, _metric: &str) -> bool {
        true
    }

    /// A warning, if this method is known to give too favourable a value of this metric.
    fn optimism_warning(&self, _method: Method, _metric: &str) -> Option<&'static str> {
        None
    }

    /// The smallest change in a parameter that has an effect, if the model rounds something that depends on
    /// it. A finite difference must be at least this wide.
    fn min_increment(&self, _parameter: &str) -> Option<f64> {
        None
    }

    /// What the model knows about searching over a parameter.
    fn search_hint(&self, _parameter: &str) -> Option<SearchHint> {
        None
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SearchHint {
    /// The range that holds any sensible answer.
    pub range: (f64, f64),
    /// Whether every metric is known to move one way as the parameter grows.
    pub is_monotone: bool,
    /// If the model rounds the parameter to multiples of 1/n, this is n, and the search is over those.
    pub steps_per_unit: Option<f64>,
    /// A warning that goes with any answer.
    pub caveat: Option<&'static str>,
}

impl SearchHint {
    pub fn within(from: f64, to: f64) -> Self {
        Self { range: (from, to), is_monotone: false, steps_per_unit: None, caveat: None }
    }
}

/// The refusal of a method that a model does not have.
pub(super) fn unsupported_method(method: Method) -> Error {
    Error::not_applicable(format!("this model has no `{method}` form"))
}

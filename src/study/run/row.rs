//! One row of the results.

use std::sync::Arc;

use crate::models::{Answer, Model};
use crate::sim::{Estimate, Estimates};
use crate::spec::{Input, Method, Name, Scale, Settings, Value};
use crate::study::{Query, keys};

/// For each metric or solved parameter, its elasticity to each parameter, largest in magnitude first.
pub(crate) type Sensitivity = Vec<(Name, Vec<(Name, f64)>)>;

/// Two methods differ materially if their relative difference is greater than this.
const MATERIAL_DIFFERENCE: f64 = 0.01;

/// The metrics at one point by one method.
#[derive(Clone, Debug)]
pub struct Row {
    pub(crate) method: Method,
    pub(crate) parameters: Arc<Settings>,
    pub(crate) metrics: Vec<(Name, f64)>,
    /// The confidence intervals of simulated values, or the [error range](Self::error_range) of an
    /// answer by `approximate`.
    pub(crate) intervals: Vec<(Name, [f64; 2])>,
    pub(crate) samples: Option<u64>,
    /// The question that the row answers, if any.
    pub(crate) question: Option<Arc<Query>>,
    /// What kind of answer it is, in words.
    pub(crate) role: Option<Name>,
    pub(crate) sensitivity: Sensitivity,
}

impl Row {
    fn new(method: Method, parameters: Arc<Settings>, metrics: Vec<(Name, f64)>) -> Self {
        Self {
            method,
            parameters,
            metrics,
            intervals: Vec::new(),
            samples: None,
            question: None,
            role: None,
            sensitivity: Vec::new(),
        }
    }

    /// The row for an analytic answer, without its non-finite values. `warnings` gets the answer's
    /// warnings, and one for each value that is not finite or is out of range.
    pub(in crate::study) fn analytic(
        model: &Model,
        method: Method,
        parameters: Arc<Settings>,
        answer: Answer,
        warnings: &mut Vec<String>,
    ) -> Self {
        warnings.extend(parameters.warnings.iter().cloned().chain(answer.warnings));
        let mut metrics = answer.metrics;
        for (name, value) in &metrics {
            if !value.is_finite() {
                warnings.push(format!(
                    "{method} has no finite `{name}` at some points, and leaves it out there"
                ));
            } else if is_out_of_range(model, name, *value) {
                warnings
                    .push(format!("{method} gives `{name}` a value outside its possible range"));
            }
        }
        metrics.retain(|(_, value)| value.is_finite());
        Self::new(method, parameters, metrics)
    }

    /// The row for a simulation's estimates. `warnings` gets the simulation's warnings.
    pub(in crate::study) fn simulated(
        parameters: Arc<Settings>,
        estimates: Estimates,
        warnings: &mut Vec<String>,
    ) -> Self {
        warnings.extend(parameters.warnings.iter().cloned().chain(estimates.warnings));
        let mut metrics = Vec::with_capacity(estimates.metrics.len());
        let mut intervals = Vec::with_capacity(estimates.metrics.len());
        for (name, estimate) in &estimates.metrics {
            metrics.push((name.clone(), estimate.value));
            intervals.push((name.clone(), [estimate.low, estimate.high]));
        }
        let row = Self {
            intervals,
            samples: Some(estimates.samples),
            ..Self::new(Method::Simulation, parameters, metrics)
        };
        match estimates.hour {
            Some(hour) => row.in_hour(hour),
            None => row,
        }
    }

    /// Drops the metrics that are not wanted. A solved parameter keeps its interval.
    pub(in crate::study) fn retain_metrics(&mut self, is_wanted: impl Fn(&str) -> bool) {
        self.metrics.retain(|(name, _)| is_wanted(name));
        self.intervals.retain(|(name, _)| is_wanted(name) || self.parameters.get(name).is_some());
    }

    pub(in crate::study) fn in_hour(mut self, hour: u32) -> Self {
        Arc::make_mut(&mut self.parameters).set(keys::HOUR.into(), Value::bare(hour.into()));
        self
    }

    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The metrics that this method gives, with their values.
    pub fn metrics(&self) -> impl Iterator<Item = (&str, f64)> {
        self.metrics.iter().map(|(name, value)| (&**name, *value))
    }

    /// The parameters in effect, with their values. Times are in seconds, and rates per second.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, Input)> {
        self.parameters.iter().map(|(name, value)| (name.as_ref(), value.into()))
    }

    /// A metric's value, if this method gives it.
    pub fn metric(&self, name: &str) -> Option<f64> {
        self.metrics.iter().find(|(key, _)| *key == name).map(|(_, value)| *value)
    }

    /// A numeric parameter in effect, which may be a solved one.
    /// Times are in seconds, and rates per second.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.parameters.get(name)?.number()
    }

    /// A parameter in effect that is a word, such as `policy` or `scheme`.
    pub fn choice(&self, name: &str) -> Option<&str> {
        self.parameters.get(name)?.text()
    }

    /// A simulated metric, or a parameter solved for by simulation, with its interval.
    pub fn estimate(&self, name: &str) -> Option<Estimate> {
        let [low, high] = self.interval(name).filter(|_| self.error_range(name).is_none())?;
        Some(Estimate { value: self.metric(name).or_else(|| self.parameter(name))?, low, high })
    }

    /// The values of a solved parameter that the stated error of `approximate` allows. It is no
    /// confidence interval, so [`Self::estimate`] does not give it.
    pub(crate) fn error_range(&self, name: &str) -> Option<[f64; 2]> {
        let is_analytic = self.method != Method::Simulation;
        self.interval(name).filter(|_| is_analytic && self.parameters.get(name).is_some())
    }

    fn interval(&self, name: &str) -> Option<[f64; 2]> {
        self.intervals.iter().find(|(key, _)| key == name).map(|(_, ends)| *ends)
    }

    /// The number of visits or calls that a simulation measured.
    pub fn samples(&self) -> Option<u64> {
        self.samples
    }

    /// The parameters that move a metric, or the parameter that was solved for, with their
    /// elasticities, the strongest first. An elasticity of 2 says that 1% more of the parameter gives
    /// about 2% more. There are none unless
    /// [`Study::add_sensitivity`](crate::Study::add_sensitivity) asked for them.
    pub fn sensitivity<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (&'a str, f64)> {
        self.sensitivity
            .iter()
            .filter(move |(result, _)| result == name)
            .flat_map(|(_, elasticities)| elasticities)
            .map(|(parameter, elasticity)| (parameter.as_ref(), *elasticity))
    }

    /// A metric or a parameter, with its interval if it has one.
    pub(crate) fn value_with_interval(&self, name: &str) -> Option<Estimate> {
        self.estimate(name)
            .or_else(|| self.metric(name).or_else(|| self.parameter(name)).map(Estimate::certain))
    }

    /// Text such as "areas = 4" for each parameter that the row solves for. `show` formats the value.
    pub(crate) fn solved_values(&self, show: impl Fn(&Self, &str) -> String) -> Vec<String> {
        let unknowns = self.question.iter().flat_map(|question| question.unknowns());
        unknowns.map(|name| format!("{name} = {}", show(self, name))).collect()
    }

    /// The elasticity of a result to one parameter.
    pub(crate) fn elasticity(&self, result: &str, parameter: &str) -> Option<f64> {
        self.sensitivity(result).find(|(name, _)| *name == parameter).map(|(_, value)| value)
    }

    /// The question that the row answers, in words.
    pub fn question(&self) -> Option<&str> {
        self.question.as_ref().map(|question| question.label.as_str())
    }

    /// Whether `name` is a metric of this row, or the parameter that it solves for.
    pub(crate) fn answers(&self, name: &str) -> bool {
        self.metric(name).is_some()
            || self.question.as_ref().is_some_and(|question| question.solves_for(name))
    }

    /// Whether this row's value of a metric differs materially from that of `reference`.
    pub(crate) fn differs_materially_from(&self, reference: &Self, metric: &str) -> bool {
        self.metric(metric).zip(reference.metric(metric)).is_some_and(|(value, reference)| {
            (value - reference).abs() > MATERIAL_DIFFERENCE * reference.abs()
        })
    }
}

/// Whether a value is negative for an unsigned metric, or above 1 for a share.
fn is_out_of_range(model: &Model, name: &str, value: f64) -> bool {
    let has_scale = |scale: Scale| {
        model.metrics.iter().any(|metric| metric.scale == scale && metric.name == name)
    };
    (value < 0.0 && !has_scale(Scale::Signed)) || (value > 1.0 && has_scale(Scale::Share))
}

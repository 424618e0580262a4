//! The one table that every run produces.

use std::sync::Arc;

use crate::error::distinct;
use crate::models::{Answer, Model};
use crate::sim::{Estimate, Estimates};
use crate::spec::{Input, Method, Metric, Name, Scale, Settings, Value};
use crate::study::keys;
use crate::study::sensitivity::Sensitivity;
use crate::study::{Data, Query, Study, Table};
use crate::trace::RowAccount;

/// Two methods part materially when they differ by more than this share.
const MATERIAL: f64 = 0.01;

/// One row for each point and method, in the order of the sweep.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) model: Arc<Model>,
    pub(crate) title: Option<String>,
    pub(crate) changes: Option<String>,
    /// The parameters that tell the points apart.
    pub(crate) keys: Vec<Name>,
    /// Those that are swept by their logarithm.
    pub(crate) log_keys: Vec<Name>,
    /// Those that were solved for.
    pub(crate) solved: Vec<Name>,
    /// The parameters that the file or the caller fixed.
    pub(crate) given: Vec<Name>,
    /// The metrics that any row has, in the order to show them.
    pub(crate) metrics: Vec<Metric>,
    /// The metrics to show a reader, if not all.
    pub(crate) highlighted: Vec<Name>,
    pub(crate) rows: Vec<Row>,
    pub(crate) warnings: Vec<String>,
    /// Findings in words, which belong with the rows.
    pub(crate) notes: Vec<String>,
    pub(crate) failures: Vec<String>,
    /// The file's own `[[table]]`s that these rows can fill.
    pub(crate) tables: Vec<Table>,
    /// What became of the trace's rows, if one was replayed.
    pub(crate) account: Option<RowAccount>,
}

/// The metrics at one point by one method.
#[derive(Clone, Debug)]
pub struct Row {
    pub(crate) method: Method,
    pub(crate) parameters: Arc<Settings>,
    pub(crate) metrics: Vec<(Name, f64)>,
    pub(crate) intervals: Vec<(Name, [f64; 2])>,
    pub(crate) samples: Option<u64>,
    /// What was asked, if the row is an answer.
    pub(crate) question: Option<Arc<Query>>,
    /// What kind of answer it is, in words.
    pub(crate) role: Option<Name>,
    pub(crate) sensitivity: Sensitivity,
}

impl Results {
    /// Keeps the metrics that the study asks for, and each warning once.
    pub(in crate::study) fn new(study: &Study, mut rows: Vec<Row>, warnings: Vec<String>) -> Self {
        let rows_are_answers = rows.iter().any(|row| row.question.is_some());
        let unknowns: Vec<Name> = study
            .questions
            .iter()
            .filter(|_| rows_are_answers)
            .flat_map(Query::unknowns)
            .cloned()
            .collect();
        let mut metrics: Vec<Metric> = study.model.metrics.clone();
        // A formula in a condition is shown only beside the answer that it is about.
        let is_shown = |metric: &Metric| {
            metric.is_named
                || rows
                    .iter()
                    .filter_map(|row| row.question.as_ref())
                    .any(|question| question.metric_names().contains(&metric.name))
        };
        metrics.retain(is_shown);
        if metrics.len() < study.model.metrics.len() {
            rows.iter_mut()
                .for_each(|row| row.keep(|name| metrics.iter().any(|metric| metric.name == name)));
        }
        if !study.metrics.is_empty() {
            metrics.retain(|metric| study.metrics.contains(&metric.name));
            metrics
                .sort_by_key(|metric| study.metrics.iter().position(|name| *name == metric.name));
            rows.iter_mut()
                .for_each(|row| row.keep(|name| study.metrics.iter().any(|kept| kept == name)));
        }
        let (metrics, absent): (Vec<_>, Vec<_>) = metrics
            .into_iter()
            .partition(|metric| rows.iter().any(|row| row.metric(&metric.name).is_some()));
        let absent = absent.iter().filter(|_| !study.metrics.is_empty() && !rows.is_empty());
        let absent =
            absent.map(|metric| format!("none of the methods used gives `{}` here", metric.name));
        Self {
            model: study.model.clone(),
            title: study.title.as_deref().map(|title| study.fill_placeholders(title, &unknowns)),
            changes: study.changes(&unknowns),
            keys: study.grid.swept(),
            log_keys: study
                .grid
                .axes()
                .iter()
                .filter(|axis| axis.is_log)
                .map(|axis| axis.name.clone())
                .collect(),
            solved: Vec::new(),
            given: study.grid.fixed().iter().map(|(name, _)| name.clone()).collect(),
            metrics,
            highlighted: Vec::new(),
            warnings: distinct(study.warnings.iter().cloned().chain(warnings).chain(absent)),
            rows,
            notes: Vec::new(),
            failures: Vec::new(),
            account: None,
            tables: study.tables_of(if rows_are_answers { Data::Answers } else { Data::Points }),
        }
    }

    /// Its own title, or else its model's.
    pub(crate) fn shown_title(&self) -> &str {
        self.title.as_deref().unwrap_or(self.model.title)
    }

    /// The line under the title that states what a caller overrode.
    pub(crate) fn changes(&self) -> Option<&str> {
        self.changes.as_deref()
    }

    /// How many points have rows, unless they are split by hour.
    pub(in crate::study) fn points(&self) -> usize {
        self.rows.chunk_by(|a, b| Arc::ptr_eq(&a.parameters, &b.parameters)).count()
    }

    /// The keys that were not solved for.
    pub(crate) fn swept(&self) -> impl Iterator<Item = &Name> + Clone {
        self.keys.iter().filter(|key| !self.solved.contains(key))
    }

    /// The same without the hour, which is an answer's worst one and not a point of the sweep.
    pub(crate) fn swept_but_hour(&self) -> impl Iterator<Item = &Name> + Clone {
        self.swept().filter(|key| *key != keys::HOUR)
    }

    /// The parameters that every row has alike.
    pub(crate) fn shared(&self) -> impl Iterator<Item = &(Name, Value)> {
        let is_shared = |(name, value): &&(Name, Value)| {
            !self.keys.contains(name)
                && self.rows.iter().all(|row| row.parameters.get(name) == Some(value))
        };
        self.rows.iter().take(1).flat_map(|first| first.parameters.iter()).filter(is_shared)
    }

    /// Of the methods that give a value at the most points, the most trusted.
    pub(crate) fn best_method(&self, name: &str) -> Option<Method> {
        let count = |method: &Method| {
            self.rows.iter().filter(|row| row.method == *method && row.answers(name)).count()
        };
        let worst_first =
            [Method::Simulation].into_iter().chain(Method::BEST_FIRST.into_iter().rev());
        worst_first.max_by_key(count).filter(|method| count(method) > 0)
    }

    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// What to know before relying on the numbers.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Findings in words: each answer as a sentence, and why a method is missing.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// For [`Study::solve`]: the questions that have no solution, or whose answer a simulation
    /// refuted.
    pub fn failures(&self) -> &[String] {
        &self.failures
    }
}

impl Row {
    /// Moves the answer's warnings to `warnings`, and adds one for any value that cannot be right.
    pub(in crate::study) fn analytic(
        model: &Model,
        method: Method,
        parameters: Arc<Settings>,
        answer: Answer,
        warnings: &mut Vec<String>,
    ) -> Self {
        let mut metrics = answer.metrics;
        warnings.extend(parameters.warnings.iter().cloned().chain(answer.warnings));
        let has_scale = |name: &str, scale: Scale| {
            model.metrics.iter().any(|metric| metric.scale == scale && metric.name == name)
        };
        metrics.retain(|&(ref name, value)| {
            if !value.is_finite() {
                warnings.push(format!(
                    "{method} has no finite `{name}` at some points, and leaves it out there"
                ));
            } else if (value < 0.0 && !has_scale(name, Scale::Signed))
                || (value > 1.0 && has_scale(name, Scale::Share))
            {
                warnings
                    .push(format!("{method} gives `{name}` a value outside its possible range"));
            }
            value.is_finite()
        });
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

    /// Moves the simulation's warnings to `warnings`.
    pub(in crate::study) fn simulated(
        parameters: Arc<Settings>,
        estimates: Estimates,
        warnings: &mut Vec<String>,
    ) -> Self {
        warnings.extend(parameters.warnings.iter().cloned().chain(estimates.warnings));
        let row = Self {
            method: Method::Simulation,
            parameters,
            metrics: estimates
                .metrics
                .iter()
                .map(|(name, estimate)| (name.clone(), estimate.value))
                .collect(),
            intervals: estimates
                .metrics
                .iter()
                .map(|(name, estimate)| (name.clone(), [estimate.low, estimate.high]))
                .collect(),
            samples: Some(estimates.samples),
            question: None,
            role: None,
            sensitivity: Vec::new(),
        };
        estimates.hour.into_iter().fold(row, Self::in_hour)
    }

    /// Drops the metrics that are not wanted.
    pub(in crate::study) fn keep(&mut self, is_wanted: impl Fn(&str) -> bool) {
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

    /// The parameters in effect, with their values. Units are held in seconds.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, Input)> {
        self.parameters.iter().map(|(name, value)| (name.as_ref(), value.into()))
    }

    /// A metric's value, if this method gives it.
    pub fn metric(&self, name: &str) -> Option<f64> {
        self.metrics.iter().find(|(key, _)| *key == name).map(|(_, value)| *value)
    }

    /// A numeric parameter in effect, a solved one included. Units are held in seconds.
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

    /// The visits or calls that a simulation measured.
    pub fn samples(&self) -> Option<u64> {
        self.samples
    }

    /// The parameters that move a metric, or the parameter that was solved for, with their
    /// elasticities, the strongest first. An elasticity of 2 says that 1% more of the parameter gives
    /// about 2% more. There are none unless [`Study::add_sensitivity`] asked for them.
    pub fn sensitivity<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (&'a str, f64)> {
        let own = self.sensitivity.iter().filter(move |(result, _)| result == name);
        own.flat_map(|(_, all)| all)
            .map(|(parameter, elasticity)| (parameter.as_ref(), *elasticity))
    }

    /// A metric or a parameter, with its interval if it has one.
    pub(crate) fn reading(&self, name: &str) -> Option<Estimate> {
        self.estimate(name)
            .or_else(|| self.metric(name).or_else(|| self.parameter(name)).map(Estimate::certain))
    }

    /// "areas = 4", for each parameter that the row solves for, as `show` writes its value.
    pub(crate) fn solved_values(&self, show: impl Fn(&Self, &str) -> String) -> Vec<String> {
        let unknowns = self.question.iter().flat_map(|question| question.unknowns());
        unknowns.map(|name| format!("{name} = {}", show(self, name))).collect()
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

    /// Whether this row's value of a metric is materially off that of `truth`.
    pub(crate) fn parts_from(&self, truth: &Self, metric: &str) -> bool {
        self.metric(metric)
            .zip(truth.metric(metric))
            .is_some_and(|(own, truth)| (own - truth).abs() > MATERIAL * truth.abs())
    }
}

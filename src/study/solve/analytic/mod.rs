//! Answering a question with deterministic metrics: those of an analytic method, or of a replay.
//!
//! The method is a grid search with adaptive bisection, which assumes nothing of the metrics' shape.
//!
//! 1. `methods` picks the most accurate method that gives each metric.
//! 2. `scan` evaluates the margins and the cost on a grid. It then bisects around every boundary,
//!    sign change and local minimum.
//! 3. `roots` and `answers` pick the answers out of those samples.
//!
//! `single` takes these steps for one unknown, and `joint` nests them for several. An answer can then
//! be given its elasticities (`sensitivity`), the range that the error of `approximate` allows
//! (`error_range`), and a check by simulation (`verification`).
//!
//! This file evaluates the question at one value of the unknown.

mod answers;
mod correction;
mod error_range;
mod joint;
mod methods;
mod moved_boundary;
mod roots;
mod scaling;
mod scan;
mod sensitivity;
mod single;
mod verification;

use methods::MetricSource;
use scaling::Scaling;
use scan::{ConditionStatus, Evaluation};

use super::problem::{Problem, Solution};
use crate::error::{Result, option};
use crate::math::digits::round_to;
use crate::spec::{Method, Name};
use crate::study::Row;

/// An answer may be replaced by a round number of this many significant digits.
const ROUND_NUMBER_DIGITS: usize = 6;

/// The number of significant digits of an answer that bisection settles.
const BISECTED_DIGITS: usize = 11;

/// Which metrics a row is to have.
#[derive(Clone, Copy, PartialEq)]
enum Metrics {
    /// Those that the question is about.
    Asked,
    All,
}

/// A problem, and the method that gives each of its metrics.
pub(super) struct AnalyticSearch<'a> {
    pub problem: &'a Problem<'a>,
    sources: Vec<MetricSource>,
    /// This is empty, except in a search for how far an error in the metrics could move the answer.
    scaling: Scaling,
}

impl<'a> AnalyticSearch<'a> {
    /// A search that takes each metric from the best of the `allowed` methods that gives it.
    pub fn new(problem: &'a Problem<'a>, allowed: &[Method]) -> Result<Self> {
        let sources = methods::choose(problem, allowed)?;
        Ok(Self { problem, sources, scaling: Scaling::new() })
    }

    /// A search that takes every metric from a replay of the study's trace.
    pub fn for_replay(problem: &'a Problem<'a>) -> Self {
        let metrics = problem.question.metric_names().into_iter();
        let sources = metrics.map(|metric| MetricSource { metric, method: Method::Simulation });
        Self { problem, sources: sources.collect(), scaling: Scaling::new() }
    }

    /// A search of another problem with the methods and the scaling of this one.
    fn with_problem<'b>(&self, problem: &'b Problem<'b>) -> AnalyticSearch<'b> {
        AnalyticSearch { problem, sources: self.sources.clone(), scaling: self.scaling.clone() }
    }

    fn with_scaling(&self, scaling: Scaling) -> Self {
        Self { problem: self.problem, sources: self.sources.clone(), scaling }
    }

    pub fn solve(&self) -> Solution {
        if self.problem.question.is_joint() { self.solve_jointly() } else { self.solve_single() }
    }

    /// Solves the problem, and returns the value of its first answer.
    pub fn first_answer(&self) -> Option<f64> {
        self.problem.value_in(self.solve().rows.first()?)
    }

    /// The metrics that are taken from `method`.
    fn metrics_by(&self, method: Method) -> impl Iterator<Item = &Name> {
        let sources = self.sources.iter().filter(move |source| source.method == method);
        sources.map(|source| &source.metric)
    }

    /// The row of the worst hour at `value`, or `None` if a method fails there.
    ///
    /// The row is that of the least accurate method in use, and is labelled with that method. The
    /// metrics that come from more accurate methods are then written over it.
    fn row(&self, value: f64, metrics: Metrics, warnings: &mut Vec<String>) -> Option<Row> {
        let mut hours: Vec<Row> = Vec::new();
        for method in Method::BEST_FIRST.into_iter().chain([Method::Simulation]).rev() {
            let names: Vec<Name> = self.metrics_by(method).cloned().collect();
            if names.is_empty() {
                continue;
            }
            let is_first = hours.is_empty();
            // A replay gives every metric anyway, and warns only about those that are named.
            let wants_all = is_first && metrics == Metrics::All && method != Method::Simulation;
            let wanted: &[Name] = if wants_all { &[] } else { &names };
            let computed = self.problem.rows(method, value, wanted, warnings).ok()?;
            if is_first {
                hours = computed;
            } else {
                overwrite_metrics(&mut hours, computed, &names);
            }
        }
        self.apply_scaling(value, &mut hours)?;
        self.problem.worst_hour(hours)
    }

    /// The margins and the cost at `value`. Any warnings are dropped.
    fn evaluate(&self, value: f64) -> Option<Evaluation> {
        self.evaluate_row(&self.row(value, Metrics::Asked, &mut Vec::new())?)
    }

    /// The margins and the cost in a row, or `None` if it lacks one of the question's metrics.
    fn evaluate_row(&self, row: &Row) -> Option<Evaluation> {
        let question = self.problem.question;
        let mut conditions = Vec::new();
        let mut inequalities_hold = true;
        for condition in &question.conditions {
            let margin = condition.margin(row)?;
            let holds = condition.accepts(&margin);
            inequalities_hold &= holds || condition.is_equality();
            conditions.push(ConditionStatus {
                margin: margin.estimate.value,
                relative_margin: margin.estimate.value / margin.size.max(f64::MIN_POSITIVE),
                tolerance: margin.tolerance,
                holds,
            });
        }
        let cost = match &question.objective {
            Some(objective) => Some(objective.cost_in(row)?),
            None => None,
        };
        Some(Evaluation { conditions, cost: cost.filter(|_| inequalities_hold) })
    }

    /// Bisection ends a few rounding errors away from a boundary such as 0.3. This returns the round
    /// number instead of `value`, provided that the conditions hold there too.
    fn prefer_round_number(&self, value: f64) -> f64 {
        let rounded = round_to(value, ROUND_NUMBER_DIGITS);
        if self.problem.is_whole || rounded == value || rounded != round_to(value, BISECTED_DIGITS)
        {
            return value;
        }
        let holds = self.evaluate(rounded).is_some_and(|evaluation| evaluation.all_hold());
        let is_in_range = self.problem.nearest_allowed(rounded) == rounded;
        if holds && is_in_range { rounded } else { value }
    }

    /// "by exact", or each metric's method if they differ.
    fn describe_methods(&self) -> String {
        if let [first, rest @ ..] = self.sources.as_slice()
            && rest.iter().all(|source| source.method == first.method)
        {
            return format!("by {}", self.problem.method_name(first.method));
        }
        let sources = self.sources.iter();
        let phrases = sources.map(|source| format!("{} by {}", source.metric, source.method));
        phrases.collect::<Vec<_>>().join(", ")
    }

    /// A warning if a method in use is known to be too optimistic about its metric at `value`.
    fn optimism_warning(&self, value: f64) -> Option<String> {
        let (case, _) = self.problem.case(value).ok()?;
        self.sources.iter().find_map(|MetricSource { metric, method }| {
            let reason = case.optimism_warning(*method, metric)?;
            Some(format!(
                "this answer is by {method}, and {reason}; {} simulates it, and {} \
                 simulation searches by simulation",
                option("verify"),
                option("method")
            ))
        })
    }
}

/// Replaces the named metrics in each hour's row by those of the same hour in `better`.
fn overwrite_metrics(hours: &mut [Row], better: Vec<Row>, names: &[Name]) {
    for (row, better_row) in hours.iter_mut().zip(better) {
        row.metrics.retain(|(name, _)| !names.contains(name));
        row.metrics.extend(better_row.metrics.into_iter().filter(|(name, _)| names.contains(name)));
    }
}

//! One question at one point of the sweep, seen as a problem in one real or whole variable.
//!
//! With every other parameter fixed, the model's metrics are functions of the unknown u alone. Each
//! condition has a *margin* gᵢ(u): the side that should be the greater, minus the other side. The
//! *cost* f(u) is the objective, negated if it is to be maximised.
//!
//! ```text
//! without an objective:   find the boundaries of { u in the range : every condition holds }
//! with an objective:      minimise f(u) over that set
//! ```
//!
//! If results are given by hour, the margins and the cost are those of the worst hour at u.
//!
//! Every `value` in a search is the search variable v = u · scale. The scale is 1, unless the model
//! tells apart only the multiples of some step in u. Then v counts those steps, and is whole.
//!
//! This file evaluates the model at a value. `range` chooses the values to search, `simulation` runs
//! the simulator at one of them, and `messages` describes the outcome.

mod messages;
mod range;
mod simulation;

use std::cmp::Ordering;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

pub(super) use range::SearchRange;
pub(super) use simulation::SimulatedRow;

use super::Query;
use crate::error::{Error, Result};
use crate::models::Case;
use crate::sim::{Progress, Simulation};
use crate::spec::{Dimension, Method, Name, Quantity, Range, Settings, Value};
use crate::study::{Row, Study};

/// A problem's progress is divided into this many parts, which is about how many simulations a
/// search takes.
const PROGRESS_PARTS: usize = 12;

/// A search over a monotone parameter starts at the top of the hinted range divided by this.
const MONOTONE_START_DIVISOR: f64 = 4.0;

pub(super) struct Problem<'a> {
    pub study: &'a Study,
    pub question: &'a Query,
    /// The parameters other than the unknown.
    given: Settings,
    /// The dimension of the unknown.
    dimension: Dimension,
    /// The ratio of the search variable to the unknown.
    scale: f64,
    pub range: SearchRange,
    /// Whether the search variable takes only whole values.
    pub is_whole: bool,
    /// Whether the margins and the cost are known to be monotone in the unknown.
    pub is_monotone: bool,
    /// A sensible value to start from.
    pub typical: f64,
    /// A warning that the model attaches to any answer for this unknown.
    pub caveat: Option<&'static str>,
    /// How many of the `PROGRESS_PARTS` have been handed out.
    progress_parts_used: AtomicUsize,
}

/// What a search found: a row for each answer, and the messages that go with them.
#[derive(Default)]
pub(in crate::study) struct Solution {
    pub rows: Vec<Row>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub failures: Vec<String>,
}

impl Solution {
    pub(super) fn append(&mut self, other: Self) {
        self.rows.extend(other.rows);
        self.notes.extend(other.notes);
        self.warnings.extend(other.warnings);
        self.failures.extend(other.failures);
    }
}

impl<'a> Problem<'a> {
    /// `given` lacks the unknown. `current` is the study's own value for the unknown, if it has one.
    pub fn new(
        study: &'a Study,
        question: &'a Query,
        given: Settings,
        current: Option<Value>,
    ) -> Result<Self> {
        let declared = question
            .parameter
            .range()
            .ok_or_else(|| Error::new("only a number can be solved for"))?;
        // Any valid point will do to learn the units and the model's hint.
        let (case, in_effect) = any_valid_case(study, question, &given, current, &declared)?;
        study.check_hours(&*case)?;
        check_conditions(study, question, &in_effect)?;

        let value_in_effect = in_effect.get(&question.unknown).and_then(Value::number);
        let nonzero_value = value_in_effect.filter(|&value| value != 0.0).unwrap_or(1.0);
        let hint = case.search_hint(&question.unknown);
        let unscaled = SearchRange::choose(question, hint, &declared, nonzero_value);
        let steps_per_unit = hint
            .and_then(|hint| hint.steps_per_unit)
            .filter(|steps| unscaled.width() * steps >= 1.0);
        let scale = steps_per_unit.unwrap_or(1.0);
        let range = steps_per_unit.map_or(unscaled, |steps| unscaled.in_whole_steps(steps));

        let monotone_hint = hint.filter(|hint| hint.is_monotone);
        let typical = monotone_hint.map_or(nonzero_value, |hint| {
            let (_, top) = hint.range;
            top * scale / MONOTONE_START_DIVISOR
        });
        let dimension = match question.between {
            Some((_, to)) => to.dimension,
            None if in_effect.has_units() => declared.dimension,
            None => Dimension::Bare,
        };
        Ok(Self {
            study,
            question,
            given,
            dimension,
            scale,
            range,
            is_whole: declared.is_whole || steps_per_unit.is_some(),
            is_monotone: monotone_hint.is_some() && preserves_monotonicity(study, question),
            typical: range.clamp(typical),
            caveat: hint.and_then(|hint| hint.caveat),
            progress_parts_used: AtomicUsize::new(0),
        })
    }

    /// The problem for a question's first unknown, with any other unknowns at their `current` values.
    pub fn starting_at(
        study: &'a Study,
        question: &'a Query,
        mut given: Settings,
        current: &Settings,
    ) -> Result<Self> {
        copy_other_unknowns(question, current, &mut given);
        Self::new(study, question, given, current.get(&question.unknown).cloned())
    }

    /// The problem for the next unknown of a joint optimum, with this one's unknown at `value`. It
    /// reports no progress.
    pub fn inner(&self, question: &'a Query, value: f64) -> Result<Self> {
        let mut given = self.parameters_at(value);
        let current = given.get(&question.unknown).cloned();
        given.remove(|name| name == question.unknown);
        let inner = Self::new(self.study, question, given, current)?;
        Ok(Self { progress_parts_used: AtomicUsize::new(PROGRESS_PARTS), ..inner })
    }

    /// This problem, with the other unknowns of a joint optimum fixed at their values in `row`.
    pub fn with_other_unknowns_from(&self, row: &Row) -> Self {
        let mut given = self.given.clone();
        copy_other_unknowns(self.question, &row.parameters, &mut given);
        let progress_parts_used = AtomicUsize::new(self.progress_parts_used.load(Relaxed));
        Self { given, progress_parts_used, ..*self }
    }

    /// This problem with other given parameters. It reports no progress.
    pub fn with_given(&self, given: &Settings) -> Self {
        let progress_parts_used = AtomicUsize::new(PROGRESS_PARTS);
        Self { given: given.clone(), progress_parts_used, ..*self }
    }

    /// The given parameters, together with the unknown at `value`.
    pub fn parameters_at(&self, value: f64) -> Settings {
        let mut parameters = self.given.clone();
        parameters.set(self.question.unknown.clone(), Value::Number(self.quantity(value)));
        parameters
    }

    /// The model with the unknown at `value`, and the parameters that are in effect there.
    pub fn case(&self, value: f64) -> Result<(Box<dyn Case>, Arc<Settings>)> {
        self.study.simulation.progress.check_cancelled()?;
        let (case, in_effect) = self.study.grid.case_at(&self.parameters_at(value))?;
        Ok((case, Arc::new(in_effect)))
    }

    /// The rows at `value` by one method, one for each hour if results are given by hour. They have
    /// at least the `wanted` metrics, or every metric if `wanted` is empty.
    pub fn rows(
        &self,
        method: Method,
        value: f64,
        wanted: &[Name],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Row>> {
        let (case, parameters) = self.case(value)?;
        // A replay takes about as long as a simulation. Analytic methods count for nothing.
        let progress = self.take_progress(if self.study.is_replay() { 1 } else { 0 });
        let settings =
            Simulation { watched: wanted.into(), progress, ..self.study.simulation.clone() };
        self.study.rows_by(method, &*case, &parameters, &settings, warnings)
    }

    /// The row of the hour that is furthest from meeting the conditions. If every hour meets them
    /// and there is an objective, it is the row with the highest cost.
    pub fn worst_hour(&self, rows: Vec<Row>) -> Option<Row> {
        // An hour in which nobody arrives lacks the metrics, and so is never the worst.
        let ranked = rows.into_iter().map(|row| (self.rank(&row).unwrap_or(HourRank::BEST), row));
        ranked.min_by(|(a, _), (b, _)| a.compare(b)).map(|(_, row)| row)
    }

    fn rank(&self, row: &Row) -> Option<HourRank> {
        let mut is_feasible = true;
        let mut min_margin = f64::INFINITY;
        for condition in &self.question.conditions {
            let margin = condition.margin(row)?;
            is_feasible &= condition.accepts(&margin);
            min_margin = min_margin.min(margin.estimate.value);
        }
        let score = match &self.question.objective {
            Some(objective) if is_feasible => -objective.cost_in(row)?,
            _ => min_margin,
        };
        Some(HourRank { is_feasible, score })
    }

    /// Hands out the next `parts` parts of this problem's progress, or as many as are left.
    fn take_progress(&self, parts: usize) -> Progress {
        let used = self.progress_parts_used.fetch_add(parts, Relaxed);
        let left = PROGRESS_PARTS.saturating_sub(used);
        let point_count = self.study.grid.point_count().unwrap_or(1);
        let this_point = self.study.simulation.progress.part(point_count);
        this_point.share(parts.min(left) as f64 / PROGRESS_PARTS as f64)
    }

    pub fn finish_progress(&self) {
        self.take_progress(PROGRESS_PARTS).advance(1.0);
    }

    /// Converts a value of the search variable to the unknown, with its unit.
    pub fn quantity(&self, value: f64) -> Quantity {
        Quantity { value: value / self.scale, dimension: self.dimension }
    }

    /// The value of the search variable at which a row was computed.
    pub fn value_in(&self, row: &Row) -> Option<f64> {
        Some(self.nearest_allowed(row.parameter(&self.question.unknown)? * self.scale))
    }

    /// The nearest value that the search variable may take in the range.
    pub fn nearest_allowed(&self, value: f64) -> f64 {
        self.range.clamp(if self.is_whole { value.round() } else { value })
    }
}

/// How well one hour answers the question. A lower rank is worse.
struct HourRank {
    is_feasible: bool,
    /// The negated cost if the hour is feasible and there is an objective, or else the least margin.
    score: f64,
}

impl HourRank {
    const BEST: Self = Self { is_feasible: true, score: f64::INFINITY };

    fn compare(&self, other: &Self) -> Ordering {
        self.is_feasible.cmp(&other.is_feasible).then(self.score.total_cmp(&other.score))
    }
}

/// Copies the values of a joint question's second and later unknowns, where `source` has them.
fn copy_other_unknowns(question: &Query, source: &Settings, target: &mut Settings) {
    for name in question.unknowns().skip(1) {
        if let Some(value) = source.get(name) {
            target.set(name.clone(), value.clone());
        }
    }
}

/// The model at the first of these values of the unknown that is valid: the current one, its
/// default, an end of the range that was asked for, 1, and its declared minimum. If none is valid,
/// the error is that of the first.
fn any_valid_case(
    study: &Study,
    question: &Query,
    given: &Settings,
    current: Option<Value>,
    declared: &Range,
) -> Result<(Box<dyn Case>, Settings)> {
    let case_with = |unknown: Option<Value>| {
        let mut parameters = given.clone();
        if let Some(value) = unknown {
            parameters.set(question.unknown.clone(), value);
        }
        study.grid.case_at(&parameters)
    };
    let first_error = match case_with(current) {
        Ok(found) => return Ok(found),
        Err(error) => error,
    };
    let mut fallbacks = vec![None];
    if let Some((from, to)) = question.between {
        fallbacks.extend([Some(Value::Number(from)), Some(Value::Number(to))]);
    }
    for value in [1.0, declared.min] {
        for dimension in [Dimension::Bare, declared.dimension] {
            fallbacks.push(Some(Value::Number(Quantity { value, dimension })));
        }
    }
    fallbacks.into_iter().find_map(|unknown| case_with(unknown).ok()).ok_or(first_error)
}

/// Refuses conditions that cannot be tested with the parameters that are in effect.
fn check_conditions(study: &Study, question: &Query, in_effect: &Settings) -> Result<()> {
    if study.simulation.by_hour && question.has_equality() {
        return Err(
            Error::new("an `=` condition cannot hold in every hour").help("use `>=` or `<=`")
        );
    }
    for condition in &question.conditions {
        condition.check_units(in_effect)?;
        let absent = condition.absent_parameter(in_effect);
        if let Some(name) = absent.filter(|name| !question.solves_for(name)) {
            return Err(Error::new(format!(
                "`{name}` is not in effect here, so `{}` cannot be tested",
                condition.text
            )));
        }
    }
    Ok(())
}

/// Whether the margins and the cost are monotone if the model's own metrics are. A formula can have
/// any shape, and two monotone metrics can cross any number of times.
fn preserves_monotonicity(study: &Study, question: &Query) -> bool {
    let has_formula =
        question.metric_names().iter().any(|name| study.model.formulas.contains(name));
    !has_formula && question.conditions.iter().all(|condition| condition.metrics().count() < 2)
}

//! One question at one point of the sweep: the range to search, and the model along it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Query;
use super::scan::starting_values;
use crate::error::{Error, Result};
use crate::math::digits::round_to;
use crate::models::Case;
use crate::sim::{Estimates, FINEST, Progress, SMALL_CHANCE, Simulation};
use crate::spec::Name;
use crate::spec::{Dimension, Method, Metric, Quantity, Scale, Settings, Value};
use crate::study::{Row, Study};

/// About how many simulations a search takes.
const PROGRESS_PARTS: usize = 12;

/// Without a hint from the model, a range that ends by this is searched whole. Otherwise a whole
/// number is searched up to so many times its value, and at least up to so much; and any other from
/// so many times under its value to so many times over.
const NARROW: f64 = 100.0;
const WHOLE_REACH: (f64, f64) = (10.0, 1000.0);
const REACH: f64 = 1e6;

pub(super) struct Problem<'a> {
    pub study: &'a Study,
    pub question: &'a Query,
    given: Settings,
    dimension: Dimension,
    /// The search runs over the unknown times this, and so do `range` and every `value` here.
    scale: f64,
    pub range: (f64, f64),
    pub is_whole: bool,
    pub is_monotone: bool,
    /// A sensible value to start from.
    pub typical: f64,
    pub caveat: Option<&'static str>,
    /// How many of the `PROGRESS_PARTS` have been handed out.
    parts_used: AtomicUsize,
}

/// What a search found at one point.
#[derive(Default)]
pub(in crate::study) struct Solution {
    pub rows: Vec<Row>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub failures: Vec<String>,
}

impl<'a> Problem<'a> {
    /// `given` lacks the unknown. `current` is what the study had for it, if anything.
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
        let ends = question.between.into_iter().flat_map(|(from, to)| [from, to]);
        let plain = [1.0, declared.min].into_iter().flat_map(|value| {
            [Dimension::Bare, declared.dimension].map(|dimension| Quantity { value, dimension })
        });
        let mut tries = [current, None]
            .into_iter()
            .chain(ends.chain(plain).map(|quantity| Some(Value::Number(quantity))))
            .map(|value| {
                let mut given = given.clone();
                value.into_iter().for_each(|value| given.set(question.name.clone(), value));
                study.grid.case_at(&given)
            });
        let first = tries.next().unwrap_or_else(|| study.grid.case_at(&given));
        let (case, in_effect) = first.or_else(|error| tries.find_map(Result::ok).ok_or(error))?;

        study.check_hours(&*case)?;
        if study.simulation.by_hour && question.has_equality() {
            return Err(
                Error::new("an `=` condition cannot hold in every hour").help("use `>=` or `<=`")
            );
        }
        for condition in &question.conditions {
            condition.check_units(&in_effect)?;
            if let Some(name) =
                condition.absent_parameter(&in_effect).filter(|name| !question.solves_for(name))
            {
                return Err(Error::new(format!(
                    "`{name}` is not in effect here, so `{}` cannot be tested",
                    condition.text
                )));
            }
        }
        let value = in_effect
            .get(&question.name)
            .and_then(Value::number)
            .filter(|&value| value != 0.0)
            .unwrap_or(1.0);
        let hint = case.search_hint(&question.name);
        let (from, to) = match (question.between, hint) {
            (Some((from, to)), _) => (from.value, to.value),
            (None, Some(hint)) => hint.range,
            _ if declared.max <= NARROW => (declared.min, declared.max),
            _ if declared.is_whole => (declared.min, (WHOLE_REACH.0 * value).max(WHOLE_REACH.1)),
            _ => (if declared.min > 0.0 { value / REACH } else { 0.0 }, value * REACH),
        };
        let range = (from.clamp(declared.min, declared.max), to.clamp(declared.min, declared.max));
        let steps = hint
            .and_then(|hint| hint.steps_per_unit)
            .filter(|steps| (range.1 - range.0) * steps >= 1.0);
        let scale = steps.unwrap_or(1.0);
        let whole = |end: f64| round_to(end * scale, 14);
        let range = steps.map_or(range, |_| (whole(range.0).ceil(), whole(range.1).floor()));
        let is_monotone = hint.is_some_and(|hint| hint.is_monotone);
        let by_others = if in_effect.has_units() { declared.dimension } else { Dimension::Bare };
        Ok(Self {
            study,
            question,
            given,
            dimension: question.between.map_or(by_others, |(_, to)| to.dimension),
            range,
            scale,
            is_whole: declared.is_whole || steps.is_some(),
            caveat: hint.and_then(|hint| hint.caveat),
            parts_used: AtomicUsize::new(0),
            // Two monotone metrics can cross any number of times.
            is_monotone: is_monotone
                && !question.metric_names().iter().any(|name| study.model.formulas.has(name))
                && question.conditions.iter().all(|condition| condition.metrics().count() < 2),
            typical: hint
                .filter(|_| is_monotone)
                .map_or(value, |hint| hint.range.1 * scale / 4.0)
                .clamp(range.0, range.1),
        })
    }

    /// The first values to try, in a search over so many unknowns.
    pub fn starting_values(&self, unknowns: usize) -> Vec<f64> {
        starting_values(self.range, self.is_whole, self.is_monotone && unknowns == 1, unknowns)
    }

    /// The search for the next unknown of a joint optimum, with this one at `value`.
    pub fn inner(&self, question: &'a Query, value: f64) -> Result<Self> {
        let mut given = self.given_with(value);
        let current = given.get(&question.name).cloned();
        given.remove(|name| name == question.name);
        let inner = Self::new(self.study, question, given, current)?;
        Ok(Self { parts_used: AtomicUsize::new(PROGRESS_PARTS), ..inner })
    }

    /// The same search with the other unknowns as a row has them.
    pub fn at_others_of(&self, row: &Row) -> Self {
        let mut given = self.given.clone();
        for name in self.question.unknowns().skip(1) {
            row.parameters
                .get(name)
                .into_iter()
                .for_each(|value| given.set(name.clone(), value.clone()));
        }
        Self {
            given,
            parts_used: AtomicUsize::new(self.parts_used.load(Ordering::Relaxed)),
            ..*self
        }
    }

    /// The same search with other parameters given.
    pub fn moved_to(&self, given: &Settings) -> Self {
        Self { given: given.clone(), parts_used: AtomicUsize::new(PROGRESS_PARTS), ..*self }
    }

    pub fn given_with(&self, value: f64) -> Settings {
        let mut given = self.given.clone();
        given.set(self.question.name.clone(), Value::Number(self.quantity(value)));
        given
    }

    /// The model with the unknown at `value`.
    pub fn case(&self, value: f64) -> Result<(Box<dyn Case>, Arc<Settings>)> {
        self.study.simulation.progress.go_on()?;
        let (case, in_effect) = self.study.grid.case_at(&self.given_with(value))?;
        Ok((case, Arc::new(in_effect)))
    }

    /// The rows at `value` by one method, one for each hour if those are asked for, with at least
    /// the metrics that are `wanted`, or all.
    pub fn rows(
        &self,
        method: Method,
        value: f64,
        wanted: &[Name],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Row>> {
        let (case, parameters) = self.case(value)?;
        let progress = self.take_progress(usize::from(self.study.is_replay()));
        let settings =
            Simulation { watched: wanted.into(), progress, ..self.study.simulation.clone() };
        self.study.rows_by(method, &*case, &parameters, &settings, warnings)
    }

    /// Of the hours' rows, the one that is furthest from meeting the conditions; or if all do and
    /// there is a metric to optimise, the one where that is worst.
    pub fn worst(&self, rows: Vec<Row>) -> Option<Row> {
        let rank = |row: &Row| {
            let (mut holds, mut slack) = (true, f64::INFINITY);
            for condition in &self.question.conditions {
                let margin = condition.margin(row)?;
                holds &= condition.accepts(&margin);
                slack = slack.min(margin.estimate.value);
            }
            Some(match self.question.objective.as_ref().filter(|_| holds) {
                Some((metric, aim)) => (holds, -aim.cost(row.metric(&metric.name)?)),
                None => (holds, slack),
            })
        };
        // An hour in which nobody arrives has no such metrics, and so is never the worst.
        let ranked = rows.into_iter().map(|row| (rank(&row).unwrap_or((true, f64::INFINITY)), row));
        ranked.min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(_, row)| row)
    }

    /// Simulates at `value` until the question's metrics reach `precision`, and gives the row of
    /// the worst hour. The flag says whether they did.
    pub fn simulate(
        &self,
        value: f64,
        precision: f64,
        warnings: &mut Vec<String>,
    ) -> Result<(Row, bool)> {
        let (case, parameters) = self.case(value)?;
        let own = &self.study.simulation;
        let mut settings = Simulation {
            // A model whose runs have a set size keeps it.
            precision: Some(precision.clamp(FINEST, 1.0))
                .filter(|_| own.precision.is_some() || !self.study.model.has_set_size),
            watched: self.question.metric_names(),
            progress: self.take_progress(if self.question.verify && !self.simulates() {
                PROGRESS_PARTS
            } else {
                1
            }),
            ..own.clone()
        };
        let tail = self.tail();
        if tail <= SMALL_CHANCE && self.study.model.samples_rare_events {
            // A chance far above the target is seen to miss it long before it is known so finely.
            let least =
                |metric: &Metric| if metric.scale == Scale::Share { tail } else { f64::INFINITY };
            settings.least_sizes = self
                .question
                .metrics()
                .iter()
                .map(|metric| (metric.name.clone(), least(metric)))
                .collect();
            (settings.precision, settings.relative_precision) =
                (Some(own.target()), Some(precision / tail));
        }
        case.simulation_size(&settings)?;
        let hours = case.simulation(&settings)?;
        let is_precise = hours.iter().all(Estimates::is_precise);
        let rows = hours.into_iter().map(|hour| Row::simulated(parameters.clone(), hour, warnings));
        let worst = self.worst(rows.collect());
        Ok((worst.ok_or_else(|| Error::new("the simulation measured nothing"))?, is_precise))
    }

    /// The next so many parts of this problem's progress, or what is left of them.
    fn take_progress(&self, parts: usize) -> Progress {
        let left =
            PROGRESS_PARTS.saturating_sub(self.parts_used.fetch_add(parts, Ordering::Relaxed));
        let own = self.study.simulation.progress.part(self.study.grid.points().unwrap_or(1));
        own.share(parts.min(left) as f64 / PROGRESS_PARTS as f64)
    }

    pub fn finish_progress(&self) {
        self.take_progress(PROGRESS_PARTS).advance(1.0);
    }

    /// How near 0 or 1 the nearest target for a share is.
    fn tail(&self) -> f64 {
        let tails = self.question.conditions.iter().filter_map(|condition| condition.tail());
        tails.fold(f64::INFINITY, f64::min)
    }

    /// The study's precision, or finer if a target is so near 0 or 1 that it would be lost in it.
    pub fn precision(&self, share_of_tail: f64) -> f64 {
        let own = &self.study.simulation;
        own.target().min(self.tail() * share_of_tail.min(own.relative_precision.unwrap_or(1.0)))
    }

    pub fn quantity(&self, value: f64) -> Quantity {
        Quantity { value: value / self.scale, dimension: self.dimension }
    }

    /// The value at which a row was computed.
    pub fn position(&self, row: &Row) -> Option<f64> {
        Some(self.snap(row.parameter(&self.question.name)? * self.scale))
    }

    /// The nearest value that the unknown may take in the range.
    pub fn snap(&self, value: f64) -> f64 {
        (if self.is_whole { value.round() } else { value }).clamp(self.range.0, self.range.1)
    }

    /// "capacity = 1074".
    pub fn assignment(&self, value: f64) -> String {
        let others = self.question.unknowns().skip(1);
        let others =
            others.filter_map(|name| Some(format!(", {name} = {}", self.given.get(name)?)));
        format!("{} = {}{}", self.question.name, self.quantity(value), others.collect::<String>())
    }

    /// "capacity from 1 to 4200".
    pub fn searched(&self) -> String {
        format!(
            "{} from {} to {}",
            self.question.name,
            self.quantity(self.range.0),
            self.quantity(self.range.1)
        )
    }

    /// What to call the method behind an answer.
    pub fn source(&self, method: Method) -> &'static str {
        if self.study.is_replay() { "replay" } else { method.name() }
    }

    /// Where in the sweep this is.
    pub fn place(&self) -> String {
        self.study.grid.describe(&self.given)
    }

    /// Says that nothing in the range will do, and how near the row at `value` came.
    pub fn unsolved(&self, value: f64, nearest: &Row) -> String {
        let evidence: Vec<String> =
            self.question.conditions.iter().map(|condition| condition.evidence(nearest)).collect();
        format!(
            "no solution{}: no {} gives {}; the best reached, by {}, is {} at {}",
            self.place(),
            self.searched(),
            self.question.label,
            self.source(nearest.method),
            evidence.join(", "),
            self.assignment(value)
        )
    }

    /// The answer in a sentence. A sweep has none, since its table says it all.
    pub fn sentence(&self, value: f64, how: &str) -> Option<String> {
        let when = if self.study.simulation.by_hour { " in every hour" } else { "" };
        self.study
            .grid
            .axes()
            .is_empty()
            .then(|| format!("{}{when}: {} ({how})", self.question.label, self.assignment(value)))
    }

    /// Warns that the answer is only as far as the search went.
    pub fn on_edge(&self) -> String {
        let what = if self.question.objective.is_some() {
            "the optimum lies on, or stays level out to,"
        } else {
            "the condition holds all the way to"
        };
        format!(
            "{}: {what} the edge of the range searched ({}), or of the part of it that is valid",
            self.question.label,
            self.searched()
        )
    }
}

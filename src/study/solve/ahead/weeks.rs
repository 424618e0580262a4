//! Cutting a trace into weeks, and finding by replay the capacity that runs of those weeks needed.
//!
//! Weeks are cut backward from the last arrival, and numbered forward from 0. A forecast's *origin*
//! is the number of weeks that it may see: all of them for the advice, and fewer for a backtest.
//!
//! The temperature τ of the forecast's soft maximum is measured on the latest weeks before the
//! origin. If a week needs a capacity N, and N′ when the target allows k times the losses,
//!
//! ```text
//! τ = mean(√N − √N′) / ln k.
//! ```

use std::ops::Range;

use foldhash::HashMap;
use rayon::prelude::*;

use super::forecast::MIN_WEEKS;
use super::history::History;
use super::{CAPACITY, Role};
use crate::error::{ErrorKind, Result};
use crate::input::names::unique;
use crate::input::time::WEEK;
use crate::study::{Results, Row, Study};
use crate::trace::Trace;

/// A log's first week counts if the log covers this fraction of it, as a week of working hours does.
const MIN_FIRST_WEEK_FRACTION: f64 = 0.55;

/// A forecast rests on the latest quarter of a year, or on twice its horizon if that is longer.
const HISTORY_WEEKS: usize = 13;

/// A log that starts empty has filled after this many mean stays.
const WARM_UP_STAYS: f64 = 3.0;

const MAX_BACKTESTS: usize = 4;

/// The number of weeks on which the temperature is measured.
const TEMPERATURE_WEEKS: usize = 3;

/// k: a relaxed target allows this many times the losses.
const RELAXATION_FACTOR: f64 = 4.0;

/// What tells one answer from another: its question, its zone and its point of the sweep.
pub(super) type AnswerKey = Vec<String>;

pub(super) fn answer_key(results: &Results, row: &Row) -> AnswerKey {
    let swept = results.swept_except_hour();
    let values = swept.filter_map(|name| Some(row.parameters.get(name)?.to_string()));
    row.question().map(String::from).into_iter().chain(values).collect()
}

/// A request to solve the study's questions by replay on some consecutive weeks.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Replay {
    weeks: Range<usize>,
    /// Whether the targets are relaxed by `RELAXATION_FACTOR`.
    is_relaxed: bool,
}

impl Replay {
    fn of_weeks(weeks: Range<usize>) -> Self {
        Self { weeks, is_relaxed: false }
    }

    fn of_week(week: usize) -> Self {
        Self::of_weeks(week..week + 1)
    }

    fn of_week_relaxed(week: usize) -> Self {
        Self { is_relaxed: true, ..Self::of_week(week) }
    }
}

/// What a replay found for one answer.
#[derive(Clone, Copy)]
struct Measurement {
    /// The smallest capacity that meets the target.
    capacity: f64,
    visits: f64,
}

/// A trace's weeks, and the capacities that they needed.
pub(super) struct Weeks {
    pub count: usize,
    /// The number of first weeks that are left out, because stays are so long that the log is still
    /// filling in them.
    pub warm_up: usize,
    /// The number of weeks to forecast.
    pub horizon: usize,
    /// The time of the last arrival.
    pub end: f64,
    measurements: HashMap<Replay, HashMap<AnswerKey, Measurement>>,
}

impl Weeks {
    /// Runs every replay that a forecast for `horizon` weeks and its backtests need.
    pub fn measure(study: &Study, trace: &Trace, horizon: usize) -> Result<Self> {
        let (start, end) = trace.span_of_arrivals();
        let count = (((end - start) / WEEK + 1.0 - MIN_FIRST_WEEK_FRACTION) as usize).max(1);
        let warm_up =
            ((WARM_UP_STAYS * trace.mean_visit_length() / WEEK).round() as usize).min(count - 1);
        let mut weeks = Self { count, warm_up, horizon, end, measurements: HashMap::default() };

        let replays = weeks.required_replays();
        let strict_study = study.part(replays.len());
        let relaxed_study = with_relaxed_targets(&strict_study);
        let measurements = replays.into_par_iter().map(|replay| {
            let study = if replay.is_relaxed { &relaxed_study } else { &strict_study };
            let from = weeks.start_time(replay.weeks.start);
            let to = weeks.start_time(replay.weeks.end);
            Ok((replay, measure_answers(study, &trace.between(from, to))?))
        });
        weeks.measurements = measurements.collect::<Result<_>>()?;
        Ok(weeks)
    }

    fn start_time(&self, week: usize) -> f64 {
        self.end - WEEK * (self.count - week) as f64
    }

    /// The origins that have enough weeks before them for a forecast, and a full horizon after them
    /// to compare it with. They are a horizon apart, the latest first.
    pub fn backtest_origins(&self) -> impl Iterator<Item = usize> {
        let origins =
            (1..=MAX_BACKTESTS).filter_map(|back| self.count.checked_sub(back * self.horizon));
        origins.filter(|&origin| origin >= self.warm_up + MIN_WEEKS)
    }

    /// The weeks that a forecast from `origin` rests on.
    fn history_weeks(&self, origin: usize) -> Range<usize> {
        let length = HISTORY_WEEKS.max(2 * self.horizon);
        origin.saturating_sub(length).max(self.warm_up)..origin
    }

    /// The weeks on which the temperature is measured for a forecast from `origin`.
    fn temperature_weeks(&self, origin: usize) -> Range<usize> {
        origin.saturating_sub(TEMPERATURE_WEEKS).max(self.warm_up)..origin
    }

    fn required_replays(&self) -> Vec<Replay> {
        let mut replays = self.replays_for_history(self.count);
        for origin in self.backtest_origins() {
            replays.extend(self.replays_for_history(origin));
            replays.push(Replay::of_weeks(0..origin));
            replays.push(Replay::of_weeks(origin..origin + self.horizon));
        }
        unique(replays)
    }

    fn replays_for_history(&self, origin: usize) -> Vec<Replay> {
        let weekly = self.history_weeks(origin).map(Replay::of_week);
        let relaxed = self.temperature_weeks(origin).map(Replay::of_week_relaxed);
        let pooled = Replay::of_weeks(self.history_weeks(origin));
        weekly.chain(relaxed).chain([pooled]).collect()
    }

    /// Weeks in which nobody came have no measurement, and need the least possible capacity.
    fn measurement(&self, replay: &Replay, key: &AnswerKey) -> Measurement {
        let found = self.measurements.get(replay).and_then(|answers| answers.get(key));
        found.copied().unwrap_or(Measurement { capacity: 1.0, visits: 0.0 })
    }

    /// The capacity that a run of weeks needed. The run must be one of the required replays.
    pub fn needed(&self, weeks: Range<usize>, key: &AnswerKey) -> f64 {
        self.measurement(&Replay::of_weeks(weeks), key).capacity
    }

    /// What was known after the first `origin` weeks.
    pub fn history(&self, origin: usize, key: &AnswerKey) -> History {
        let weeks = self.history_weeks(origin);
        let weekly = weeks.clone().map(|week| self.measurement(&Replay::of_week(week), key));
        History {
            capacities: weekly.clone().map(|week| week.capacity).collect(),
            visits: weekly.map(|week| week.visits).collect(),
            pooled_capacity: self.needed(weeks, key),
            temperature: self.temperature(origin, key),
        }
    }

    fn temperature(&self, origin: usize, key: &AnswerKey) -> f64 {
        let weeks = self.temperature_weeks(origin);
        let differences = weeks.clone().map(|week| {
            let strict = self.measurement(&Replay::of_week(week), key);
            let relaxed = self.measurement(&Replay::of_week_relaxed(week), key);
            strict.capacity.sqrt() - relaxed.capacity.sqrt()
        });
        differences.sum::<f64>() / weeks.len() as f64 / RELAXATION_FACTOR.ln()
    }
}

/// Solves the study's questions on part of a trace. There are no answers if nobody came in it.
fn measure_answers(study: &Study, trace: &Trace) -> Result<HashMap<AnswerKey, Measurement>> {
    let mut measurements = HashMap::default();
    let results = match study.on_trace(trace, Study::solve) {
        Err(error) if error.kind() == ErrorKind::Input && !trace.has_visits() => {
            return Ok(measurements);
        }
        outcome => outcome?,
    };
    for row in results.rows.iter().filter(|row| Role::Smallest.matches(row)) {
        if let (Some(capacity), Some(visits)) = (row.parameter(CAPACITY), row.samples()) {
            let measurement = Measurement { capacity, visits: visits as f64 };
            measurements.insert(answer_key(&results, row), measurement);
        }
    }
    Ok(measurements)
}

/// A copy of the study in which each target for a probability is `RELAXATION_FACTOR` times further
/// from 0 or 1.
fn with_relaxed_targets(study: &Study) -> Study {
    let mut relaxed = study.clone();
    for condition in relaxed.questions.iter_mut().flat_map(|question| &mut question.conditions) {
        condition.relax(RELAXATION_FACTOR);
    }
    relaxed
}

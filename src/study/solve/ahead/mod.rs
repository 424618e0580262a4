//! The capacity that will still meet its target after a log ends.
//!
//! `weeks` finds by replay the capacity that each week of the log needed, and `history` leaves out
//! the outliers among them. `forecast` predicts the coming weeks from the rest. The same forecast is
//! made at earlier points of the log as an out-of-sample backtest, and `messages` reports the outcome.

mod forecast;
mod history;
mod messages;
mod weeks;

use std::sync::Arc;

use foldhash::HashMap;
use forecast::Forecast;
use rayon::prelude::*;
use weeks::{AnswerKey, Weeks, answer_key};

use super::role::Role;
use super::{Problem, Query};
use crate::error::{Error, Result, deduplicate_messages, option};
use crate::input::Node;
use crate::input::time::WEEK;
use crate::models::Fitting;
use crate::models::overflow::MAX_CAPACITY;
use crate::spec::{Dimension, Input, Method, Value};
use crate::study::keys::{HOUR, ZONE};
use crate::study::{Results, Row, Study};
use crate::trace::Trace;

pub(crate) const CAPACITY: &str = "capacity";

/// The horizon of a report in weeks, unless another is asked for.
pub(crate) const DEFAULT_HORIZON_WEEKS: usize = 4;

/// Ten years.
const MAX_HORIZON_WEEKS: f64 = 522.0;

/// The answers for the time ahead, and what each rests on.
pub(crate) struct Advice {
    pub results: Results,
    /// One for each row of the results.
    pub outlooks: Vec<Outlook>,
    /// The number of weeks that the advice is for.
    pub horizon: usize,
    /// The length of the log in weeks.
    log_weeks: usize,
    /// The time of the log's last arrival, from which the horizon runs.
    pub start: f64,
    /// What could make the advice wrong, in words that name no option.
    pub cautions: Vec<String>,
}

/// The forecast for one answer, and its backtests.
pub(crate) struct Outlook {
    /// The capacity that the log itself needed.
    pub needed: f64,
    pub forecast: Forecast,
    /// The latest comes first.
    backtests: Vec<Backtest>,
}

/// An out-of-sample test of the advice, at an earlier point of the log.
struct Backtest {
    /// The capacity that would have been advised from the weeks before that point.
    advised: f64,
    /// The capacity that the weeks after that point needed.
    needed: f64,
}

impl Advice {
    /// The time at which the horizon ends.
    pub fn end(&self) -> f64 {
        self.start + self.horizon as f64 * WEEK
    }
}

impl Query {
    /// Whether the question asks for the least capacity that meets a target.
    pub(crate) fn is_sizing(&self) -> bool {
        self.unknown == CAPACITY && self.objective.is_none() && !self.has_equality()
    }
}

impl Study {
    /// Asks [`solve_on`](Self::solve_on) and [`report_on`](Self::report_on) for the capacity that
    /// meets the target over this much time after the trace ends, 9 times in 10. The time needs a
    /// unit, as in `"4week"`, and is rounded up to whole weeks.
    ///
    /// Each row's [`estimate`](Row::estimate) of `capacity` has the range of what may be needed.
    ///
    /// # Errors
    /// If `time` is not a time of up to ten years, or the model is not a register.
    pub fn look_ahead(&mut self, time: impl Into<Input>) -> Result<()> {
        let time = time.into();
        let at_option = |error: Error| error.at(Node::option("ahead", &time.to_string()).place());
        let length = time.quantity().map_err(at_option)?;
        let weeks = (length.value / WEEK).ceil();
        if length.dimension != Dimension::Time || !(1.0..=MAX_HORIZON_WEEKS).contains(&weeks) {
            return Err(at_option(Error::new(
                "this must be a time of up to 10 years, like 4week or 90day",
            )));
        }
        if !self.is_register() {
            return Err(Error::not_applicable(format!(
                "{} sizes a register, and `{}` is not one",
                option("ahead"),
                self.model.name
            ))
            .help("use the model `overflow`"));
        }
        self.horizon = Some(weeks as usize);
        Ok(())
    }

    pub(crate) fn is_register(&self) -> bool {
        matches!(self.model.fitting, Some(Fitting::Register))
    }

    /// An error if a horizon was asked for, and the questions cannot have one.
    pub(crate) fn ensure_sizing(&self) -> Result<()> {
        let is_sizing = !self.questions.is_empty() && self.questions.iter().all(Query::is_sizing);
        if self.horizon.is_none() || is_sizing {
            return Ok(());
        }
        Err(Error::new(format!("{} needs a target for the capacity", option("ahead"))).help(
            format!("ask with {} capacity {} \"alpha >= 99%\"", option("for"), option("where")),
        ))
    }

    /// Answers the study's questions, which must all be for a capacity, for the `horizon` weeks after
    /// the trace.
    pub(crate) fn advise(&self, trace: &Trace, horizon: usize) -> Result<Advice> {
        // The progress has two parts: replaying the whole trace, and replaying its weeks.
        let mut study = self.part(2);
        let mut had_search_range = false;
        for question in &mut study.questions {
            had_search_range |= question.between.take().is_some();
        }
        let mut results = smallest_capacities(&study, trace)?;
        let weeks = Weeks::measure(&study, trace, horizon)?;
        let outlooks = results.rows.par_iter().map(|row| {
            study.simulation.progress.check_cancelled()?;
            let needed = row.parameter(CAPACITY).unwrap_or(1.0);
            Ok(Outlook::new(&weeks, &answer_key(&results, row), needed))
        });
        let outlooks: Vec<Outlook> = outlooks.collect::<Result<_>>()?;
        results.rows = study.unreported().rows_at_advice(trace, &results, &outlooks)?;

        let mut advice = Advice {
            results,
            outlooks,
            horizon,
            log_weeks: weeks.count,
            start: weeks.end,
            cautions: Vec::new(),
        };
        advice.cautions = messages::cautions(&advice, weeks.warm_up, trace.has_departures);
        advice.results.notes = messages::notes(&advice);
        let mut warnings = std::mem::take(&mut advice.results.warnings);
        warnings.extend_from_slice(&advice.cautions);
        if had_search_range {
            warnings.push(format!("{} does not limit the advice", option("between")));
        }
        advice.results.warnings = deduplicate_messages(warnings);
        Ok(advice)
    }

    /// The row of each answer in `results`, replayed at its advised capacity.
    fn rows_at_advice(
        &self,
        trace: &Trace,
        results: &Results,
        outlooks: &[Outlook],
    ) -> Result<Vec<Row>> {
        let mut by_zone: HashMap<Option<&str>, Vec<(&Row, &Forecast)>> = HashMap::default();
        for (row, outlook) in results.rows.iter().zip(outlooks) {
            by_zone.entry(row.choice(ZONE)).or_default().push((row, &outlook.forecast));
        }
        let replay = |study: &Self| {
            let answers = by_zone.get(&study.grid.zone.as_deref()).into_iter().flatten();
            let rows = answers.map(|(row, forecast)| study.row_at_advice(row, forecast));
            Ok(Results::new(study, rows.collect::<Result<_>>()?, Vec::new()))
        };
        Ok(self.on_trace(trace, replay)?.rows)
    }

    fn row_at_advice(&self, answer: &Row, forecast: &Forecast) -> Result<Row> {
        let no_row = || Error::new("the replay at the advised capacity measured nothing");
        let question: &Arc<Query> = answer.question.as_ref().ok_or_else(no_row)?;
        let mut given = (*answer.parameters).clone();
        given.remove(|name| [ZONE, HOUR, CAPACITY].contains(&name));
        let problem = Problem::new(self, question, given, Some(Value::bare(forecast.advised)))?;
        let rows = problem.rows(
            Method::Simulation,
            forecast.advised,
            &question.metric_names(),
            &mut Vec::new(),
        )?;
        let mut row = problem.worst_hour(rows).ok_or_else(no_row)?;
        row.intervals.push((CAPACITY.into(), forecast.prediction_interval));
        Ok(Row {
            question: Some(question.clone()),
            role: Some("enough 9 times in 10".into()),
            ..row
        })
    }
}

/// The smallest capacity that meets each target on the whole trace.
fn smallest_capacities(study: &Study, trace: &Trace) -> Result<Results> {
    let mut results = study.on_trace(trace, Study::solve)?;
    let had_answers = !results.rows.is_empty();
    results.rows.retain(|row| Role::Smallest.matches(row));
    if had_answers && results.rows.is_empty() {
        return Err(Error::new(format!(
            "{} needs a target that more capacity helps to meet",
            option("ahead")
        )));
    }
    Ok(results)
}

impl Outlook {
    /// The outlook for the answer with this key, for which the whole log `needed` this capacity.
    fn new(weeks: &Weeks, key: &AnswerKey, needed: f64) -> Self {
        let horizon = weeks.horizon;
        let present = weeks.history(weeks.count, key);
        let mut backtests = Vec::new();
        for origin in weeks.backtest_origins() {
            let past = weeks.history(origin, key);
            // Advice from before a zone opened says nothing of the method.
            if present.counts_as_empty(past.max_visits()) {
                continue;
            }
            let forecast = bounded(Forecast::new(&past, horizon), weeks.needed(0..origin, key));
            backtests.push(Backtest {
                advised: forecast.advised,
                needed: weeks.needed(origin..origin + horizon, key),
            });
        }
        Self { needed, forecast: bounded(Forecast::new(&present, horizon), needed), backtests }
    }
}

/// Raises the advice to the capacity that the log `needed`, since that may be needed again, and limits
/// the forecast to the largest capacity. The interval is extended upward to hold the advice.
fn bounded(forecast: Forecast, needed: f64) -> Forecast {
    let advised = forecast.advised.max(needed).min(MAX_CAPACITY);
    let [low, high] = forecast.prediction_interval.map(|end| end.min(MAX_CAPACITY));
    Forecast { advised, prediction_interval: [low, high.max(advised)], ..forecast }
}

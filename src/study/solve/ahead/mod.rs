//! The size that will still meet its target after a log ends.
//!
//! `weeks` sizes each week of the log by replay, `forecast` predicts the coming weeks from those
//! sizes, and `words` says what was found.

mod forecast;
mod weeks;
mod words;

use std::sync::Arc;

use foldhash::HashMap;
use forecast::Forecast;
use rayon::prelude::*;
use weeks::{Key, Weeks, key_of};

use super::role::Role;
use super::{Problem, Query};
use crate::error::{Error, Result, distinct, option};
use crate::input::Node;
use crate::input::time::WEEK;
use crate::models::Fitting;
use crate::spec::{Dimension, Input, Method, Value};
use crate::study::keys::{HOUR, ZONE};
use crate::study::{Results, Row, Study};
use crate::trace::Trace;

pub(crate) const CAPACITY: &str = "capacity";

/// The horizon of a report, unless another is asked for.
pub(crate) const USUAL_HORIZON: usize = 4;

/// Ten years.
const LONGEST_HORIZON: f64 = 522.0;

/// The largest capacity that a register can have.
const LARGEST_SIZE: f64 = 1e10;

/// The answers for the time ahead, and what each rests on.
pub(crate) struct Advice {
    pub results: Results,
    /// One for each row of the results.
    pub outlooks: Vec<Outlook>,
    /// In weeks.
    pub horizon: usize,
    log_weeks: usize,
    /// The time of the log's last arrival, from which the horizon runs.
    pub start: f64,
    /// What could make the advice wrong, in words that name no option.
    pub cautions: Vec<String>,
}

pub(crate) struct Outlook {
    /// What the log itself needed.
    pub needed: f64,
    pub forecast: Forecast,
    /// The same advice from earlier in the log, latest first.
    pub tests: Vec<Test>,
}

/// What the advice would have been at some point of the log, and what the weeks after it needed.
pub(crate) struct Test {
    pub advised: f64,
    pub needed: f64,
}

impl Advice {
    /// The time at which the horizon ends.
    pub fn end(&self) -> f64 {
        self.start + self.horizon as f64 * WEEK
    }
}

impl Query {
    /// Whether it asks for the least capacity that meets a target.
    pub(crate) fn is_sizing(&self) -> bool {
        self.name == CAPACITY && self.objective.is_none() && !self.has_equality()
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
    /// If it is not a time of up to ten years, or the model is not a register.
    pub fn look_ahead(&mut self, time: impl Into<Input>) -> Result<()> {
        let time = time.into();
        let refusal = |error: Error| error.at(Node::option("ahead", &time.to_string()).place());
        let length = time.quantity().map_err(refusal)?;
        let weeks = (length.value / WEEK).ceil();
        if length.dimension != Dimension::Time || !(1.0..=LONGEST_HORIZON).contains(&weeks) {
            return Err(refusal(Error::new(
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

    /// Answers the study's questions, which must all be for a size, for so many weeks after the trace.
    pub(crate) fn advise(&self, trace: &Trace, horizon: usize) -> Result<Advice> {
        const PARTS: usize = 2;
        let mut study = self.part(PARTS);
        let limits: Vec<_> =
            study.questions.iter_mut().filter_map(|question| question.between.take()).collect();
        let mut results = study.on_trace(trace, Self::solve)?;
        let is_smallest = |row: &Row| Role::Smallest.matches(row);
        if !results.rows.is_empty() && !results.rows.iter().any(is_smallest) {
            return Err(Error::new(format!(
                "{} needs a target that more capacity helps to meet",
                option("ahead")
            )));
        }
        results.rows.retain(is_smallest);
        let weeks = Weeks::measure(&study, trace, horizon)?;
        let outlook = |row: &Row| {
            study.simulation.progress.go_on()?;
            Ok(Outlook::of(
                &weeks,
                &key_of(&results, row),
                row.parameter(CAPACITY).unwrap_or(1.0),
                horizon,
            ))
        };
        let outlooks: Vec<Outlook> = results.rows.par_iter().map(outlook).collect::<Result<_>>()?;
        results.rows = study.aside().rows_at_advice(trace, &results, &outlooks)?;

        let mut advice = Advice {
            results,
            outlooks,
            horizon,
            log_weeks: weeks.count,
            start: weeks.end,
            cautions: Vec::new(),
        };
        advice.cautions = words::cautions(&advice, weeks.warm_up, trace.has_departures);
        advice.results.notes = words::notes(&advice);
        let ignored = (!limits.is_empty())
            .then(|| format!("{} does not limit the advice", option("between")));
        let warnings =
            advice.results.warnings.drain(..).chain(advice.cautions.clone()).chain(ignored);
        advice.results.warnings = distinct(warnings);
        Ok(advice)
    }

    /// The answers again, each replayed at its advised capacity.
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
            let rows = answers.map(|(row, forecast)| study.row_at(row, forecast));
            Ok(Results::new(study, rows.collect::<Result<_>>()?, Vec::new()))
        };
        Ok(self.on_trace(trace, replay)?.rows)
    }

    fn row_at(&self, answer: &Row, forecast: &Forecast) -> Result<Row> {
        let lost = || Error::new("the replay at the advised capacity measured nothing");
        let question: &Arc<Query> = answer.question.as_ref().ok_or_else(lost)?;
        let mut given = (*answer.parameters).clone();
        given.remove(|name| [ZONE, HOUR, CAPACITY].contains(&name));
        let problem = Problem::new(self, question, given, Some(Value::bare(forecast.advised)))?;
        let rows = problem.rows(
            Method::Simulation,
            forecast.advised,
            &question.metric_names(),
            &mut Vec::new(),
        )?;
        let mut row = problem.worst_hour(rows).ok_or_else(lost)?;
        row.intervals.push((CAPACITY.into(), forecast.range));
        Ok(Row {
            question: Some(question.clone()),
            role: Some("enough 9 times in 10".into()),
            ..row
        })
    }
}

impl Outlook {
    fn of(weeks: &Weeks, key: &Key, needed: f64, horizon: usize) -> Self {
        let present = weeks.history(weeks.count, key);
        let mut tests = Vec::new();
        for origin in weeks.test_origins() {
            let past = weeks.history(origin, key);
            // Advice from before a zone opened says nothing of the method.
            if !present.is_almost_empty(past.most_visits()) {
                let forecast = bounded(past.forecast(horizon), weeks.needed(0..origin, key));
                let needed = weeks.needed(origin..origin + horizon, key);
                tests.push(Test { advised: forecast.advised, needed });
            }
        }
        Self { needed, forecast: bounded(present.forecast(horizon), needed), tests }
    }
}

/// Keeps the advice between what was `needed` once, and so may be again, and the largest capacity.
fn bounded(mut forecast: Forecast, needed: f64) -> Forecast {
    forecast.advised = forecast.advised.max(needed).min(LARGEST_SIZE);
    forecast.range = forecast.range.map(|end| end.min(LARGEST_SIZE));
    forecast.range[1] = forecast.range[1].max(forecast.advised);
    forecast
}

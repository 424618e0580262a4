//! Answering a question by simulation, starting from a guess.
//!
//! A search is a list of trials: simulations at single values of the unknown. `boundary` looks among
//! them for where the conditions start to hold, and `optimum` for the best value of an objective.

mod boundary;
mod optimum;

use super::problem::{Problem, Solution};
use crate::error::{Error, Result, option};
use crate::sim::Estimate;
use crate::study::Row;

/// A trial measures a share to this part of its target's distance from 0 or 1, or better.
const TAIL_PRECISION: f64 = 0.25;

/// A simulation at one value of the unknown.
#[derive(Clone)]
struct Trial {
    value: f64,
    row: Row,
    /// The margin of the condition that is nearest to failing.
    margin: Estimate,
}

impl Trial {
    /// Whether the conditions hold, if the confidence interval leaves no doubt.
    fn verdict(&self) -> Option<bool> {
        if self.margin.low >= 0.0 {
            Some(true)
        } else if self.margin.high < 0.0 {
            Some(false)
        } else {
            None
        }
    }
}

pub(super) struct Simulated<'a> {
    problem: &'a Problem<'a>,
    /// In ascending order of value.
    trials: Vec<Trial>,
    solution: Solution,
    /// Whether a simulation has run into the limit on events, which ends the search.
    has_hit_event_limit: bool,
    /// The finest precision that any trial needed.
    finest_precision: f64,
}

impl<'a> Simulated<'a> {
    pub fn solve(problem: &'a Problem<'a>, guess: Option<f64>) -> Result<Solution> {
        let question = problem.question;
        let has_more_than_one_part = question.conditions.len() > 1 || question.objective.is_some();
        if question.has_equality() && has_more_than_one_part {
            return Err(Error::new(
                "a search by simulation takes an `=` condition only on its own",
            ));
        }
        let mut search = Self {
            problem,
            trials: Vec::new(),
            solution: Solution::default(),
            has_hit_event_limit: false,
            finest_precision: 1.0,
        };
        let start = problem.snap(guess.unwrap_or(problem.typical));
        search.run_trial(start, search.base_precision())?;
        let answer = match &question.objective {
            Some((metric, aim)) => search.optimum(&metric.name, *aim)?,
            None => search.boundary(start, guess.is_some())?,
        };
        match answer {
            Some(answer) => search.record_answer(answer)?,
            None => search.record_failure(),
        }
        Ok(search.solution)
    }

    /// The precision of a trial that need not resolve any particular distance.
    fn base_precision(&self) -> f64 {
        self.problem.precision(TAIL_PRECISION)
    }

    /// Adds the answer's row, which is simulated as finely as any trial was.
    fn record_answer(&mut self, answer: Estimate) -> Result<()> {
        let problem = self.problem;
        let mut row = match self.trials.iter().find(|trial| trial.value == answer.value) {
            Some(trial) if self.has_hit_event_limit => trial.row.clone(),
            _ => self.run_trial(answer.value, self.finest_precision)?.row,
        };
        let low = problem.quantity(answer.low);
        let high = problem.quantity(answer.high);
        row.intervals.push((problem.question.name.clone(), [low.value, high.value]));
        let how = format!("by simulation, uncertain from {low} to {high}");
        self.solution.notes.extend(problem.sentence(answer.value, &how));
        self.solution.rows.push(row);
        Ok(())
    }

    fn record_failure(&mut self) {
        let problem = self.problem;
        let shortfall = |trial: &Trial| {
            if problem.question.has_equality() {
                trial.margin.value.abs()
            } else {
                -trial.margin.value
            }
        };
        let nearest = self.trials.iter().min_by(|a, b| shortfall(a).total_cmp(&shortfall(b)));
        let Some(nearest) = nearest else { return };
        self.solution.failures.push(if self.has_hit_event_limit {
            format!(
                "undecided{}: {} ended the search for {} early, at {}",
                problem.place(),
                option("max_events"),
                problem.question.label,
                problem.assignment(nearest.value)
            )
        } else {
            problem.unsolved(nearest.value, &nearest.row)
        });
    }

    /// Simulates at `value`, and keeps the trial in the place of any earlier one there.
    fn run_trial(&mut self, value: f64, precision: f64) -> Result<Trial> {
        let (row, is_precise) =
            self.problem.simulate(value, precision, &mut self.solution.warnings)?;
        self.has_hit_event_limit |= !is_precise;
        self.finest_precision = self.finest_precision.min(precision);
        let mut needed = self.problem.question.metric_names().into_iter();
        if let Some(missing) = needed.find(|name| row.metric(name).is_none()) {
            let place = self.problem.assignment(value);
            return Err(Error::new(format!("the simulation gives no `{missing}` at {place}")));
        }
        let trial = Trial { value, margin: self.least_margin(&row), row };
        self.trials.retain(|other| other.value != value);
        self.trials.insert(self.trials.partition_point(|other| other.value < value), trial.clone());
        Ok(trial)
    }

    fn least_margin(&self, row: &Row) -> Estimate {
        let conditions = self.problem.question.conditions.iter();
        let margins = conditions.filter_map(|condition| Some(condition.margin(row)?.estimate));
        margins.fold(Estimate::certain(f64::INFINITY), |a, b| Estimate {
            value: a.value.min(b.value),
            low: a.low.min(b.low),
            high: a.high.min(b.high),
        })
    }

    /// Runs trials at those of `values` that are new and valid, and returns whether there were any.
    fn explore(&mut self, values: impl IntoIterator<Item = f64>, precision: f64) -> Result<bool> {
        let count_before = self.trials.len();
        for value in values {
            let value = self.problem.snap(value);
            let is_new = self.trials.iter().all(|trial| trial.value != value);
            if is_new && !self.has_hit_event_limit && self.problem.case(value).is_ok() {
                self.run_trial(value, precision)?;
            }
        }
        Ok(self.trials.len() > count_before)
    }
}

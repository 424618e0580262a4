//! Stochastic root finding and optimisation: answering a question when the metrics are simulated.
//!
//! A condition's *margin* is the amount by which it holds, and is negative if it fails. A *trial* is a
//! simulation at one value of the unknown, its *position*. It gives a confidence interval [low, high]
//! for the least margin of the conditions, and is
//!
//! ```text
//! feasible       if low ≥ 0,
//! infeasible     if high < 0,
//! inconclusive   otherwise.
//! ```
//!
//! The margin of an equality is its left side minus its right, so there the first two cases only
//! tell the sides of the root apart.
//!
//! A trial's *precision* is the half-width to which it is simulated: absolute for a probability, and
//! relative for any other metric. The *base precision* is the coarsest that is used.
//!
//! The first trial is at the answer of an analytic method, if there is one. `boundary` then finds
//! where the margin changes sign, or `optimum` finds the least cost. Both give an interval that
//! expresses the answer's uncertainty. Both work in rounds of a few trials, and neither starts another
//! round once a trial has run into the limit on events.

mod boundary;
mod optimum;

use super::problem::{Problem, SimulatedRow, Solution};
use crate::error::{Error, Result, option};
use crate::sim::Estimate;
use crate::study::Row;

/// A probability's confidence interval has a half-width of at most this fraction of the distance from
/// its target to 0 or 1. For a target of 0.99, that is ±0.0025.
const TAIL_PRECISION: f64 = 0.25;

/// A simulation at one value of the unknown.
#[derive(Clone)]
struct Trial {
    /// The value of the unknown.
    position: f64,
    row: Row,
    /// The margin of the condition that is nearest to failing.
    margin: Estimate,
}

impl Trial {
    /// Whether the trial is feasible, or `None` if it is inconclusive.
    fn is_feasible(&self) -> Option<bool> {
        if self.margin.low >= 0.0 {
            Some(true)
        } else if self.margin.high < 0.0 {
            Some(false)
        } else {
            None
        }
    }
}

pub(super) struct SimulatedSearch<'a> {
    problem: &'a Problem<'a>,
    /// In ascending order of position.
    trials: Vec<Trial>,
    solution: Solution,
    /// Whether a simulation has run into the limit on events, so that no further round starts.
    has_hit_event_limit: bool,
    /// The finest precision that any trial needed.
    finest_precision: f64,
}

impl<'a> SimulatedSearch<'a> {
    /// Searches from `guess`, or from the problem's typical value if there is no guess.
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
        let start = problem.nearest_allowed(guess.unwrap_or(problem.typical));
        search.run_trial(start, search.base_precision())?;
        let answer = match &question.objective {
            Some(objective) => search.find_optimum(objective)?,
            None => search.find_boundary(start, guess.is_some())?,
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
        let mut row = match self.trials.iter().find(|trial| trial.position == answer.value) {
            Some(trial) if self.has_hit_event_limit => trial.row.clone(),
            _ => self.run_trial(answer.value, self.finest_precision)?.row,
        };
        let low = problem.quantity(answer.low);
        let high = problem.quantity(answer.high);
        row.intervals.push((problem.question.unknown.clone(), [low.value, high.value]));
        let how = format!("by simulation, uncertain from {low} to {high}");
        self.solution.notes.extend(problem.answer_note(answer.value, &how));
        self.solution.rows.push(row);
        Ok(())
    }

    /// Reports that no answer was found, and which trial came nearest to being one.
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
                "undecided{}: {} ended the search for {} early; the nearest trial was at {}",
                problem.describe_point(),
                option("max_events"),
                problem.question.label,
                problem.assignment(nearest.position)
            )
        } else {
            problem.no_solution_message(nearest.position, &nearest.row)
        });
    }

    /// Simulates at `value`, and records the trial, which replaces any earlier trial at that value.
    fn run_trial(&mut self, value: f64, precision: f64) -> Result<Trial> {
        let SimulatedRow { row, is_precise } =
            self.problem.simulate(value, precision, &mut self.solution.warnings)?;
        // A simulation falls short of its precision when the limit on events stops it.
        self.has_hit_event_limit |= !is_precise;
        self.finest_precision = self.finest_precision.min(precision);
        let mut needed = self.problem.question.metric_names().into_iter();
        if let Some(missing) = needed.find(|name| row.metric(name).is_none()) {
            let assignment = self.problem.assignment(value);
            return Err(Error::new(format!("the simulation gives no `{missing}` at {assignment}")));
        }
        let trial = Trial { position: value, margin: self.least_margin(&row), row };
        self.trials.retain(|other| other.position != value);
        let index = self.trials.partition_point(|other| other.position < value);
        self.trials.insert(index, trial.clone());
        Ok(trial)
    }

    /// The minimum of the conditions' margins, taken separately for the estimate and for each end of
    /// its interval. It is infinite if there are no conditions.
    fn least_margin(&self, row: &Row) -> Estimate {
        let conditions = self.problem.question.conditions.iter();
        let margins = conditions.filter_map(|condition| Some(condition.margin(row)?.estimate));
        margins.fold(Estimate::certain(f64::INFINITY), |a, b| Estimate {
            value: a.value.min(b.value),
            low: a.low.min(b.low),
            high: a.high.min(b.high),
        })
    }

    /// Runs trials at `values`, each moved to the nearest value that the unknown may take, and returns
    /// whether it ran any. It skips a value that has been tried or at which the model is invalid, and
    /// every value once the limit on events has been hit.
    fn run_new_trials(
        &mut self,
        values: impl IntoIterator<Item = f64>,
        precision: f64,
    ) -> Result<bool> {
        let count_before = self.trials.len();
        for value in values {
            let value = self.problem.nearest_allowed(value);
            let is_new = self.trials.iter().all(|trial| trial.position != value);
            if is_new && !self.has_hit_event_limit && self.problem.case(value).is_ok() {
                self.run_trial(value, precision)?;
            }
        }
        Ok(self.trials.len() > count_before)
    }
}

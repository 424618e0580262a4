//! Answering a question by simulation, starting from a guess.
//!
//! The search for a boundary keeps a bracket: one trial whose whole interval fails the conditions,
//! and one whose whole interval meets them. A trial in doubt never becomes an end, so the boundary
//! always lies between the two, and they are the answer's uncertainty.
//!
//! The study's precision is applied to the answer: each simulation runs only as long as it takes to
//! place the boundary within that share of its value, which is called the goal here.

use super::problem::{Problem, Solution};
use super::query::Aim;
use crate::error::{Error, Result, option};
use crate::sim::Estimate;
use crate::spec::Scale;
use crate::study::Row;

/// A trial measures a share to this part of its target's distance from 0 or 1, or better.
const OF_TAIL: f64 = 0.25;

/// The first step from the start, as a share of it: small after an analytic guess, which is near.
const STEP_FROM_GUESS: f64 = 0.01;
const STEP_FROM_TYPICAL: f64 = 0.1;

/// Steps double, and grow this much faster once they are larger than the start itself.
const FAR_GROWTH: f64 = 8.0;

/// Enough halvings for a bracket of ten million goals.
const MOST_NARROWINGS: usize = 24;

/// A bracket of more goals than this is halved, since the margin may not be straight across it. If
/// its middle is in doubt, the trials go so many goals to each side.
const WIDE: f64 = 16.0;
const SIDESTEP: f64 = 4.0;

/// In a narrower one they go just under a goal to each side of the root, so that two verdicts end
/// the search.
const STRADDLE: f64 = 0.9;

/// A trial first resolves this share of the margin's change over one goal. Each round that gains
/// nothing halves that, at four times the cost, and the search gives up under the second.
const FIRST_CARE: f64 = 0.5;
const LEAST_CARE: f64 = 0.1;

/// Added before rounding, this takes a root to the next whole number, but leaves a whole one.
const JUST_UNDER_HALF: f64 = 0.499;

/// The most rounds of the search for an optimum, and the least step from it, as a share of it. An
/// optimum is flat, so noise hides any smaller one.
const OPTIMUM_ROUNDS: usize = 10;
const LEAST_STEP: f64 = 0.02;

#[derive(Clone)]
struct Trial {
    value: f64,
    row: Row,
    /// The margin of the condition that is nearest to failing.
    margin: Estimate,
}

impl Trial {
    /// Whether the conditions hold, if the interval leaves no doubt.
    fn verdict(&self) -> Option<bool> {
        (self.margin.low >= 0.0 || self.margin.high < 0.0).then_some(self.margin.low >= 0.0)
    }
}

pub(super) struct Simulated<'a> {
    problem: &'a Problem<'a>,
    /// In ascending order of value.
    trials: Vec<Trial>,
    solution: Solution,
    /// Whether a simulation has run into the limit on events.
    is_spent: bool,
    /// The finest precision that any trial needed.
    finest: f64,
}

impl<'a> Simulated<'a> {
    pub fn solve(problem: &'a Problem<'a>, guess: Option<f64>) -> Result<Solution> {
        let question = problem.question;
        if question.has_equality()
            && question.conditions.len() + question.objective.iter().count() > 1
        {
            return Err(Error::new(
                "a search by simulation takes an `=` condition only on its own",
            ));
        }
        let mut search = Self {
            problem,
            trials: Vec::new(),
            solution: Solution::default(),
            is_spent: false,
            finest: 1.0,
        };
        let start = problem.snap(guess.unwrap_or(problem.typical));
        search.run(start, problem.precision(OF_TAIL))?;
        let answer = match question.objective {
            Some((metric, aim)) => search.optimum(metric.name, aim)?,
            None => search.boundary(
                start,
                if guess.is_some() { STEP_FROM_GUESS } else { STEP_FROM_TYPICAL },
            )?,
        };
        let Some(answer) = answer else {
            let nearest =
                search.trials.iter().max_by(|a, b| a.margin.value.total_cmp(&b.margin.value));
            let nearest = if question.has_equality() {
                search
                    .trials
                    .iter()
                    .min_by(|a, b| a.margin.value.abs().total_cmp(&b.margin.value.abs()))
            } else {
                nearest
            };
            let failure = |trial: &Trial| match search.is_spent {
                true => format!(
                    "undecided{}: {} ended the search for {} early, at {}",
                    problem.place(),
                    option("max_events"),
                    question.label,
                    problem.assignment(trial.value)
                ),
                false => problem.unsolved(trial.value, &trial.row),
            };
            search.solution.failures.extend(nearest.map(failure));
            return Ok(search.solution);
        };
        let known = search
            .trials
            .iter()
            .find(|trial| trial.value == answer.value && search.is_spent)
            .cloned();
        let mut row = known.map_or_else(|| search.run(answer.value, search.finest), Ok)?.row;
        let [low, high] = [answer.low, answer.high].map(|end| problem.quantity(end));
        row.intervals.push((question.name.clone(), [low.value, high.value]));
        search.solution.notes.extend(
            problem
                .sentence(answer.value, &format!("by simulation, uncertain from {low} to {high}")),
        );
        search.solution.rows.push(row);
        Ok(search.solution)
    }

    fn run(&mut self, value: f64, precision: f64) -> Result<Trial> {
        let (row, is_precise) =
            self.problem.simulate(value, precision, &mut self.solution.warnings)?;
        self.is_spent |= !is_precise;
        self.finest = self.finest.min(precision);
        if let Some(missing) =
            self.problem.question.metric_names().into_iter().find(|name| row.metric(name).is_none())
        {
            return Err(Error::new(format!(
                "the simulation gives no `{missing}` at {}",
                self.problem.assignment(value)
            )));
        }
        let margins = self
            .problem
            .question
            .conditions
            .iter()
            .filter_map(|condition| Some(condition.margin(&row)?.estimate));
        let margin = margins.fold(Estimate::certain(f64::INFINITY), |a, b| Estimate {
            value: a.value.min(b.value),
            low: a.low.min(b.low),
            high: a.high.min(b.high),
        });
        let trial = Trial { value, row, margin };
        self.trials.retain(|other| other.value != value);
        self.trials.insert(self.trials.partition_point(|other| other.value < value), trial.clone());
        Ok(trial)
    }

    /// Simulates at those of `values` that are new and valid, and returns whether there were any.
    fn explore(&mut self, values: impl IntoIterator<Item = f64>, precision: f64) -> Result<bool> {
        let before = self.trials.len();
        for value in values.into_iter().map(|value| self.problem.snap(value)) {
            if !self.is_spent
                && self.trials.iter().all(|trial| trial.value != value)
                && self.problem.case(value).is_ok()
            {
                self.run(value, precision)?;
            }
        }
        Ok(self.trials.len() > before)
    }

    /// The nearest two trials that surely lie on opposite sides: the one that fails, and the one
    /// that holds.
    fn bracket(&self) -> Option<(Trial, Trial)> {
        let sure: Vec<&Trial> =
            self.trials.iter().filter(|trial| trial.verdict().is_some()).collect();
        let pair = sure.windows(2).find(|pair| pair[0].verdict() != pair[1].verdict())?;
        let holding = usize::from(pair[1].verdict() == Some(true));
        Some((pair[1 - holding].clone(), pair[holding].clone()))
    }

    fn boundary(&mut self, start: f64, first_step: f64) -> Result<Option<Estimate>> {
        let (problem, (from, to)) = (self.problem, self.problem.range);
        let size = if start > 0.0 { start } else { (to - from).min(1.0) };
        let mut step = (first_step * size).max(if problem.is_whole { 1.0 } else { 0.0 });
        while self.bracket().is_none() && !self.is_spent {
            self.explore([start - step, start + step], problem.precision(OF_TAIL))?;
            if start - step <= from && start + step >= to {
                break;
            }
            step *= if step > size { FAR_GROWTH } else { 2.0 };
        }
        let Some((mut fails, mut holds)) = self.bracket() else {
            return Ok(self.without_bracket());
        };
        let root = |fails: &Trial, holds: &Trial| {
            holds.value
                + (fails.value - holds.value) * holds.margin.value
                    / (holds.margin.value - fails.margin.value)
        };
        let mut care = FIRST_CARE;
        for _ in 0..MOST_NARROWINGS {
            let (estimate, width) = (root(&fails, &holds), (holds.value - fails.value).abs());
            let goal = (problem.study.simulation.target() * estimate).max(if problem.is_whole {
                0.5
            } else {
                0.0
            });
            if width <= 2.0 * goal || care < LEAST_CARE || self.is_spent {
                break;
            }
            let scale = problem
                .question
                .metrics()
                .iter()
                .filter(|m| m.scale != Scale::Share)
                .filter_map(|m| holds.row.metric(m.name))
                .fold(0.0, f64::max);
            let resolution = (holds.margin.value - fails.margin.value) / width * goal * care
                / if scale > 0.0 { scale } else { 1.0 };
            let probes = if width > WIDE * goal {
                [fails.value.midpoint(holds.value); 2]
            } else {
                [estimate - STRADDLE * goal, estimate + STRADDLE * goal]
            };
            let mut probes = probes.map(|value| problem.snap(value)).to_vec();
            probes.dedup();
            for value in probes {
                if (value - fails.value) * (holds.value - value) > 0.0 {
                    let trial = self.run(value, resolution.min(problem.precision(OF_TAIL)))?;
                    match trial.verdict() {
                        Some(true) => holds = trial,
                        Some(false) => fails = trial,
                        None if width > WIDE * goal => {
                            self.explore(
                                [value - SIDESTEP * goal, value + SIDESTEP * goal],
                                resolution.min(problem.precision(OF_TAIL)),
                            )?;
                            (fails, holds) = self.bracket().unwrap_or((fails, holds));
                        }
                        None => {}
                    }
                }
            }
            if (holds.value - fails.value).abs() == width {
                care /= 2.0;
            }
        }
        // A whole answer is the first that holds, so it is never the one that fails.
        let toward_holding = if problem.is_whole && !problem.question.has_equality() {
            (holds.value - fails.value).signum()
        } else {
            0.0
        };
        let (end, value) = (
            fails.value + toward_holding,
            problem.snap(root(&fails, &holds) + JUST_UNDER_HALF * toward_holding),
        );
        let (low, high) = (end.min(holds.value), end.max(holds.value));
        Ok(Some(Estimate { value: value.clamp(low, high), low, high }))
    }

    /// The answer when no two trials surely disagree: the one nearest to the boundary among those
    /// that seem to hold, with all that are in doubt as its range.
    fn without_bracket(&mut self) -> Option<Estimate> {
        let is_equality = self.problem.question.has_equality();
        let fits = |trial: &&Trial| {
            if is_equality { trial.verdict().is_none() } else { trial.margin.value >= 0.0 }
        };
        let best = self
            .trials
            .iter()
            .filter(fits)
            .min_by(|a, b| a.margin.value.abs().total_cmp(&b.margin.value.abs()))?;
        let (from, to) = self.problem.range;
        if self.is_spent || self.trials.iter().any(|trial| trial.verdict() != Some(true)) {
            self.solution.warnings.push(format!(
                "the simulation could not place the boundary: lower {precision} or raise \
                     {max_events}",
                precision = option("precision"),
                max_events = option("max_events")
            ));
            return Some(Estimate { value: best.value, low: from, high: to });
        }
        self.solution.warnings.push(self.problem.on_edge());
        Some(Estimate::certain(best.value))
    }

    /// Closes in on the best trial. The answer's range covers every trial that might be as good.
    fn optimum(&mut self, metric: &str, aim: Aim) -> Result<Option<Estimate>> {
        let problem = self.problem;
        let height =
            |trial: &Trial| trial.row.reading(metric).unwrap_or(Estimate::certain(f64::NAN));
        let rank = |trial: &Trial| {
            if trial.margin.value >= 0.0 {
                (0.0, aim.cost(height(trial).value))
            } else {
                (-trial.margin.value, 0.0)
            }
        };
        let best = |trials: &[Trial]| {
            (0..trials.len())
                .min_by(|&a, &b| {
                    rank(&trials[a])
                        .partial_cmp(&rank(&trials[b]))
                        .unwrap_or(std::cmp::Ordering::Equal)
                })
                .unwrap_or(0)
        };
        let rivals = |trials: &[Trial]| -> Vec<usize> {
            let own = height(&trials[best(trials)]);
            (0..trials.len())
                .filter(|&at| {
                    trials[at].margin.high >= 0.0
                        && height(&trials[at]).low <= own.high
                        && height(&trials[at]).high >= own.low
                })
                .collect()
        };
        for _ in 0..OPTIMUM_ROUNDS {
            let (at, rivals, last) =
                (best(&self.trials), rivals(&self.trials), self.trials.len() - 1);
            let value = |index: usize| self.trials[index].value;
            let mut values = vec![
                value(at).midpoint(value(at.saturating_sub(1))),
                value(at).midpoint(value(last.min(at + 1))),
            ];
            values.retain(|middle| (middle - value(at)).abs() > LEAST_STEP * value(at));
            values.extend(
                (at == 0 || rivals.contains(&0))
                    .then(|| (value(0) / 2.0).min(value(0) - f64::from(problem.is_whole))),
            );
            values.extend(
                (at == last || rivals.contains(&last))
                    .then(|| if value(last) > 0.0 { 2.0 * value(last) } else { 1.0 }),
            );
            if !self.explore(values, problem.precision(OF_TAIL))? {
                break;
            }
        }
        let (chosen, rivals) = (&self.trials[best(&self.trials)], rivals(&self.trials));
        let (Some(&first), Some(&last), true) =
            (rivals.first(), rivals.last(), chosen.margin.value >= 0.0)
        else {
            return Ok(None);
        };
        // The optimum can lie anywhere short of the nearest trials that are surely worse.
        let unit = f64::from(problem.is_whole);
        let low = self
            .trials
            .get(first.wrapping_sub(1))
            .map_or(problem.range.0, |trial| trial.value + unit);
        let high = self.trials.get(last + 1).map_or(problem.range.1, |trial| trial.value - unit);
        if [problem.range.0, problem.range.1].contains(&chosen.value) {
            self.solution.warnings.push(problem.on_edge());
        }
        Ok(Some(Estimate { value: chosen.value, low, high }))
    }
}

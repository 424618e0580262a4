//! Finding the best value of a noisy objective, by bisecting on both sides of the best trial.
//!
//! A *contender* is a trial that may be feasible, and whose confidence interval overlaps that of the
//! best one. The answer's uncertainty covers all the contenders.

use std::cmp::Ordering;

use super::{Simulated, Trial};
use crate::error::Result;
use crate::sim::Estimate;
use crate::study::solve::query::Aim;

const MAX_ROUNDS: usize = 10;

/// The least step from the best trial, as a share of its value. An optimum is flat, so noise hides any
/// smaller one.
const MIN_STEP: f64 = 0.02;

#[derive(Clone, Copy)]
struct Objective<'a> {
    metric: &'a str,
    aim: Aim,
}

impl Objective<'_> {
    fn estimate(self, trial: &Trial) -> Estimate {
        trial.row.reading(self.metric).unwrap_or(Estimate::certain(f64::NAN))
    }

    /// Less is better: first by how far the conditions are missed, and then by the objective.
    fn rank(self, trial: &Trial) -> (f64, f64) {
        if trial.margin.value >= 0.0 {
            (0.0, self.aim.cost(self.estimate(trial).value))
        } else {
            (-trial.margin.value, 0.0)
        }
    }

    fn best(self, trials: &[Trial]) -> usize {
        let order = |&a: &usize, &b: &usize| {
            self.rank(&trials[a]).partial_cmp(&self.rank(&trials[b])).unwrap_or(Ordering::Equal)
        };
        (0..trials.len()).min_by(order).unwrap_or(0)
    }

    fn contenders(self, trials: &[Trial]) -> Vec<usize> {
        let best = self.estimate(&trials[self.best(trials)]);
        let is_contender = |&index: &usize| {
            let own = self.estimate(&trials[index]);
            trials[index].margin.high >= 0.0 && own.low <= best.high && own.high >= best.low
        };
        (0..trials.len()).filter(is_contender).collect()
    }
}

impl Simulated<'_> {
    pub(super) fn optimum(&mut self, metric: &str, aim: Aim) -> Result<Option<Estimate>> {
        let objective = Objective { metric, aim };
        for _ in 0..MAX_ROUNDS {
            if !self.explore(self.next_values(objective), self.base_precision())? {
                break;
            }
        }
        let best = &self.trials[objective.best(&self.trials)];
        let contenders = objective.contenders(&self.trials);
        let (Some(&first), Some(&last)) = (contenders.first(), contenders.last()) else {
            return Ok(None);
        };
        if best.margin.value < 0.0 {
            return Ok(None);
        }
        // The optimum can lie anywhere short of the nearest trials that are surely worse.
        let (from, to) = self.problem.range;
        let unit = f64::from(self.problem.is_whole);
        let low = self.trials.get(first.wrapping_sub(1)).map_or(from, |trial| trial.value + unit);
        let high = self.trials.get(last + 1).map_or(to, |trial| trial.value - unit);
        if best.value == from || best.value == to {
            self.solution.warnings.push(self.problem.on_edge());
        }
        Ok(Some(Estimate { value: best.value, low, high }))
    }

    /// The middles beside the best trial, and a step beyond either end that may be the best.
    fn next_values(&self, objective: Objective<'_>) -> Vec<f64> {
        let best = objective.best(&self.trials);
        let contenders = objective.contenders(&self.trials);
        let last = self.trials.len() - 1;
        let centre = self.trials[best].value;
        let neighbours = [best.saturating_sub(1), last.min(best + 1)];
        let mut values = neighbours.map(|index| centre.midpoint(self.trials[index].value)).to_vec();
        values.retain(|middle| (middle - centre).abs() > MIN_STEP * centre.abs());
        for (end, direction) in [(0, -1.0), (last, 1.0)] {
            if best == end || contenders.contains(&end) {
                values.push(self.step_beyond(self.trials[end].value, direction));
            }
        }
        values
    }

    /// A value further in this direction: twice as far from 0, or half as far, or across it.
    fn step_beyond(&self, value: f64, direction: f64) -> f64 {
        let (from, to) = self.problem.range;
        let is_toward_zero = value * direction < 0.0;
        let step = match value.abs() {
            0.0 => 1.0,
            size if is_toward_zero && (from >= 0.0 || to <= 0.0) => size / 2.0,
            size => size,
        };
        value + direction * if self.problem.is_whole { step.max(1.0) } else { step }
    }
}

//! Minimising a noisy cost, by a direct search that bisects on both sides of the best trial.
//!
//! Trials are ranked by their point estimates: first by how far they violate the conditions, and then
//! by cost. A *contender* is a trial that is feasible or inconclusive, and whose confidence interval
//! for the objective overlaps that of the best trial.
//!
//! Each round runs trials
//!
//! - at the midpoints between the best trial and its two neighbours, unless they are very near it,
//! - and one step beyond the lowest or the highest trial, if that trial is the best or a contender.
//!
//! The search ends when a round has no new value to try, after [`MAX_ROUNDS`] rounds, or at the limit
//! on events. The answer is the best trial. Its uncertainty covers all the contenders, and reaches to
//! the next trial on each side of them.

use std::cmp::Ordering;

use super::{SimulatedSearch, Trial};
use crate::error::Result;
use crate::sim::Estimate;
use crate::study::solve::problem::SearchRange;
use crate::study::solve::query::Objective;

const MAX_ROUNDS: usize = 10;

/// The least step from the best trial, as a fraction of its position. The cost is flat at an optimum, so
/// noise would hide the effect of a smaller step.
const MIN_RELATIVE_STEP: f64 = 0.02;

/// The order of trials, in which the lower is the better. The fields are compared in turn.
#[derive(PartialEq, PartialOrd)]
struct Rank {
    /// How far the estimated margin is below 0.
    violation: f64,
    /// The estimated cost, or 0 if there is a violation.
    cost: f64,
}

impl Trial {
    /// The estimate of the objective's metric.
    fn estimate(&self, objective: &Objective) -> Estimate {
        self.row.value_with_interval(&objective.metric.name).unwrap_or(Estimate::certain(f64::NAN))
    }

    fn rank(&self, objective: &Objective) -> Rank {
        if self.margin.value >= 0.0 {
            Rank { violation: 0.0, cost: objective.cost(self.estimate(objective).value) }
        } else {
            Rank { violation: -self.margin.value, cost: 0.0 }
        }
    }
}

impl SimulatedSearch<'_> {
    /// The optimum and its uncertainty, or `None` if no trial seems to meet the conditions.
    pub(super) fn find_optimum(&mut self, objective: &Objective) -> Result<Option<Estimate>> {
        for _ in 0..MAX_ROUNDS {
            let values = self.next_values(objective);
            let were_any_new = self.run_new_trials(values, self.base_precision())?;
            if !were_any_new {
                break;
            }
        }
        let best = &self.trials[self.best_index(objective)];
        let contenders = self.contenders(objective);
        let (Some(&first), Some(&last)) = (contenders.first(), contenders.last()) else {
            return Ok(None);
        };
        if best.margin.value < 0.0 {
            return Ok(None);
        }
        // The optimum can lie anywhere short of the nearest trials that are conclusively worse.
        let SearchRange { from, to } = self.problem.range;
        let spacing = if self.problem.is_whole { 1.0 } else { 0.0 };
        let worse_below = self.trials.get(first.wrapping_sub(1));
        let worse_above = self.trials.get(last + 1);
        let low = worse_below.map_or(from, |trial| trial.position + spacing);
        let high = worse_above.map_or(to, |trial| trial.position - spacing);
        if best.position == from || best.position == to {
            self.solution.warnings.push(self.problem.edge_warning());
        }
        Ok(Some(Estimate { value: best.position, low, high }))
    }

    fn best_index(&self, objective: &Objective) -> usize {
        let ranks = self.trials.iter().map(|trial| trial.rank(objective)).enumerate();
        let best = ranks.min_by(|(_, a), (_, b)| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        best.map_or(0, |(index, _)| index)
    }

    /// The indices of the contenders, in ascending order.
    fn contenders(&self, objective: &Objective) -> Vec<usize> {
        let best = self.trials[self.best_index(objective)].estimate(objective);
        let is_contender = |&index: &usize| {
            let trial = &self.trials[index];
            let estimate = trial.estimate(objective);
            let overlaps_best = estimate.low <= best.high && estimate.high >= best.low;
            trial.margin.high >= 0.0 && overlaps_best
        };
        (0..self.trials.len()).filter(is_contender).collect()
    }

    /// The values to try in the next round.
    fn next_values(&self, objective: &Objective) -> Vec<f64> {
        let best = self.best_index(objective);
        let contenders = self.contenders(objective);
        let last = self.trials.len() - 1;
        let centre = self.trials[best].position;
        let mut values = Vec::new();
        for neighbour in [best.saturating_sub(1), last.min(best + 1)] {
            let midpoint = centre.midpoint(self.trials[neighbour].position);
            if (midpoint - centre).abs() > MIN_RELATIVE_STEP * centre.abs() {
                values.push(midpoint);
            }
        }
        for (end, direction) in [(0, -1.0), (last, 1.0)] {
            if best == end || contenders.contains(&end) {
                values.push(self.step_beyond(self.trials[end].position, direction));
            }
        }
        values
    }

    /// A value further in `direction`, which is ±1. A step away from 0 doubles the value. A step
    /// toward 0 halves it, or goes all the way to 0 if the range continues on the other side.
    fn step_beyond(&self, value: f64, direction: f64) -> f64 {
        let SearchRange { from, to } = self.problem.range;
        let is_toward_zero = value * direction < 0.0;
        let has_one_sign = from >= 0.0 || to <= 0.0;
        let mut step = if value == 0.0 {
            1.0
        } else if is_toward_zero && has_one_sign {
            value.abs() / 2.0
        } else {
            value.abs()
        };
        if self.problem.is_whole {
            step = step.max(1.0);
        }
        value + direction * step
    }
}

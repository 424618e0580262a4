//! The exact method: the long-run rewards of a Markov reward model.
//!
//! With π(s) the share of the time in state s, e(s) the expiries of a non-exponential clock in s per
//! unit of time, r(s) a metric's rate reward, and c(s, t) its impulse reward for the transition t:
//!
//! ```text
//! metric  = Σ_s [ Σ_t f(s, t) · c(s, t) + π(s) · r(s) ]
//!
//! f(s, t) = π(s) · q(s, t)     if t fires at the rate q
//!           e(s) · p(s, t)     if t fires with probability p when the clock expires
//! ```

use super::chain::Chain;
use super::declaration::{Transition, Trigger};
use super::frequency::{Frequencies, Frequency};
use super::state_evaluator::StateEvaluator;
use super::state_space::{ConcurrentClocks, StateSpace};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::Evaluator;
use crate::math::chain::LongRun;
use crate::models::Answer;
use crate::progress::Stage;

const MAX_STATES: usize = 5_000_000;

/// The share of the progress bar for the reachability search.
const SEARCH_PROGRESS_SHARE: f64 = 0.2;

/// The share of the progress bar for finding the stationary distribution.
const SOLVER_PROGRESS_SHARE: f64 = 0.75;

impl Chain {
    pub fn exact(&self, stage: &Stage) -> Result<Answer> {
        let space = StateSpace::recurrent(
            self,
            MAX_STATES,
            ConcurrentClocks::Refuse,
            &stage.split_off(SEARCH_PROGRESS_SHARE),
        )?;
        let long_run = space
            .transitions
            .steady_state(&self.delays, &stage.split_off(SOLVER_PROGRESS_SHARE))
            .map_err(|error| self.locate_solver_error(error))?;
        let values = self.long_run_rewards(&space, &long_run)?;
        Ok(Answer {
            metrics: self.declaration.metrics.iter().cloned().zip(values).collect(),
            warnings: space.absorption_warning(self).into_iter().collect(),
        })
    }

    /// Points an input error at the first clock with a mean of 0. The only input error that the
    /// solver reports is a cycle of such clocks.
    fn locate_solver_error(&self, error: Error) -> Error {
        match self.delays.iter().position(|delay| delay.mean == 0.0) {
            Some(clock) if error.kind() == ErrorKind::Input => {
                error.at(self.declaration.clocks[clock].key.place())
            }
            _ => error,
        }
    }

    /// The value of each metric.
    fn long_run_rewards(&self, space: &StateSpace, long_run: &LongRun) -> Result<Vec<f64>> {
        let mut totals = vec![0.0; self.declaration.metrics.len()];
        let mut evaluator = StateEvaluator::new(self, Evaluator::default());
        let mut frequencies = Frequencies::new(&self.delays);
        let mut state = self.initial_state().to_vec();
        let mut enabled = Vec::new();
        for (number, &time_share) in long_run.shares.iter().enumerate() {
            space.decode(number, &mut state);
            evaluator.set_state(&state);
            evaluator.list_enabled(affects_rewards, &mut enabled)?;
            frequencies.begin_state();
            for transition in &enabled {
                let throughput = match frequencies.frequency(transition, &enabled) {
                    Frequency::Rate(rate) => time_share * rate,
                    Frequency::AtExpiry(probability) => long_run.expiry_rates[number] * probability,
                };
                evaluator.impulse_rewards(transition, |metric, reward| {
                    totals[metric] += throughput * reward;
                })?;
            }
            evaluator.rate_rewards(|metric, reward| totals[metric] += time_share * reward)?;
        }
        Ok(totals)
    }
}

/// A transition on a clock matters even if it has no reward, since it takes a share of the expiries.
fn affects_rewards(transition: &Transition) -> bool {
    !transition.impulse_rewards.is_empty() || transition.trigger != Trigger::Rate
}

//! One replication of a custom chain: its events, its rewards, and the length of its warm-up.
//!
//! With d the sum of the ranges that the state variables have covered so far, and a the greatest age
//! that a non-exponential clock has reached, the warm-up ends when both of these hold:
//!
//! ```text
//! events ≥ MIN_WARM_UP_EVENTS + WARM_UP_EVENTS_PER_VALUE · d + min(d², MAX_DIFFUSION_EVENTS)   (1)
//! time   ≥ WARM_UP_CLOCK_AGES · a,   or   events ≥ MAX_CLOCK_WARM_UP_EVENTS                    (2)
//! ```
//!
//! The term d² is the number of steps that a random walk needs to cross the distance d.

use std::sync::OnceLock;

use super::clocks::{Clocks, Expiry};
use super::coverage::{self, Coverage};
use super::state_cache::StateCache;
use crate::error::{Error, Result};
use crate::models::custom::chain::Chain;
use crate::models::custom::declaration::Trigger;
use crate::sim::random::Random;
use crate::sim::{Process, Tally};

// The constants of condition (1).
const MIN_WARM_UP_EVENTS: f64 = 4096.0;
const WARM_UP_EVENTS_PER_VALUE: f64 = 20.0;
const MAX_DIFFUSION_EVENTS: f64 = 5e5;

// The constants of condition (2).
const WARM_UP_CLOCK_AGES: f64 = 10.0;
const MAX_CLOCK_WARM_UP_EVENTS: f64 = 2e6;

/// More consecutive events than this at one instant are reported as an endless loop.
const MAX_ZERO_TIME_EVENTS: u32 = 1_000_000;

/// The reward accumulated for one metric.
#[derive(Clone, Copy, Default)]
struct RewardSum {
    total: f64,
    /// The lowest of 0 and all the amounts added, including those of the warm-up.
    min_amount: f64,
    /// The highest of 0 and all the amounts added, including those of the warm-up.
    max_amount: f64,
}

impl RewardSum {
    /// `weight` is the sojourn time for a rate reward, and 1 for an impulse reward.
    fn add(&mut self, amount: f64, weight: f64) {
        self.total += amount * weight;
        self.min_amount = self.min_amount.min(amount);
        self.max_amount = self.max_amount.max(amount);
    }

    /// The largest magnitude of an amount. A reward that was never earned is assumed to be 1.
    fn largest_amount(&self) -> f64 {
        let largest = self.max_amount.max(-self.min_amount);
        if largest > 0.0 { largest } else { 1.0 }
    }
}

pub(super) struct Replication<'a> {
    chain: &'a Chain,
    /// The first error that any replication met. It stops all of them.
    first_error: &'a OnceLock<Error>,
    random: Random,
    cache: StateCache<'a>,
    /// The position of the current state in the cache.
    state: usize,
    clocks: Clocks<'a>,
    coverage: Coverage,
    /// Whether it has reached a state with no enabled transition.
    is_absorbed: bool,
    /// The number of consecutive events in which no time has passed.
    zero_time_events: u32,
    events: u64,
    time: f64,
    /// A sum for each metric.
    rewards: Vec<RewardSum>,
}

impl<'a> Replication<'a> {
    pub fn new(chain: &'a Chain, first_error: &'a OnceLock<Error>, random: Random) -> Self {
        let mut cache = StateCache::new(chain);
        let state = cache.insert_initial_state().unwrap_or_else(|error| {
            first_error.get_or_init(|| error);
            0
        });
        Self {
            chain,
            first_error,
            random,
            cache,
            state,
            clocks: Clocks::new(&chain.delays),
            coverage: Coverage::new(chain),
            is_absorbed: false,
            zero_time_events: 0,
            events: 0,
            time: 0.0,
            rewards: vec![RewardSum::default(); chain.declaration.metrics.len()],
        }
    }

    fn has_failed(&self) -> bool {
        self.first_error.get().is_some()
    }

    fn simulate_event(&mut self) -> Result<()> {
        let state = &self.cache[self.state];
        if state.enabled.is_empty() {
            return self.stay_absorbed();
        }
        self.clocks.start_and_stop(&state.clock_weights, &mut self.random);
        let exponential_wait = self.random.wait(state.total_rate);
        let chosen = match self.clocks.next_expiry() {
            Some(Expiry { clock, wait }) if wait <= exponential_wait => {
                self.advance_time(wait, Some(clock))?;
                self.clocks.reset(clock);
                self.choose_transition(Trigger::Clock(clock))
            }
            _ => {
                self.advance_time(exponential_wait, None)?;
                self.choose_transition(Trigger::Rate)
            }
        };
        self.fire(chosen)
    }

    /// Spends a unit of time in an absorbing state. Rewards from before the absorption are
    /// discarded, since they do not count in the long run.
    fn stay_absorbed(&mut self) -> Result<()> {
        if !self.is_absorbed {
            self.is_absorbed = true;
            self.clear();
        }
        self.advance_time(1.0, None)
    }

    /// Spends `sojourn_time` in the current state, and earns its rate rewards.
    #[inline(always)]
    fn advance_time(&mut self, sojourn_time: f64, expiring_clock: Option<usize>) -> Result<()> {
        self.time += sojourn_time;
        self.events += 1;
        self.clocks.advance(sojourn_time, expiring_clock);
        self.zero_time_events = if sojourn_time > 0.0 { 0 } else { self.zero_time_events + 1 };
        if let Some(clock) = expiring_clock
            && self.zero_time_events > MAX_ZERO_TIME_EVENTS
        {
            let key = &self.chain.declaration.clocks[clock].key;
            return Err(key.error("clocks with a mean of 0 follow each other, and no time passes"));
        }
        for &(metric, amount) in &self.cache[self.state].rate_rewards {
            self.rewards[metric].add(amount, sojourn_time);
        }
        Ok(())
    }

    /// Draws one of the enabled transitions with this trigger, in proportion to their intensities,
    /// and returns its position. If rounding leaves a remainder, the last one is chosen.
    fn choose_transition(&mut self, trigger: Trigger) -> usize {
        let state = &self.cache[self.state];
        let total_intensity = match trigger {
            Trigger::Rate => state.total_rate,
            Trigger::Clock(clock) => state.clock_weights[clock],
        };
        let mut remainder = self.random.uniform() * total_intensity;
        let mut chosen = 0;
        for (position, transition) in state.enabled.iter().enumerate() {
            if transition.trigger != trigger {
                continue;
            }
            chosen = position;
            remainder -= transition.intensity;
            if remainder < 0.0 {
                break;
            }
        }
        chosen
    }

    /// Fires the enabled transition at the position `chosen`, and earns its impulse rewards.
    fn fire(&mut self, chosen: usize) -> Result<()> {
        let enabled = &self.cache[self.state].enabled;
        let fired = &enabled[chosen];
        self.coverage.record_firing(enabled, fired);
        for &clock in &self.chain.declaration.transitions[fired.number].restarts {
            self.clocks.reset(clock);
        }
        let add_reward = |metric: usize, amount| self.rewards[metric].add(amount, 1.0);
        self.state = self.cache.fire(self.state, chosen, add_reward)?;
        self.coverage.record_state(&self.cache[self.state].values);
        Ok(())
    }

    fn tally(&self, metric: usize) -> Tally {
        let declaration = &self.chain.declaration;
        let sum = &self.rewards[metric];
        let events = self.events as f64;
        let is_rate_reward = declaration.rate_rewards.iter().any(|reward| reward.metric == metric);
        let weight_per_event = if is_rate_reward { self.time / events } else { 1.0 };
        let max_step = sum.largest_amount() * weight_per_event;
        let is_signed = sum.min_amount < 0.0;
        let name = declaration.metrics[metric].clone();
        Tally::reward_rate(name, sum.total, self.time, max_step, events, is_signed)
    }
}

impl Process for Replication<'_> {
    const MAY_BE_PERIODIC: bool = true;

    fn step(&mut self) {
        if !self.has_failed()
            && let Err(error) = self.simulate_event()
        {
            self.first_error.get_or_init(|| error);
        }
    }

    fn warm_up_progress(&self) -> f64 {
        if self.is_absorbed || self.has_failed() {
            return 1.0;
        }
        let events = self.events as f64;

        // Condition (1).
        let span = self.coverage.total_span();
        let required_events = MIN_WARM_UP_EVENTS
            + WARM_UP_EVENTS_PER_VALUE * span
            + (span * span).min(MAX_DIFFUSION_EVENTS);
        let state_progress = events / required_events;

        // Condition (2).
        let required_time = (WARM_UP_CLOCK_AGES * self.clocks.max_age).max(f64::MIN_POSITIVE);
        let clock_progress = (self.time / required_time).max(events / MAX_CLOCK_WARM_UP_EVENTS);

        state_progress.min(clock_progress)
    }

    fn clear(&mut self) {
        self.time = 0.0;
        self.events = 0;
        for sum in &mut self.rewards {
            sum.total = 0.0;
        }
        self.coverage.clear_counts();
    }

    fn tallies(&self, _: usize) -> Vec<Tally> {
        if self.has_failed() {
            return Vec::new();
        }
        (0..self.rewards.len()).map(|metric| self.tally(metric)).collect()
    }

    fn samples(&self, _: usize) -> u64 {
        self.events
    }

    fn blind_spots(replications: &[&Self]) -> Vec<String> {
        let Some(first) = replications.first().filter(|first| !first.has_failed()) else {
            return Vec::new();
        };
        let coverages: Vec<&Coverage> =
            replications.iter().map(|replication| &replication.coverage).collect();
        let final_states: Vec<&[f64]> = replications
            .iter()
            .map(|replication| &replication.cache[replication.state].values[..])
            .collect();
        coverage::missed_transition_warnings(first.chain, &coverages, &final_states)
    }
}

//! A chain with generally distributed delays, solved as a Markov regenerative process.
//!
//! A *clock* times such a delay, and at most one clock runs in each state. The process regenerates
//! whenever a clock is started or restarted, and at every transition into a state with no clock.
//! The states at those instants are the *regeneration states*, and they form the *embedded chain*.
//! The time from one regeneration to the next is a *period*.
//!
//! During a period, the state follows the *subordinated chain*. Its generator Q has the rates of
//! the transitions that leave the clock running, and minus each state's total rate out on its
//! diagonal. With F the distribution function of the delay, and a row for each regeneration state:
//!
//! ```text
//! Ω = ∫ exp(Qt) dF(t)           the probability that the clock expires in each state    (1)
//! Ψ = ∫ exp(Qt) (1 − F(t)) dt   the mean time in each state during the period           (2)
//! P = Ω·Δ + Ψ·R                 the transition probabilities of the embedded chain      (3)
//! ```
//!
//! Δ holds the probabilities of the transitions at expiry. R holds the rates of the
//! *interruptions*: the exponential transitions that stop or restart the clock. With v the
//! stationary vector of P, the long-run results for each state are:
//!
//! ```text
//! share of time = v·Ψ / Σ (v·Ψ)        rate of expiries = v·Ω / Σ (v·Ψ)                 (4)
//! ```
//!
//! A state with no clock has its own rates as its row of P, and Ψ = 1. That multiplies its row and
//! its time by the same factor, its total rate out, which leaves (4) unchanged.
//!
//! `periods` finds the rows of (1) and (2), by `uniformisation` or by `squaring`, and `embedded`
//! solves (3). In a wide chain those rows are too many and too dense, so `expiry_rates` iterates
//! without forming them.

mod embedded;
mod expiry_rates;
mod periods;
mod squaring;
mod subordinated;
mod uniformisation;

use super::Rates;
use super::stationary::stationary;
use crate::error::{Error, ErrorKind, Result};
use crate::math::residence::Stay;
use crate::progress::Stage;

/// `expiry_rates` is not tried on a chain with at most this many regeneration states.
const MAX_STATES_WITHOUT_ITERATION: usize = 200;

/// With more regeneration states, `expiry_rates` is tried if the periods of a clock would take more
/// multiplications than this, or if the embedded chain is too large to solve.
const MAX_WORK_BEFORE_ITERATION: f64 = 5e8;

/// The limit on the multiplications for the periods of one clock.
const MAX_WORK: f64 = 2e10;

/// The distribution of the time from a clock's start to its expiry.
#[derive(Clone, Debug)]
pub(crate) struct Delay {
    pub mean: f64,
    /// The distribution of the delay divided by its mean.
    pub shape: Stay,
}

/// The states and transitions of a chain with clocks.
#[derive(Default)]
pub(crate) struct ClockedChain {
    /// The clock that runs in each state, if one does.
    pub clocks: Vec<Option<u16>>,
    /// The exponential transitions that do not restart their state's clock. None is a self-loop.
    pub rates: Rates,
    /// The exponential transitions that restart their state's clock.
    pub restarts: Rates,
    /// Δ: the probabilities of the transitions when a state's clock expires.
    pub expiries: Rates,
}

/// The steady state of a chain with clocks: equation (4).
pub(crate) struct LongRun {
    /// The share of the time in each state.
    pub shares: Vec<f64>,
    /// The expiries in each state per unit of total time. It is empty if the chain has no clocks.
    pub expiry_rates: Vec<f64>,
}

/// One row of Ω and of Ψ, without the states in which both are 0.
type Period = Vec<PeriodEntry>;

#[derive(Clone, Copy)]
struct PeriodEntry {
    state: u32,
    /// The entry of Ω.
    expiry_probability: f64,
    /// The entry of Ψ.
    mean_time: f64,
}

/// A weighted sum of periods, with an entry for every state.
struct PeriodTotals {
    /// v·Ψ.
    times: Vec<f64>,
    /// v·Ω.
    expiries: Vec<f64>,
}

impl PeriodTotals {
    fn zero(state_count: usize) -> Self {
        Self { times: vec![0.0; state_count], expiries: vec![0.0; state_count] }
    }

    fn add(&mut self, period: &[PeriodEntry], weight: f64) {
        for entry in period {
            self.times[entry.state as usize] += weight * entry.mean_time;
            self.expiries[entry.state as usize] += weight * entry.expiry_probability;
        }
    }

    /// Equation (4).
    fn into_long_run(mut self) -> Result<LongRun> {
        let total_time: f64 = self.times.iter().sum();
        if !total_time.is_normal() {
            return Err(Error::new(
                "clocks with a mean of 0 follow each other, and no time passes",
            ));
        }
        for total in self.times.iter_mut().chain(&mut self.expiries) {
            *total /= total_time;
        }
        Ok(LongRun { shares: self.times, expiry_rates: self.expiries })
    }
}

impl ClockedChain {
    /// Completes the state whose transitions have just been added, and gives it its clock.
    pub fn end_state(&mut self, clock: Option<u16>) {
        self.clocks.push(clock);
        self.rates.end_row();
        self.restarts.end_row();
        self.expiries.end_row();
    }

    /// The three matrices that together hold all the transitions.
    pub fn matrices(&self) -> [&Rates; 3] {
        [&self.rates, &self.restarts, &self.expiries]
    }

    /// The chain on `states` alone. The list must be ascending, and no transition may leave it.
    pub fn restricted_to(&self, states: &[usize]) -> Self {
        Self {
            clocks: states.iter().map(|&state| self.clocks[state]).collect(),
            rates: self.rates.restricted_to(states),
            restarts: self.restarts.restricted_to(states),
            expiries: self.expiries.restricted_to(states),
        }
    }

    /// The steady state of an irreducible chain, given each clock's delay.
    pub fn steady_state(&self, delays: &[Delay], stage: &Stage) -> Result<LongRun> {
        if self.clocks.iter().all(Option::is_none) {
            let shares = stationary(&self.rates, stage)?;
            return Ok(LongRun { shares, expiry_rates: Vec::new() });
        }
        let starts = self.regeneration_states();
        if starts.len() > MAX_STATES_WITHOUT_ITERATION {
            match embedded::solve(self, delays, &starts, MAX_WORK_BEFORE_ITERATION, stage) {
                Err(error) if error.kind() == ErrorKind::TooLarge => {}
                outcome => return outcome,
            }
            if let Some(long_run) = expiry_rates::solve(self, delays, &starts, stage)? {
                return Ok(long_run);
            }
        }
        embedded::solve(self, delays, &starts, MAX_WORK, stage)
    }

    fn state_count(&self) -> usize {
        self.clocks.len()
    }

    /// The states in which a period can start, in ascending order. Other functions take this list
    /// as `starts`, and a *start index* is a position in it.
    fn regeneration_states(&self) -> Vec<usize> {
        let mut is_start = vec![false; self.state_count()];
        for state in 0..self.state_count() {
            for (to, _) in self.interruptions(state).chain(self.expiries[state].iter().copied()) {
                is_start[to as usize] = true;
            }
        }
        (0..self.state_count()).filter(|&state| is_start[state]).collect()
    }

    /// The start indices of the regeneration states in which `clock` runs.
    fn start_indices_of(&self, clock: u16, starts: &[usize]) -> Vec<usize> {
        (0..starts.len()).filter(|&index| self.clocks[starts[index]] == Some(clock)).collect()
    }

    /// The highest total rate out of a state in which `clock` runs. It has a lower bound, so that
    /// the probability of an event within the delay does not underflow.
    fn uniformisation_rate(&self, clock: u16, delay: &Delay) -> f64 {
        const MIN_EVENTS_PER_DELAY: f64 = 1e-30;
        let states = (0..self.state_count()).filter(|&state| self.clocks[state] == Some(clock));
        let rates = states.map(|state| self.rates.row_sum(state) + self.restarts.row_sum(state));
        rates.fold(MIN_EVENTS_PER_DELAY / delay.mean, f64::max)
    }

    /// The period from `start`, if that state has no clock or its clock expires at once.
    fn trivial_period(&self, delays: &[Delay], start: usize) -> Option<Period> {
        let state = start as u32;
        match self.clocks[start] {
            None => Some(vec![PeriodEntry { state, expiry_probability: 0.0, mean_time: 1.0 }]),
            Some(clock) if delays[usize::from(clock)].mean == 0.0 => {
                Some(vec![PeriodEntry { state, expiry_probability: 1.0, mean_time: 0.0 }])
            }
            Some(_) => None,
        }
    }

    /// Whether a transition in `rates` leaves a clock running.
    fn keeps_clock(&self, from: usize, to: u32) -> bool {
        self.clocks[from].is_some() && self.clocks[from] == self.clocks[to as usize]
    }

    /// A state's row of Q, without the diagonal.
    fn subordinated_transitions(&self, state: usize) -> impl Iterator<Item = (u32, f64)> {
        self.rates[state].iter().copied().filter(move |&(to, _)| self.keeps_clock(state, to))
    }

    /// A state's row of R. In a state with no clock, every transition counts as an interruption.
    fn interruptions(&self, state: usize) -> impl Iterator<Item = (u32, f64)> {
        let stops = self.rates[state].iter().filter(move |&&(to, _)| !self.keeps_clock(state, to));
        stops.chain(&self.restarts[state]).copied()
    }
}

//! A chain with general delays, of which at most one runs at a time: a Markov regenerative process.
//!
//! It regenerates whenever a clock is drawn afresh, and at every step into a state with no clock. The
//! states at those instants form the *embedded chain*. Between them, while a clock runs, the state
//! follows the *subordinated chain*. Its generator Q has the rates that leave the clock running, and
//! each state's whole rate out on its diagonal. With F the distribution of the delay:
//!
//! ```text
//! Ω = ∫ exp(Qt) dF(t)           the state in which the clock expires                  (1)
//! Ψ = ∫ exp(Qt) (1 − F(t)) dt   the mean time in each state, until the regeneration   (2)
//! P = Ω·Δ + Ψ·R                 the embedded chain                                    (3)
//! ```
//!
//! Δ has the probabilities of the steps at expiry, and R the rates that stop or restart the clock. With
//! v the stationary vector of P, time is shared as v·Ψ, and clocks expire at the rates v·Ω, both over
//! the sum of v·Ψ.
//!
//! A state with no clock gets its own rates as its row of P, and Ψ = 1. That scales its row and its time
//! alike, which changes nothing.
//!
//! `periods` finds the rows of (1) and (2), by `uniformisation` or by `squaring`. In a wide chain they are
//! too many and too dense, and `expiry_rates` iterates without forming them.

mod expiry_rates;
mod periods;
mod squaring;
mod subordinated;
mod uniformisation;

use super::stationary::stationary;
use super::{Rates, closed_class};
use crate::error::{Error, ErrorKind, Result};
use crate::math::residence::Stay;
use crate::progress::Stage;

/// With more regeneration states than this, iteration is tried if their periods would take more
/// multiplications than the second number.
const MIN_ITERATED_STARTS: usize = 200;
const CHEAP_PERIODS: f64 = 5e8;

/// The most multiplications for the periods of one clock.
const MAX_WORK: f64 = 2e10;

/// How long a clock runs.
#[derive(Clone, Debug)]
pub(crate) struct Delay {
    pub mean: f64,
    pub shape: Stay,
}

/// The states and the steps of a chain. No state in `rates` leads straight to itself.
#[derive(Default)]
pub(crate) struct ClockedChain {
    /// The clock that runs in each state, if one does.
    pub clocks: Vec<Option<u16>>,
    /// The exponential steps that do not restart the state's clock, and those that do.
    pub rates: Rates,
    pub restarts: Rates,
    /// The probabilities of the steps that follow when the state's clock expires.
    pub expiries: Rates,
}

pub(crate) struct LongRun {
    /// The share of the time in each state.
    pub shares: Vec<f64>,
    /// How often the state's clock expires there, in a unit of time. It is empty if there are no clocks.
    pub expiry_rates: Vec<f64>,
}

impl LongRun {
    fn zero(states: usize) -> Self {
        Self { shares: vec![0.0; states], expiry_rates: vec![0.0; states] }
    }

    fn add(&mut self, period: &[Visit], frequency: f64) {
        for visit in period {
            self.shares[visit.state as usize] += frequency * visit.time;
            self.expiry_rates[visit.state as usize] += frequency * visit.expiry;
        }
    }

    fn per_unit_of_time(mut self) -> Result<Self> {
        let total_time: f64 = self.shares.iter().sum();
        if !total_time.is_normal() {
            return Err(Error::new(
                "clocks with a mean of 0 follow each other, and no time passes",
            ));
        }
        self.shares.iter_mut().chain(&mut self.expiry_rates).for_each(|value| *value /= total_time);
        Ok(self)
    }
}

/// What happens in one state between two regenerations: an entry of Ω, and one of Ψ.
#[derive(Clone, Copy)]
struct Visit {
    state: u32,
    expiry: f64,
    time: f64,
}

/// The visits from one regeneration to the next.
type Period = Vec<Visit>;

impl ClockedChain {
    /// Ends the rows of the state whose steps have just been added.
    pub fn end_state(&mut self, clock: Option<u16>) {
        self.clocks.push(clock);
        self.rates.end_row();
        self.restarts.end_row();
        self.expiries.end_row();
    }

    pub fn parts(&self) -> [&Rates; 3] {
        [&self.rates, &self.restarts, &self.expiries]
    }

    /// The chain on these states, which are in ascending order and lead to no others.
    pub fn restricted_to(&self, states: &[usize]) -> Self {
        Self {
            clocks: states.iter().map(|&state| self.clocks[state]).collect(),
            rates: self.rates.restricted_to(states),
            restarts: self.restarts.restricted_to(states),
            expiries: self.expiries.restricted_to(states),
        }
    }

    /// The long run of an irreducible chain, given each clock's delay.
    pub fn long_run(&self, delays: &[Delay], stage: &Stage) -> Result<LongRun> {
        if self.clocks.iter().all(Option::is_none) {
            return Ok(LongRun {
                shares: stationary(&self.rates, stage)?,
                expiry_rates: Vec::new(),
            });
        }
        let starts = self.regeneration_states();
        if starts.len() > MIN_ITERATED_STARTS {
            match self.by_embedded_chain(delays, &starts, CHEAP_PERIODS, stage) {
                Err(why) if why.kind() == ErrorKind::TooLarge => {}
                found => return found,
            }
            if let Some(long_run) = expiry_rates::iterate(self, delays, &starts, stage)? {
                return Ok(long_run);
            }
        }
        self.by_embedded_chain(delays, &starts, MAX_WORK, stage)
    }

    fn by_embedded_chain(
        &self,
        delays: &[Delay],
        starts: &[usize],
        max_work: f64,
        stage: &Stage,
    ) -> Result<LongRun> {
        let periods = periods::from_each(self, delays, starts, max_work, stage)?;
        let frequencies = stationary_of_closed_class(&self.embedded(starts, &periods), stage)?;
        let mut totals = LongRun::zero(self.clocks.len());
        for (period, frequency) in periods.iter().zip(frequencies) {
            totals.add(period, frequency);
        }
        totals.per_unit_of_time()
    }

    /// The highest rate out of a state with this clock. It is kept far enough from 0 that an event within
    /// the delay is no rarer than a float can hold.
    fn uniformisation_rate(&self, clock: u16, delay: &Delay) -> f64 {
        const FEWEST_EVENTS: f64 = 1e-30;
        let states = (0..self.clocks.len()).filter(|&state| self.clocks[state] == Some(clock));
        let rates = states.map(|state| self.rates.total(state) + self.restarts.total(state));
        rates.fold(FEWEST_EVENTS / delay.mean, f64::max)
    }

    /// The period from a state that has no clock, or one that expires at once.
    fn trivial_period(&self, delays: &[Delay], start: usize) -> Option<Period> {
        let state = start as u32;
        match self.clocks[start] {
            None => Some(vec![Visit { state, expiry: 0.0, time: 1.0 }]),
            Some(clock) if delays[usize::from(clock)].mean == 0.0 => {
                Some(vec![Visit { state, expiry: 1.0, time: 0.0 }])
            }
            Some(_) => None,
        }
    }

    /// Whether a step of `rates` leaves a clock running.
    fn keeps_clock(&self, from: usize, to: u32) -> bool {
        self.clocks[from].is_some() && self.clocks[from] == self.clocks[to as usize]
    }

    /// A state's row of Q, without the diagonal.
    fn continuations(&self, state: usize) -> impl Iterator<Item = (u32, f64)> {
        self.rates[state].iter().copied().filter(move |&(to, _)| self.keeps_clock(state, to))
    }

    /// A state's row of R.
    fn interruptions(&self, state: usize) -> impl Iterator<Item = (u32, f64)> {
        let stops = self.rates[state].iter().filter(move |&&(to, _)| !self.keeps_clock(state, to));
        stops.chain(&self.restarts[state]).copied()
    }

    /// The states of the embedded chain, in ascending order.
    fn regeneration_states(&self) -> Vec<usize> {
        let mut regenerates = vec![false; self.clocks.len()];
        for state in 0..self.clocks.len() {
            for (to, _) in self.interruptions(state).chain(self.expiries[state].iter().copied()) {
                regenerates[to as usize] = true;
            }
        }
        (0..regenerates.len()).filter(|&state| regenerates[state]).collect()
    }

    /// Equation (3), without its diagonal. Its states are numbered as `starts` lists them.
    fn embedded(&self, starts: &[usize], periods: &[Period]) -> Rates {
        let mut numbers = vec![0; self.clocks.len()];
        for (number, &state) in (0..).zip(starts) {
            numbers[state] = number;
        }
        let mut embedded = Rates::default();
        for (number, period) in (0..).zip(periods) {
            let steps = period.iter().flat_map(|visit| self.steps_after(visit));
            let numbered = steps.map(|(to, weight)| (numbers[to as usize], weight));
            embedded.push_merged(numbered.filter(|&(to, weight)| to != number && weight > 0.0));
        }
        embedded
    }

    /// The ways in which a visit ends its period, with their probabilities.
    fn steps_after(&self, visit: &Visit) -> impl Iterator<Item = (u32, f64)> {
        let state = visit.state as usize;
        let by_expiry = self.expiries[state].iter().map(|&(to, share)| (to, visit.expiry * share));
        by_expiry.chain(self.interruptions(state).map(|(to, rate)| (to, visit.time * rate)))
    }
}

/// A step can be too unlikely for a float, as when a long timer outlasts very many events that restart
/// it. The states that only such steps lead to get the probability 0.
fn stationary_of_closed_class(rates: &Rates, stage: &Stage) -> Result<Vec<f64>> {
    let class = closed_class(&[rates]).map_err(|_| {
        Error::not_applicable(
            "parts of the chain are joined only by steps with a probability under 1e-300",
        )
    })?;
    let mut probabilities = vec![0.0; rates.len()];
    for (&state, probability) in class.iter().zip(stationary(&rates.restricted_to(&class), stage)?)
    {
        probabilities[state] = probability;
    }
    Ok(probabilities)
}

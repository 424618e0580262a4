//! A wide chain with clocks, by iterative aggregation over the clocks' ages.
//!
//! In the long run, a clock expires in state s at some mean rate h(s) while the chain is there. The shares
//! of time are then exactly those of the Markov chain that has the rates h in the place of the clocks. So
//! with v the frequencies of the regenerations, each round takes three steps:
//!
//! 1. One series of uniformisation gives v·Ω and v·Ψ, and h is their ratio.
//! 2. The chain with the rates h is solved like any other. That settles all that mixes slowly.
//! 3. The flows of that chain into each regeneration state are the next v.

use super::subordinated::Subordinated;
use super::uniformisation::{EventCounts, Series, TERMS};
use super::{ClockedChain, Delay, LongRun, MAX_WORK, Period, stationary_of_closed_class};
use crate::error::{Error, ErrorKind, Result};
use crate::math::chain::Rates;
use crate::math::chain::iteration::{Limits, Method, converge};
use crate::progress::Stage;

/// The tolerance leaves room for the error of step 2.
const LIMITS: Limits = Limits { tolerance: 2e-10, max_rounds: 100, patience: 12 };

/// One series may take this share of the limit on work.
const SERIES_SHARE: f64 = 0.1;

/// The long run, or `None` if the iteration does not find it within the limits.
pub(super) fn iterate(
    chain: &ClockedChain,
    delays: &[Delay],
    starts: &[usize],
    stage: &Stage,
) -> Result<Option<LongRun>> {
    let inner_stage = stage.split_off(0.0);
    let new = || Iteration::new(chain, delays, starts, &inner_stage);
    let found = converge([new(), new()], starts.len(), LIMITS, stage).and_then(|frequencies| {
        frequencies.map(|frequencies| new().totals(&frequencies)?.per_unit_of_time()).transpose()
    });
    match found {
        Err(why) if matches!(why.kind(), ErrorKind::TooLarge | ErrorKind::NotApplicable) => {
            Ok(None)
        }
        found => found,
    }
}

/// The states in which one clock runs.
struct Part<'a> {
    delay: &'a Delay,
    rate: f64,
    /// The places of its starts among all the starts.
    indices: Vec<usize>,
    subordinated: Subordinated,
    /// The round of [`TERMS`] that has been enough so far, and its distribution.
    round: usize,
    counts: EventCounts,
}

impl Part<'_> {
    /// The sum of its periods, each times its frequency.
    fn weighted_period(&mut self, frequencies: &[f64], stage: &Stage) -> Result<Period> {
        let weights: Vec<f64> = self.indices.iter().map(|&index| frequencies[index]).collect();
        let max_work = SERIES_SHARE * MAX_WORK;
        loop {
            let mut series = Series::new(&self.subordinated, &self.counts, &weights);
            if let Some(period) = series.sum(max_work, stage)? {
                return Ok(period);
            }
            self.round += 1;
            let terms = TERMS.get(self.round).filter(|_| series.work <= max_work);
            let terms = terms.ok_or_else(|| Error::too_large("a series is too long"))?;
            self.counts = EventCounts::new(self.delay, self.rate, *terms);
        }
    }
}

struct Iteration<'a> {
    chain: &'a ClockedChain,
    delays: &'a [Delay],
    starts: &'a [usize],
    parts: Vec<Part<'a>>,
    stage: &'a Stage,
}

impl<'a> Iteration<'a> {
    fn new(
        chain: &'a ClockedChain,
        delays: &'a [Delay],
        starts: &'a [usize],
        stage: &'a Stage,
    ) -> Self {
        let mut parts = Vec::new();
        for (clock, delay) in (0..).zip(delays).filter(|(_, delay)| delay.mean > 0.0) {
            let indices: Vec<usize> = (0..starts.len())
                .filter(|&index| chain.clocks[starts[index]] == Some(clock))
                .collect();
            if indices.is_empty() {
                continue;
            }
            let own_starts: Vec<usize> = indices.iter().map(|&index| starts[index]).collect();
            let subordinated = Subordinated::from(chain, &own_starts);
            let rate = chain.uniformisation_rate(clock, delay);
            let counts = EventCounts::new(delay, rate, TERMS[0]);
            parts.push(Part { delay, rate, indices, subordinated, round: 0, counts });
        }
        Self { chain, delays, starts, parts, stage }
    }

    /// v·Ψ and v·Ω.
    fn totals(&mut self, frequencies: &[f64]) -> Result<LongRun> {
        let mut totals = LongRun::zero(self.chain.clocks.len());
        for (&start, &frequency) in self.starts.iter().zip(frequencies) {
            totals
                .add(&self.chain.trivial_period(self.delays, start).unwrap_or_default(), frequency);
        }
        for part in &mut self.parts {
            totals.add(&part.weighted_period(frequencies, self.stage)?, 1.0);
        }
        Ok(totals)
    }

    /// h. Where no time is spent, any rate will do.
    fn expiry_rate(totals: &LongRun, state: usize) -> f64 {
        let time = totals.shares[state];
        if time > 0.0 { totals.expiry_rates[state] / time } else { 1.0 }
    }

    fn markov_chain(&self, totals: &LongRun) -> Rates {
        let mut rates = Rates::default();
        for state in 0..self.chain.clocks.len() {
            let steps = self.chain.continuations(state).chain(self.regenerations(totals, state));
            for (to, rate) in steps.filter(|&(to, _)| to as usize != state) {
                rates.add(to, rate);
            }
            rates.end_row();
        }
        rates
    }

    /// The steps out of a state that regenerate, with their rates in the Markov chain.
    fn regenerations(&self, totals: &LongRun, state: usize) -> impl Iterator<Item = (u32, f64)> {
        let rate = Self::expiry_rate(totals, state);
        let by_expiry =
            self.chain.expiries[state].iter().map(move |&(to, share)| (to, rate * share));
        by_expiry.chain(self.chain.interruptions(state))
    }
}

impl Method for Iteration<'_> {
    fn improve(&mut self, frequencies: &mut [f64]) -> Result<()> {
        let totals = self.totals(frequencies)?;
        let shares = stationary_of_closed_class(&self.markov_chain(&totals), self.stage)?;
        let mut inflows = vec![0.0; shares.len()];
        for (state, share) in shares.iter().enumerate() {
            for (to, rate) in self.regenerations(&totals, state) {
                inflows[to as usize] += share * rate;
            }
        }
        for (frequency, &start) in frequencies.iter_mut().zip(self.starts) {
            // The row of a state with no clock is scaled so that its frequency is its share of the time.
            *frequency =
                if self.chain.clocks[start].is_some() { inflows[start] } else { shares[start] };
        }
        Ok(())
    }
}

//! A wide chain with clocks, by iterative aggregation over the ages of the clocks.
//!
//! In the long run, a clock expires at some mean rate h(s) while the chain is in state s. The
//! shares of time are exactly those of the *equivalent Markov chain*, in which exponential
//! transitions of rate h replace the clocks. So with v the frequencies of the regeneration states,
//! and the other symbols as in the [parent module](super), each iteration takes three steps:
//!
//! ```text
//! h(s)   = (v·Ω)(s) / (v·Ψ)(s)                               (1)
//! π      = the stationary vector of Q + R + diag(h)·Δ        (2)
//! next v = π · (R + diag(h)·Δ)                               (3)
//! ```
//!
//! Step (1) takes one uniformisation series for each clock. Step (2) uses only the off-diagonal
//! rates and the ordinary solvers, and it removes the errors that decay slowly. Step (3) gives the
//! flow of regenerations into each state.

use super::subordinated::SubordinatedChain;
use super::uniformisation::{EventCounts, Series, TERMS_BY_ROUND};
use super::{ClockedChain, Delay, LongRun, MAX_WORK, Period, PeriodTotals};
use crate::error::{Error, ErrorKind, Result};
use crate::math::chain::Rates;
use crate::math::chain::iteration::{FixedPointMethod, StoppingRule, converge};
use crate::math::chain::stationary::stationary_of_closed_class;
use crate::progress::Stage;

/// The tolerance is looser than that of step (2), to leave room for that step's error.
const STOPPING: StoppingRule =
    StoppingRule { tolerance: 2e-10, max_iterations: 100, convergence_window: 12 };

/// The limit on the multiplications in one series.
const MAX_SERIES_WORK: f64 = 0.1 * MAX_WORK;

/// The steady state, or `None` if the iteration does not find it within the limits.
pub(super) fn solve(
    chain: &ClockedChain,
    delays: &[Delay],
    starts: &[usize],
    stage: &Stage,
) -> Result<Option<LongRun>> {
    match iterate(chain, delays, starts, stage) {
        Err(error) if matches!(error.kind(), ErrorKind::TooLarge | ErrorKind::NotApplicable) => {
            Ok(None)
        }
        outcome => outcome,
    }
}

fn iterate(
    chain: &ClockedChain,
    delays: &[Delay],
    starts: &[usize],
    stage: &Stage,
) -> Result<Option<LongRun>> {
    // The inner solvers can be cancelled, but do not count toward the progress.
    let inner_stage = stage.split_off(0.0);
    let new_method = || AgeAggregation::new(chain, delays, starts, &inner_stage);
    let methods = [new_method(), new_method()];
    let Some(frequencies) = converge(methods, starts.len(), STOPPING, stage)? else {
        return Ok(None);
    };
    new_method().period_totals(&frequencies)?.into_long_run().map(Some)
}

/// The uniformisation of all the states in which one clock runs.
struct ClockSeries<'a> {
    delay: &'a Delay,
    uniformisation_rate: f64,
    /// The positions of this clock's starts in the list of all starts.
    start_indices: Vec<usize>,
    subordinated: SubordinatedChain,
    /// The index into [`TERMS_BY_ROUND`] of the number of terms that has sufficed so far.
    round: usize,
    /// The distribution of the event count, with that number of terms.
    counts: EventCounts,
}

impl<'a> ClockSeries<'a> {
    /// Returns `None` if the clock runs in none of `starts`.
    fn new(chain: &ClockedChain, clock: u16, delay: &'a Delay, starts: &[usize]) -> Option<Self> {
        let start_indices = chain.start_indices_of(clock, starts);
        if start_indices.is_empty() {
            return None;
        }
        let clock_starts: Vec<usize> = start_indices.iter().map(|&index| starts[index]).collect();
        let subordinated = SubordinatedChain::reachable_from(chain, &clock_starts);
        let uniformisation_rate = chain.uniformisation_rate(clock, delay);
        let counts = EventCounts::new(delay, uniformisation_rate, TERMS_BY_ROUND[0]);
        Some(Self { delay, uniformisation_rate, start_indices, subordinated, round: 0, counts })
    }

    /// The sum of this clock's periods, weighted by the frequencies of their starts. The number of
    /// terms is raised until the series converges.
    fn weighted_period(&mut self, frequencies: &[f64], stage: &Stage) -> Result<Period> {
        let weights: Vec<f64> =
            self.start_indices.iter().map(|&index| frequencies[index]).collect();
        loop {
            let mut series = Series::new(&self.subordinated, &self.counts, &weights);
            if let Some(period) = series.sum(MAX_SERIES_WORK, stage)? {
                return Ok(period);
            }
            self.round += 1;
            let terms = match TERMS_BY_ROUND.get(self.round) {
                Some(&terms) if series.work <= MAX_SERIES_WORK => terms,
                _ => return Err(Error::too_large("a series is too long")),
            };
            self.counts = EventCounts::new(self.delay, self.uniformisation_rate, terms);
        }
    }
}

/// The iteration (1) to (3). Its estimate is v, with an entry for each of `starts`.
struct AgeAggregation<'a> {
    chain: &'a ClockedChain,
    delays: &'a [Delay],
    starts: &'a [usize],
    /// One series for each clock that has a positive delay and runs in some start.
    clock_series: Vec<ClockSeries<'a>>,
    stage: &'a Stage,
}

impl<'a> AgeAggregation<'a> {
    fn new(
        chain: &'a ClockedChain,
        delays: &'a [Delay],
        starts: &'a [usize],
        stage: &'a Stage,
    ) -> Self {
        let clock_series = (0..)
            .zip(delays)
            .filter(|(_, delay)| delay.mean > 0.0)
            .filter_map(|(clock, delay)| ClockSeries::new(chain, clock, delay, starts))
            .collect();
        Self { chain, delays, starts, clock_series, stage }
    }

    /// v·Ψ and v·Ω.
    fn period_totals(&mut self, frequencies: &[f64]) -> Result<PeriodTotals> {
        let mut totals = PeriodTotals::zero(self.chain.state_count());
        for (&start, &frequency) in self.starts.iter().zip(frequencies) {
            if let Some(period) = self.chain.trivial_period(self.delays, start) {
                totals.add(&period, frequency);
            }
        }
        for series in &mut self.clock_series {
            totals.add(&series.weighted_period(frequencies, self.stage)?, 1.0);
        }
        Ok(totals)
    }

    /// The rates of the equivalent Markov chain in step (2), without self-loops.
    fn equivalent_chain(&self, totals: &PeriodTotals) -> Rates {
        let mut rates = Rates::default();
        for state in 0..self.chain.state_count() {
            let subordinated = self.chain.subordinated_transitions(state);
            for (to, rate) in subordinated.chain(self.regenerating_transitions(totals, state)) {
                if to as usize != state {
                    rates.add(to, rate);
                }
            }
            rates.end_row();
        }
        rates
    }

    /// A state's row of R + diag(h)·Δ.
    fn regenerating_transitions(
        &self,
        totals: &PeriodTotals,
        state: usize,
    ) -> impl Iterator<Item = (u32, f64)> {
        let rate = expiry_rate(totals, state);
        let expiries = self.chain.expiries[state].iter();
        let by_expiry = expiries.map(move |&(to, probability)| (to, rate * probability));
        by_expiry.chain(self.chain.interruptions(state))
    }

    /// Step (3), for every state of the chain. `shares` is π.
    fn regeneration_flows(&self, totals: &PeriodTotals, shares: &[f64]) -> Vec<f64> {
        let mut flows = vec![0.0; shares.len()];
        for (state, share) in shares.iter().enumerate() {
            for (to, rate) in self.regenerating_transitions(totals, state) {
                flows[to as usize] += share * rate;
            }
        }
        flows
    }
}

impl FixedPointMethod for AgeAggregation<'_> {
    fn improve(&mut self, frequencies: &mut [f64]) -> Result<()> {
        let totals = self.period_totals(frequencies)?;
        let shares = stationary_of_closed_class(&self.equivalent_chain(&totals), self.stage)?;
        let flows = self.regeneration_flows(&totals, &shares);
        for (frequency, &start) in frequencies.iter_mut().zip(self.starts) {
            // A state with no clock has Ψ = 1, so its entry of v is its share of the time.
            let has_clock = self.chain.clocks[start].is_some();
            *frequency = if has_clock { flows[start] } else { shares[start] };
        }
        Ok(())
    }
}

/// Equation (1). In a state where no time is spent, any rate will do.
fn expiry_rate(totals: &PeriodTotals, state: usize) -> f64 {
    let time = totals.times[state];
    if time > 0.0 { totals.expiries[state] / time } else { 1.0 }
}

//! The direct solution of a Markov regenerative process, through its embedded chain.
//!
//! In the notation of the [parent module](super):
//!
//! ```text
//! P = Ω·Δ + Ψ·R,      v = v·P
//! ```
//!
//! P without its diagonal, read as a matrix of rates, has the same stationary vector v. So the
//! solvers for continuous-time chains apply.

use super::{ClockedChain, Delay, LongRun, Period, PeriodEntry, PeriodTotals, periods};
use crate::error::Result;
use crate::math::chain::Rates;
use crate::math::chain::stationary::stationary_of_closed_class;
use crate::progress::Stage;

/// The steady state. It fails if the periods of a clock take more than `max_work` multiplications.
pub(super) fn solve(
    chain: &ClockedChain,
    delays: &[Delay],
    starts: &[usize],
    max_work: f64,
    stage: &Stage,
) -> Result<LongRun> {
    let periods = periods::from_each_start(chain, delays, starts, max_work, stage)?;
    let embedded = transition_matrix(chain, starts, &periods);
    let frequencies = stationary_of_closed_class(&embedded, stage)?;
    let mut totals = PeriodTotals::zero(chain.state_count());
    for (period, frequency) in periods.iter().zip(frequencies) {
        totals.add(period, frequency);
    }
    totals.into_long_run()
}

/// P without its diagonal. Its states are the start indices.
fn transition_matrix(chain: &ClockedChain, starts: &[usize], periods: &[Period]) -> Rates {
    let mut start_index_of = vec![0; chain.state_count()];
    for (index, &state) in (0..).zip(starts) {
        start_index_of[state] = index;
    }
    let mut matrix = Rates::default();
    for (from, period) in (0..).zip(periods) {
        let row = period
            .iter()
            .flat_map(|entry| period_endings(chain, entry))
            .map(|(state, probability)| (start_index_of[state as usize], probability))
            .filter(|&(to, probability)| to != from && probability > 0.0);
        matrix.push_merged_row(row);
    }
    matrix
}

/// The ways in which a period can end in the state of `entry`: the next regeneration state, and the
/// probability.
fn period_endings(chain: &ClockedChain, entry: &PeriodEntry) -> impl Iterator<Item = (u32, f64)> {
    let state = entry.state as usize;
    let by_expiry = chain.expiries[state]
        .iter()
        .map(|&(to, probability)| (to, entry.expiry_probability * probability));
    let by_interruption = chain.interruptions(state).map(|(to, rate)| (to, entry.mean_time * rate));
    by_expiry.chain(by_interruption)
}

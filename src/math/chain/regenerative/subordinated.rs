//! The subordinated chain: the states that can be reached from some regeneration states while their
//! clock keeps running, found by breadth-first search.
//!
//! With r(i) the rate of interruptions in state i, its generator is:
//!
//! ```text
//! Q(i, j) = q(i, j)      for j ≠ i
//! Q(i, i) = −Σ_{j≠i} q(i, j) − r(i)
//! ```

use foldhash::HashMap;

use super::{ClockedChain, Period, PeriodEntry};
use crate::math::chain::Rates;

/// The states are numbered in breadth-first order, so the starting states come first.
pub(super) struct SubordinatedChain {
    /// Each state's number in the whole chain.
    pub states: Vec<u32>,
    /// q: the transitions that leave the clock running.
    pub rates: Rates,
    /// r: the rate at which the clock is stopped or restarted in each state.
    pub interruption_rates: Vec<f64>,
}

impl SubordinatedChain {
    /// All of `starts` must have the same clock.
    pub fn reachable_from(chain: &ClockedChain, starts: &[usize]) -> Self {
        let mut states: Vec<u32> = starts.iter().map(|&start| start as u32).collect();
        let mut local_numbers: HashMap<u32, u32> = states.iter().copied().zip(0..).collect();
        let mut rates = Rates::default();
        let mut interruption_rates = Vec::new();
        // The states that have no row in `rates` yet are the queue of the search.
        while let Some(&state) = states.get(rates.len()) {
            let state = state as usize;
            rates.push_row(chain.subordinated_transitions(state).map(|(to, rate)| {
                let local_number = *local_numbers.entry(to).or_insert_with(|| {
                    states.push(to);
                    states.len() as u32 - 1
                });
                (local_number, rate)
            }));
            interruption_rates.push(chain.interruptions(state).map(|(_, rate)| rate).sum());
        }
        Self { states, rates, interruption_rates }
    }

    /// The number of states.
    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// −Q(i, i): the total rate of the exponential transitions out of a state.
    pub fn rate_out(&self, state: usize) -> f64 {
        self.rates.row_sum(state) + self.interruption_rates[state]
    }

    /// Converts a row of Ω and one of Ψ, in this chain's numbering, to a period of the whole chain.
    pub fn period(
        &self,
        expiry_probabilities: impl IntoIterator<Item = f64>,
        mean_times: impl IntoIterator<Item = f64>,
    ) -> Period {
        let columns = self.states.iter().zip(expiry_probabilities).zip(mean_times);
        let entries = columns.map(|((&state, expiry_probability), mean_time)| PeriodEntry {
            state,
            expiry_probability,
            mean_time,
        });
        entries.filter(|entry| entry.expiry_probability > 0.0 || entry.mean_time > 0.0).collect()
    }
}

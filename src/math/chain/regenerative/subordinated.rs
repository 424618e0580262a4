//! The part of a chain that can be reached from some states while its clock keeps running.

use foldhash::HashMap;

use super::{ClockedChain, Period, Visit};
use crate::math::chain::Rates;

/// Its states are numbered in breadth-first order, so the starts come first.
pub(super) struct Subordinated {
    /// The number of each in the whole chain.
    pub states: Vec<u32>,
    /// The steps that leave the clock running.
    pub rates: Rates,
    /// The rate at which the clock is stopped or restarted in each state.
    pub interruptions: Vec<f64>,
}

impl Subordinated {
    /// The starts all have the same clock.
    pub fn from(chain: &ClockedChain, starts: &[usize]) -> Self {
        let mut states: Vec<u32> = starts.iter().map(|&start| start as u32).collect();
        let mut numbers: HashMap<u32, u32> = states.iter().copied().zip(0..).collect();
        let mut rates = Rates::default();
        let mut interruptions = Vec::new();
        while let Some(&state) = states.get(rates.len()) {
            rates.push(chain.continuations(state as usize).map(|(to, rate)| {
                let number = *numbers.entry(to).or_insert_with(|| {
                    states.push(to);
                    states.len() as u32 - 1
                });
                (number, rate)
            }));
            interruptions.push(chain.interruptions(state as usize).map(|(_, rate)| rate).sum());
        }
        Self { states, rates, interruptions }
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// The whole rate of the exponential steps out of a state.
    pub fn rate_out(&self, state: usize) -> f64 {
        self.rates.total(state) + self.interruptions[state]
    }

    /// The period that has these rows of Ω and Ψ.
    pub fn period(
        &self,
        expiries: impl IntoIterator<Item = f64>,
        times: impl IntoIterator<Item = f64>,
    ) -> Period {
        let entries = self.states.iter().zip(expiries).zip(times);
        let visits = entries.map(|((&state, expiry), time)| Visit { state, expiry, time });
        visits.filter(|visit| visit.expiry > 0.0 || visit.time > 0.0).collect()
    }
}

//! The states of a visit's Markov chain, and one implicit Euler step of it (section 6 of
//! `derivation.md`).
//!
//! `forward.rs` solves a step for the mean users in each state, and `backward.rs` for the chance of
//! failure from each. The step is implicit, so it may be of any length, and an infinitely long one gives
//! the steady state.

use super::super::rules::Rules;
use super::super::{ArrivalBit, Policy};
use super::chain::{AgeBin, ByBit, CLEAR, Phase, SET, VisitChain};
use super::eviction::{EvictionProcess, RecordRates};

/// A number for each state of one phase: a mean number of users, or a chance of failure.
#[derive(Clone)]
pub(super) struct PhaseValues {
    /// For a record that has kept its place in the eviction order since its visit began.
    pub original: ByBit<f64>,
    /// For a record that has joined the tail of the order since then, by the bin of its age.
    pub renewed: Vec<ByBit<f64>>,
    /// For a user without a record.
    pub waiting: f64,
}

impl PhaseValues {
    pub fn zeros(chain: &VisitChain) -> Self {
        Self { original: [0.0; 2], renewed: vec![[0.0; 2]; chain.record_ages.len()], waiting: 0.0 }
    }

    pub fn zeros_for_each_phase(chain: &VisitChain) -> Vec<Self> {
        vec![Self::zeros(chain); chain.phases.len()]
    }
}

/// One time step of one class's chain.
pub(super) struct ChainStep<'a> {
    pub chain: &'a VisitChain,
    pub rules: Rules,
    pub process: &'a EvictionProcess,
    /// 1/Δt, which is 0 for steady load.
    pub inverse_dt: f64,
}

impl ChainStep<'_> {
    /// The rates (46) of a record whose age is in `bin`.
    pub fn record_rates(&self, bin: AgeBin) -> RecordRates {
        self.process.record_rates(self.rules.policy, self.chain, bin)
    }

    /// The rates (46) of a renewed record, for each bin of its age.
    pub fn renewed_record_rates(&self) -> Vec<RecordRates> {
        self.chain.record_ages.iter().map(|&bin| self.record_rates(bin)).collect()
    }

    /// 1/Δt + oᵢ + lᵢ, the rate at which a user in any state comes to the end of the phase or of the
    /// step. In the implicit Euler equations, the end of the step acts as one more exit.
    pub fn end_rate(&self, phase: &Phase) -> f64 {
        self.inverse_dt + phase.onward_rate + phase.leave_rate
    }

    /// The reference bit of a newcomer's record.
    pub fn arrival_bit(&self) -> usize {
        if self.rules.arrival_bit == ArrivalBit::Set { self.restored_bit() } else { CLEAR }
    }

    /// The reference bit of a record that a call or a refill restores.
    pub fn restored_bit(&self) -> usize {
        if self.rules.policy == Policy::SecondChance { SET } else { CLEAR }
    }
}

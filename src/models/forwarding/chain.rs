//! The Markov chain of a pointer chain's length and health, as far as the analytic methods share it.
//!
//! Scheme 1 (bypass) keeps one path of pointers, and scheme 2 (two-path) keeps two. State j counts
//! the moves since the HLR last pointed at the user. A call leads to state 0, and so does the move
//! that would reach state n = paths·K. A state is *healthy* (P_j) until a VLR on the chain fails,
//! and then *faulty* (Q_j). Rates are in units of the call rate λc.
//!
//! ```text
//! μ   = 1/p                          the rate of moves
//! L_j = ⌊j/paths⌋                    the length of the pointer chain
//! φ_j = (L_j + 1)·λv/λc              the rate of failures on the chain
//! P_j = P_{j−1}·μ/(1 + μ + φ_j)      Biaz and Vaidya's equations (1) and (5)
//! U   = 1/((1+p)^n − 1)              moves that update the HLR, per call (§5.1.1, §5.2.1)
//! ```

use super::Forwarding;

/// The statistics of a scheme's pointer chain from which its costs follow.
pub(super) struct ChainStatistics {
    /// U, the number of moves that update the HLR, per call.
    pub hlr_updates: f64,
    /// P_f, the probability that a call finds the chain faulty.
    pub fault_probability: f64,
    /// The mean length of the chain, given that it is healthy.
    pub healthy_length: f64,
    /// The mean length of the chain, given that it is faulty.
    pub faulty_length: f64,
}

impl ChainStatistics {
    /// The statistics of chain lengths that are weighted by how often a call finds them.
    pub fn seen_by_calls(hlr_updates: f64, healthy: &WeightedMean, faulty: &WeightedMean) -> Self {
        Self {
            hlr_updates,
            fault_probability: faulty.weight / (faulty.weight + healthy.weight),
            healthy_length: healthy.mean(),
            faulty_length: faulty.mean(),
        }
    }
}

/// One state j of a scheme's Markov chain.
pub(super) struct State {
    /// L_j.
    pub length: f64,
    /// φ_j.
    pub failure_rate: f64,
    /// P_j/P_0.
    pub healthy_weight: f64,
}

#[derive(Default)]
pub(super) struct WeightedMean {
    /// The total of the weights.
    pub weight: f64,
    weighted_sum: f64,
}

impl WeightedMean {
    pub fn add(&mut self, weight: f64, value: f64) {
        self.weight += weight;
        self.weighted_sum += weight * value;
    }

    /// The mean, or 0 if there is no weight.
    pub fn mean(&self) -> f64 {
        if self.weight > 0.0 { self.weighted_sum / self.weight } else { 0.0 }
    }
}

impl Forwarding {
    /// The states 0..n of the scheme that keeps this many paths, for exponential stays.
    pub(super) fn states(&self, paths: u32) -> impl Iterator<Item = State> {
        let move_rate = 1.0 / self.cmr;
        let failures_per_call = self.failures_per_call;
        let mut healthy_weight = 1.0;
        (0..paths * self.chain_limit).map(move |j| {
            let length = f64::from(j / paths);
            let failure_rate = (length + 1.0) * failures_per_call;
            if j > 0 {
                healthy_weight *= move_rate / (1.0 + move_rate + failure_rate);
            }
            State { length, failure_rate, healthy_weight }
        })
    }

    /// U, for exponential stays.
    pub(super) fn hlr_updates(&self, paths: u32) -> f64 {
        1.0 / (f64::from(paths * self.chain_limit) * self.cmr.ln_1p()).exp_m1()
    }
}

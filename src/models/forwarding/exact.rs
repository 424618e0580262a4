//! The stationary distribution of the paper's Markov chains, with every transition included.
//!
//! With the symbols and the P_j of `chain.rs`, the faulty state Q_j is entered by a failure in P_j,
//! and also by a move from Q_{j−1}, which the paper leaves out. Poisson calls see time averages.
//!
//! ```text
//! Q_j = (φ_j·P_j + μ·Q_{j−1})/(1 + μ),   Q_{−1} = 0
//! P_f = ΣQ_j/(ΣQ_j + ΣP_j)
//! ```
//!
//! The mean healthy and faulty lengths are the means of L_j under the weights P_j and Q_j. Scheme 2
//! retries on a path of the mean faulty length. Stays that are not exponential go to `renewal.rs`.

use super::chain::{ChainStatistics, WeightedMean};
use super::{Forwarding, ForwardingCosts};

impl Forwarding {
    /// The costs when a fault lasts until the next call or HLR update, in O(K) steps.
    pub fn exact(&self) -> ForwardingCosts {
        let scheme1 = self.exact_chain(1);
        let scheme2 = self.exact_chain(2);
        self.costs(&scheme1, &scheme2, scheme2.faulty_length)
    }

    fn exact_chain(&self, paths: u32) -> ChainStatistics {
        if !self.stays.is_exponential() {
            return self.renewal_chain(paths);
        }
        let move_rate = 1.0 / self.cmr;
        let mut healthy = WeightedMean::default();
        let mut faulty = WeightedMean::default();
        let mut faulty_weight = 0.0;
        for state in self.states(paths) {
            let inflow = state.healthy_weight * state.failure_rate + faulty_weight * move_rate;
            faulty_weight = inflow / (1.0 + move_rate);
            healthy.add(state.healthy_weight, state.length);
            faulty.add(faulty_weight, state.length);
        }
        ChainStatistics::seen_by_calls(self.hlr_updates(paths), &healthy, &faulty)
    }
}

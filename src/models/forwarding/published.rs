//! The solution of Biaz and Vaidya's §5 and appendix, as printed.
//!
//! With the symbols and the P_j of `chain.rs`:
//!
//! ```text
//! Q_j = φ_j·P_j/(1 + μ)                         equations (3), (6) and (7)
//! q   = ΣQ_j/(1 + μ)
//! P_f = q/(q + Σ P_j/(1 + μ + φ_j))             §5.1.2
//! ```
//!
//! These Q_j have no flow from Q_{j−1}. The mean healthy and faulty lengths are the means of L_j under
//! the weights P_j and Q_j. Scheme 2 retries on a path of the mean healthy length (§5.2.2).

use super::chain::{ChainStatistics, WeightedMean};
use super::{Forwarding, ForwardingCosts};
use crate::models::residence::non_exponential_warning;

impl Forwarding {
    /// The paper's equations. Scheme 2 follows the recurrences (5) to (7), since the closed form
    /// printed under them does not solve them.
    pub fn published(&self) -> ForwardingCosts {
        let scheme1 = self.published_chain(1);
        let scheme2 = self.published_chain(2);
        let mut costs = self.costs(&scheme1, &scheme2, scheme2.healthy_length);
        costs.warnings.extend(non_exponential_warning(&self.stays));
        costs
    }

    fn published_chain(&self, paths: u32) -> ChainStatistics {
        let call_or_move_rate = 1.0 + 1.0 / self.cmr;
        let mut healthy = WeightedMean::default();
        let mut faulty = WeightedMean::default();
        let mut healthy_calls = 0.0;
        for state in self.states(paths) {
            healthy.add(state.healthy_weight, state.length);
            faulty.add(state.healthy_weight * state.failure_rate / call_or_move_rate, state.length);
            healthy_calls += state.healthy_weight / (call_or_move_rate + state.failure_rate);
        }
        let faulty_calls = faulty.weight / call_or_move_rate;
        ChainStatistics {
            hlr_updates: self.hlr_updates(paths),
            fault_probability: faulty_calls / (faulty_calls + healthy_calls),
            healthy_length: healthy.mean(),
            faulty_length: faulty.mean(),
        }
    }
}

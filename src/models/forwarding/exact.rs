//! The paper's Markov chains, solved with every transition.

use super::costs::{Chain, Lengths};
use super::{Forwarding, ForwardingCosts};

impl Forwarding {
    /// The costs when a fault lasts until the next call or HLR update, in O(K) steps.
    pub fn exact(&self) -> ForwardingCosts {
        let two = self.exact_chain(2);
        self.costs(&self.exact_chain(1), &two, two.faulty_length)
    }

    fn exact_chain(&self, paths: u32) -> Chain {
        if !self.stays.is_exponential() {
            return self.renewal_chain(paths);
        }
        let moves = 1.0 / self.cmr;
        let (mut healthy, mut faulty) = (Lengths::default(), Lengths::default());
        let mut weight = 0.0;
        for state in self.states(paths) {
            // Q_j is entered by a failure in P_j and by a move from Q_{j−1}.
            weight = (state.healthy * state.failure_rate + weight * moves) / (1.0 + moves);
            healthy.add(state.healthy, state.length);
            faulty.add(weight, state.length);
        }
        Chain {
            hlr_updates: self.hlr_updates(paths),
            // Poisson calls see time averages.
            fault_probability: faulty.weight / (faulty.weight + healthy.weight),
            healthy_length: healthy.mean(),
            faulty_length: faulty.mean(),
        }
    }
}

//! §5 and the appendix, as printed.

use super::costs::{Chain, Lengths};
use super::{Forwarding, ForwardingCosts};
use crate::models::residence::unlike_the_papers;

impl Forwarding {
    /// The paper's equations. Scheme 2 follows the recurrences (5) to (7), since the closed form
    /// printed under them does not solve them.
    pub fn published(&self) -> ForwardingCosts {
        let two = self.published_chain(2);
        let mut costs = self.costs(&self.published_chain(1), &two, two.healthy_length);
        costs.warnings.extend(unlike_the_papers(&self.stays));
        costs
    }

    fn published_chain(&self, paths: u32) -> Chain {
        let leaving = 1.0 + 1.0 / self.cmr;
        let (mut healthy, mut faulty) = (Lengths::default(), Lengths::default());
        let mut healthy_calls = 0.0;
        for state in self.states(paths) {
            healthy.add(state.healthy, state.length);
            // Equations (3), (6) and (7), which have no flow from Q_{j−1}.
            faulty.add(state.healthy * state.failure_rate / leaving, state.length);
            healthy_calls += state.healthy / (leaving + state.failure_rate);
        }
        let faulty_calls = faulty.weight / leaving;
        Chain {
            hlr_updates: self.hlr_updates(paths),
            // §5.1.2
            fault_probability: faulty_calls / (faulty_calls + healthy_calls),
            healthy_length: healthy.mean(),
            faulty_length: faulty.mean(),
        }
    }
}

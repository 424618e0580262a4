//! The same chains for stays of any distribution, looked at just after each move.
//!
//! Time is in mean stays. A stay ends where it began unless a call comes, and then in state 0, faulty
//! only if that state has failed since the last call.

use super::Forwarding;
use super::costs::{Chain, Lengths};

impl Forwarding {
    pub(super) fn renewal_chain(&self, paths: u32) -> Chain {
        let (stay, calls, period) = (self.stays.transform(), self.cmr, paths * self.chain_limit);
        let called = stay.one_event(calls);
        // From a healthy state: the chances that a call comes and finds it healthy, or faulty; and
        // that none comes and it ends healthy, or faulty.
        let fates = |length: f64| {
            let failures = (length + 1.0) * self.failures_per_call * calls;
            let (either, failing) =
                (stay.one_event(calls + failures), failures / (calls + failures));
            let both = stay.two_events(calls + failures, calls);
            [
                either * calls / (calls + failures),
                failing * both,
                1.0 - either,
                failing * (either - both).max(0.0),
            ]
        };
        // Read backward from the stay's end, the first two are also how a stay with a call ends.
        let [ends_healthy, ends_faulty, ..] = fates(0.0);
        let ln_uncalled = (-called).ln_1p().max(f64::MIN);
        let updates = called * (f64::from(period - 1) * ln_uncalled).exp()
            / -(f64::from(period) * ln_uncalled).exp_m1();

        // The calls after a stay's first find state 0, and meet a fault if it failed since the last.
        let (mut healthy, mut faulty) = (Lengths::default(), Lengths::default());
        let failing = self.failures_per_call / (1.0 + self.failures_per_call);
        let later_faults = (failing * (calls - ends_healthy) - ends_faulty).max(0.0);
        healthy.add((calls - called - later_faults).max(0.0), 0.0);
        faulty.add(later_faults, 0.0);
        let mut start = (updates, 0.0);
        for state in 0..period {
            let length = f64::from(state / paths);
            let [found, missed, lasts, fails] = fates(length);
            healthy.add(start.0 * found, length);
            faulty.add(start.0 * missed + start.1 * called, length);
            start = (start.0 * lasts, start.0 * fails + start.1 * (1.0 - called));
            if state == 0 {
                start = (start.0 + ends_healthy, start.1 + ends_faulty);
            } else if start.0 + start.1 < f64::MIN_POSITIVE {
                break;
            }
        }
        Chain {
            hlr_updates: updates / calls,
            fault_probability: faulty.weight / (faulty.weight + healthy.weight),
            healthy_length: healthy.mean(),
            faulty_length: faulty.mean(),
        }
    }
}

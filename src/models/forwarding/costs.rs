//! The metrics of the forwarding model, and the parts of §5 that `published` and `exact` share.

use super::Forwarding;

crate::spec::metrics! {
    /// What each scheme costs per call. `cost_ratio` is `None` if scheme 2 costs nothing.
    ForwardingCosts;
    is41_cost: f64 = Amount, "", "IS-41 cost per call, moves included";
    plain_cost: f64 = Amount, "", "cost per call of forwarding with no recovery";
    scheme1_cost: f64 = Amount, "C1", "cost per call of scheme 1 (bypass)";
    scheme2_cost: f64 = Amount, "C2", "cost per call of scheme 2 (two-path)";
    cost_ratio: Option<f64> = Amount, "C1/C2", "cost of scheme 1 (bypass) over that of scheme 2 (two-path)";
    scheme1_fault_probability: f64 = Share, "P_f", "chance that a call meets a fault, in scheme 1 (bypass)";
    scheme2_fault_probability: f64 = Share, "P_f", "chance that a call meets a fault, in scheme 2 (two-path)";
    scheme1_move_cost: f64 = Amount, "M1", "cost of the moves per call, in scheme 1 (bypass)";
    scheme1_find_cost: f64 = Amount, "", "cost of a find with its faults, in scheme 1 (bypass)";
    scheme2_move_cost: f64 = Amount, "M2", "cost of the moves per call, in scheme 2 (two-path)";
    scheme2_find_cost: f64 = Amount, "", "cost of a find with its faults, in scheme 2 (two-path)";
}

/// What a call finds of a scheme's chain.
pub(super) struct Chain {
    /// The moves that update the HLR, for each call.
    pub hlr_updates: f64,
    pub fault_probability: f64,
    /// The chain's mean length if it is healthy, and if it is faulty.
    pub healthy_length: f64,
    pub faulty_length: f64,
}

/// One state j of a scheme's Markov chain. Rates are per call.
pub(super) struct State {
    pub length: f64,
    pub failure_rate: f64,
    /// P_j, relative to P_0: equations (1) and (5).
    pub healthy: f64,
}

/// Weighted chain lengths.
#[derive(Default)]
pub(super) struct Lengths {
    pub weight: f64,
    sum: f64,
}

impl Lengths {
    pub fn add(&mut self, weight: f64, length: f64) {
        self.weight += weight;
        self.sum += weight * length;
    }

    pub fn mean(&self) -> f64 {
        if self.weight > 0.0 { self.sum / self.weight } else { 0.0 }
    }
}

impl Forwarding {
    /// The states of the scheme that keeps this many paths.
    pub(super) fn states(&self, paths: u32) -> impl Iterator<Item = State> {
        let (moves, failures) = (1.0 / self.cmr, self.failures_per_call);
        let mut healthy = 1.0;
        (0..paths * self.chain_limit).map(move |j| {
            let length = f64::from(j / paths);
            let failure_rate = (length + 1.0) * failures;
            if j > 0 {
                healthy *= moves / (1.0 + moves + failure_rate);
            }
            State { length, failure_rate, healthy }
        })
    }

    /// The moves that update the HLR for each call, if stays are exponential.
    pub(super) fn hlr_updates(&self, paths: u32) -> f64 {
        1.0 / (f64::from(paths * self.chain_limit) * self.cmr.ln_1p()).exp_m1()
    }

    /// M1 or M2 (§5.1.1, §5.2.1).
    fn move_cost(&self, paths: u32, hlr_updates: f64) -> f64 {
        let period = paths * self.chain_limit;
        let pointer_moves = if period == 1 { 0.0 } else { 1.0 / self.cmr - hlr_updates };
        f64::from(paths) * self.pointer_cost * pointer_moves + self.is41_move_cost * hlr_updates
    }

    /// The cost of asking the HLR and following a chain of this length.
    pub(super) fn walk(&self, length: f64) -> f64 {
        self.is41_find_cost + self.traverse_cost * length
    }

    /// The costs, from each scheme's chain and the length of the path on which scheme 2 retries.
    pub(super) fn costs(&self, one: &Chain, two: &Chain, retry_length: f64) -> ForwardingCosts {
        let first_try = |chain: &Chain| {
            let faulty = chain.fault_probability;
            self.walk((1.0 - faulty) * chain.healthy_length + faulty * chain.faulty_length)
        };
        let (scheme1_move_cost, scheme2_move_cost) =
            (self.move_cost(1, one.hlr_updates), self.move_cost(2, two.hlr_updates));
        let scheme1_find_cost = first_try(one) + one.fault_probability * self.bypass_cost;
        let scheme2_find_cost = first_try(two) + two.fault_probability * self.walk(retry_length);
        let scheme1_cost = scheme1_move_cost + scheme1_find_cost;
        let scheme2_cost = scheme2_move_cost + scheme2_find_cost;
        let cost_ratio = Some(scheme1_cost / scheme2_cost).filter(|ratio| ratio.is_finite());
        let no_ratio =
            || "`cost_ratio` is left out where scheme 2 (two-path) costs nothing".to_string();
        ForwardingCosts {
            is41_cost: self.is41_move_cost / self.cmr + self.is41_find_cost,
            plain_cost: scheme1_move_cost + first_try(one),
            scheme1_cost,
            scheme2_cost,
            cost_ratio,
            scheme1_fault_probability: one.fault_probability,
            scheme2_fault_probability: two.fault_probability,
            scheme1_move_cost,
            scheme1_find_cost,
            scheme2_move_cost,
            scheme2_find_cost,
            warnings: cost_ratio.is_none().then(no_ratio).into_iter().collect(),
        }
    }
}

//! The metrics of the forwarding model, and the cost formulas of §5 that `published` and `exact` share.
//!
//! U, P_f and the mean lengths come from a scheme's [`ChainStatistics`].
//!
//! ```text
//! M       = paths·S·(1/p − U) + M_IS41·U                   §5.1.1, §5.2.1
//! find(L) = F_IS41 + T·L
//! first   = find((1 − P_f)·L_healthy + P_f·L_faulty)       a call's first attempt
//! C1      = M1 + first + P_f·(neighbors − 1)·T             §5.1.2
//! C2      = M2 + first + P_f·find(L_retry)                 §5.2.2
//! ```

use super::Forwarding;
use super::chain::ChainStatistics;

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

impl Forwarding {
    /// M1 or M2, the cost of the moves per call.
    fn move_cost(&self, paths: u32, hlr_updates: f64) -> f64 {
        let every_move_updates_hlr = paths * self.chain_limit == 1;
        let pointer_moves = if every_move_updates_hlr { 0.0 } else { 1.0 / self.cmr - hlr_updates };
        f64::from(paths) * self.pointer_cost * pointer_moves + self.is41_move_cost * hlr_updates
    }

    /// The cost of querying the HLR and following a pointer chain of this length.
    fn find_cost(&self, chain_length: f64) -> f64 {
        self.is41_find_cost + self.traverse_cost * chain_length
    }

    /// The mean cost of a find, without any recovery from a fault.
    fn first_attempt_cost(&self, chain: &ChainStatistics) -> f64 {
        let mean_length = (1.0 - chain.fault_probability) * chain.healthy_length
            + chain.fault_probability * chain.faulty_length;
        self.find_cost(mean_length)
    }

    /// The costs, from each scheme's chain and the length of the path on which scheme 2 retries.
    pub(super) fn costs(
        &self,
        scheme1: &ChainStatistics,
        scheme2: &ChainStatistics,
        retry_length: f64,
    ) -> ForwardingCosts {
        let scheme1_move_cost = self.move_cost(1, scheme1.hlr_updates);
        let scheme2_move_cost = self.move_cost(2, scheme2.hlr_updates);
        let scheme1_find_cost =
            self.first_attempt_cost(scheme1) + scheme1.fault_probability * self.bypass_cost;
        let scheme2_find_cost = self.first_attempt_cost(scheme2)
            + scheme2.fault_probability * self.find_cost(retry_length);
        let scheme1_cost = scheme1_move_cost + scheme1_find_cost;
        let scheme2_cost = scheme2_move_cost + scheme2_find_cost;
        let cost_ratio = Some(scheme1_cost / scheme2_cost).filter(|ratio| ratio.is_finite());
        let mut warnings = Vec::new();
        if cost_ratio.is_none() {
            warnings
                .push("`cost_ratio` is left out where scheme 2 (two-path) costs nothing".into());
        }
        ForwardingCosts {
            is41_cost: self.is41_move_cost / self.cmr + self.is41_find_cost,
            plain_cost: scheme1_move_cost + self.first_attempt_cost(scheme1),
            scheme1_cost,
            scheme2_cost,
            cost_ratio,
            scheme1_fault_probability: scheme1.fault_probability,
            scheme2_fault_probability: scheme2.fault_probability,
            scheme1_move_cost,
            scheme1_find_cost,
            scheme2_move_cost,
            scheme2_find_cost,
            warnings,
        }
    }
}

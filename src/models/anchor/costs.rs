//! The metrics of the anchor model, and the formulas that `published` and `exact` share.
//!
//! ```text
//! is41_cost = 2·h1/CMR + 4·h1                       §4.1
//! dcc_cost  = dcc_move_cost/CMR + dcc_call_cost     §4.2
//! ```

use super::Anchor;

crate::spec::metrics! {
    /// What IS-41 and DCC cost, in the units of the message costs.
    AnchorCosts;
    is41_cost: f64 = Amount, "", "IS-41 cost per call, moves included";
    dcc_move_cost: f64 = Amount, "", "DCC cost of one move";
    dcc_call_cost: f64 = Amount, "", "DCC cost of finding one callee";
    dcc_cost: f64 = Amount, "", "DCC cost per call, moves included";
    cost_ratio: f64 = Amount, "", "DCC cost over IS-41 cost";
}

impl Anchor {
    /// The mean cost of following one link between anchors, if this share of the links are remote.
    pub(super) fn mean_link_cost(&self, remote_share: f64) -> f64 {
        (1.0 - remote_share) * self.in_region_cost() + remote_share * self.cost_remote
    }
}

impl AnchorCosts {
    /// The totals of §4.1 and §4.2, from what one move and one call cost under DCC.
    pub(super) fn new(anchor: &Anchor, dcc_move_cost: f64, dcc_call_cost: f64) -> Self {
        let is41_cost = 2.0 * anchor.cost_remote / anchor.cmr + 4.0 * anchor.cost_remote;
        let dcc_cost = dcc_move_cost / anchor.cmr + dcc_call_cost;
        let cost_ratio = dcc_cost / is41_cost;
        Self { is41_cost, dcc_move_cost, dcc_call_cost, dcc_cost, cost_ratio, warnings: Vec::new() }
    }
}

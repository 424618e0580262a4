//! The long-run mean costs of the protocol of §3, with the mean message costs of §4.3.
//!
//! Calls are Poisson, so they see time averages. A user is *away* when the serving VLR is not the
//! latest anchor: from a move within the region until the stay's first call through the HLR, which
//! makes the serving VLR an anchor by a link within the region. A move out of the region makes a
//! new anchor by a *remote* link.
//!
//! ```text
//! a    = P_L + P_R                  the share of moves that stay within the region
//! H    = K·P_i                      the share of calls that follow the chain of anchors
//! u    = CMR·(1−H)                  calls through the HLR per move
//! c    = 1 − E[exp(−u·T)]           P(a stay T, of mean 1, has such a call)
//! w    = a·c/u                      P(the user is away), or a if u = 0
//! r    = (1−a)/(1−a + a·c)          the share of links that are remote, or 0 if a = 1
//! link = (1−r)·m + r·h1
//! bias = (1−a + (w−1)·r)·(h1 − m)
//! move = P_R·h2 + P_L·h3 + a·m + (1−a)·2·h1
//! call = (1−H)·4·h1 + w·m + H·(m + link·(K+1)/2 + bias + g)
//! ```
//!
//! Here m is the mean cost of a message within a region, and g that of a reply. The bias term is the
//! inspection paradox: a call is likelier to arrive late in a long stay, so it finds the newest link
//! remote with probability 1−a + w·r, and not r. The term is 0 for exponential stays.

use super::{Anchor, AnchorCosts};

impl Anchor {
    /// The long-run mean costs of the protocol, for Poisson calls and any distribution of stays.
    pub fn exact(&self) -> AnchorCosts {
        let in_region_cost = self.in_region_cost();
        let in_region_share = self.move_local + self.move_regional;
        let hlr_calls_per_move = self.cmr * self.hlr_share;
        let hlr_call_probability = self.stays.transform().one_event(hlr_calls_per_move);
        let in_region_links_per_move = in_region_share * hlr_call_probability;
        let away_probability = if hlr_calls_per_move > 0.0 {
            in_region_links_per_move / hlr_calls_per_move
        } else {
            in_region_share
        };
        let remote_link_share = if self.move_remote > 0.0 {
            self.move_remote / (self.move_remote + in_region_links_per_move)
        } else {
            0.0
        };

        let move_cost = self.move_regional * self.cost_regional
            + self.move_local * self.cost_local
            + in_region_share * in_region_cost
            + self.move_remote * 2.0 * self.cost_remote;

        let link_cost = self.mean_link_cost(remote_link_share);
        let newest_link_bias = (self.move_remote + (away_probability - 1.0) * remote_link_share)
            * (self.cost_remote - in_region_cost);
        let chain_call_cost = in_region_cost
            + link_cost * f64::from(self.anchors + 1) / 2.0
            + newest_link_bias
            + self.reply_cost();
        let call_cost = self.hlr_share * 4.0 * self.cost_remote
            + away_probability * in_region_cost
            + (1.0 - self.hlr_share) * chain_call_cost;
        AnchorCosts::new(self, move_cost, call_cost)
    }
}

//! The long-run costs of the protocol of §3, priced by the averages of §4.3.

use super::{Anchor, AnchorCosts};

impl Anchor {
    /// What the protocol really costs when moves and calls are Poisson.
    pub fn exact(&self) -> AnchorCosts {
        let (near, remote) = (self.near(), self.cost_remote);
        let stays = self.move_local + self.move_regional;
        let hlr_calls_per_move = self.cmr * self.hlr_share;
        let away = stays / (1.0 + hlr_calls_per_move);
        // Leaving the region makes a remote link; an HLR call to a user who is away makes a near
        // one.
        let remote_links = if self.move_remote > 0.0 {
            self.move_remote / (self.move_remote + hlr_calls_per_move * away)
        } else {
            0.0
        };
        let link = (1.0 - remote_links) * near + remote_links * remote;
        let move_cost = self.move_regional * self.cost_regional
            + self.move_local * self.cost_local
            + stays * near
            + self.move_remote * 2.0 * remote;
        let by_chain = near + link * f64::from(self.anchors + 1) / 2.0 + self.reply();
        let call_cost =
            self.hlr_share * 4.0 * remote + away * near + (1.0 - self.hlr_share) * by_chain;
        AnchorCosts::new(self, move_cost, call_cost)
    }
}

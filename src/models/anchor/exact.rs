//! The long-run costs of the protocol of §3, priced by the averages of §4.3.

use super::{Anchor, AnchorCosts};

impl Anchor {
    /// What the protocol really costs for Poisson calls and any stays.
    pub fn exact(&self) -> AnchorCosts {
        let (near, remote) = (self.near(), self.cost_remote);
        let stays = self.move_local + self.move_regional;
        let hlr_calls_per_move = self.cmr * self.hlr_share;
        let called = self.stays.transform().one_event(hlr_calls_per_move);
        // The user is away from a move within the region until the stay's first call through the HLR.
        let away =
            if hlr_calls_per_move > 0.0 { stays * called / hlr_calls_per_move } else { stays };
        // Leaving the region makes a remote link; an HLR call to a user who is away makes a near
        // one.
        let remote_links = if self.move_remote > 0.0 {
            self.move_remote / (self.move_remote + stays * called)
        } else {
            0.0
        };
        let link = (1.0 - remote_links) * near + remote_links * remote;
        let move_cost = self.move_regional * self.cost_regional
            + self.move_local * self.cost_local
            + stays * near
            + self.move_remote * 2.0 * remote;
        // A call is likelier to come late in a long stay, so it sees the newest link otherwise.
        let newest = (self.move_remote + (away - 1.0) * remote_links) * (remote - near);
        let by_chain = near + link * f64::from(self.anchors + 1) / 2.0 + newest + self.reply();
        let call_cost =
            self.hlr_share * 4.0 * remote + away * near + (1.0 - self.hlr_share) * by_chain;
        AnchorCosts::new(self, move_cost, call_cost)
    }
}

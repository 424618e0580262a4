//! The cost functions of §4.3, as printed.

use super::{Anchor, AnchorCosts};
use crate::error::{Error, Result};
use crate::models::residence::unlike_the_papers;

/// Keeps (1 − 0.8 − 0.1)/0.1 from falling under 1 by rounding.
const MARGIN: f64 = 1e-11;

impl Anchor {
    /// The paper's cost functions (§4.2 and §4.3).
    ///
    /// # Errors
    /// If every move leaves the region and `cmr` is above 1, where they raise 0 to a negative
    /// power.
    pub fn published(&self) -> Result<AnchorCosts> {
        let (near, links) = (self.near(), f64::from(self.anchors));
        let exits_per_call = self.move_remote / self.cmr;
        let move_cost = if exits_per_call < 1.0 - MARGIN {
            self.move_regional * self.cost_regional + self.move_local * self.cost_local + near
        } else {
            2.0 * self.cost_remote
        };
        let stays = (self.move_local + self.move_regional).min(1.0);
        let remote = stays.powf(1.0 / self.cmr - 1.0) * exits_per_call;
        if !remote.is_finite() {
            return Err(Error::not_applicable(
                "the paper's chance of a remote link has no value when no move stays in the \
                 region and `cmr` is above 1",
            ));
        }
        let link = (1.0 - remote) * near + remote * self.cost_remote;
        // K+1 terms, i = 0..K, divided by K.
        let chain =
            (links + 1.0) * (2.0 * near + self.reply() + link * links / 2.0) / links.max(1.0);
        let call_cost = self.hlr_share * self.hlr_locate_cost + (1.0 - self.hlr_share) * chain;

        let mut costs = AnchorCosts::new(self, move_cost, call_cost);
        if self.cmr > 1.0 && self.hlr_share < 1.0 {
            let past = if remote > 1.0 { ", and here it exceeds 1" } else { "" };
            costs.warnings.push(format!(
                "published: the paper's chance of a remote link is no probability when `cmr` is \
                 above 1{past}"
            ));
        }
        costs.warnings.extend(unlike_the_papers(&self.stays));
        Ok(costs)
    }
}

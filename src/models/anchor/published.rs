//! The cost functions of Hwang et al. §4.3, as printed. The paper does not number them.
//!
//! ```text
//! a    = P_L + P_R                  the share of moves that stay within the region
//! H    = K·P_i                      the share of calls that follow the chain of anchors
//! move = P_R·h2 + P_L·h3 + m  if (1−a)/CMR < 1, else 2·h1
//! x    = a^(1/CMR − 1)·(1−a)/CMR    the paper's probability that a link is remote
//! link = (1−x)·m + x·h1
//! call = (1−H)·C_DLA + (H/K)·Σ_{i=0..K} (2m + i·link + g)
//! ```
//!
//! Here m is the mean cost of a message within a region, and g that of a reply.

use super::{Anchor, AnchorCosts};
use crate::error::{Error, Result};
use crate::models::residence::non_exponential_warning;

/// The tolerance of the test (1−a)/CMR < 1. Without it, (1 − 0.8 − 0.1)/0.1 would pass by rounding.
const EXITS_PER_CALL_TOLERANCE: f64 = 1e-11;

impl Anchor {
    /// The paper's cost functions (§4.2 and §4.3).
    ///
    /// # Errors
    /// If every move leaves the region and `cmr` is above 1, where they raise 0 to a negative
    /// power.
    pub fn published(&self) -> Result<AnchorCosts> {
        let in_region_cost = self.in_region_cost();
        let exits_per_call = self.move_remote / self.cmr;
        let move_cost = if exits_per_call < 1.0 - EXITS_PER_CALL_TOLERANCE {
            self.move_regional * self.cost_regional
                + self.move_local * self.cost_local
                + in_region_cost
        } else {
            2.0 * self.cost_remote
        };

        let in_region_share = (self.move_local + self.move_regional).min(1.0);
        let remote_link_share = in_region_share.powf(1.0 / self.cmr - 1.0) * exits_per_call;
        if !remote_link_share.is_finite() {
            return Err(Error::not_applicable(
                "the paper's chance of a remote link has no value when no move stays in the \
                 region and `cmr` is above 1",
            ));
        }
        let link_cost = self.mean_link_cost(remote_link_share);
        let anchors = f64::from(self.anchors);
        let mean_term = 2.0 * in_region_cost + self.reply_cost() + link_cost * anchors / 2.0;
        // The paper sums K+1 terms, i = 0..K, and divides by K.
        let chain_call_cost = (anchors + 1.0) * mean_term / anchors.max(1.0);
        let call_cost =
            self.hlr_share * self.hlr_locate_cost + (1.0 - self.hlr_share) * chain_call_cost;

        let mut costs = AnchorCosts::new(self, move_cost, call_cost);
        if self.cmr > 1.0 && self.hlr_share < 1.0 {
            let detail = if remote_link_share > 1.0 { ", and here it exceeds 1" } else { "" };
            costs.warnings.push(format!(
                "published: the paper's probability of a remote link is not valid when `cmr` is \
                 above 1{detail}"
            ));
        }
        costs.warnings.extend(non_exponential_warning(&self.stays));
        Ok(costs)
    }
}

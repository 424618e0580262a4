//! The thresholds of the HOPPER paper's §3.4.2, and the costs of the two static policies.
//!
//! A replica saves D lookups on each call (the paper's equation (1)), and costs one update on each
//! move. So it pays when the local call-to-mobility ratio is above R(D). With calls at rate λc and
//! moves at rate λm:
//!
//! ```text
//! R(D)        = b_u/(b_l·D)         the paper's equation (2)
//! R_repl      = R(D_min)
//! R_del       = R(D_max)
//! never_cost  = λc·b_l·(D + 1)
//! always_cost = λc·b_l + λm·b_u
//! ```

use super::{Replication, ReplicationCosts};

impl Replication {
    /// The break-even ratio of equation (2), the bounds taken from it, and the two static costs.
    pub fn published(&self) -> ReplicationCosts {
        let break_even = |hops: f64| self.update_cost / (self.lookup_cost * hops);
        let never_cost = self.call_rate * self.lookup_cost * (self.distance + 1.0);
        let always_cost = self.call_rate * self.lookup_cost + self.move_rate * self.update_cost;
        ReplicationCosts {
            break_even_lcmr: break_even(self.distance),
            replicate_threshold: break_even(self.min_distance),
            delete_threshold: break_even(self.max_distance),
            never_cost,
            always_cost,
            best_static_cost: never_cost.min(always_cost),
            ..ReplicationCosts::empty()
        }
    }
}

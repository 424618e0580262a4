//! The thresholds and static costs of §3.4.2.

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

//! Lin's analysis, as printed.

use super::{Overflow, OverflowChances, Policy};
use crate::error::{Error, Result};
use crate::math::poisson;

impl Overflow {
    /// Lin's equations (2), (5) and (10), in O(√N) steps. For exponential stays it adds equation (7)
    /// as printed, and the first term of (12), which is what his table I holds.
    ///
    /// # Errors
    /// Unless the policy is `random` and all users call at one rate.
    pub fn published(&self) -> Result<OverflowChances> {
        let (Policy::Random, Some(calls)) = (self.rules.policy, self.common_calls()) else {
            return Err(Error::new(
                "Lin analyses only the `random` policy with one class of users",
            ));
        };
        let (stay, records) = (self.stays.shape.transform(), self.capacity as f64);
        let (mut displaced, mut affected, mut misprinted) = (0.0, 0.0, 0.0);
        for (users, chance) in poisson::terms(self.users, self.capacity + 1) {
            // Equation (3): each call of a user without a record evicts one of the M.
            let evictions = (users - self.capacity) as f64 * calls;
            displaced += chance * stay.one_event(evictions / records);
            // The sum over k in (9) and (10): an eviction, and then a call.
            affected += chance * stay.two_events(evictions / records, calls);
            misprinted += chance * evictions / (evictions + 1.0);
        }
        let mut chances = OverflowChances::of_visits(displaced, affected);
        chances.p_overflow = Some(poisson::tail(self.users, self.capacity));
        if self.stays.shape.is_exponential() {
            let first = poisson::pmf(self.users, self.capacity + 1)
                * stay.two_events(calls / records, calls);
            chances.alpha_eq7 = Some((1.0 - misprinted).max(0.0));
            chances.beta_table1 = Some(1.0 - first);
        }
        Ok(chances)
    }
}

//! Lin's analysis, as printed, with the paper's equation numbers.
//!
//! It takes the population n to be Poisson, and fixed during a visit. With M records and a call rate λ, the
//! users without a record cause evictions at rate (n − M)·λ, and each strikes a given record with
//! probability 1/M. A visit is displaced if such an eviction comes before its end, and affected if one of
//! its own calls then follows.

use super::{Overflow, OverflowChances, Policy};
use crate::error::{Error, Result};
use crate::math::poisson;
use crate::math::quadrature::Rule;

impl Overflow {
    /// Lin's equations (2), (5) and (10), in O(√N) steps. For exponential stays it adds equation
    /// (7) as printed, and the first term of (12), which is what his table I holds.
    ///
    /// # Errors
    /// Unless the policy is `random` and all users are alike and arrive steadily.
    pub fn published(&self) -> Result<OverflowChances> {
        if self.load.period.is_some() {
            return Err(Error::not_applicable(
                "Lin analyses only steady load, with no `arrival_profile`",
            ));
        }
        let (Policy::Random, Some(class)) = (self.rules.policy, self.load.only_class()) else {
            return Err(Error::not_applicable(
                "Lin analyses only the `random` policy with one class of users",
            ));
        };
        let calls = class.call_rate;
        let stay = class.shape.transform();
        let records = self.capacity as f64;
        // Equation (3): each call of a user without a record evicts one of the M.
        let rate = |(users, chance): (u64, f64)| ((users - self.capacity) as f64 * calls, chance);
        let mut rates: Vec<_> = poisson::terms(self.users, self.capacity + 1).map(rate).collect();
        rates.sort_by(|a, b| a.0.total_cmp(&b.0));
        let evictions = Rule::condensed(&rates);
        let displaced = evictions.expectation(|rate| stay.one_event(rate / records));
        // The sum over k in (9) and (10): an eviction, and then a call.
        let affected = evictions.expectation(|rate| stay.two_events(rate / records, calls));
        let mut chances = OverflowChances::of_visits(displaced, affected);
        chances.p_overflow = Some(poisson::tail(self.users, self.capacity));
        if class.shape.is_exponential() {
            let first = poisson::pmf(self.users, self.capacity + 1)
                * stay.two_events(calls / records, calls);
            chances.alpha_eq7 =
                Some((1.0 - evictions.expectation(|rate| stay.one_event(rate))).max(0.0));
            chances.beta_table1 = Some(1.0 - first);
        }
        Ok(chances)
    }
}

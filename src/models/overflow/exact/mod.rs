//! The register's process, solved where that can be done. Time is in mean stays.

mod refill;
mod release;

use super::{OnArrival, OnDeparture, Overflow, OverflowChances, Policy};
use crate::math::{erlang, poisson};

/// The chain for `release` has about 75 states a user.
pub(super) const MAX_RELEASE_USERS: f64 = 200_000.0;

/// States this much less likely than the likeliest are left out.
const NEGLIGIBLE: f64 = 1e-16;

/// Random replacement with exponential stays and one call rate.
struct Chain {
    users: f64,
    capacity: u64,
    calls: f64,
    defers: bool,
}

/// The chances that a visit is displaced and affected, and the share of users without a record.
#[derive(Default)]
struct Solution {
    displaced: f64,
    affected: f64,
    without_record: f64,
}

impl Overflow {
    /// The true chances. `p_overflow` is always there. The rest are there for `reject`, and for
    /// `random` with one class and exponential stays (under `release`, up to 200,000 users); where
    /// they are not, a warning says why.
    pub fn exact(&self) -> OverflowChances {
        let mut chances = self.population_only();
        match self.solve() {
            Ok(Solution { displaced, affected, without_record }) => {
                let has_calls = self.classes.iter().any(|class| class.calls > 0.0);
                chances = OverflowChances {
                    p_overflow: chances.p_overflow,
                    affected_call_share: has_calls.then_some(without_record.min(1.0)),
                    ..OverflowChances::of_visits(displaced, affected)
                };
            }
            Err(why) => chances
                .warnings
                .push(format!("exact gives only `p_overflow` {why}: `simulate` gives the rest")),
        }
        chances
    }

    /// The population is Poisson whatever the stays and the policy.
    pub(super) fn population_only(&self) -> OverflowChances {
        OverflowChances {
            p_overflow: Some(poisson::tail(self.users, self.capacity)),
            ..OverflowChances::empty()
        }
    }

    fn solve(&self) -> Result<Solution, &'static str> {
        let calls = match self.rules.policy {
            Policy::Reject => return Ok(self.loss_system()),
            Policy::Random => self.common_calls().ok_or("for several classes")?,
            _ => return Err("for policies other than `random` and `reject`"),
        };
        if !self.stays.shape.is_exponential() {
            return Err("for stays that are not exponential");
        }
        let defers = self.rules.on_arrival == OnArrival::Defer;
        let chain = Chain { users: self.users, capacity: self.capacity, calls, defers };
        let never_fills =
            self.capacity as f64 > self.users && poisson::pmf(self.users, self.capacity) < 1e-290;
        match self.rules.on_departure {
            OnDeparture::Release if self.users > MAX_RELEASE_USERS => {
                Err("under `release` above the limit of 200000 `users`")
            }
            _ if never_fills => Ok(Solution::default()),
            OnDeparture::Release => Ok(chain.release()),
            OnDeparture::Refill => Ok(chain.refill()),
        }
    }

    /// Erlang's formula holds for any stays. A refused visit is affected if it has a call at all.
    fn loss_system(&self) -> Solution {
        let (refused, stay) =
            (erlang::blocking(self.capacity, self.users), self.stays.shape.transform());
        let calling: f64 =
            self.classes.iter().map(|class| class.share * stay.one_event(class.calls)).sum();
        Solution { displaced: refused, affected: refused * calling, without_record: refused }
    }
}

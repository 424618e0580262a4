//! The exact solution of the register's process, where there is one. Time is in mean stays.
//!
//! The population is Poisson under any rules, which gives `p_overflow`. Under `reject` the register is
//! Erlang's loss system. Under `random`, with one class and exponential stays, it is a Markov chain, which
//! `refill` and `release` solve.

mod refill;
mod release;

use super::load::Class;

use super::{OnArrival, OnDeparture, Overflow, OverflowChances, Policy};
use crate::math::{erlang, poisson};

/// A register that is full with a lower probability counts as never full, since the sums would underflow.
const UNDERFLOW: f64 = 1e-290;

/// The chain for `release` has about 75 states a user.
pub(super) const MAX_RELEASE_USERS: f64 = 200_000.0;

/// The state space is truncated where a state's probability is under this share of the largest.
const TRUNCATION: f64 = 1e-16;

/// The parameters of the Markov chain for random replacement, exponential stays and one call rate.
struct Chain {
    users: f64,
    capacity: u64,
    /// The calls in a mean stay.
    calls: f64,
    /// Whether a newcomer who finds the register full waits for a record.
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
    /// The true chances. `p_overflow` is always there, and with a profile `peak_users`. For steady
    /// load the rest are there for `reject`, and for `random` with one class and exponential stays
    /// (under `release`, up to 200,000 users); where they are not, a warning says why.
    pub fn exact(&self) -> OverflowChances {
        self.exact_part(0, 1, true)
    }

    /// The exact chances in one of `parts` of the period. Without `has_visits` it gives only the metrics
    /// of the population, and solves no chain.
    pub(super) fn exact_part(
        &self,
        part: usize,
        parts: usize,
        has_visits: bool,
    ) -> OverflowChances {
        let mut chances = match has_visits.then(|| self.solve()) {
            Some(Ok(Solution { displaced, affected, without_record })) => OverflowChances {
                affected_call_share: self.load.has_calls().then_some(without_record.min(1.0)),
                ..OverflowChances::of_visits(displaced, affected)
            },
            Some(Err(why)) => {
                let warning =
                    format!("exact gives only `p_overflow` {why}: `simulate` gives the rest");
                OverflowChances { warnings: vec![warning], ..OverflowChances::empty() }
            }
            None => OverflowChances::empty(),
        };
        match self.population() {
            Some((period, population)) => {
                let span = period.part(part, parts);
                chances.p_overflow = Some(population.share_above(span, self.users, self.capacity));
                chances.peak_users = Some(self.users * population.peak(span).1);
            }
            None => chances.p_overflow = Some(poisson::tail(self.users, self.capacity)),
        }
        chances
    }

    /// An error says why there is no exact solution, in words that end a sentence.
    fn solve(&self) -> Result<Solution, &'static str> {
        let class = match self.rules.policy {
            _ if self.load.period.is_some() => return Err("and `peak_users` for load that varies"),
            Policy::Reject => return Ok(self.loss_system()),
            Policy::Random => self.load.only_class().ok_or("for several classes")?,
            _ => return Err("for policies other than `random` and `reject`"),
        };
        if !class.shape.is_exponential() {
            return Err("for stays that are not exponential");
        }
        let defers = self.rules.on_arrival == OnArrival::Defer;
        let chain =
            Chain { users: self.users, capacity: self.capacity, calls: class.call_rate, defers };
        let never_fills = self.capacity as f64 > self.users
            && poisson::pmf(self.users, self.capacity) < UNDERFLOW;
        match self.rules.on_departure {
            OnDeparture::Release if self.users > MAX_RELEASE_USERS => {
                Err("under `release` above the limit of 200000 `users`")
            }
            _ if never_fills => Ok(Solution::default()),
            OnDeparture::Release => Ok(chain.release()),
            OnDeparture::Refill => Ok(chain.refill()),
        }
    }

    /// Erlang's B formula holds for any distribution of stays. A refused visit is affected if it has a call at all.
    fn loss_system(&self) -> Solution {
        let refused = erlang::blocking(self.capacity, self.users);
        let visits_with_a_call = |class: &Class| {
            class.arrival_rate()
                * class.shape.transform().one_event(class.call_rate * class.mean_stay)
        };
        let call_chance: f64 = self.load.classes.iter().map(visits_with_a_call).sum();
        Solution { displaced: refused, affected: refused * call_chance, without_record: refused }
    }
}

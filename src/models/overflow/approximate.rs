//! A characteristic-time approximation, which neither paper has. Time is in mean stays.
//!
//! Every record is taken to be at risk on one time scale t. That fixes, for a user of each class,
//! the spells that a visit has in the register and the time they last. Then t is the value at which
//! an Erlang loss system, offered those spells, carries that time.

use super::{ArrivalBit, OnArrival, OnDeparture, Overflow, OverflowChances, Policy};
use crate::error::{Error, Result};
use crate::math::residence::Transform;
use crate::math::{erlang, roots};

/// An error bound above this draws a warning.
const LARGE_ERROR: f64 = 0.04;

/// The averages over one visit.
#[derive(Clone, Copy, Default)]
struct Visit {
    displaced: f64,
    affected: f64,
    /// Spells in the register, less the time held: the load that the loss system must turn away.
    lost_load: f64,
    time_held: f64,
}

impl Overflow {
    /// A fast estimate of α and β for any classes. It is optimistic, most of all in the tail; its
    /// measured error is in `docs/validation.md`.
    ///
    /// # Errors
    /// Under `reject`, `refill` or `defer`, and for stays that are not exponential unless the
    /// policy is `random`.
    pub fn approximate(&self) -> Result<OverflowChances> {
        let rules = self.rules;
        if rules.policy == Policy::Reject {
            return Err(Error::new("`reject` needs no approximation"));
        }
        if rules.on_departure != OnDeparture::Release || rules.on_arrival != OnArrival::Replace {
            return Err(Error::new(
                "the approximation covers only `release` on departure with `replace` on arrival",
            ));
        }
        if rules.policy != Policy::Random && !self.stays.shape.is_exponential() {
            return Err(Error::new(
                "for stays that are not exponential the approximation covers only the `random` \
                 policy",
            ));
        }
        let visit = self.balanced_visit(&self.stays.shape.transform(), self.users);
        let mut chances = OverflowChances::of_visits(visit.displaced, visit.affected);
        if self.coarse_error_bound() > LARGE_ERROR && self.error_bound() > LARGE_ERROR {
            chances.warnings.push(format!(
                "approximate may be off by more than {LARGE_ERROR} in alpha and beta here, and \
                 tends to be optimistic: prefer exact or `simulate`"
            ));
        }
        Ok(chances)
    }

    /// The bound on the error in α and β that `check` holds the approximation to. Its constants are
    /// measured, not proved: see `docs/validation.md`.
    ///
    /// One t for all time ignores that the population swings by √N, so the error is large where
    /// the answer bends or moves fast over such a swing.
    pub(super) fn error_bound(&self) -> f64 {
        let (stay, spread) = (self.stays.shape.transform(), self.users.sqrt());
        let users = [-2.0, -1.0, 0.0, 1.0, 2.0]
            .map(|step| (self.users + step * spread).max(1e-3 * self.users));
        let visits = users.map(|users| self.balanced_visit(&stay, users));
        let [alpha, beta] =
            [visits.map(|visit| visit.displaced), visits.map(|visit| visit.affected)];
        let bend = |curve: [f64; 5]| (curve[0].midpoint(curve[4]) - curve[2]).abs();
        let swing = |curve: [f64; 5]| (curve[3] - curve[1]).powi(2);
        let local =
            1.5 * bend(alpha).max(bend(beta)) + 0.5 * swing(alpha).max(swing(beta)) + 0.2 / spread;
        local.min(self.coarse_error_bound())
    }

    /// The bound at any capacity. Each call of a user without a record magnifies the swing.
    fn coarse_error_bound(&self) -> f64 {
        let calls = self.classes.iter().map(|class| class.calls).fold(0.0, f64::max);
        let z = (1.0 + calls + (self.stays.cv - 1.0).abs()) / self.users.sqrt();
        0.16 * z / (1.0 + 0.22 * z)
    }

    /// The mean visit at the t that balances this many users.
    fn balanced_visit(&self, stay: &Transform, users: f64) -> Visit {
        if erlang::blocking_odds(self.capacity, users) < 1e-290 {
            return Visit::default();
        }
        let imbalance = |ln_t: f64| {
            let visit = self.mean_visit(stay, ln_t.exp());
            let offered = users * (visit.time_held + visit.lost_load);
            let odds = erlang::blocking_odds(self.capacity, offered);
            ((visit.lost_load / visit.time_held).max(1e-300) / odds.max(1e-300)).ln()
        };
        self.mean_visit(stay, roots::find(imbalance, -100.0, 690.0).exp())
    }

    fn mean_visit(&self, stay: &Transform, t: f64) -> Visit {
        self.classes.iter().fold(Visit::default(), |sum, class| {
            let visit = match self.rules.policy {
                Policy::Random => random_visit(stay, class.calls, 1.0 / t),
                _ => self.memoryless_visit(class.calls, t),
            };
            Visit {
                displaced: sum.displaced + class.share * visit.displaced,
                affected: sum.affected + class.share * visit.affected,
                lost_load: sum.lost_load + class.share * visit.lost_load,
                time_held: sum.time_held + class.share * visit.time_held,
            }
        })
    }

    /// A visit of exponential length is a series of spells in the register.
    fn memoryless_visit(&self, calls: f64, t: f64) -> Visit {
        // The odds that a spell ends by departure, not by eviction: (1 − φ)/φ.
        let outlasts = |time: f64| time.exp_m1().min(1e300);
        let (first, later) = match self.rules.policy {
            Policy::Fifo => (outlasts(t), outlasts(t)),
            Policy::Lru => [outlasts((1.0 + calls) * t) / (1.0 + calls); 2].into(),
            _ => {
                let clear = (outlasts(t) * (calls * t).exp()).min(1e300);
                let set = (clear + (1.0 + clear) * outlasts(t)).min(1e300);
                (if self.rules.arrival_bit == ArrivalBit::Set { set } else { clear }, set)
            }
        };
        let displaced = 1.0 / (1.0 + first);
        let (evicted, kept) = (1.0 / (1.0 + later), later / (1.0 + later));
        let returns = displaced * calls / (1.0 + calls * kept);
        Visit {
            displaced,
            affected: displaced * calls / (1.0 + calls),
            lost_load: displaced + returns * evicted,
            time_held: first * displaced + returns * kept,
        }
    }
}

/// Under `random` a held record is evicted at a steady rate, whatever the stays.
fn random_visit(stay: &Transform, calls: f64, eviction_rate: f64) -> Visit {
    let turnover = calls + eviction_rate;
    // Each ratio is of like sizes, so that none underflows when evictions are rare and calls none.
    let time_held =
        calls / turnover + eviction_rate / turnover * (stay.one_event(turnover) / turnover);
    // The part of a stay after its first call or eviction, 1 − (1 − f*(s))/s, without the
    // subtraction.
    let after_first = stay.two_events(1e-30, turnover) * 1e30;
    Visit {
        displaced: stay.one_event(eviction_rate),
        affected: stay.two_events(eviction_rate, calls),
        lost_load: (1.0 + calls) * eviction_rate / turnover * after_first,
        time_held,
    }
}

//! The exact solution under `refill`, by first-step analysis of a tagged visit.
//!
//! The register is full whenever it can be, so the number of users is the whole state, and it is Poisson
//! with mean N. Follow one tagged user while there are n others. Time is in mean stays, M is the capacity,
//! and λ the call rate. Then e = max(n + 1 − M, 0) users have no record, and the tagged user
//!
//! ```text
//! leaves                            at rate 1
//! is evicted by a newcomer          at rate N/M, if n + 1 ≥ M and newcomers are not deferred
//! is evicted by another's call      at rate e·λ/M
//! misses a call, if waiting         at rate λ
//! gets a leaver's slot, if waiting  at rate M/e
//! ```
//!
//! Other users arrive at rate N and leave at rate n. The probability of an eviction or a missed call before
//! the departure is an absorption probability of this chain. A Poisson arrival sees the stationary n (PASTA).

use std::ops::RangeInclusive;

use super::{Chain, Solution, TRUNCATION};
use crate::math::markov::AbsorbingChain;
use crate::math::poisson;

/// The event whose probability is wanted. It ends the chain of a tagged visit, as the departure does.
#[derive(Clone, Copy, PartialEq)]
enum Event {
    Eviction,
    MissedCall,
}

/// Each number of other users has two states in a row: the tagged user holds a record, or waits for one.
/// So a transition's step is a sum of these.
const ONE_MORE_USER: isize = 2;
const LOSES_RECORD: isize = 1;

const DEPARTURE_RATE: f64 = 1.0;

impl Chain {
    pub(super) fn refill(&self) -> Solution {
        let overflowing = poisson::terms(self.users, self.capacity + 1);
        let mean_waiting: f64 =
            overflowing.map(|(users, chance)| chance * (users - self.capacity) as f64).sum();
        Solution {
            displaced: self.chance_of(Event::Eviction),
            affected: self.chance_of(Event::MissedCall),
            without_record: mean_waiting / self.users,
        }
    }

    fn chance_of(&self, event: Event) -> f64 {
        let min_others = poisson::lower_truncation_point(self.users, u64::MAX, TRUNCATION);
        let max_others = poisson::upper_truncation_point(self.users, self.capacity, TRUNCATION) + 1;
        let from_state = self.tagged_visit(min_others..=max_others, event).hit_probabilities();
        let mut total = 0.0;
        for (others, pair) in (min_others..=max_others).zip(from_state.chunks(2)) {
            let is_deferred = self.defers && others >= self.capacity;
            let chance = match (is_deferred, event) {
                (false, _) => pair[0],
                // To be deferred is to be without a record already.
                (true, Event::Eviction) => 1.0,
                (true, Event::MissedCall) => pair[1],
            };
            total += poisson::pmf(self.users, others) * chance;
        }
        total
    }

    fn tagged_visit(&self, others: RangeInclusive<u64>, event: Event) -> AbsorbingChain {
        let records = self.capacity as f64;
        let mut chain = AbsorbingChain::new(2 * others.clone().count());
        for (holding, others) in (0..).step_by(2).zip(others) {
            let waiting = holding + 1;
            let is_full = others + 1 >= self.capacity;
            let excess = (others + 1).saturating_sub(self.capacity) as f64;
            let by_newcomer = if is_full && !self.defers { self.users / records } else { 0.0 };
            let by_caller = excess * self.calls / records;
            chain.add_transition(holding, ONE_MORE_USER, self.users - by_newcomer);
            chain.add_transition(holding, -ONE_MORE_USER, others as f64);
            chain.add_absorption(waiting, self.calls, DEPARTURE_RATE);
            if event == Event::Eviction {
                chain.add_absorption(holding, by_newcomer + by_caller, DEPARTURE_RATE);
                continue;
            }
            chain.add_absorption(holding, 0.0, DEPARTURE_RATE);
            chain.add_transition(holding, ONE_MORE_USER + LOSES_RECORD, by_newcomer);
            chain.add_transition(holding, LOSES_RECORD, by_caller);
            if excess > 0.0 {
                let refilled = records / excess;
                chain.add_transition(waiting, ONE_MORE_USER, self.users);
                chain.add_transition(waiting, -ONE_MORE_USER - LOSES_RECORD, refilled);
                chain.add_transition(waiting, -ONE_MORE_USER, others as f64 - refilled);
            }
        }
        chain
    }
}

//! `refill`: the register is full whenever it can be, so the population is the whole state.

use std::ops::RangeInclusive;

use super::{Chain, NEGLIGIBLE, Solution};
use crate::math::markov::Absorbing;
use crate::math::poisson;

/// What ends the chain of a tagged visit, besides its departure.
#[derive(Clone, Copy, PartialEq)]
enum Harm {
    Eviction,
    MissedCall,
}

impl Chain {
    pub(super) fn refill(&self) -> Solution {
        let excess = poisson::terms(self.users, self.capacity + 1);
        let waiting: f64 =
            excess.map(|(users, chance)| chance * (users - self.capacity) as f64).sum();
        Solution {
            displaced: self.chance_of(Harm::Eviction),
            affected: self.chance_of(Harm::MissedCall),
            without_record: waiting / self.users,
        }
    }

    fn chance_of(&self, harm: Harm) -> f64 {
        let fewest = poisson::lowest(self.users, u64::MAX, NEGLIGIBLE);
        let others = fewest..=poisson::highest(self.users, self.capacity, NEGLIGIBLE) + 1;
        let chances = self.tagged_visit(others.clone(), harm).hit_probabilities();
        // A Poisson arrival finds the others as they are on average.
        let on_arrival = |(others, pair): (u64, &[f64])| {
            let is_deferred = self.defers && others >= self.capacity;
            let chance = if is_deferred && harm == Harm::Eviction {
                1.0
            } else {
                pair[usize::from(is_deferred)]
            };
            poisson::pmf(self.users, others) * chance
        };
        others.zip(chances.chunks(2)).map(on_arrival).sum()
    }

    /// Two states for each count of other users: the tagged one has a record, or waits for one.
    fn tagged_visit(&self, others: RangeInclusive<u64>, harm: Harm) -> Absorbing {
        let records = self.capacity as f64;
        let mut chain = Absorbing::new(2 * others.clone().count());
        for (holding, others) in (0..).step_by(2).zip(others) {
            let waiting = holding + 1;
            let is_full = others + 1 >= self.capacity;
            let excess = (others + 1).saturating_sub(self.capacity) as f64;
            let by_newcomer = if is_full && !self.defers { self.users / records } else { 0.0 };
            let by_caller = excess * self.calls / records;
            chain.transition(holding, 2, self.users - by_newcomer);
            chain.transition(holding, -2, others as f64);
            chain.absorb(waiting, self.calls, 1.0);
            if harm == Harm::Eviction {
                chain.absorb(holding, by_newcomer + by_caller, 1.0);
                continue;
            }
            chain.absorb(holding, 0.0, 1.0);
            chain.transition(holding, 3, by_newcomer);
            chain.transition(holding, 1, by_caller);
            if excess > 0.0 {
                let refilled = records / excess;
                chain.transition(waiting, 2, self.users);
                chain.transition(waiting, -3, refilled);
                chain.transition(waiting, -2, others as f64 - refilled);
            }
        }
        chain
    }
}

//! `release`: the chain on (holders h, users without a record w), in time linear in its states.
//!
//! Call the states with one w a level. A level is a ladder in h, and the only way up to the next
//! level is from its top rung, h = M. So one pass from the highest level down solves each ladder
//! once, and keeps no more than one level in memory.

use super::{Chain, NEGLIGIBLE, Solution};
use crate::math::markov::Ladder;
use crate::math::poisson;

impl Chain {
    pub(super) fn release(&self) -> Solution {
        let (users, records) = (self.users, self.capacity as f64);
        // There are never fewer holders than in a register that refuses newcomers.
        let fewest_holders =
            poisson::lowest(users, self.capacity, NEGLIGIBLE).min(self.capacity - 1);
        let rungs = (self.capacity - fewest_holders + 1) as usize;
        let most_users = poisson::highest(users, self.capacity, NEGLIGIBLE) + 2;
        let lowest_level =
            poisson::lowest(users, u64::MAX, NEGLIGIBLE).saturating_sub(self.capacity);
        let holders = || (fewest_holders + 1..=self.capacity).map(|holders| holders as f64);

        // The stationary chances of the current level, up to a common factor.
        let (mut ladder, mut level) = (Ladder::default(), vec![0.0; rungs]);
        let mut when_full = poisson::pmf(users, most_users).max(1e-305);
        let (mut total, mut waiting_sum, mut full_sum) = (0.0, 0.0, 0.0);
        let mut visit = TaggedVisit::new(rungs);

        for waiting in
            (lowest_level..=most_users - self.capacity).rev().map(|waiting| waiting as f64)
        {
            let exit = waiting * (1.0 + self.calls);
            ladder.set(users, exit, holders());
            ladder.gather(&mut level);
            ladder.spread(&mut level, when_full);
            let mass: f64 = level.iter().sum();
            (total, waiting_sum, full_sum) =
                (total + mass, waiting_sum + waiting * mass, full_sum + when_full);

            // A newcomer who finds room starts one rung higher.
            visit.fixed[1..].iter_mut().zip(&level).for_each(|(inflow, chance)| *inflow += chance);
            // What flows down from this level is what arrivals bring up from the top of the next.
            when_full = self.descend(&mut level, waiting, 1.0) / users;
            let by_newcomer = if self.defers { 0.0 } else { users / records };
            if !self.defers {
                visit.fixed[rungs - 1] += when_full;
            }
            ladder.set(users, exit + 1.0, holders().map(|holders| holders - 1.0));
            visit.solve_level(self, &ladder, waiting, by_newcomer);
        }
        let deferred = if self.defers { full_sum } else { 0.0 };
        let displaced = (visit.evicted.0 + deferred) / total;
        Solution {
            displaced,
            // Only a call brings a record back, and it comes before the departure with this chance.
            affected: displaced * self.calls / (1.0 + self.calls),
            without_record: waiting_sum / total / users,
        }
    }

    /// Turns the times spent in a level, times `factor`, into the flow into the level below, and
    /// returns its total. Waiting users leave, or call and take a free slot.
    fn descend(&self, level: &mut [f64], waiting: f64, factor: f64) -> f64 {
        let (mut below, mut total) = (0.0, 0.0);
        for rung in level {
            let flow = factor * waiting * (*rung + self.calls * below);
            (below, *rung, total) = (*rung, flow, total + flow);
        }
        total
    }
}

/// The time that a newcomer spends in each state while still holding the first record. Until the
/// level below is solved, everything is linear in z, the time spent on that level's top rung.
struct TaggedVisit {
    /// The flow into the next level is `fixed` + z·`scaled`.
    fixed: Vec<f64>,
    scaled: Vec<f64>,
    /// The chance of eviction in the levels so far is .0 + z·.1.
    evicted: (f64, f64),
}

impl TaggedVisit {
    fn new(rungs: usize) -> Self {
        Self { fixed: vec![0.0; rungs], scaled: vec![0.0; rungs], evicted: (0.0, 0.0) }
    }

    fn solve_level(&mut self, chain: &Chain, ladder: &Ladder, waiting: f64, by_newcomer: f64) {
        let eviction = by_newcomer + waiting * chain.calls / chain.capacity as f64;
        let upward = chain.users - by_newcomer;
        // The balance of the top rung gives its time as `base` + z·`slope`.
        let (inflow, returning) = (ladder.gather(&mut self.fixed), ladder.gather(&mut self.scaled));
        let pivot = ladder.leak + 1.0 + waiting + eviction + (upward - returning).max(0.0);
        let (base, slope) = (inflow / pivot, upward / pivot);

        let per_time = self.evicted.1 + eviction;
        self.evicted = (self.evicted.0 + per_time * base, per_time * slope);
        self.fixed.iter_mut().zip(&self.scaled).for_each(|(fixed, scaled)| *fixed += scaled * base);
        ladder.spread(&mut self.fixed, base);
        ladder.spread(&mut self.scaled, 1.0);
        chain.descend(&mut self.fixed, waiting, 1.0);
        chain.descend(&mut self.scaled, waiting, slope);
    }
}

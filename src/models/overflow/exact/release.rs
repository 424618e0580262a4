//! `release`: the chain on (holders h, users without a record w), in time linear in its states.
//!
//! Call the states with one w a level. A level is a ladder in h, and the only way up to the next
//! level is from its top rung, h = M. So one pass from the highest level down solves each ladder
//! once, and keeps no more than one level in memory.

use std::ops::RangeInclusive;

use super::{Chain, NEGLIGIBLE, Solution};
use crate::math::markov::Ladder;
use crate::math::poisson;

/// The least chance that the highest level starts from. All chances are up to a common factor, so
/// this only keeps that factor from being 0.
const LEAST_START: f64 = 1e-305;

impl Chain {
    pub(super) fn release(&self) -> Solution {
        let (users, capacity) = (self.users, self.capacity);
        // There are never fewer holders than in a register that refuses newcomers.
        let fewest_holders = poisson::lowest(users, capacity, NEGLIGIBLE).min(capacity - 1);
        // Two levels more, so that there is one to come down from however seldom it overflows.
        let most_users = poisson::highest(users, capacity, NEGLIGIBLE) + 2;
        let lowest_level = poisson::lowest(users, u64::MAX, NEGLIGIBLE).saturating_sub(capacity);

        let holders = fewest_holders + 1..=capacity;
        let rungs = (capacity - fewest_holders + 1) as usize;
        let mut steady = SteadyState::new(rungs, poisson::pmf(users, most_users).max(LEAST_START));
        let mut visit = TaggedVisit::new(rungs);
        for waiting in (lowest_level..=most_users - capacity).rev() {
            let level = Level { waiting: waiting as f64, holders: holders.clone() };
            steady.solve_level(self, &level);
            visit.admit(&steady.chances);
            steady.go_down(self, &level);
            visit.solve_level(self, &level, steady.when_full);
        }

        let deferred = if self.defers { steady.full } else { 0.0 };
        let displaced = (visit.evicted + deferred) / steady.total;
        Solution {
            displaced,
            // Only a call brings a record back, and it comes before the departure with this chance.
            affected: displaced * self.calls / (1.0 + self.calls),
            without_record: steady.waiting / steady.total / users,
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

/// The states with one number of users without a record.
struct Level {
    waiting: f64,
    /// The holders on each rung but the lowest.
    holders: RangeInclusive<u64>,
}

impl Level {
    /// The rate at which a user without a record leaves or calls.
    fn exit(&self, chain: &Chain) -> f64 {
        self.waiting * (1.0 + chain.calls)
    }

    fn holders(&self) -> impl Iterator<Item = f64> {
        self.holders.clone().map(|holders| holders as f64)
    }
}

/// The stationary chances, up to a common factor, and their sums over the levels so far.
#[derive(Default)]
struct SteadyState {
    ladder: Ladder,
    /// Those of the level's rungs; between levels, the flow into the next.
    chances: Vec<f64>,
    /// That of the level's top rung, where the register is full.
    when_full: f64,
    total: f64,
    waiting: f64,
    full: f64,
}

impl SteadyState {
    fn new(rungs: usize, when_full: f64) -> Self {
        Self { chances: vec![0.0; rungs], when_full, ..Self::default() }
    }

    fn solve_level(&mut self, chain: &Chain, level: &Level) {
        self.ladder.set(chain.users, level.exit(chain), level.holders());
        self.ladder.gather(&mut self.chances);
        self.ladder.spread(&mut self.chances, self.when_full);
        let mass: f64 = self.chances.iter().sum();
        self.total += mass;
        self.waiting += level.waiting * mass;
        self.full += self.when_full;
    }

    /// What flows down from this level is what arrivals bring up from the top of the next.
    fn go_down(&mut self, chain: &Chain, level: &Level) {
        self.when_full = chain.descend(&mut self.chances, level.waiting, 1.0) / chain.users;
    }
}

/// The time that a newcomer spends in each state while still holding the first record. Until the
/// level below is solved, everything is linear in z, the time spent on that level's top rung.
#[derive(Default)]
struct TaggedVisit {
    /// The flow into the next level is `fixed` + z·`scaled`.
    fixed: Vec<f64>,
    scaled: Vec<f64>,
    /// The chance of eviction in the levels so far is `evicted` + z·`evicted_per_time`.
    evicted: f64,
    evicted_per_time: f64,
    ladder: Ladder,
}

impl TaggedVisit {
    fn new(rungs: usize) -> Self {
        Self { fixed: vec![0.0; rungs], scaled: vec![0.0; rungs], ..Self::default() }
    }

    /// A newcomer who finds room starts one rung higher.
    fn admit(&mut self, chances: &[f64]) {
        self.fixed[1..].iter_mut().zip(chances).for_each(|(inflow, chance)| *inflow += chance);
    }

    /// `full_below` is the chance of the top rung of the level below, from which a newcomer who
    /// evicts someone comes to the top of this one.
    fn solve_level(&mut self, chain: &Chain, level: &Level, full_below: f64) {
        let (waiting, ladder) = (level.waiting, &mut self.ladder);
        let by_newcomer = if chain.defers { 0.0 } else { chain.users / chain.capacity as f64 };
        if let Some(top) = self.fixed.last_mut().filter(|_| !chain.defers) {
            *top += full_below;
        }
        // The tagged user's own departure ends the visit, and is no step down.
        ladder.set(chain.users, level.exit(chain) + 1.0, level.holders().map(|all| all - 1.0));
        let eviction = by_newcomer + waiting * chain.calls / chain.capacity as f64;
        let upward = chain.users - by_newcomer;
        // The balance of the top rung gives its time as `base` + z·`slope`.
        let (inflow, returning) = (ladder.gather(&mut self.fixed), ladder.gather(&mut self.scaled));
        let pivot = ladder.leak + 1.0 + waiting + eviction + (upward - returning).max(0.0);
        let (base, slope) = (inflow / pivot, upward / pivot);

        let per_time = self.evicted_per_time + eviction;
        self.evicted += per_time * base;
        self.evicted_per_time = per_time * slope;
        self.fixed.iter_mut().zip(&self.scaled).for_each(|(fixed, scaled)| *fixed += scaled * base);
        ladder.spread(&mut self.fixed, base);
        ladder.spread(&mut self.scaled, 1.0);
        chain.descend(&mut self.fixed, waiting, 1.0);
        chain.descend(&mut self.scaled, waiting, slope);
    }
}

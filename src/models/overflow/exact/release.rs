//! The exact solution under `release`: a quasi-birth-death process, solved one level at a time.
//!
//! The state is (h, w): h users hold a record, and w wait for one. Time is in mean stays, N is the mean
//! users, M the capacity, and λ the call rate.
//!
//! ```text
//! an arrival                 rate N     h + 1 if h < M, and otherwise w + 1
//! a holder leaves            rate h     h − 1
//! a waiting user leaves      rate w     w − 1
//! a waiting user calls       rate w·λ   h + 1 and w − 1 if h < M, and otherwise an eviction
//! ```
//!
//! The states with one w form a level, which is a birth-death chain in h. The only way up to the next level
//! is from the top state, h = M. So one pass from the highest level down solves each level once, as a
//! tridiagonal system. It takes time linear in the states, and keeps one level in memory.
//!
//! The same pass follows a tagged user from arrival until departure or eviction. The probability of eviction
//! is the sum, over the states, of the expected time there times the rate of eviction there.

use std::ops::RangeInclusive;

use super::{Chain, Solution, TRUNCATION};
use crate::math::markov::BirthDeathSolver;
use crate::math::poisson;

/// The pass starts from an unnormalised probability of at least this, so that underflow cannot make all of
/// them 0.
const MIN_START: f64 = 1e-305;

impl Chain {
    pub(super) fn release(&self) -> Solution {
        let Self { users, capacity, .. } = *self;
        // There are never fewer holders than in a register that refuses newcomers.
        let min_holders =
            poisson::lower_truncation_point(users, capacity, TRUNCATION).min(capacity - 1);
        // Two levels more, so that there is one to come down from however seldom it overflows.
        let max_users = poisson::upper_truncation_point(users, capacity, TRUNCATION) + 2;
        let lowest_level =
            poisson::lower_truncation_point(users, u64::MAX, TRUNCATION).saturating_sub(capacity);

        let holders = min_holders + 1..=capacity;
        let states = (capacity - min_holders + 1) as usize;
        let mut steady = SteadyState::new(states, poisson::pmf(users, max_users).max(MIN_START));
        let mut visit = TaggedVisit::new(states);
        for waiting in (lowest_level..=max_users - capacity).rev() {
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

    /// Replaces the time spent in each state of a level with the flow into the same state of the level
    /// below, times `factor`, and returns the total flow. A waiting user leaves, or calls and takes a free slot.
    fn descend(&self, level: &mut [f64], waiting: f64, factor: f64) -> f64 {
        let mut one_holder_fewer = 0.0;
        let mut total = 0.0;
        for state in level {
            let time = *state;
            let flow = factor * waiting * (time + self.calls * one_holder_fewer);
            *state = flow;
            total += flow;
            one_holder_fewer = time;
        }
        total
    }
}

/// The states with one number of users without a record.
struct Level {
    waiting: f64,
    /// The value of h in each state but the lowest.
    holders: RangeInclusive<u64>,
}

impl Level {
    /// The rate at which some waiting user leaves or calls.
    fn exit_rate(&self, chain: &Chain) -> f64 {
        self.waiting * (1.0 + chain.calls)
    }

    fn holders(&self) -> impl Iterator<Item = f64> {
        self.holders.clone().map(|holders| holders as f64)
    }
}

/// The unnormalised stationary probabilities of one level, and their sums over the levels so far.
#[derive(Default)]
struct SteadyState {
    solver: BirthDeathSolver,
    /// The probability of each state of the level. Between levels, the flow into each state of the next.
    chances: Vec<f64>,
    /// The probability of the level's top state, where the register is full.
    when_full: f64,
    /// The sum over all states.
    total: f64,
    /// The sum weighted by the number of waiting users.
    waiting: f64,
    /// The sum over the top states.
    full: f64,
}

impl SteadyState {
    fn new(states: usize, when_full: f64) -> Self {
        Self { chances: vec![0.0; states], when_full, ..Self::default() }
    }

    fn solve_level(&mut self, chain: &Chain, level: &Level) {
        self.solver.factorise(chain.users, level.exit_rate(chain), level.holders());
        self.solver.forward_substitute(&mut self.chances);
        self.solver.back_substitute(&mut self.chances, self.when_full);
        let mass: f64 = self.chances.iter().sum();
        self.total += mass;
        self.waiting += level.waiting * mass;
        self.full += self.when_full;
    }

    /// The flow down from this level balances the arrivals in the top state of the level below.
    fn go_down(&mut self, chain: &Chain, level: &Level) {
        self.when_full = chain.descend(&mut self.chances, level.waiting, 1.0) / chain.users;
    }
}

/// The expected time that a tagged user spends in each state before the first eviction.
///
/// Let z be the time in the top state of the level below. It is not known until that level is solved, so
/// every quantity is kept as a linear function of z.
#[derive(Default)]
struct TaggedVisit {
    /// The flow into the next level is `fixed` + z·`scaled`.
    fixed: Vec<f64>,
    scaled: Vec<f64>,
    /// The chance of eviction in the levels so far is `evicted` + z·`evicted_per_time`.
    evicted: f64,
    evicted_per_time: f64,
    solver: BirthDeathSolver,
}

impl TaggedVisit {
    fn new(states: usize) -> Self {
        Self { fixed: vec![0.0; states], scaled: vec![0.0; states], ..Self::default() }
    }

    /// A newcomer who finds room starts with one more holder.
    fn admit(&mut self, chances: &[f64]) {
        for (inflow, chance) in self.fixed[1..].iter_mut().zip(chances) {
            *inflow += chance;
        }
    }

    /// `full_below` is the probability of the top state of the level below. A newcomer who arrives there
    /// evicts someone, and so starts in the top state of this level.
    fn solve_level(&mut self, chain: &Chain, level: &Level, full_below: f64) {
        let waiting = level.waiting;
        let solver = &mut self.solver;
        let by_newcomer = if chain.defers { 0.0 } else { chain.users / chain.capacity as f64 };
        if let Some(top) = self.fixed.last_mut().filter(|_| !chain.defers) {
            *top += full_below;
        }
        // The tagged user's own departure ends the visit, and is no step down.
        solver.factorise(
            chain.users,
            level.exit_rate(chain) + 1.0,
            level.holders().map(|all| all - 1.0),
        );
        let eviction = by_newcomer + waiting * chain.calls / chain.capacity as f64;
        let upward = chain.users - by_newcomer;
        // The balance equation of the top state gives its time as `base` + z·`slope`.
        let inflow = solver.forward_substitute(&mut self.fixed);
        let returning = solver.forward_substitute(&mut self.scaled);
        let pivot = solver.top_leak_rate + 1.0 + waiting + eviction + (upward - returning).max(0.0);
        let base = inflow / pivot;
        let slope = upward / pivot;

        let per_time = self.evicted_per_time + eviction;
        self.evicted += per_time * base;
        self.evicted_per_time = per_time * slope;
        for (fixed, scaled) in self.fixed.iter_mut().zip(&self.scaled) {
            *fixed += scaled * base;
        }
        solver.back_substitute(&mut self.fixed, base);
        solver.back_substitute(&mut self.scaled, 1.0);
        chain.descend(&mut self.fixed, waiting, 1.0);
        chain.descend(&mut self.scaled, waiting, slope);
    }
}

//! The register itself: who holds a record, who waits for one, and the order of eviction.

mod recency;

use recency::Recency;

use super::rules::Rules;
use super::{ArrivalBit, OnArrival, OnDeparture, Policy};
use crate::sim::random::Random;

/// A visit's number in its register, free for another once the visit ends.
pub(super) type Id = u32;

/// What a register asks of the simulation or the replay that drives it, and the changes that it reports.
pub(super) trait Environment {
    fn random(&mut self) -> &mut Random;
    /// The time, which is never negative and never goes back.
    fn now(&mut self) -> f64;
    /// The time of the user's latest call that was not passed to [`Register::call`], if there has been one
    /// since this was last asked.
    fn unreported_call(&mut self, _user: Id) -> Option<f64> {
        None
    }
    fn gained_record(&mut self, _user: Id) {}
    fn lacks_record(&mut self, _user: Id) {}
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Visit {
    /// The position in `holders` or in `waiting`.
    position: u32,
    /// The neighbours in the circle of holders.
    previous: Id,
    next: Id,
    /// The reference bit of second chance.
    referenced: bool,
    pub has_record: bool,
    pub was_displaced: bool,
    pub was_affected: bool,
}

pub(super) struct Register {
    rules: Rules,
    capacity: usize,
    visits: Vec<Visit>,
    /// The numbers of visits that have ended.
    free_ids: Vec<Id>,
    holders: Vec<Id>,
    waiting: Vec<Id>,
    /// Under `fifo` and `second-chance` holders also form a circle, from the next to be considered
    /// for eviction to the newest.
    head: Id,
    /// Under `lru`.
    recency: Recency,
}

impl Register {
    pub fn new(rules: Rules, capacity: u64) -> Self {
        let capacity = usize::try_from(capacity).unwrap_or(usize::MAX);
        Self {
            rules,
            capacity,
            visits: Vec::new(),
            free_ids: Vec::new(),
            holders: Vec::new(),
            waiting: Vec::new(),
            head: 0,
            recency: Recency::default(),
        }
    }

    pub fn users(&self) -> usize {
        self.holders.len() + self.waiting.len()
    }

    /// One of the users present, by an index below their number.
    #[inline]
    pub fn user(&self, index: usize) -> Id {
        *self.holders.get(index).unwrap_or_else(|| &self.waiting[index - self.holders.len()])
    }

    pub fn is_anyone_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// The number that the next arrival will get.
    pub fn next_id(&self) -> Id {
        self.free_ids.last().copied().unwrap_or(self.visits.len() as Id)
    }

    #[inline]
    pub fn arrive(&mut self, environment: &mut impl Environment) -> Id {
        let user = self.next_id();
        match self.free_ids.pop() {
            Some(_) => *self.visit(user) = Visit::default(),
            None => self.visits.push(Visit::default()),
        }
        let makes_room =
            self.rules.policy != Policy::Reject && self.rules.on_arrival == OnArrival::Replace;
        if makes_room || self.holders.len() < self.capacity {
            self.admit(user, self.rules.arrival_bit == ArrivalBit::Set, environment);
        } else {
            self.displace(user, environment);
        }
        user
    }

    /// A call to or from the user. Returns whether it found a record.
    pub fn call(&mut self, user: Id, environment: &mut impl Environment) -> bool {
        let found = self.visit(user).has_record;
        if !found {
            self.visit(user).was_affected = true;
            if self.rules.policy != Policy::Reject {
                self.restore(user, environment);
            }
        } else if self.rules.policy == Policy::Lru {
            self.recency.touch(user, environment.now());
        } else {
            self.visit(user).referenced = true;
        }
        found
    }

    /// Ends a visit, and returns how it went.
    #[inline]
    pub fn depart(&mut self, user: Id, environment: &mut impl Environment) -> Visit {
        let visit = *self.visit(user);
        if !visit.has_record {
            swap_remove(&mut self.waiting, &mut self.visits, user);
        } else {
            self.release(user);
            if self.rules.on_departure == OnDeparture::Refill && self.is_anyone_waiting() {
                let chosen = self.waiting[environment.random().below(self.waiting.len())];
                self.restore(chosen, environment);
            }
        }
        self.free_ids.push(user);
        visit
    }

    fn visit(&mut self, user: Id) -> &mut Visit {
        &mut self.visits[user as usize]
    }

    /// Gives a waiting user a record again.
    fn restore(&mut self, user: Id, environment: &mut impl Environment) {
        swap_remove(&mut self.waiting, &mut self.visits, user);
        self.admit(user, true, environment);
        environment.gained_record(user);
    }

    /// Makes a record, evicting another if the register is full.
    fn admit(&mut self, user: Id, referenced: bool, environment: &mut impl Environment) {
        if self.holders.len() == self.capacity {
            let victim = self.victim(environment);
            self.release(victim);
            self.displace(victim, environment);
        }
        let position = self.holders.len() as u32;
        *self.visit(user) = Visit { position, referenced, has_record: true, ..*self.visit(user) };
        match self.rules.policy {
            Policy::Fifo | Policy::SecondChance => self.join_circle(user),
            Policy::Lru => self.recency.insert(user, environment.now()),
            _ => {}
        }
        self.holders.push(user);
    }

    /// Puts a user at the tail of the circle.
    fn join_circle(&mut self, user: Id) {
        if self.holders.is_empty() {
            self.head = user;
            self.visit(user).previous = user;
        }
        let next = self.head;
        let previous = std::mem::replace(&mut self.visit(next).previous, user);
        self.visit(previous).next = user;
        self.visit(user).previous = previous;
        self.visit(user).next = next;
    }

    fn victim(&mut self, environment: &mut impl Environment) -> Id {
        match self.rules.policy {
            Policy::Fifo => self.head,
            Policy::Lru => self.recency.least_recent(|user| environment.unreported_call(user)),
            Policy::SecondChance => {
                while self.clear_reference_bit(self.head, environment) {
                    self.head = self.visit(self.head).next;
                }
                self.head
            }
            _ => self.holders[environment.random().below(self.holders.len())],
        }
    }

    /// Clears a user's reference bit, and returns whether it was set. An unreported call sets it too.
    fn clear_reference_bit(&mut self, user: Id, environment: &mut impl Environment) -> bool {
        let has_called = environment.unreported_call(user).is_some();
        let was_set = std::mem::take(&mut self.visit(user).referenced);
        has_called || was_set
    }

    fn release(&mut self, user: Id) {
        swap_remove(&mut self.holders, &mut self.visits, user);
        match self.rules.policy {
            Policy::Fifo | Policy::SecondChance => {
                let Visit { previous, next, .. } = *self.visit(user);
                self.visit(previous).next = next;
                self.visit(next).previous = previous;
                if self.head == user {
                    self.head = next;
                }
            }
            Policy::Lru => self.recency.remove(user),
            _ => {}
        }
    }

    fn displace(&mut self, user: Id, environment: &mut impl Environment) {
        let position = self.waiting.len() as u32;
        *self.visit(user) =
            Visit { position, has_record: false, was_displaced: true, ..*self.visit(user) };
        self.waiting.push(user);
        environment.lacks_record(user);
    }
}

/// Removes a user from `holders` or `waiting` in constant time.
fn swap_remove(set: &mut Vec<Id>, visits: &mut [Visit], user: Id) {
    let position = visits[user as usize].position;
    if let Some(last) = set.pop().filter(|&last| last != user) {
        set[position as usize] = last;
        visits[last as usize].position = position;
    }
}

/// An environment in which every call is reported, and time is the count of events.
pub(super) struct Reported {
    random: Random,
    events: u64,
}

impl Reported {
    pub fn new(random: Random) -> Self {
        Self { random, events: 0 }
    }
}

impl Environment for Reported {
    fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    fn now(&mut self) -> f64 {
        self.events += 1;
        self.events as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn register(policy: Policy, arrival_bit: ArrivalBit) -> (Register, Reported) {
        let rules = Rules {
            policy,
            arrival_bit,
            on_departure: OnDeparture::Release,
            on_arrival: OnArrival::Replace,
        };
        let mut register = Register::new(rules, 3);
        let mut environment = Reported::new(Random::new(1, 0));
        for _ in 0..3 {
            register.arrive(&mut environment);
        }
        (register, environment)
    }

    /// The circle from its head, with a star on each set bit.
    fn circle(register: &Register) -> String {
        let users = std::iter::successors(Some(register.head), |&user| {
            Some(register.visits[user as usize].next)
        });
        let show = |user: Id| {
            format!("{user}{}", if register.visits[user as usize].referenced { "*" } else { "" })
        };
        users.take(register.holders.len()).map(show).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn second_chance_step_by_step() {
        let (mut register, mut environment) = register(Policy::SecondChance, ArrivalBit::Set);
        assert_eq!(circle(&register), "0* 1* 2*");
        // Every bit is set, so the hand goes all the way round and evicts 0.
        register.arrive(&mut environment);
        assert_eq!(circle(&register), "1 2 3*");
        assert!(register.call(1, &mut environment));
        assert_eq!(circle(&register), "1* 2 3*");
        // The call saves 1; the newcomer takes the place of 2.
        register.arrive(&mut environment);
        assert_eq!(circle(&register), "3* 1 4*");
        // A call by 0 finds no record, passes over 3 and evicts 1.
        assert!(!register.call(0, &mut environment));
        assert_eq!(circle(&register), "4* 3 0*");
        let outcomes = [0, 1, 3]
            .map(|user| register.depart(user, &mut environment))
            .map(|v| (v.was_displaced, v.was_affected));
        assert_eq!(outcomes, [(true, true), (true, false), (false, false)]);
        assert_eq!(circle(&register), "4*");
    }

    #[test]
    fn a_clear_arrival_bit_gives_no_second_chance() {
        let (mut register, mut environment) = register(Policy::SecondChance, ArrivalBit::Clear);
        register.call(0, &mut environment);
        register.arrive(&mut environment);
        assert_eq!(circle(&register), "2 0 3");
    }

    #[test]
    fn a_call_saves_a_record_under_lru_but_not_fifo() {
        for (policy, loser) in [(Policy::Lru, 1), (Policy::Fifo, 0), (Policy::Reject, 3)] {
            let (mut register, mut environment) = register(policy, ArrivalBit::Set);
            register.call(0, &mut environment);
            register.arrive(&mut environment);
            assert_eq!(register.waiting, [loser]);
        }
    }
}

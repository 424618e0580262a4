//! Poisson arrivals and calls played out on a real register. Time is in mean stays.
//!
//! A call is an event only if it can change something: when its user has no record, or under `lru`.
//! Second chance asks, as its hand passes, whether the user has called since it last looked. Calls
//! are Poisson, so drawing them that late changes nothing.

use super::register::{Id, Register, Surroundings};
use super::{Overflow, Policy};
use crate::error::{Error, Result};
use crate::sim::random::{Random, running_totals};
use crate::sim::{Estimates, EventQueue, Process, REPLICATIONS, Simulation, Tally, replicate};

const MAX_USERS: f64 = 5e6;

/// An event is its user's number, with this bit set if it is a call and not the departure.
const CALL: u32 = 1 << 31;

impl Overflow {
    /// Simulates the register, in memory proportional to the users.
    ///
    /// # Errors
    /// Above 5,000,000 users.
    pub fn simulate(&self, settings: &Simulation) -> Result<Estimates> {
        Ok(replicate(settings, self.replications()?, |_, random| Area::new(self, random)))
    }

    pub(super) fn replications(&self) -> Result<usize> {
        if self.users > MAX_USERS {
            let message = format!(
                "`users` is {}, over the limit of {MAX_USERS} for a simulation",
                self.users
            );
            return Err(Error::new(message).help("`eval` has no such limit").about(&["users"]));
        }
        Ok(if self.users > 50_000.0 { 8 } else { REPLICATIONS })
    }
}

struct Area<'a> {
    model: &'a Overflow,
    class_totals: Vec<f64>,
    register: Register,
    crowd: Crowd,
    next_arrival: f64,
    sums: Sums,
}

/// The users present and their future events.
struct Crowd {
    random: Random,
    now: f64,
    users: Vec<User>,
    events: EventQueue,
    /// The summed call rates of all users, and of those without a record.
    calls_present: f64,
    calls_waiting: f64,
}

#[derive(Clone, Copy)]
struct User {
    call_rate: f64,
    departure: f64,
    /// The time up to which the user's calls have been drawn. If it is still to come, then either a
    /// call is queued for it or there is none before the departure.
    calls_known_until: f64,
    has_queued_call: bool,
}

#[derive(Default)]
struct Sums {
    time: f64,
    time_overflowing: f64,
    /// The calls due, by rate and time: in all, and from users without a record.
    calls: f64,
    missed_calls: f64,
    visits: u64,
    displaced: u64,
    affected: u64,
}

impl Crowd {
    /// Makes the user's next call an event, unless it is known already.
    fn queue_call(&mut self, id: Id) {
        let user = &mut self.users[id as usize];
        if !user.has_queued_call && user.calls_known_until <= self.now {
            user.calls_known_until = self.now + self.random.wait(user.call_rate);
            user.has_queued_call = user.calls_known_until < user.departure;
            if user.has_queued_call {
                self.events.push(user.calls_known_until, id | CALL);
            }
        }
    }
}

impl Surroundings for Crowd {
    fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    fn had_unreported_call(&mut self, id: Id) -> bool {
        let user = &mut self.users[id as usize];
        let unobserved = self.now - user.calls_known_until;
        user.calls_known_until = user.calls_known_until.max(self.now);
        self.random.wait(user.call_rate) < unobserved
    }

    fn gained_record(&mut self, id: Id) {
        self.calls_waiting -= self.users[id as usize].call_rate;
    }

    fn lacks_record(&mut self, id: Id) {
        self.calls_waiting += self.users[id as usize].call_rate;
        self.queue_call(id);
    }
}

impl<'a> Area<'a> {
    /// Starts with the population in its steady state, however long-tailed the stays, so that only
    /// the register has to warm up.
    fn new(model: &'a Overflow, mut random: Random) -> Self {
        let present = random.count(model.users);
        let stays = random.remaining_stays(&model.stays.shape, present);
        let mut area = Self {
            model,
            class_totals: running_totals(model.classes.iter().map(|class| class.share)),
            register: Register::new(model.rules, model.capacity),
            next_arrival: random.wait(model.users),
            crowd: Crowd {
                random,
                now: 0.0,
                users: Vec::new(),
                events: EventQueue::default(),
                calls_present: 0.0,
                calls_waiting: 0.0,
            },
            sums: Sums::default(),
        };
        stays.into_iter().for_each(|stay| area.arrive(stay));
        area
    }

    /// The mean of what is left of a stay, which is how long the area remembers.
    fn memory(&self) -> f64 {
        ((1.0 + self.model.stays.cv.powi(2)) / 2.0).max(1.0)
    }

    fn pass_time(&mut self, until: f64) {
        let elapsed = until - std::mem::replace(&mut self.crowd.now, until);
        if !self.register.is_anyone_waiting() {
            // Clears the rounding error of the running sum.
            self.crowd.calls_waiting = 0.0;
        }
        self.sums.time += elapsed;
        self.sums.time_overflowing += if self.register.is_overflowing() { elapsed } else { 0.0 };
        self.sums.calls += elapsed * self.crowd.calls_present;
        self.sums.missed_calls += elapsed * self.crowd.calls_waiting;
    }

    fn arrive(&mut self, stay: f64) {
        let (crowd, id) = (&mut self.crowd, self.register.next_id());
        let call_rate = self.model.classes[crowd.random.weighted(&self.class_totals)].calls;
        let user = User {
            call_rate,
            departure: crowd.now + stay,
            calls_known_until: crowd.now,
            has_queued_call: false,
        };
        match crowd.users.get_mut(id as usize) {
            Some(slot) => *slot = user,
            None => crowd.users.push(user),
        }
        crowd.calls_present += call_rate;
        crowd.events.push(user.departure, id);
        self.register.arrive(crowd);
        if self.model.rules.policy == Policy::Lru {
            crowd.queue_call(id);
        }
    }

    fn call(&mut self, id: Id) {
        self.crowd.users[id as usize].has_queued_call = false;
        self.register.call(id, &mut self.crowd);
        if self.model.rules.policy == Policy::Lru {
            self.crowd.queue_call(id);
        }
    }

    /// Visits are counted as they end. In the steady state those are a fair sample of all visits,
    /// so the ones still running when the simulation stops bias nothing.
    fn depart(&mut self, id: Id) {
        let visit = self.register.depart(id, &mut self.crowd);
        let call_rate = self.crowd.users[id as usize].call_rate;
        self.crowd.calls_present -= call_rate;
        self.crowd.calls_waiting -= if visit.has_record { 0.0 } else { call_rate };
        self.sums.visits += 1;
        self.sums.displaced += u64::from(visit.was_displaced);
        self.sums.affected += u64::from(visit.was_affected);
    }
}

impl Process for Area<'_> {
    fn step(&mut self) {
        let queued = self.crowd.events.pop_until(self.next_arrival);
        self.pass_time(queued.map_or(self.next_arrival, |(time, _)| time));
        match queued {
            Some((_, event)) if event & CALL != 0 => self.call(event & !CALL),
            Some((_, id)) => self.depart(id),
            None => {
                let stay = self.crowd.random.stay(&self.model.stays.shape);
                self.arrive(stay);
                self.next_arrival += self.crowd.random.wait(self.model.users);
            }
        }
    }

    fn is_warm(&self) -> bool {
        self.crowd.now >= 10.0 * self.memory()
    }

    fn clear(&mut self) {
        self.sums = Sums::default();
    }

    fn tallies(&self) -> Vec<Tally> {
        let sums = &self.sums;
        let [visits, displaced, affected] =
            [sums.visits, sums.displaced, sums.affected].map(|count| count as f64);
        // Overflow comes in episodes, so the independent trials are stretches of time, not visits.
        let trials = visits.min(sums.time / self.memory());
        let mut tallies = vec![
            Tally::share("p_overflow", sums.time_overflowing, sums.time, trials),
            Tally::share("alpha", visits - displaced, visits, trials),
            Tally::share("beta", visits - affected, visits, trials),
            Tally::share("p_displaced", displaced, visits, trials),
            Tally::share("p_affected", affected, visits, trials),
        ];
        if self.model.classes.iter().any(|class| class.calls > 0.0) {
            tallies.push(Tally::share(
                "affected_call_share",
                sums.missed_calls,
                sums.calls,
                trials,
            ));
        }
        tallies
    }

    fn samples(&self) -> u64 {
        self.sums.visits
    }
}

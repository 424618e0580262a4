//! Visitors and their calls played out on a real register.
//!
//! Two kinds of event are drawn lazily, which saves most of the work and changes no distribution:
//!
//! - A call is an event only while its user has no record. Second chance and LRU ask whether a user has
//!   called when that user comes up for eviction, and the latest call is drawn then. Calls are Poisson, so
//!   the time back to it is exponential.
//! - Where all stays are exponential with one mean, a visitor's departure time is left infinite, and
//!   `birth_death` picks who leaves.

use std::ops::Range;

use super::super::Overflow;
use super::super::register::{Environment, Id, Register};
use super::arrivals::Visitor;
use crate::sim::EventQueue;
use crate::sim::random::Random;

/// An event is its user's number, with this bit set if it is a call and not the departure.
const CALL: u32 = 1 << 31;

/// The queue is laid out for events this many mean stays ahead.
const HORIZON: f64 = 8.0;

/// A queue that holds no departures is laid out for this share of the events.
const CALL_SHARE: f64 = 0.25;

/// A call this many mean stays ahead is not queued for an exponential stay, which lasts that long with
/// probability 4e-18.
const MAX_RESIDUAL_STAY: f64 = 40.0;

/// How a visit went. Only the losses of a record within the area's `window` count.
pub(super) struct Outcome {
    pub visitor: Visitor,
    /// Whether the visit's first loss of its record counts.
    pub was_displaced: bool,
    pub was_affected: bool,
    pub waits: Waits,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Waits {
    /// The time without a record.
    pub time: f64,
    /// The part of that time before the visit's first missed call.
    pub time_unaffected: f64,
}

pub(super) struct Area {
    register: Register,
    pub visitors: Visitors,
}

/// The users present and their future events.
pub(super) struct Visitors {
    pub random: Random,
    pub now: f64,
    /// Only the losses of a record in this interval count.
    window: Range<f64>,
    users: Vec<User>,
    events: EventQueue,
}

/// The state of one user, which fills one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct User {
    visitor: Visitor,
    /// The time up to which the user's calls have been drawn. If it is still to come, then either a
    /// call is queued for it or there is none before the departure.
    calls_known_until: f64,
    /// When the wait for a record began, if one is under way and counts; otherwise infinite.
    waiting_since: f64,
    waits: Waits,
    has_queued_call: bool,
    /// Whether the user has ever been without a record, in the window or not.
    has_waited: bool,
    /// Whether the first such time began in the window.
    was_displaced: bool,
    has_missed_call: bool,
}

impl User {
    /// Adds the wait so far to the sums.
    fn note_wait(&mut self, now: f64) {
        let time = (now - self.waiting_since).max(0.0);
        self.waits.time += time;
        self.waits.time_unaffected += if self.has_missed_call { 0.0 } else { time };
        self.waiting_since = self.waiting_since.max(now);
    }
}

impl Environment for Visitors {
    fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    fn now(&mut self) -> f64 {
        self.now
    }

    fn unreported_call(&mut self, id: Id) -> Option<f64> {
        let user = &mut self.users[id as usize];
        let known_until = user.calls_known_until;
        user.calls_known_until = known_until.max(self.now);
        let latest_call = self.now - self.random.wait(user.visitor.call_rate);
        (latest_call > known_until).then_some(latest_call)
    }

    fn gained_record(&mut self, id: Id) {
        let user = &mut self.users[id as usize];
        user.note_wait(self.now);
        user.waiting_since = f64::INFINITY;
    }

    fn lacks_record(&mut self, id: Id) {
        let user = &mut self.users[id as usize];
        if self.window.contains(&self.now) {
            user.waiting_since = self.now;
            user.was_displaced |= !user.has_waited;
        }
        user.has_waited = true;
        // The next call becomes an event, unless it is known already.
        if !user.has_queued_call && user.calls_known_until <= self.now {
            user.calls_known_until = self.now + self.random.wait(user.visitor.call_rate);
            let departure = user.visitor.departure;
            let horizon =
                if departure.is_finite() { departure } else { self.now + MAX_RESIDUAL_STAY };
            user.has_queued_call = user.calls_known_until < horizon;
            if user.has_queued_call {
                self.events.push(user.calls_known_until, id | CALL);
            }
        }
    }
}

impl Area {
    /// An area at time 0 with these visitors in it. They enter the register in the order of their arrivals.
    pub fn new(
        model: &Overflow,
        random: Random,
        mut present: Vec<Visitor>,
        window: Range<f64>,
    ) -> Self {
        let has_departures = present.iter().all(|visitor| visitor.departure.is_finite());
        let events = if has_departures {
            EventQueue::new(model.users, HORIZON)
        } else {
            EventQueue::new(model.users * CALL_SHARE, MAX_RESIDUAL_STAY)
        };
        let visitors =
            Visitors { random, now: 0.0, window, users: Vec::with_capacity(present.len()), events };
        let mut area = Self { register: Register::new(model.rules, model.capacity), visitors };
        present.sort_unstable_by(|a, b| a.arrival.total_cmp(&b.arrival));
        for visitor in present {
            area.arrive(visitor);
        }
        area
    }

    pub fn users(&self) -> usize {
        self.register.users()
    }

    pub fn is_anyone_waiting(&self) -> bool {
        self.register.is_anyone_waiting()
    }

    /// Lets a visitor in. No event may be due before them.
    #[inline(always)]
    pub fn arrive(&mut self, visitor: Visitor) {
        let id = self.register.next_id();
        let visitors = &mut self.visitors;
        visitors.now = visitors.now.max(visitor.arrival);
        let user = User {
            visitor,
            calls_known_until: visitor.arrival,
            waiting_since: f64::INFINITY,
            waits: Waits::default(),
            has_queued_call: false,
            has_waited: false,
            was_displaced: false,
            has_missed_call: false,
        };
        match visitors.users.get_mut(id as usize) {
            Some(slot) => *slot = user,
            None => visitors.users.push(user),
        }
        if visitor.departure.is_finite() {
            visitors.events.push(visitor.departure, id);
        }
        self.register.arrive(visitors);
    }

    /// Plays the next call or departure, if there is one by `deadline`, and returns whether there
    /// was. A departure's visit goes to `ended`.
    #[inline]
    pub fn play_until(&mut self, deadline: f64, ended: impl FnOnce(Outcome)) -> bool {
        let Some((time, event)) = self.visitors.events.pop_until(deadline) else { return false };
        let id = event & !CALL;
        let visitors = &mut self.visitors;
        visitors.now = time;
        let user = &mut visitors.users[id as usize];
        if event & CALL == 0 {
            ended(self.depart(id));
        } else if user.has_queued_call && user.calls_known_until == time {
            user.note_wait(time);
            user.has_queued_call = false;
            let found = self.register.call(id, visitors);
            visitors.users[id as usize].has_missed_call |= !found;
        }
        true
    }

    /// The user with this index among those present, or the last one if the index is too large.
    ///
    /// It also prefetches the user's state. The caller's next branch, between an arrival and a departure,
    /// cannot be predicted, and the memory access overlaps with the cost of that.
    #[inline(always)]
    pub fn fetch_user(&self, index: usize) -> Option<Id> {
        let id = self.register.user(index.min(self.users().checked_sub(1)?));
        std::hint::black_box(self.visitors.users[id as usize].has_waited);
        Some(id)
    }

    /// Ends the visit of a user whose departure time was left infinite.
    #[inline(always)]
    pub fn dismiss(&mut self, id: Id, time: f64) -> Outcome {
        self.visitors.now = time;
        self.depart(id)
    }

    #[inline(always)]
    fn depart(&mut self, id: Id) -> Outcome {
        let now = self.visitors.now;
        let user = &mut self.visitors.users[id as usize];
        user.has_queued_call = false;
        user.note_wait(now);
        let visitor = Visitor { departure: now, ..user.visitor };
        let outcome = Outcome {
            visitor,
            was_displaced: user.was_displaced,
            was_affected: user.has_missed_call,
            waits: user.waits,
        };
        self.register.depart(id, &mut self.visitors);
        outcome
    }
}

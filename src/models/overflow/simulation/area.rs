//! Visitors and their calls played out on a real register.
//!
//! A call is an event only if its user has no record. Second chance and LRU ask, when a user comes
//! up for eviction, whether they have called since last asked. Calls are Poisson, so drawing them
//! that late changes nothing. Nor is a departure an event if it is left open, as an infinite time:
//! where all stays are exponential alike, anyone is as likely to be the next to go.

use super::super::Overflow;
use super::super::register::{Environment, Id, Register};
use super::arrivals::Visitor;
use crate::sim::EventQueue;
use crate::sim::random::Random;

/// An event is its user's number, with this bit set if it is a call and not the departure.
const CALL: u32 = 1 << 31;

/// The queue is laid out for events this many mean stays ahead.
const HORIZON: f64 = 8.0;

/// Without departures it is laid out for this share of the events.
const CALLS_ONLY: f64 = 0.25;

/// No exponential stay has this many mean stays left: the chance is 4e-18.
const NEVER: f64 = 40.0;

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
    /// The time without a record, and the part of that before any call missed it.
    pub time: f64,
    pub time_unaffected: f64,
}

pub(super) struct Area {
    register: Register,
    pub crowd: Crowd,
}

/// The users present and their future events.
pub(super) struct Crowd {
    pub random: Random,
    pub now: f64,
    window: (f64, f64),
    users: Vec<User>,
    events: EventQueue,
}

/// It fills one cache line.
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
    has_waited: bool,
    was_displaced: bool,
    has_missed: bool,
}

impl User {
    /// Adds the wait so far to the sums.
    fn note_wait(&mut self, now: f64) {
        let time = (now - self.waiting_since).max(0.0);
        self.waits.time += time;
        self.waits.time_unaffected += if self.has_missed { 0.0 } else { time };
        self.waiting_since = self.waiting_since.max(now);
    }
}

impl Environment for Crowd {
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
        Some(self.now - self.random.wait(user.visitor.call_rate)).filter(|&time| time > known_until)
    }

    fn gained_record(&mut self, id: Id) {
        let user = &mut self.users[id as usize];
        user.note_wait(self.now);
        user.waiting_since = f64::INFINITY;
    }

    fn lacks_record(&mut self, id: Id) {
        let user = &mut self.users[id as usize];
        if (self.window.0..self.window.1).contains(&self.now) {
            user.waiting_since = self.now;
            user.was_displaced |= !user.has_waited;
        }
        user.has_waited = true;
        // The next call becomes an event, unless it is known already.
        if !user.has_queued_call && user.calls_known_until <= self.now {
            user.calls_known_until = self.now + self.random.wait(user.visitor.call_rate);
            let departure = user.visitor.departure;
            user.has_queued_call = user.calls_known_until
                < if departure.is_finite() { departure } else { self.now + NEVER };
            if user.has_queued_call {
                self.events.push(user.calls_known_until, id | CALL);
            }
        }
    }
}

impl Area {
    /// An area at time 0 with these visitors in it, the longest there first in the register.
    pub fn new(
        model: &Overflow,
        random: Random,
        mut present: Vec<Visitor>,
        window: (f64, f64),
    ) -> Self {
        let has_departures = present.iter().all(|visitor| visitor.departure.is_finite());
        let events = if has_departures {
            EventQueue::new(model.users, HORIZON)
        } else {
            EventQueue::new(model.users * CALLS_ONLY, NEVER)
        };
        let crowd =
            Crowd { random, now: 0.0, window, users: Vec::with_capacity(present.len()), events };
        let mut area = Self { register: Register::new(model.rules, model.capacity), crowd };
        present.sort_unstable_by(|a, b| a.arrival.total_cmp(&b.arrival));
        present.into_iter().for_each(|visitor| area.arrive(visitor));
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
        let (crowd, id) = (&mut self.crowd, self.register.next_id());
        crowd.now = crowd.now.max(visitor.arrival);
        let user = User {
            visitor,
            calls_known_until: visitor.arrival,
            waiting_since: f64::INFINITY,
            waits: Waits::default(),
            has_queued_call: false,
            has_waited: false,
            was_displaced: false,
            has_missed: false,
        };
        match crowd.users.get_mut(id as usize) {
            Some(slot) => *slot = user,
            None => crowd.users.push(user),
        }
        if visitor.departure.is_finite() {
            crowd.events.push(visitor.departure, id);
        }
        self.register.arrive(crowd);
    }

    /// Plays the next call or departure, if there is one by `deadline`, and returns whether there
    /// was. A departure's visit goes to `ended`.
    #[inline]
    pub fn play_until(&mut self, deadline: f64, ended: impl FnOnce(Outcome)) -> bool {
        let Some((time, event)) = self.crowd.events.pop_until(deadline) else { return false };
        let (crowd, id) = (&mut self.crowd, event & !CALL);
        crowd.now = time;
        let user = &mut crowd.users[id as usize];
        if event & CALL == 0 {
            ended(self.depart(id));
        } else if user.has_queued_call && user.calls_known_until == time {
            user.note_wait(time);
            user.has_queued_call = false;
            let found = self.register.call(id, crowd);
            crowd.users[id as usize].has_missed |= !found;
        }
        true
    }

    /// The user with this index among those present, or the last. It reads their record, so that this is on
    /// its way from memory while the processor recovers from mispredicting what happens next.
    #[inline(always)]
    pub fn fetch_user(&self, index: usize) -> Option<Id> {
        let id = self.register.user(index.min(self.users().checked_sub(1)?));
        std::hint::black_box(self.crowd.users[id as usize].has_waited);
        Some(id)
    }

    /// Ends the visit of a user whose departure was left open.
    #[inline(always)]
    pub fn dismiss(&mut self, id: Id, time: f64) -> Outcome {
        self.crowd.now = time;
        self.depart(id)
    }

    #[inline(always)]
    fn depart(&mut self, id: Id) -> Outcome {
        let now = self.crowd.now;
        let user = &mut self.crowd.users[id as usize];
        user.has_queued_call = false;
        user.note_wait(now);
        let visitor = Visitor { departure: now, ..user.visitor };
        let outcome = Outcome {
            visitor,
            was_displaced: user.was_displaced,
            was_affected: user.has_missed,
            waits: user.waits,
        };
        self.register.depart(id, &mut self.crowd);
        outcome
    }
}

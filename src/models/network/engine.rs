//! Feeds events to a scheme, keeps the clock of windows and failures, and judges each call against
//! where the callee really is.

use std::hint::black_box;

use super::batch;
use super::meter::Meter;
use super::parameters::Protocol;
use super::schemes::{Found, Scheme, Signalling, Step};
use super::topology::Topology;
use crate::input::time::LocalClock;
use crate::models::{Action, Event, Zone};
use crate::sim::random::Random;

/// Everything about a run but its events.
pub(super) struct Setup<'a> {
    pub topology: &'a Topology,
    pub neighbors: &'a [Vec<Zone>],
    pub protocol: &'a Protocol,
    pub users: usize,
    /// Users are metered in this many groups, a power of two.
    pub groups: usize,
    pub start: f64,
    pub measure_from: f64,
    /// The clock by whose hours the sums are filed. Without one they all go under hour 0.
    pub clock: Option<LocalClock>,
    /// How many events are played at a time.
    pub batch: usize,
    pub seed: u64,
}

/// An engine, whatever its scheme.
pub(super) trait Sink {
    fn play(&mut self, events: &[Event]);
    fn finish(self: Box<Self>, end: f64) -> Vec<Meter>;
}

pub(super) struct Subscriber<S> {
    /// `None` while the user is absent.
    state: Option<S>,
    zone: Zone,
    /// The zone of the HLR: the first in which the user was seen.
    home: Option<Zone>,
    /// The failures that `state` has been told of.
    failures: u64,
    is_active: bool,
}

pub(super) struct Engine<'a, S> {
    setup: &'a Setup<'a>,
    signalling: Signalling<'a>,
    subscribers: Vec<Subscriber<S>>,
    meters: Vec<Meter>,
    /// The users whose state has something to do when the window ends.
    active: Vec<u32>,
    window_end: f64,
    /// The time from which the meters' open sums run, and up to which they may.
    period: (f64, f64),
    failure_random: Random,
    next_failure: f64,
    failures: u64,
    /// For each zone, the number of its latest failure.
    wiped: Vec<u64>,
    /// Room for regrouping a batch.
    grouped: Vec<Event>,
}

impl<'a, S: Scheme> Engine<'a, S> {
    pub fn new(setup: &'a Setup<'a>) -> Self {
        let absent = |_: usize| Subscriber {
            state: None,
            zone: 0,
            home: None,
            failures: 0,
            is_active: false,
        };
        let mut engine = Self {
            setup,
            signalling: Signalling::new(
                setup.topology,
                setup.neighbors,
                setup.protocol,
                Random::new(setup.seed, 1),
            ),
            subscribers: (0..setup.users).map(absent).collect(),
            meters: vec![Meter::default(); setup.groups],
            active: Vec::new(),
            window_end: f64::INFINITY,
            period: (setup.start, setup.start),
            failure_random: Random::new(setup.seed, 2),
            next_failure: setup.start,
            grouped: Vec::new(),
            failures: 0,
            wiped: vec![0; setup.topology.zones.len()],
        };
        engine.close_period(setup.start);
        engine.draw_failure();
        engine
    }

    fn draw_failure(&mut self) {
        let protocol = self.setup.protocol;
        let rate =
            if protocol.scheme.can_fail() { protocol.failures(self.wiped.len(), 1.0) } else { 0.0 };
        self.next_failure += self.failure_random.wait(rate);
    }

    /// Wipes a zone's VLR. Each user's entries there go when that user next has an event.
    pub fn fail(&mut self, zone: Zone) {
        self.failures += 1;
        self.wiped[zone as usize] = self.failures;
    }

    fn close_period(&mut self, time: f64) {
        let (since, measure_from) = (self.period.0, self.setup.measure_from);
        let clock = self.setup.clock.as_ref();
        let hour = (since >= measure_from).then(|| clock.map_or(0, |clock| clock.hour(since)));
        self.meters.iter_mut().for_each(|meter| meter.close(time, hour));
        let next_hour = clock.map_or(f64::INFINITY, |clock| clock.next_hour(time));
        self.period = (time, if time < measure_from { measure_from } else { next_hour });
    }

    fn end_window(&mut self, time: f64) {
        let mut active = std::mem::take(&mut self.active);
        // In order of number the pass runs through memory once.
        active.sort_unstable();
        active.retain(|&user| {
            let subscriber = &mut self.subscribers[user as usize];
            subscriber.is_active = subscriber.state.as_mut().is_some_and(|state| {
                let before = state.records() as f64;
                let has_more = state.end_window(&self.signalling);
                self.meters[user as usize & (self.setup.groups - 1)].change(
                    time,
                    0.0,
                    state.records() as f64 - before,
                );
                has_more
            });
            subscriber.is_active
        });
        self.window_end =
            if active.is_empty() { f64::INFINITY } else { time + self.setup.protocol.window };
        self.active = active;
    }

    /// Does what falls due up to `time`, in order.
    fn pass_time(&mut self, time: f64) {
        while self.next_failure <= time {
            let zone = self.failure_random.below(self.wiped.len());
            self.fail(zone as Zone);
            self.draw_failure();
        }
        while self.window_end <= time || self.period.1 <= time {
            if self.window_end < self.period.1 {
                self.end_window(self.window_end)
            } else {
                self.close_period(self.period.1)
            }
        }
    }

    pub fn handle(&mut self, Event { time, user, zone, action }: Event) {
        self.pass_time(time);
        let subscriber = &mut self.subscribers[user as usize];
        let meter = &mut self.meters[user as usize & (self.setup.groups - 1)];
        let size = |state: &Option<S>| state.as_ref().map_or((0, 0), |state| (1, state.records()));
        let (before, told) =
            (size(&subscriber.state), std::mem::replace(&mut subscriber.failures, self.failures));
        if let Some(state) = subscriber.state.as_mut().filter(|_| told < self.failures) {
            state.forget(|zone| self.wiped[zone as usize] > told);
        }
        match (action, &mut subscriber.state) {
            (Action::Appear, state) => {
                *state = Some(S::appear(
                    zone,
                    *subscriber.home.get_or_insert(zone),
                    self.setup.protocol,
                ));
                subscriber.zone = zone;
            }
            (Action::Leave, state) => *state = None,
            (Action::Move | Action::Fly, Some(state)) => {
                let from = std::mem::replace(&mut subscriber.zone, zone);
                state.on_move(
                    Step { from, to: zone, is_flight: action == Action::Fly },
                    &mut self.signalling,
                );
            }
            (Action::Called, Some(state)) => {
                meter.open.calls += 1.0;
                match state.on_call(zone, &mut self.signalling) {
                    Found::Locally(at) if at == subscriber.zone => meter.open.local_calls += 1.0,
                    Found::Remotely(at) if at == subscriber.zone => {}
                    _ => {
                        meter.open.lost_calls += 1.0;
                        state.restore(subscriber.zone, &mut self.signalling);
                    }
                }
            }
            _ => {}
        }
        self.signalling.charge_to(&mut meter.open);
        let after = size(&subscriber.state);
        if after != before {
            meter.change(time, f64::from(after.0 - before.0), after.1 as f64 - before.1 as f64);
        }
        if S::HAS_WINDOWS && !std::mem::replace(&mut subscriber.is_active, true) {
            self.activate(user, time);
        }
    }

    /// Windows run from the first event.
    fn end_of_window(&self, time: f64) -> f64 {
        let (start, window) = (self.setup.start, self.setup.protocol.window);
        start + (((time - start) / window).floor() + 1.0) * window
    }

    /// Windows in which nobody is active are skipped.
    fn activate(&mut self, user: u32, time: f64) {
        if self.active.is_empty() {
            self.window_end = self.end_of_window(time);
        }
        self.active.push(user);
    }

    #[cfg(test)]
    pub fn state(&self, user: u32) -> &S {
        self.subscribers[user as usize].state.as_ref().unwrap()
    }

    /// The sums since this was last called, within one hour.
    #[cfg(test)]
    pub fn take_sums(&mut self) -> super::meter::Sums {
        std::mem::take(&mut self.meters[0].open)
    }
}

impl<S: Scheme> Sink for Engine<'_, S> {
    /// Until something falls due for everyone, users do not affect each other, so their events can
    /// be taken in the order in which their records lie in memory.
    fn play(&mut self, mut events: &[Event]) {
        let mut grouped = std::mem::take(&mut self.grouped);
        while let Some(first) = events.first() {
            self.pass_time(first.time);
            let window_end =
                if S::HAS_WINDOWS { self.end_of_window(first.time) } else { f64::INFINITY };
            let due = self.next_failure.min(self.period.1).min(self.window_end).min(window_end);
            let stretch;
            (stretch, events) =
                events.split_at(events.partition_point(|event| event.time < due).max(1));
            for few in batch::by_user(stretch, self.setup.users, &mut grouped).chunks(128) {
                // Reading the records first lets their cache misses overlap.
                for event in few {
                    let subscriber = &self.subscribers[event.user as usize];
                    black_box((subscriber.failures, subscriber.state.as_ref().map(S::touch)));
                }
                few.iter().for_each(|&event| self.handle(event));
            }
        }
        self.grouped = grouped;
    }

    fn finish(mut self: Box<Self>, end: f64) -> Vec<Meter> {
        self.pass_time(end);
        self.close_period(end);
        self.meters
    }
}

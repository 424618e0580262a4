//! Feeds events to a scheme one by one, and judges each call against where the callee really is.

use super::clocks::{Failures, Period, Windows};
use super::meter::Meter;
use super::schemes::{Found, Scheme, Signalling, Step};
use super::setup::Setup;
use crate::models::{Action, Event, Zone};
use crate::sim::random::Random;

/// The numbers of a run's random streams, after the workload's.
const SIGNALLING_STREAM: u64 = 1;
const FAILURE_STREAM: u64 = 2;

/// Its fields stay in this order, so that reading the first and the last reaches both its ends.
#[repr(C)]
pub(super) struct Subscriber<S> {
    /// The failures that `state` has been told of.
    pub failures: u64,
    /// `None` while the user is absent.
    pub state: Option<S>,
    /// The zone of the HLR: the first in which the user was seen.
    home: Option<Zone>,
    zone: Zone,
    pub is_active: bool,
}

pub(super) struct Engine<'a, S> {
    setup: &'a Setup<'a>,
    signalling: Signalling<'a>,
    pub subscribers: Vec<Subscriber<S>>,
    pub meters: Vec<Meter>,
    pub failures: Failures,
    windows: Windows,
    period: Period,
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
        let stream = |number: u64| Random::new(setup.seed, number);
        Self {
            setup,
            signalling: Signalling::new(
                setup.topology,
                setup.neighbors,
                setup.protocol,
                stream(SIGNALLING_STREAM),
            ),
            subscribers: (0..setup.users).map(absent).collect(),
            meters: vec![Meter::default(); setup.groups],
            failures: Failures::new(setup, stream(FAILURE_STREAM)),
            windows: Windows::new(setup),
            period: Period::starting(setup.start, setup),
        }
    }

    fn end_window(&mut self) {
        let time = self.windows.end;
        self.windows.close(|&user| {
            let subscriber = &mut self.subscribers[user as usize];
            let meter = &mut self.meters[user as usize & (self.setup.groups - 1)];
            subscriber.is_active = subscriber.state.as_mut().is_some_and(|state| {
                let before = state.records() as f64;
                let has_more = state.end_window(&self.signalling);
                meter.change(time, 0.0, state.records() as f64 - before);
                has_more
            });
            subscriber.is_active
        });
    }

    /// Does what falls due up to `time`, in order.
    fn pass_time(&mut self, time: f64) {
        self.failures.pass_time(time);
        while self.windows.end <= time || self.period.end <= time {
            if self.windows.end < self.period.end {
                self.end_window();
            } else {
                self.period.close(self.period.end, self.setup, &mut self.meters);
            }
        }
    }

    /// Goes on to `time`, and says when something next falls due for everyone. Until then users do
    /// not affect each other, so only each one's own events need to come in order.
    pub fn advance(&mut self, time: f64) -> f64 {
        self.pass_time(time);
        let next_window = if S::HAS_WINDOWS { self.windows.end_after(time) } else { f64::INFINITY };
        self.failures.next.min(self.period.end).min(self.windows.end).min(next_window)
    }

    pub fn handle(&mut self, Event { time, user, zone, action }: Event) {
        self.pass_time(time);
        let subscriber = &mut self.subscribers[user as usize];
        let meter = &mut self.meters[user as usize & (self.setup.groups - 1)];
        let size = |state: &Option<S>| state.as_ref().map_or((0, 0), |state| (1, state.records()));
        let (before, told) = (
            size(&subscriber.state),
            std::mem::replace(&mut subscriber.failures, self.failures.count),
        );
        if let Some(state) = subscriber.state.as_mut().filter(|_| told < self.failures.count) {
            state.forget(|zone| self.failures.has_wiped(zone, told));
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
            self.windows.activate(user, time);
        }
    }

    pub fn finish(mut self, end: f64) -> Vec<Meter> {
        self.pass_time(end);
        self.period.close(end, self.setup, &mut self.meters);
        self.meters
    }
}

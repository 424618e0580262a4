//! The event loop: passes each event to a scheme, and checks the scheme's answer to each call against
//! the callee's true location.

use super::meter::Meter;
use super::schemes::{Found, Move, Scheme, Signalling};
use super::setup::Setup;
use super::timers::{Failures, Period, Windows};
use crate::models::{Action, Event, Zone};
use crate::sim::random::Random;

/// The numbers of a run's random streams, after the workload's.
const SIGNALLING_STREAM: u64 = 1;
const FAILURE_STREAM: u64 = 2;

/// One user's record. `repr(C)` fixes the order of the fields, so that `batch::prefetch` touches both
/// ends of the record by reading the first and the last.
#[repr(C)]
pub(super) struct Subscriber<S> {
    /// The number of VLR failures that have been applied to `state`.
    pub failures_applied: u64,
    /// `None` while the user is absent.
    pub state: Option<S>,
    /// The zone of the HLR: the first in which the user was seen.
    home: Option<Zone>,
    /// The user's true location.
    zone: Zone,
    /// Whether the user is on the list of those to visit when the window ends.
    pub is_active: bool,
}

impl<S: Scheme> Subscriber<S> {
    fn record_count(&self) -> usize {
        self.state.as_ref().map_or(0, S::records)
    }

    /// Drops the user's entries in the VLRs that have failed since the user's last event.
    fn apply_failures(&mut self, failures: &Failures) {
        let applied = std::mem::replace(&mut self.failures_applied, failures.count);
        if applied < failures.count
            && let Some(state) = &mut self.state
        {
            state.drop_failed_entries(|zone| failures.has_failed_since(zone, applied));
        }
    }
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
            failures_applied: 0,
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
                let stays_active = state.end_window(&self.signalling);
                meter.change(time, 0.0, state.records() as f64 - before);
                stays_active
            });
            subscriber.is_active
        });
    }

    /// Fires the timers that expire up to `time`, in order.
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

    /// Advances to `time`, and returns the time at which the next timer expires. Until then users do
    /// not affect each other, so events need to be in order only for each user.
    pub fn advance(&mut self, time: f64) -> f64 {
        self.pass_time(time);
        let next_window = if S::HAS_WINDOWS { self.windows.end_after(time) } else { f64::INFINITY };
        self.failures.next.min(self.period.end).min(self.windows.end).min(next_window)
    }

    pub fn handle(&mut self, Event { time, user, zone, action }: Event) {
        self.pass_time(time);
        let subscriber = &mut self.subscribers[user as usize];
        let meter = &mut self.meters[user as usize & (self.setup.groups - 1)];
        let was_present = subscriber.state.is_some();
        let records_before = subscriber.record_count();
        subscriber.apply_failures(&self.failures);
        match (action, &mut subscriber.state) {
            (Action::Appear, state) => {
                let home = *subscriber.home.get_or_insert(zone);
                *state = Some(S::appear(zone, home, self.setup.protocol));
                subscriber.zone = zone;
            }
            (Action::Leave, state) => *state = None,
            (Action::Move | Action::Fly, Some(state)) => {
                let from = std::mem::replace(&mut subscriber.zone, zone);
                state.on_move(
                    Move { from, to: zone, is_flight: action == Action::Fly },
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
                        state.reregister(subscriber.zone, &mut self.signalling);
                    }
                }
            }
            _ => {}
        }
        self.signalling.charge_to(&mut meter.open);
        let is_present = subscriber.state.is_some();
        let records = subscriber.record_count();
        if is_present != was_present || records != records_before {
            let added_users = f64::from(is_present) - f64::from(was_present);
            meter.change(time, added_users, records as f64 - records_before as f64);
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

//! The timers that affect all users at once: the next VLR failure, the end of a window of counts, and
//! the end of a period of measurement.

use super::meter::Meter;
use super::setup::Setup;
use crate::models::Zone;
use crate::sim::random::Random;

/// The Poisson process of VLR failures. A failure is applied lazily: a user's entries in the failed
/// VLR are dropped at that user's next event.
pub(super) struct Failures {
    random: Random,
    rate: f64,
    /// The time of the next failure.
    pub next: f64,
    /// The number of failures so far.
    pub count: u64,
    /// For each zone, the serial number of its latest failure, or 0.
    latest: Vec<u64>,
}

impl Failures {
    pub fn new(setup: &Setup<'_>, mut random: Random) -> Self {
        let protocol = setup.protocol;
        let zones = setup.topology.zones.len();
        let rate = if protocol.scheme.can_fail() { protocol.failures(zones, 1.0) } else { 0.0 };
        let next = setup.start + random.wait(rate);
        Self { random, rate, next, count: 0, latest: vec![0; zones] }
    }

    pub fn fail(&mut self, zone: Zone) {
        self.count += 1;
        self.latest[zone as usize] = self.count;
    }

    pub fn pass_time(&mut self, time: f64) {
        while self.next <= time {
            let zone = self.random.below(self.latest.len());
            self.fail(zone as Zone);
            self.next += self.random.wait(self.rate);
        }
    }

    /// Whether a zone's VLR has failed since there had been `count` failures.
    pub fn has_failed_since(&self, zone: Zone, count: u64) -> bool {
        self.latest[zone as usize] > count
    }
}

/// The windows in which calls and moves are counted, back to back from the start of the run. A
/// window in which no user is active is skipped.
pub(super) struct Windows {
    start: f64,
    length: f64,
    /// The users who have something to do when the window ends.
    active: Vec<u32>,
    /// The end of the window under way, or infinity if nobody is active.
    pub end: f64,
}

impl Windows {
    pub fn new(setup: &Setup<'_>) -> Self {
        Self {
            start: setup.start,
            length: setup.protocol.window,
            active: Vec::new(),
            end: f64::INFINITY,
        }
    }

    pub fn end_after(&self, time: f64) -> f64 {
        self.start + (((time - self.start) / self.length).floor() + 1.0) * self.length
    }

    pub fn activate(&mut self, user: u32, time: f64) {
        if self.active.is_empty() {
            self.end = self.end_after(time);
        }
        self.active.push(user);
    }

    /// Ends the window for each active user. `end_for` says whether that user stays active.
    pub fn close(&mut self, end_for: impl FnMut(&u32) -> bool) {
        // Sorting makes the pass over the users' records sequential in memory.
        self.active.sort_unstable();
        self.active.retain(end_for);
        self.end = if self.active.is_empty() { f64::INFINITY } else { self.end + self.length };
    }
}

/// The stretch of time that the meters' open sums belong to: the warm-up, or an hour.
pub(super) struct Period {
    start: f64,
    pub end: f64,
}

impl Period {
    pub fn starting(time: f64, setup: &Setup<'_>) -> Self {
        let next_hour = setup.clock.as_ref().map_or(f64::INFINITY, |clock| clock.next_hour(time));
        Self {
            start: time,
            end: if time < setup.measure_from { setup.measure_from } else { next_hour },
        }
    }

    /// Records the open sums up to `time`, or discards them as warm-up, and starts the next period.
    pub fn close(&mut self, time: f64, setup: &Setup<'_>, meters: &mut [Meter]) {
        let hour = (self.start >= setup.measure_from)
            .then(|| setup.clock.as_ref().map_or(0, |clock| clock.hour(self.start)));
        for meter in meters {
            meter.close(time, hour);
        }
        *self = Self::starting(time, setup);
    }
}

//! What falls due for all users at once: a failure, the end of a window of counts, and the end of
//! an hour of the meters.

use super::meter::Meter;
use super::setup::Setup;
use crate::models::Zone;
use crate::sim::random::Random;

/// Failures of VLRs. A user's entries in a failed one go when that user next has an event.
pub(super) struct Failures {
    random: Random,
    rate: f64,
    pub next: f64,
    /// How many there have been.
    pub count: u64,
    /// For each zone, the number of its latest failure.
    latest: Vec<u64>,
}

impl Failures {
    pub fn new(setup: &Setup<'_>, mut random: Random) -> Self {
        let (protocol, zones) = (setup.protocol, setup.topology.zones.len());
        let rate = if protocol.scheme.can_fail() { protocol.failures(zones, 1.0) } else { 0.0 };
        let next = setup.start + random.wait(rate);
        Self { random, rate, next, count: 0, latest: vec![0; zones] }
    }

    pub fn wipe(&mut self, zone: Zone) {
        self.count += 1;
        self.latest[zone as usize] = self.count;
    }

    pub fn pass_time(&mut self, time: f64) {
        while self.next <= time {
            let zone = self.random.below(self.latest.len());
            self.wipe(zone as Zone);
            self.next += self.random.wait(self.rate);
        }
    }

    /// Whether a zone's VLR has failed since there had been `count` failures.
    pub fn has_wiped(&self, zone: Zone, count: u64) -> bool {
        self.latest[zone as usize] > count
    }
}

/// Windows of counts, which run from the start. Those in which nobody is active are skipped.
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
        let (start, length) = (setup.start, setup.protocol.window);
        Self { start, length, active: Vec::new(), end: f64::INFINITY }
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
        // In order of number the pass runs through memory once.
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

    /// Files the open sums up to `time`, or drops them as warm-up, and starts the next period.
    pub fn close(&mut self, time: f64, setup: &Setup<'_>, meters: &mut [Meter]) {
        let hour = (self.start >= setup.measure_from)
            .then(|| setup.clock.as_ref().map_or(0, |clock| clock.hour(self.start)));
        meters.iter_mut().for_each(|meter| meter.close(time, hour));
        *self = Self::starting(time, setup);
    }
}

//! The clocks of one replication: which are running, and the time that each has left.
//!
//! Two deterministic or empirical delays can end at the same instant, but rounding may hide that:
//! 3 × 0.1 is not quite 0.3. So their expiries count as a tie if they are within both tolerances below.

use crate::math::chain::Delay;
use crate::sim::random::Random;

/// The tolerance for a tie, relative to the longer of the two mean delays.
const TIE_TOLERANCE_OF_LONGER_MEAN: f64 = 1e-9;

/// The tolerance for a tie, relative to the shorter of the two mean delays.
const TIE_TOLERANCE_OF_SHORTER_MEAN: f64 = 1e-3;

#[derive(Clone, Copy)]
struct RunningClock {
    remaining: f64,
    /// The time since its delay was drawn.
    age: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Expiry {
    pub clock: usize,
    /// The time from now until the clock expires.
    pub wait: f64,
}

pub(super) struct Clocks<'a> {
    delays: &'a [Delay],
    /// An entry for each clock, which is `None` while it is stopped.
    running: Vec<Option<RunningClock>>,
    /// The greatest age that any non-exponential clock has reached.
    pub max_age: f64,
}

impl<'a> Clocks<'a> {
    pub fn new(delays: &'a [Delay]) -> Self {
        Self { delays, running: vec![None; delays.len()], max_age: 0.0 }
    }

    /// Stops each clock whose total weight in the current state is 0, and draws a delay for each
    /// other clock that is not yet running.
    pub fn start_and_stop(&mut self, weights: &[f64], random: &mut Random) {
        for ((running, delay), &weight) in self.running.iter_mut().zip(self.delays).zip(weights) {
            if weight == 0.0 {
                *running = None;
            } else if running.is_none() {
                let remaining = delay.mean * random.stay(&delay.shape);
                *running = Some(RunningClock { remaining, age: 0.0 });
            }
        }
    }

    /// The earliest expiry of a running clock. A tie goes to the clock that was declared first.
    pub fn next_expiry(&self) -> Option<Expiry> {
        let mut earliest: Option<Expiry> = None;
        for (clock, running) in self.running.iter().enumerate() {
            let Some(RunningClock { remaining, .. }) = *running else { continue };
            let is_earliest = earliest.is_none_or(|other| {
                remaining < other.wait - self.tie_tolerance(clock, other.clock)
            });
            if is_earliest {
                earliest = Some(Expiry { clock, wait: remaining });
            }
        }
        earliest
    }

    fn tie_tolerance(&self, clock: usize, other_clock: usize) -> f64 {
        let delay = &self.delays[clock];
        let other = &self.delays[other_clock];
        if !delay.shape.is_discrete() || !other.shape.is_discrete() {
            return 0.0;
        }
        let longer_mean = delay.mean.max(other.mean);
        let shorter_mean = delay.mean.min(other.mean);
        (TIE_TOLERANCE_OF_LONGER_MEAN * longer_mean)
            .min(TIE_TOLERANCE_OF_SHORTER_MEAN * shorter_mean)
    }

    /// Advances the running clocks by `time`. `expiring_clock` is the clock whose expiry ends that
    /// time, or `None` if some other event ends it.
    pub fn advance(&mut self, time: f64, expiring_clock: Option<usize>) {
        for clock in 0..self.running.len() {
            let tolerance = expiring_clock.map_or(0.0, |other| self.tie_tolerance(clock, other));
            let Some(running) = &mut self.running[clock] else { continue };
            running.remaining -= time;
            running.age += time;
            // Without this, rounding errors would accumulate until tied clocks drifted apart.
            if running.remaining <= tolerance {
                running.remaining = 0.0;
            }
            if !self.delays[clock].shape.is_exponential() {
                self.max_age = self.max_age.max(running.age);
            }
        }
    }

    /// Stops a clock, so that it gets a new delay if it runs in the next state.
    pub fn reset(&mut self, clock: usize) {
        self.running[clock] = None;
    }
}

//! The clocks of one replication: which run, and how long each has left.

use crate::math::chain::Delay;
use crate::sim::random::Random;

/// Two fixed or sampled delays end together if they are within this share of the longer mean, since
/// 3 × 0.1 is not quite 0.3. They must also be within the second share of the shorter mean.
const TIE_OF_LONGER: f64 = 1e-9;
const TIE_OF_SHORTER: f64 = 1e-3;

#[derive(Clone, Copy)]
struct Running {
    remaining: f64,
    age: f64,
}

pub(super) struct Clocks<'a> {
    delays: &'a [Delay],
    running: Vec<Option<Running>>,
    /// The longest that any clock has run without a break, the exponential ones apart.
    pub longest_run: f64,
}

impl<'a> Clocks<'a> {
    pub fn new(delays: &'a [Delay]) -> Self {
        Self { delays, running: vec![None; delays.len()], longest_run: 0.0 }
    }

    /// Stops the clocks that have no weight in this state, and draws those that begin to run.
    pub fn update(&mut self, weights: &[f64], random: &mut Random) {
        for ((running, delay), &weight) in self.running.iter_mut().zip(self.delays).zip(weights) {
            if weight == 0.0 {
                *running = None;
            } else if running.is_none() {
                *running =
                    Some(Running { remaining: delay.mean * random.stay(&delay.shape), age: 0.0 });
            }
        }
    }

    /// The clock that expires next, and when. Of several that expire together it is the first declared.
    pub fn next_expiry(&self) -> Option<(usize, f64)> {
        let mut next: Option<(usize, f64)> = None;
        for (clock, running) in self.running.iter().enumerate() {
            let Some(Running { remaining, .. }) = *running else { continue };
            if next.is_none_or(|(other, time)| remaining < time - self.tie_tolerance(clock, other))
            {
                next = Some((clock, remaining));
            }
        }
        next
    }

    fn tie_tolerance(&self, a: usize, b: usize) -> f64 {
        let (a, b) = (&self.delays[a], &self.delays[b]);
        if !a.shape.is_discrete() || !b.shape.is_discrete() {
            return 0.0;
        }
        (TIE_OF_LONGER * a.mean.max(b.mean)).min(TIE_OF_SHORTER * a.mean.min(b.mean))
    }

    /// Lets time pass, up to the expiry of a clock or to some other event.
    pub fn advance(&mut self, time: f64, expiring: Option<usize>) {
        for clock in 0..self.running.len() {
            let tolerance = expiring.map_or(0.0, |other| self.tie_tolerance(clock, other));
            let Some(running) = &mut self.running[clock] else { continue };
            running.remaining -= time;
            running.age += time;
            // Without this, rounding errors would add up until clocks that are tied came apart.
            if running.remaining <= tolerance {
                running.remaining = 0.0;
            }
            if !self.delays[clock].shape.is_exponential() {
                self.longest_run = self.longest_run.max(running.age);
            }
        }
    }

    /// Has a clock drawn afresh, if it runs in the next state.
    pub fn reset(&mut self, clock: usize) {
        self.running[clock] = None;
    }
}

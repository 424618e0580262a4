//! A row of Ω and of Ψ, or a weighted sum of rows, by uniformisation (Jensen's method).
//!
//! Let q be at least every state's total rate out. Then U = I + Q/q has no negative entry, and the
//! subordinated chain takes one step of U at each event of a Poisson process of rate q. Let N be
//! the number of those events within the delay, and x(0) the weights of the starting states:
//!
//! ```text
//! x(n + 1) = x(n) · U                   (1)
//! Ω        = Σ_n P(N = n) · x(n)        (2)
//! q·Ψ      = Σ_n P(N > n) · x(n)        (3)
//! ```
//!
//! A heavy-tailed delay would need billions of terms. But x(n) either decays to 0 or reaches a
//! steady state. If it is constant from term m on, the tails of the sums are known:
//!
//! ```text
//! tail of (2) = P(N ≥ m) · x(m)         tail of (3) = E[max(N − m, 0)] · x(m)       (4)
//! ```

use std::ops::Range;

use super::subordinated::SubordinatedChain;
use super::{Delay, Period};
use crate::error::Result;
use crate::math::digits::TINY;
use crate::math::poisson::{self, Excess};
use crate::progress::Stage;

/// The number of terms that the sums need is not known beforehand, so these are tried in turn.
pub(super) const TERMS_BY_ROUND: [usize; 6] = [1 << 6, 1 << 9, 1 << 12, 1 << 15, 1 << 18, 1 << 21];

/// The truncation error allowed in a sum, relative to its smallest entry.
const TRUNCATION_TOLERANCE: f64 = 1e-13;

/// An entry of x whose relative change in one step is at most this has reached its steady state.
const STEADY_STATE_TOLERANCE: f64 = 4.0 * f64::EPSILON;

/// If E\[N\] is over this, changes within [`STEADY_STATE_TOLERANCE`] could add up to a real error,
/// so no entry counts as steady.
const MAX_EVENTS_FOR_STEADY_STATE: f64 = 1e6;

/// As a function of the logarithm of the delay, P(N = n) is a peak of width 1/√n. A quadrature step
/// of this fraction of that width leaves an error of 1e-17.
const QUADRATURE_STEP_PER_PEAK_WIDTH: f64 = 0.7;

/// Smaller probabilities are set to 0, since arithmetic on subnormal numbers is very slow.
const MIN_PROBABILITY: f64 = 1e-305;

/// The distribution of N, a mixture of Poisson distributions over the delay, up to a given number
/// of terms.
pub(super) struct EventCounts {
    /// The uniformisation rate q.
    rate: f64,
    /// P(N = n), for n < terms.
    exactly: Vec<f64>,
    /// P(N ≥ n), for n ≤ terms.
    at_least: Vec<f64>,
    /// E[max(N − n, 0)], for n ≤ terms.
    mean_excess: Vec<f64>,
}

impl EventCounts {
    pub fn new(delay: &Delay, rate: f64, terms: usize) -> Self {
        let step_for_peaks = QUADRATURE_STEP_PER_PEAK_WIDTH / (terms as f64).sqrt();
        let step = delay.shape.quadrature_step().min(step_for_peaks);
        let mut exactly = vec![0.0; terms];
        let mut at_least = vec![0.0; terms + 1];
        let mut mean_excess = vec![0.0; terms + 1];
        for &(time, weight) in delay.shape.quadrature(step, TINY).nodes() {
            let mean_events = rate * delay.mean * time;
            let cutoff = MIN_PROBABILITY / weight;
            for (n, probability) in poisson::terms_below(mean_events, terms as u64, cutoff) {
                exactly[n as usize] += weight * probability;
            }
            let tail = Excess::of(mean_events, terms as u64);
            at_least[terms] += weight * tail.at_least_limit;
            mean_excess[terms] += weight * tail.mean;
        }
        // Summing from the tail needs no subtraction.
        for n in (0..terms).rev() {
            at_least[n] = at_least[n + 1] + exactly[n];
            mean_excess[n] = mean_excess[n + 1] + at_least[n + 1];
        }
        Self { rate, exactly, at_least, mean_excess }
    }

    /// The mean of N.
    fn mean(&self) -> f64 {
        self.mean_excess[0]
    }
}

/// The sums (2) and (3) in progress.
pub(super) struct Series<'a> {
    chain: &'a SubordinatedChain,
    counts: &'a EventCounts,
    /// The diagonal of U.
    self_loop_probabilities: Vec<f64>,
    /// x(n), which is 0 outside `support`.
    current: Vec<f64>,
    support: Range<usize>,
    /// x(n − 1), which is 0 outside `previous_support`.
    previous: Vec<f64>,
    previous_support: Range<usize>,
    /// The partial sum of (2).
    expiry_probabilities: Vec<f64>,
    /// The partial sum of (3): the mean time in each state, in units of 1/q.
    scaled_times: Vec<f64>,
    /// The multiplications so far.
    pub work: f64,
}

impl<'a> Series<'a> {
    /// `start_weights` are the entries of x(0) for the chain's first states. The others are 0.
    pub fn new(
        chain: &'a SubordinatedChain,
        counts: &'a EventCounts,
        start_weights: &[f64],
    ) -> Self {
        let mut current = vec![0.0; chain.len()];
        current[..start_weights.len()].copy_from_slice(start_weights);
        let self_loop_probabilities = (0..chain.len())
            .map(|state| (1.0 - chain.rate_out(state) / counts.rate).max(0.0))
            .collect();
        Self {
            chain,
            counts,
            self_loop_probabilities,
            current,
            support: 0..start_weights.len(),
            previous: vec![0.0; chain.len()],
            previous_support: 0..0,
            expiry_probabilities: vec![0.0; chain.len()],
            scaled_times: vec![0.0; chain.len()],
            work: 0.0,
        }
    }

    /// The period, or `None` if the sums need more terms than `counts` has, or more than `max_work`
    /// multiplications.
    pub fn sum(&mut self, max_work: f64, stage: &Stage) -> Result<Option<Period>> {
        let terms = self.counts.exactly.len();
        let mut next_test = 1;
        for n in 1..=terms {
            self.add_term(n - 1);
            self.step();
            // A convergence test reads every state, so the tests are spaced geometrically.
            if n == next_test || n == terms || self.support.is_empty() {
                if self.has_converged(n) {
                    return Ok(Some(self.period_with_tails(n)));
                }
                // This reports no progress, and only checks for cancellation.
                stage.reach(0.0)?;
                next_test = n + n.div_ceil(8);
            }
            if self.work > max_work {
                break;
            }
        }
        Ok(None)
    }

    /// Adds term `n` to (2) and (3).
    fn add_term(&mut self, n: usize) {
        for state in self.support.clone() {
            self.expiry_probabilities[state] += self.counts.exactly[n] * self.current[state];
            self.scaled_times[state] += self.counts.at_least[n + 1] * self.current[state];
        }
    }

    /// Equation (1).
    fn step(&mut self) {
        // The buffer of x(n − 1) is reused for x(n + 1).
        self.previous[self.previous_support.clone()].fill(0.0);
        std::mem::swap(&mut self.current, &mut self.previous);
        self.previous_support = self.support.clone();

        let mut written = self.support.clone();
        let mean_time_per_step = 1.0 / self.counts.rate;
        for from in self.previous_support.clone() {
            let probability = self.previous[from];
            self.current[from] += probability * self.self_loop_probabilities[from];
            for &(to, rate) in &self.chain.rates[from] {
                let to = to as usize;
                self.current[to] += probability * (rate * mean_time_per_step);
                written.start = written.start.min(to);
                written.end = written.end.max(to + 1);
            }
            // Besides the transitions, there are the self-loop and the two products of `add_term`.
            self.work += 3.0 + self.chain.rates[from].len() as f64;
        }
        self.trim_support(written);
    }

    /// Sets the tiniest entries of x(n) to 0, and narrows `support` to the positive ones. All of
    /// them lie within `written`.
    fn trim_support(&mut self, written: Range<usize>) {
        for probability in &mut self.current[written.clone()] {
            if *probability < MIN_PROBABILITY {
                *probability = 0.0;
            }
        }
        let first = written.clone().find(|&state| self.current[state] > 0.0);
        let last = written.rev().find(|&state| self.current[state] > 0.0);
        self.support = first.zip(last).map_or(0..0, |(first, last)| first..last + 1);
    }

    /// Whether the tails (4) are accurate from term `n` on. Their error is estimated by supposing
    /// that all the probability that is not yet steady moves to the state with the smallest sum.
    fn has_converged(&self, n: usize) -> bool {
        if self.support.is_empty() {
            return true;
        }
        let allows_steady_state = self.counts.mean() <= MAX_EVENTS_FOR_STEADY_STATE;
        let mut unsteady_probability = 0.0;
        let mut min_expiry = f64::INFINITY;
        let mut min_time = f64::INFINITY;
        for state in 0..self.chain.len() {
            let probability = self.current[state];
            let change = (probability - self.previous[state]).abs();
            if !allows_steady_state || change > STEADY_STATE_TOLERANCE * probability {
                unsteady_probability += probability.max(change);
            }
            min_expiry = min_expiry.min(self.expiry_with_tail(state, n));
            min_time = min_time.min(self.scaled_time_with_tail(state, n));
        }
        let expiry_error = unsteady_probability * self.counts.at_least[n];
        let time_error = unsteady_probability * self.counts.mean_excess[n];
        expiry_error <= TINY.max(TRUNCATION_TOLERANCE * min_expiry)
            && time_error <= TINY.max(TRUNCATION_TOLERANCE * min_time)
    }

    fn expiry_with_tail(&self, state: usize, n: usize) -> f64 {
        self.expiry_probabilities[state] + self.counts.at_least[n] * self.current[state]
    }

    fn scaled_time_with_tail(&self, state: usize, n: usize) -> f64 {
        self.scaled_times[state] + self.counts.mean_excess[n] * self.current[state]
    }

    /// The first `n` terms plus the tails (4).
    fn period_with_tails(&self, n: usize) -> Period {
        let states = 0..self.chain.len();
        self.chain.period(
            states.clone().map(|state| self.expiry_with_tail(state, n)),
            states.map(|state| self.scaled_time_with_tail(state, n) / self.counts.rate),
        )
    }
}

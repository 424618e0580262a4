//! A row of Ω and of Ψ, or a weighted sum of rows, by uniformisation (Jensen's method).
//!
//! With q at least every state's rate out, U = I + Q/q has no negative entry, and the chain takes a step
//! of U at each event of a Poisson process of rate q. Let N be the number of events within the delay,
//! and x(n) the starts' weights times Uⁿ:
//!
//! ```text
//! Ω = Σ P(N = n) · x(n)        (1)
//! Ψ = Σ P(N > n) · x(n) / q    (2)
//! ```
//!
//! A heavy-tailed delay would need billions of terms. But x(n) dies out or reaches a steady state, and
//! the rest of each sum is then x(n) times a known tail: P(N ≥ n) in (1), and E[max(N − n, 0)] in (2).

use std::ops::Range;

use super::subordinated::Subordinated;
use super::{Delay, Period};
use crate::error::Result;
use crate::math::digits::TINY;
use crate::math::poisson::{self, Excess};
use crate::progress::Stage;

/// How many terms the sums need is not known ahead, so these are tried in turn.
pub(super) const TERMS: [usize; 6] = [1 << 6, 1 << 9, 1 << 12, 1 << 15, 1 << 18, 1 << 21];

/// What the sums may still lack, as a share of their smallest entry.
const TRUNCATION_TOLERANCE: f64 = 1e-13;

/// An entry that changes by no more than this share in a step has reached its steady state.
const STEADY_TOLERANCE: f64 = 4.0 * f64::EPSILON;

/// With more events than this in a mean delay, so small a drift could add up, and no entry counts as steady.
const MAX_EVENTS_FOR_STEADY_STATE: f64 = 1e6;

/// P(N = n) is a bump of width 1/√n in the logarithm of the delay. A quadrature step of this share of
/// that width leaves an error of 1e-17.
const STEP_IN_WIDTHS: f64 = 0.7;

/// Probabilities under this are dropped, since arithmetic on subnormal numbers is very slow.
const SMALLEST_KEPT: f64 = 1e-305;

/// The distribution of N, as far as some number of terms.
pub(super) struct EventCounts {
    /// q.
    rate: f64,
    /// P(N = n), P(N ≥ n) and E[max(N − n, 0)]. The last two have one entry more.
    exactly: Vec<f64>,
    at_least: Vec<f64>,
    excess: Vec<f64>,
}

impl EventCounts {
    pub fn new(delay: &Delay, rate: f64, terms: usize) -> Self {
        let step = delay.shape.quadrature_step().min(STEP_IN_WIDTHS / (terms as f64).sqrt());
        let mut exactly = vec![0.0; terms];
        let mut at_least = vec![0.0; terms + 1];
        let mut excess = vec![0.0; terms + 1];
        for &(time, weight) in delay.shape.quadrature(step, TINY).nodes() {
            let mean = rate * delay.mean * time;
            for (n, probability) in poisson::terms_below(mean, terms as u64, SMALLEST_KEPT / weight)
            {
                exactly[n as usize] += weight * probability;
            }
            let beyond = Excess::of(mean, terms as u64);
            at_least[terms] += weight * beyond.reaching;
            excess[terms] += weight * beyond.mean;
        }
        for n in (0..terms).rev() {
            at_least[n] = at_least[n + 1] + exactly[n];
            excess[n] = excess[n + 1] + at_least[n + 1];
        }
        Self { rate, exactly, at_least, excess }
    }

    fn mean(&self) -> f64 {
        self.excess[0]
    }
}

/// The sums (1) and (2) so far.
pub(super) struct Series<'a> {
    chain: &'a Subordinated,
    counts: &'a EventCounts,
    /// The diagonal of U.
    stays: Vec<f64>,
    /// x(n) and x(n − 1), with the states outside of which each is 0.
    current: Vec<f64>,
    previous: Vec<f64>,
    support: Range<usize>,
    previous_support: Range<usize>,
    expiries: Vec<f64>,
    /// Ψ times q.
    steps: Vec<f64>,
    /// The multiplications so far.
    pub work: f64,
}

impl<'a> Series<'a> {
    /// The chain's starts have these weights.
    pub fn new(chain: &'a Subordinated, counts: &'a EventCounts, weights: &[f64]) -> Self {
        let zeros = vec![0.0; chain.len()];
        let mut current = zeros.clone();
        current[..weights.len()].copy_from_slice(weights);
        let stay = |state| (1.0 - chain.rate_out(state) / counts.rate).max(0.0);
        Self {
            chain,
            counts,
            stays: (0..chain.len()).map(stay).collect(),
            current,
            previous: zeros.clone(),
            support: 0..weights.len(),
            previous_support: 0..0,
            expiries: zeros.clone(),
            steps: zeros,
            work: 0.0,
        }
    }

    /// The period, unless the sums need more terms than there are, or more than `max_work`.
    pub fn sum(&mut self, max_work: f64, stage: &Stage) -> Result<Option<Period>> {
        let terms = self.counts.exactly.len();
        let mut next_test = 1;
        for n in 1..=terms {
            self.add_term(n - 1);
            self.step();
            // A test looks at every state, so there are ever fewer of them.
            if n == next_test || n == terms || self.support.is_empty() {
                if self.has_converged(n) {
                    return Ok(Some(self.with_tails(n)));
                }
                stage.reach(0.0)?;
                next_test = n + n.div_ceil(8);
            }
            if self.work > max_work {
                break;
            }
        }
        Ok(None)
    }

    fn add_term(&mut self, n: usize) {
        for state in self.support.clone() {
            self.expiries[state] += self.counts.exactly[n] * self.current[state];
            self.steps[state] += self.counts.at_least[n + 1] * self.current[state];
        }
    }

    /// x(n + 1) = x(n)·U.
    fn step(&mut self) {
        self.previous[self.previous_support.clone()].fill(0.0);
        std::mem::swap(&mut self.current, &mut self.previous);
        self.previous_support = self.support.clone();
        let Range { mut start, mut end } = self.support;
        let mean_wait = 1.0 / self.counts.rate;
        for from in self.support.clone() {
            let probability = self.previous[from];
            self.current[from] += probability * self.stays[from];
            for &(to, rate) in &self.chain.rates[from] {
                self.current[to as usize] += probability * (rate * mean_wait);
                start = start.min(to as usize);
                end = end.max(to as usize + 1);
            }
            self.work += 3.0 + self.chain.rates[from].len() as f64;
        }
        for probability in &mut self.current[start..end] {
            if *probability < SMALLEST_KEPT {
                *probability = 0.0;
            }
        }
        let first = (start..end).find(|&state| self.current[state] > 0.0);
        let last = (start..end).rfind(|&state| self.current[state] > 0.0);
        self.support = first.zip(last).map_or(0..0, |(first, last)| first..last + 1);
    }

    /// Whether the probability that is still on the move is too small to matter to any state.
    fn has_converged(&self, n: usize) -> bool {
        if self.support.is_empty() {
            return true;
        }
        let trusts_steady_state = self.counts.mean() <= MAX_EVENTS_FOR_STEADY_STATE;
        let mut moving = 0.0;
        let mut least_expiry = f64::INFINITY;
        let mut least_steps = f64::INFINITY;
        for state in 0..self.chain.len() {
            let current = self.current[state];
            let change = (current - self.previous[state]).abs();
            if !trusts_steady_state || change > STEADY_TOLERANCE * current {
                moving += current.max(change);
            }
            least_expiry = least_expiry.min(self.expiry_with_tail(state, n));
            least_steps = least_steps.min(self.steps_with_tail(state, n));
        }
        moving * self.counts.at_least[n] <= TINY.max(TRUNCATION_TOLERANCE * least_expiry)
            && moving * self.counts.excess[n] <= TINY.max(TRUNCATION_TOLERANCE * least_steps)
    }

    fn expiry_with_tail(&self, state: usize, n: usize) -> f64 {
        self.expiries[state] + self.counts.at_least[n] * self.current[state]
    }

    fn steps_with_tail(&self, state: usize, n: usize) -> f64 {
        self.steps[state] + self.counts.excess[n] * self.current[state]
    }

    fn with_tails(&self, n: usize) -> Period {
        let states = 0..self.chain.len();
        self.chain.period(
            states.clone().map(|state| self.expiry_with_tail(state, n)),
            states.map(|state| self.steps_with_tail(state, n) / self.counts.rate),
        )
    }
}

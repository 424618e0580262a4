//! Fixed-point iteration to a stationary distribution, with a convergence test that a slowly mixing
//! chain cannot pass by accident.
//!
//! A small change between iterations proves nothing. If two parts of a chain are weakly coupled,
//! the iteration seems to have converged while each part still has the probability that it started
//! with. So two runs, x and y, start from independent random vectors, and must agree in the
//! *relative* size of every entry. With g one application of the method, followed by normalisation:
//!
//! ```text
//! d(x, y) = max_i |x(i) − y(i)| / min(x(i), y(i))                       (1)
//! change  = max(d(x, g(x)), d(y, g(y)))      before the iteration       (2)
//! error   = max(d(x, y), change)             after the iteration        (3)
//! ```
//!
//! The result is (x + y)/2, once the error is within the tolerance. There is no result if the
//! iterations run out, if the error falls too slowly to reach the tolerance, or if it is infinite.
//!
//! The starting entries are 1/U² for uniform U. That distribution has a Lévy tail, so the total of
//! any set of states varies by orders of magnitude, however large the set is. Any error that the
//! method fails to correct therefore stays different in the two runs.
//!
//! Both runs use Anderson acceleration.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::NEGLIGIBLE_PROBABILITY;
use super::anderson::Anderson;
use crate::error::Result;
use crate::progress::Stage;

/// Each run raises its entries to at least its floor, to keep them positive. The two floors differ,
/// so that a result that depends on the floor is rejected.
const FLOORS: [f64; 2] = [1e-260, 1e-250];

/// The measured rate of convergence predicts little until the error is under this.
const MAX_ASYMPTOTIC_ERROR: f64 = 0.1;

/// An iterative method whose fixed point is the stationary distribution.
pub(super) trait FixedPointMethod: Send {
    /// Applies one iteration to an estimate, which is positive but need not sum to 1.
    fn improve(&mut self, estimate: &mut [f64]) -> Result<()>;
}

#[derive(Clone, Copy)]
pub(super) struct StoppingRule {
    /// The largest error (3) that is accepted.
    pub tolerance: f64,
    pub max_iterations: usize,
    /// The number of iterations over which the rate of convergence is measured, in order to give up
    /// early if it is too low.
    pub convergence_window: usize,
}

impl StoppingRule {
    /// Whether the remaining iterations are unlikely to reach the tolerance. `best_errors` holds the
    /// least error so far after each iteration, and `change` is the latest value of (2).
    fn should_give_up(&self, best_errors: &[f64], change: f64) -> bool {
        let Some(&[earlier, .., latest]) =
            best_errors.rchunks_exact(self.convergence_window).next()
        else {
            return false;
        };
        let iterations_left = (self.max_iterations - best_errors.len()) as f64;
        let convergence_rate = (earlier / latest).ln() / self.convergence_window as f64;
        let is_too_slow = convergence_rate * iterations_left < (latest / self.tolerance).ln();
        let is_rate_reliable = earlier < MAX_ASYMPTOTIC_ERROR;
        // Steps of the present size could not close the gap between the runs.
        let has_stalled = change * iterations_left < latest.min(1.0);
        is_too_slow && (is_rate_reliable || has_stalled)
    }
}

/// One of the two independent runs.
struct Run<M> {
    method: M,
    floor: f64,
    estimate: Vec<f64>,
    acceleration: Anderson,
}

impl<M: FixedPointMethod> Run<M> {
    fn new(method: M, state_count: usize, seed: u64, floor: f64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut estimate: Vec<f64> =
            (0..state_count).map(|_| (1.0 - random.random::<f64>()).powi(-2)).collect();
        normalise(&mut estimate, floor);
        Self { method, floor, estimate, acceleration: Anderson::default() }
    }

    /// Takes one accelerated iteration, and returns d(x, g(x)).
    fn iterate(&mut self) -> Result<f64> {
        let mut improved = self.estimate.clone();
        self.method.improve(&mut improved)?;
        normalise(&mut improved, self.floor);
        let change = max_relative_difference(&self.estimate, &improved);
        self.acceleration.step(&mut self.estimate, improved, change);
        Ok(change)
    }
}

/// Runs two instances of a method in parallel. Returns the distribution that they agree on, or
/// `None` if the stopping rule ends them first.
pub(super) fn converge<M: FixedPointMethod>(
    [first_method, second_method]: [M; 2],
    state_count: usize,
    rule: StoppingRule,
    stage: &Stage,
) -> Result<Option<Vec<f64>>> {
    let mut first = Run::new(first_method, state_count, 0, FLOORS[0]);
    let mut second = Run::new(second_method, state_count, 1, FLOORS[1]);
    let mut best_errors = Vec::new();
    while best_errors.len() < rule.max_iterations {
        let (first_change, second_change) = rayon::join(|| first.iterate(), || second.iterate());
        let change = first_change?.max(second_change?);
        let error = max_relative_difference(&first.estimate, &second.estimate).max(change);
        if error <= rule.tolerance {
            return Ok(Some(average(&first.estimate, &second.estimate)));
        }
        let previous_best = best_errors.last().copied().unwrap_or(f64::INFINITY);
        best_errors.push(error.min(previous_best));
        if error.is_infinite() || rule.should_give_up(&best_errors, change) {
            break;
        }
        stage.reach(error.ln() / rule.tolerance.ln())?;
    }
    Ok(None)
}

/// Scales the entries to sum to 1, and raises any that are under `floor`.
fn normalise(estimate: &mut [f64], floor: f64) {
    let scale = 1.0 / estimate.iter().sum::<f64>();
    for entry in estimate {
        let scaled = *entry * scale;
        // Unlike `max`, this keeps a NaN.
        *entry = if scaled < floor { floor } else { scaled };
    }
}

/// Equation (1), over the entries that are not negligible. It is infinite if any entry is NaN.
fn max_relative_difference(x: &[f64], y: &[f64]) -> f64 {
    let mut largest = 0.0;
    for (&x, &y) in x.iter().zip(y) {
        let difference = (x - y).abs();
        let is_negligible = x < NEGLIGIBLE_PROBABILITY && y < NEGLIGIBLE_PROBABILITY;
        if difference <= largest * x.min(y) || is_negligible {
            continue;
        }
        largest = if difference.is_finite() { difference / x.min(y) } else { f64::INFINITY };
    }
    largest
}

/// (x + y)/2, with negligible entries set to 0.
fn average(x: &[f64], y: &[f64]) -> Vec<f64> {
    let means = x.iter().zip(y).map(|(x, &y)| x.midpoint(y));
    means.map(|mean| if mean < NEGLIGIBLE_PROBABILITY { 0.0 } else { mean }).collect()
}

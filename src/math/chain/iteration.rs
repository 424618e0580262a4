//! Iterating to a stationary distribution, with a test of convergence that slow mixing cannot pass.
//!
//! Small changes from one step to the next prove nothing. If two parts of a chain are weakly joined, an
//! iteration seems to stand still while each part keeps the probability that it started with. So two
//! iterations run from independent random starts, and they must agree in the *relative* size of every
//! entry. The starts have a Lévy tail, so that the total of any set of states varies by orders of magnitude
//! however many states it has. Whatever the iteration does not correct then stays different in the two.
//!
//! Each is sped up by Anderson acceleration.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::anderson::Anderson;
use crate::error::Result;
use crate::progress::Stage;

/// No entry falls under its iteration's floor, which keeps it positive. The two floors differ, so that a
/// result that depends on them is not accepted.
const FLOORS: [f64; 2] = [1e-260, 1e-250];

/// Entries under this are too near the floors to be compared, and are returned as 0.
pub(super) const NEGLIGIBLE: f64 = 1e-220;

/// The rate of convergence means little until the two agree this well.
const ASYMPTOTIC_DISAGREEMENT: f64 = 0.1;

/// A method whose fixed point is the stationary distribution.
pub(super) trait Method: Send {
    /// Improves an estimate, which is positive but need not sum to 1.
    fn improve(&mut self, estimate: &mut [f64]) -> Result<()>;
}

/// When to stop.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The largest relative difference between the two results, in any entry.
    pub tolerance: f64,
    pub max_rounds: usize,
    /// The rounds over which the rate of convergence is measured, to give up early if it is too low.
    pub patience: usize,
}

/// One of the two iterations.
struct Run<M> {
    method: M,
    floor: f64,
    estimate: Vec<f64>,
    acceleration: Anderson,
}

impl<M: Method> Run<M> {
    fn new(method: M, size: usize, index: usize) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(index as u64);
        let mut estimate: Vec<f64> =
            (0..size).map(|_| (1.0 - random.random::<f64>()).powi(-2)).collect();
        normalise(&mut estimate, FLOORS[index]);
        Self { method, floor: FLOORS[index], estimate, acceleration: Anderson::default() }
    }

    /// Returns the largest relative change that the method made.
    fn round(&mut self) -> Result<f64> {
        let mut improved = self.estimate.clone();
        self.method.improve(&mut improved)?;
        normalise(&mut improved, self.floor);
        let change = largest_difference(&self.estimate, &improved);
        self.acceleration.step(&mut self.estimate, improved, change);
        Ok(change)
    }
}

/// The distribution that two copies of a method agree on, or `None` if they do not within the limits.
pub(super) fn converge<M: Method>(
    methods: [M; 2],
    size: usize,
    limits: Limits,
    stage: &Stage,
) -> Result<Option<Vec<f64>>> {
    let [first, second] = methods;
    let mut first = Run::new(first, size, 0);
    let mut second = Run::new(second, size, 1);
    let mut errors = Vec::new();
    while errors.len() < limits.max_rounds {
        let changes = rayon::join(|| first.round(), || second.round());
        let change = changes.0?.max(changes.1?);
        let error = largest_difference(&first.estimate, &second.estimate).max(change);
        if error <= limits.tolerance {
            return Ok(Some(mean(&first.estimate, &second.estimate)));
        }
        errors.push(error.min(errors.last().copied().unwrap_or(f64::INFINITY)));
        if error.is_infinite() || is_hopeless(&errors, change, limits) {
            break;
        }
        stage.reach(error.ln() / limits.tolerance.ln())?;
    }
    Ok(None)
}

/// Whether the rounds that are left cannot be enough, given the least error after each so far.
fn is_hopeless(errors: &[f64], change: f64, limits: Limits) -> bool {
    let Some(&[earlier, .., latest]) = errors.rchunks_exact(limits.patience).next() else {
        return false;
    };
    let rounds_left = (limits.max_rounds - errors.len()) as f64;
    let rate = (earlier / latest).ln() / limits.patience as f64;
    let is_too_slow = rate * rounds_left < (latest / limits.tolerance).ln();
    is_too_slow && (earlier < ASYMPTOTIC_DISAGREEMENT || change * rounds_left < latest.min(1.0))
}

fn normalise(estimate: &mut [f64], floor: f64) {
    let scale = 1.0 / estimate.iter().sum::<f64>();
    for entry in estimate {
        // Unlike `max`, this keeps a NaN.
        *entry = if *entry * scale < floor { floor } else { *entry * scale };
    }
}

/// The largest difference between two entries, over the smaller. It is infinite if one is not a number.
fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    let mut largest = 0.0;
    for (&a, &b) in a.iter().zip(b) {
        let gap = (a - b).abs();
        let is_within = gap <= largest * a.min(b) || (a < NEGLIGIBLE && b < NEGLIGIBLE);
        if !is_within {
            largest = if gap.is_finite() { gap / a.min(b) } else { f64::INFINITY };
        }
    }
    largest
}

fn mean(a: &[f64], b: &[f64]) -> Vec<f64> {
    let means = a.iter().zip(b).map(|(a, &b)| a.midpoint(b));
    means.map(|mean| if mean < NEGLIGIBLE { 0.0 } else { mean }).collect()
}

//! The stationary distribution of an irreducible chain, by whichever method suits it.
//!
//! Elimination is exact and needs no test of convergence, so it is used wherever it is cheap. A wide chain
//! is iterated instead. If the iteration cannot be trusted, elimination is the last resort.

use super::Rates;
use super::aggregation::Aggregation;
use super::elimination::{self, Cost};
use super::gauss_seidel::Balance;
use super::iteration::{Limits, converge};
use crate::error::Result;
use crate::progress::Stage;

/// Aggregation takes about as long as elimination does at so many multiplications for each transition.
const CHEAP_ELIMINATION: f64 = 3000.0;

/// Past so many, a chain has three dimensions or more. Those are short, so plain sweeps mostly suffice, and
/// they are twice as fast.
const HIGH_DIMENSIONAL: f64 = 30_000.0;

/// An iterated result is wanted to nine digits, and its two runs must agree to nearly eleven.
const TOLERANCE: f64 = 2e-11;
const SWEEP_LIMITS: Limits = Limits { tolerance: TOLERANCE, max_rounds: 80, patience: 16 };
const AGGREGATION_LIMITS: Limits = Limits { tolerance: TOLERANCE, max_rounds: 600, patience: 80 };

/// A state that is at least this likely must be joined to the likeliest by states that are not negligible.
const SIGNIFICANT: f64 = 1e-150;

/// No state may lead straight to itself.
pub(super) fn stationary(rates: &Rates, stage: &Stage) -> Result<Vec<f64>> {
    let cost = Cost::of(rates);
    let work_per_transition = cost.work / rates.entries().max(1) as f64;
    if work_per_transition <= CHEAP_ELIMINATION && cost.is_surely_within_limits() {
        return elimination::stationary(rates, stage);
    }
    match iterate(rates, work_per_transition > HIGH_DIMENSIONAL, stage)? {
        Some(solved) if is_one_peak(rates, &solved) => Ok(solved),
        _ if cost.may_be_within_limits() => elimination::stationary(rates, stage),
        _ => Err(elimination::too_large()),
    }
}

fn iterate(rates: &Rates, tries_sweeps: bool, stage: &Stage) -> Result<Option<Vec<f64>>> {
    let balance = Balance::new(rates.transposed());
    if tries_sweeps && let Some(solved) = converge([&balance; 2], rates.len(), SWEEP_LIMITS, stage)?
    {
        return Ok(Some(solved));
    }
    let methods = [Aggregation::new(&balance), Aggregation::new(&balance)];
    converge(methods, rates.len(), AGGREGATION_LIMITS, stage)
}

/// Whether no valley of negligible states parts the significant ones. An iteration cannot weigh the two
/// sides of such a valley, since it does not resolve the flow across.
fn is_one_peak(rates: &Rates, probabilities: &[f64]) -> bool {
    let states = 0..probabilities.len();
    let Some(peak) = states.clone().max_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b]))
    else {
        return true;
    };
    let mut is_visited: Vec<bool> =
        probabilities.iter().map(|&probability| probability == 0.0).collect();
    super::classes::visit(&[rates], peak, &mut is_visited);
    states.into_iter().all(|state| is_visited[state] || probabilities[state] < SIGNIFICANT)
}

//! The choice of method for a stationary distribution.
//!
//! Elimination is exact and needs no convergence test, so it is used wherever it is cheap. Its work
//! grows with the square of the matrix's bandwidth, so a wide chain is solved by iteration:
//!
//! ```text
//! predicted multiplications per transition      methods, in the order tried
//! up to 3,000, and predicted to fit its limits  elimination, aggregation
//! up to 30,000                                  aggregation, elimination
//! more                                          Gauss–Seidel, aggregation, elimination
//! ```
//!
//! Each iterative method is run twice, from different random starts, and has converged when the two
//! runs agree. The next method is tried if an iteration does not converge, or if elimination exceeds
//! its limits. If an iteration converges to a result that cannot be trusted, only elimination is tried
//! next. Elimination is skipped as the last resort if it is unlikely to fit
//! those limits. When no method is left, the chain is refused as too large.

use super::aggregation::Aggregation;
use super::classes::depth_first_search;
use super::elimination::{self, Cost, MAX_ENTRIES, MAX_WORK};
use super::gauss_seidel::BalanceEquations;
use super::iteration::{StoppingRule, converge};
use super::{Rates, closed_class};
use crate::error::{Error, Result};
use crate::progress::Stage;

/// At this many multiplications per transition, elimination takes about as long as aggregation.
const MAX_CHEAP_WORK_PER_TRANSITION: f64 = 3000.0;

/// More multiplications per transition than this usually mean a state space of three or more short
/// dimensions. There Gauss–Seidel mostly suffices, and it is twice as fast as aggregation.
const HIGH_DIMENSIONAL_WORK_PER_TRANSITION: f64 = 30_000.0;

/// An iterated result should have nine correct digits, so its two runs must agree to nearly eleven.
const RELATIVE_TOLERANCE: f64 = 2e-11;

const GAUSS_SEIDEL_STOPPING: StoppingRule =
    StoppingRule { tolerance: RELATIVE_TOLERANCE, max_iterations: 80, convergence_window: 16 };
const AGGREGATION_STOPPING: StoppingRule =
    StoppingRule { tolerance: RELATIVE_TOLERANCE, max_iterations: 600, convergence_window: 80 };

/// An iterated result is accepted only if it [connects](is_support_connected) the states that are
/// at least this likely.
const MIN_SIGNIFICANT_PROBABILITY: f64 = 1e-150;

/// The stationary distribution of an irreducible chain that has no self-loops.
pub(super) fn stationary(rates: &Rates, stage: &Stage) -> Result<Vec<f64>> {
    let cost = Cost::predict(rates);
    let transition_count = rates.item_count();
    let work_per_transition = cost.work / transition_count.max(1) as f64;
    let is_elimination_first =
        work_per_transition <= MAX_CHEAP_WORK_PER_TRANSITION && cost.is_predicted_within_limits();
    if is_elimination_first && let Some(probabilities) = elimination::stationary(rates, stage)? {
        return Ok(probabilities);
    }
    let is_high_dimensional = work_per_transition > HIGH_DIMENSIONAL_WORK_PER_TRANSITION;
    if let Some(probabilities) = iterate(rates, is_high_dimensional, stage)?
        && is_support_connected(rates, &probabilities)
    {
        return Ok(probabilities);
    }
    if !is_elimination_first
        && cost.may_be_within_limits()
        && let Some(probabilities) = elimination::stationary(rates, stage)?
    {
        return Ok(probabilities);
    }
    Err(Error::too_large(format!(
        "iteration found no reliable solution of the chain, and elimination is expected to exceed \
         its limit of {MAX_WORK:e} multiplications or {MAX_ENTRIES} numbers"
    )))
}

/// The stationary distribution of a chain that would be irreducible if no rate had underflowed.
///
/// A transition can be too unlikely for a float, as when a long timer has to outlast very many
/// events that restart it. States that only such transitions lead to get the probability 0.
pub(super) fn stationary_of_closed_class(rates: &Rates, stage: &Stage) -> Result<Vec<f64>> {
    let class = closed_class(&[rates]).map_err(|_| {
        Error::not_applicable(
            "parts of the chain are joined only by steps with a probability under 1e-300",
        )
    })?;
    let class_probabilities = stationary(&rates.restricted_to(&class), stage)?;
    let mut probabilities = vec![0.0; rates.len()];
    for (&state, probability) in class.iter().zip(class_probabilities) {
        probabilities[state] = probability;
    }
    Ok(probabilities)
}

/// The result of the first iterative method that converges, if one does.
fn iterate(rates: &Rates, is_high_dimensional: bool, stage: &Stage) -> Result<Option<Vec<f64>>> {
    let state_count = rates.len();
    let equations = BalanceEquations::new(rates.transposed());
    if is_high_dimensional {
        let gauss_seidel_runs = [&equations; 2];
        let solution = converge(gauss_seidel_runs, state_count, GAUSS_SEIDEL_STOPPING, stage)?;
        if solution.is_some() {
            return Ok(solution);
        }
    }
    let aggregation_runs = [Aggregation::new(&equations), Aggregation::new(&equations)];
    converge(aggregation_runs, state_count, AGGREGATION_STOPPING, stage)
}

/// Whether the likeliest state can reach every significant state through states of positive
/// probability. An iteration sees no flow through states whose probability has underflowed to 0, so it
/// cannot find the relative weights of two regions that only such states connect.
fn is_support_connected(rates: &Rates, probabilities: &[f64]) -> bool {
    let states = 0..probabilities.len();
    let Some(mode) = states.max_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b])) else {
        return true;
    };
    // Marking the states of probability 0 beforehand keeps the search out of them.
    let mut is_visited: Vec<bool> =
        probabilities.iter().map(|&probability| probability == 0.0).collect();
    depth_first_search(&[rates], mode, &mut is_visited);
    (0..probabilities.len())
        .all(|state| is_visited[state] || probabilities[state] < MIN_SIGNIFICANT_PROBABILITY)
}

//! Multilevel aggregation, after Horton and Leutenegger.
//!
//! It removes the errors that Gauss–Seidel sweeps reduce only slowly: those in the relative weights
//! of weakly coupled parts of a chain, and of the two ends of a long chain.
//!
//! Strongly coupled states form an *aggregate*. Given an estimate x, the aggregates are the states
//! of a coarse chain, whose rates are the probability flows between them. If x is exact, the
//! stationary vector c of the coarse chain is constant. Otherwise c gives the factor by which to
//! correct each aggregate:
//!
//! ```text
//! F(I, J) = Σ_{i∈I} Σ_{j∈J} x(i) · q(i, j)      for I ≠ J      (1)
//! x(i)   *= c(I) / max c                        for i ∈ I      (2)
//! ```
//!
//! One cycle consists of a forward sweep, (1), an approximate solution for c, (2), and a backward
//! sweep. The solution for c takes two cycles on the coarse chain (a W-cycle), and so on down to a
//! chain that is small enough for elimination.

use super::gauss_seidel::BalanceEquations;
use super::iteration::FixedPointMethod;
use super::{Rates, elimination};
use crate::error::Result;
use crate::progress::{Progress, Stage};

/// A coarse chain with at most this many states is solved by elimination.
const MAX_COARSEST_STATES: usize = 64;

/// A flow into a state is strong if it is at least this fraction of the largest flow into it.
const STRENGTH_THRESHOLD: f64 = 0.25;

/// The aggregates depend on the estimate, which changes less and less. So they are rebuilt only at
/// cycles 1, 2, 4 and so on, up to this one.
const LAST_REBUILD_CYCLE: usize = 16;

/// An index that refers to no aggregate, or to no coarse transition.
const NO_INDEX: u32 = u32::MAX;

pub(super) struct Aggregation<'a> {
    finest: &'a BalanceEquations,
    /// The coarse chains, from fine to coarse. The first is formed from `finest`.
    levels: Vec<Level>,
    cycle_count: usize,
}

impl<'a> Aggregation<'a> {
    pub fn new(finest: &'a BalanceEquations) -> Self {
        Self { finest, levels: Vec::new(), cycle_count: 0 }
    }

    fn rebuild_levels(&mut self, estimate: &[f64]) {
        self.levels = vec![Level::coarsen(self.finest, estimate)];
        while let Some(coarsest) = self.levels.last()
            && coarsest.equations.len() > MAX_COARSEST_STATES
        {
            self.levels.push(Level::coarsen(&coarsest.equations, &coarsest.unit_estimate()));
        }
    }
}

impl FixedPointMethod for Aggregation<'_> {
    fn improve(&mut self, estimate: &mut [f64]) -> Result<()> {
        if self.cycle_count == 0 {
            self.finest.smooth(estimate);
        }
        self.cycle_count += 1;
        if self.cycle_count.is_power_of_two() && self.cycle_count <= LAST_REBUILD_CYCLE {
            self.rebuild_levels(estimate);
        }
        w_cycle(self.finest, &mut self.levels, estimate);
        Ok(())
    }
}

/// Improves an estimate of the solution of `equations`. `levels` are the chains coarser than it.
fn w_cycle(equations: &BalanceEquations, levels: &mut [Level], estimate: &mut [f64]) {
    let Some((coarse, coarser_levels)) = levels.split_first_mut() else {
        solve_coarsest(equations, estimate);
        return;
    };
    equations.sweep_forward(estimate);
    coarse.update_flows(equations, estimate);
    let mut corrections = coarse.unit_estimate();
    w_cycle(&coarse.equations, coarser_levels, &mut corrections);
    // The coarsest chain is solved exactly, so it needs no second cycle.
    if !coarser_levels.is_empty() {
        w_cycle(&coarse.equations, coarser_levels, &mut corrections);
    }
    coarse.apply_corrections(corrections, estimate);
    equations.sweep_backward(estimate);
}

/// Solves by elimination. If any flow has underflowed, the estimate is left unchanged.
fn solve_coarsest(equations: &BalanceEquations, estimate: &mut [f64]) {
    if !equations.inflows.items().iter().all(|(_, flow)| flow.is_normal()) {
        return;
    }
    let rates = equations.inflows.transposed();
    if let Ok(Some(solution)) = elimination::stationary(&rates, &Stage::new(Progress::default())) {
        estimate.copy_from_slice(&solution);
    }
}

/// A coarse chain, and how the next finer chain maps onto it. A transition is identified by its
/// index among the items of its chain's `inflows`.
struct Level {
    /// The aggregate of each fine state.
    aggregate_of: Vec<u32>,
    /// The coarse transition that each fine one adds to, or [`NO_INDEX`] if the fine one stays
    /// within an aggregate.
    coarse_transition_of: Vec<u32>,
    equations: BalanceEquations,
}

impl Level {
    /// Forms aggregates of about four states, by pairing the states and then pairing the pairs.
    fn coarsen(fine: &BalanceEquations, estimate: &[f64]) -> Self {
        let pairs = Self::new(fine, estimate, pair_states(&fine.inflows, estimate));
        let aggregate_of_pair = pair_states(&pairs.equations.inflows, &pairs.unit_estimate());
        let aggregate_of =
            pairs.aggregate_of.iter().map(|&pair| aggregate_of_pair[pair as usize]).collect();
        Self::new(fine, estimate, aggregate_of)
    }

    /// The coarse chain of the given aggregates, which are numbered from 0 without gaps.
    fn new(fine: &BalanceEquations, estimate: &[f64], aggregate_of: Vec<u32>) -> Self {
        let aggregate_count = aggregate_of.iter().max().map_or(0, |&last| last as usize + 1);
        let mut states_by_aggregate: Vec<usize> = (0..aggregate_of.len()).collect();
        states_by_aggregate.sort_by_key(|&state| aggregate_of[state]);

        let mut inflows = Rates::default();
        let mut coarse_transition_of = vec![NO_INDEX; fine.inflows.item_count()];
        // The newest coarse transition out of each aggregate. It leads into the aggregate whose row
        // is being built if its index is at least `row_start`.
        let mut newest_from = vec![NO_INDEX; aggregate_count];
        for members in states_by_aggregate.chunk_by(|&a, &b| aggregate_of[a] == aggregate_of[b]) {
            let target = aggregate_of[members[0]];
            let row_start = inflows.item_count() as u32;
            for transition in members.iter().flat_map(|&state| fine.inflows.row_range(state)) {
                let (from, _) = fine.inflows.items()[transition];
                let source = aggregate_of[from as usize];
                if source == target {
                    continue;
                }
                let newest = &mut newest_from[source as usize];
                if *newest == NO_INDEX || *newest < row_start {
                    *newest = inflows.item_count() as u32;
                    // The rate is a placeholder until `update_flows`.
                    inflows.add(source, 1.0);
                }
                coarse_transition_of[transition] = *newest;
            }
            inflows.end_row();
        }

        let equations = BalanceEquations::new(inflows);
        let mut level = Self { aggregate_of, coarse_transition_of, equations };
        level.update_flows(fine, estimate);
        level
    }

    /// The first estimate of c: a factor of 1 for every aggregate.
    fn unit_estimate(&self) -> Vec<f64> {
        vec![1.0; self.equations.len()]
    }

    /// Sets the coarse rates by equation (1).
    fn update_flows(&mut self, fine: &BalanceEquations, estimate: &[f64]) {
        let flows = self.equations.inflows.items_mut();
        for (_, flow) in flows.iter_mut() {
            *flow = 0.0;
        }
        let transitions = fine.inflows.items().iter().zip(&self.coarse_transition_of);
        for (&(from, rate), &coarse_transition) in transitions {
            // `NO_INDEX` is out of bounds, so a transition within an aggregate is skipped.
            if let Some((_, flow)) = flows.get_mut(coarse_transition as usize) {
                *flow += estimate[from as usize] * rate;
            }
        }
        self.equations.update_sojourn_times();
    }

    /// Corrects the estimate of the fine chain by equation (2).
    fn apply_corrections(&self, mut corrections: Vec<f64>, estimate: &mut [f64]) {
        let largest = corrections.iter().copied().fold(0.0, f64::max);
        for correction in &mut corrections {
            *correction /= largest;
        }
        for (entry, &aggregate) in estimate.iter_mut().zip(&self.aggregate_of) {
            *entry *= corrections[aggregate as usize];
        }
    }
}

/// Greedy pairwise aggregation. Returns the aggregate of each state.
fn pair_states(inflows: &Rates, estimate: &[f64]) -> Vec<u32> {
    let mut aggregate_of = vec![NO_INDEX; inflows.len()];
    let mut aggregate_count = 0;
    for state in 0..inflows.len() {
        if aggregate_of[state] != NO_INDEX {
            continue;
        }
        let partner = choose_partner(&inflows[state], estimate, &aggregate_of).unwrap_or(state);
        if aggregate_of[partner] == NO_INDEX {
            aggregate_of[partner] = aggregate_count;
            aggregate_count += 1;
        }
        aggregate_of[state] = aggregate_of[partner];
    }
    aggregate_of
}

/// The partner of the state that has these `inflows`. It is the unassigned state that sends the
/// largest flow, if that flow is strong. Otherwise it is the state that sends the largest flow of
/// all, whose aggregate then grows beyond a pair.
fn choose_partner(inflows: &[(u32, f64)], estimate: &[f64], aggregate_of: &[u32]) -> Option<usize> {
    let flows = inflows.iter().map(|&(from, rate)| (from as usize, estimate[from as usize] * rate));
    let (largest_source, largest_flow) = flows.clone().max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    let unassigned = flows.filter(|&(from, _)| aggregate_of[from] == NO_INDEX);
    match unassigned.max_by(|(_, a), (_, b)| a.total_cmp(b)) {
        Some((source, flow)) if flow >= STRENGTH_THRESHOLD * largest_flow => Some(source),
        _ => Some(largest_source),
    }
}

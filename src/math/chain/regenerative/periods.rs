//! The period (a row of Ω and of Ψ) from each regeneration state, by the cheaper of uniformisation
//! and scaling and squaring.
//!
//! The number of terms that uniformisation needs is not known beforehand, so it is tried in rounds
//! with more and more terms. After each round, a start whose series has not converged is solved by
//! squaring if that is predicted to cost no more than the next round:
//!
//! ```text
//! work of the next round = next terms × (WORK_PER_TERM + starts × work of the last series / terms)
//! ```
//!
//! Here `starts` estimates how many starts the one squaring would solve. The squaring must also fit
//! the remaining budget and [`MAX_SQUARING_STATES`]. All work is counted in multiplications.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::squaring::{self, Squaring};
use super::subordinated::SubordinatedChain;
use super::uniformisation::{EventCounts, Series, TERMS_BY_ROUND};
use super::{ClockedChain, Delay, MAX_WORK, Period};
use crate::error::{Error, Result};
use crate::progress::Stage;

/// The work charged for listing one state of a subordinated chain and storing its entries. This
/// charge also bounds the memory.
const WORK_PER_STATE: f64 = 400.0;

/// The approximate work for each term of an [`EventCounts`].
const WORK_PER_TERM: f64 = 500.0;

/// A round begins with a sample of about this many starts, from which it predicts its total work.
const SAMPLE_SIZE: usize = 8;

/// Squaring holds about a hundred dense matrices, so it is limited to this many states.
const MAX_SQUARING_STATES: usize = 1000;

/// The period from each of `starts`, which must be ascending. `max_work` applies to each clock.
pub(super) fn from_each_start(
    chain: &ClockedChain,
    delays: &[Delay],
    starts: &[usize],
    max_work: f64,
    stage: &Stage,
) -> Result<Vec<Period>> {
    let mut periods: Vec<Option<Period>> =
        starts.iter().map(|&start| chain.trivial_period(delays, start)).collect();
    for (clock, delay) in (0..).zip(delays) {
        let budget = WorkBudget::new(max_work);
        let periods = &mut periods;
        ClockSolver { chain, clock, delay, starts, periods, budget, stage }.solve()?;
    }
    Ok(periods.into_iter().flatten().collect())
}

/// A limit on work, shared between threads.
struct WorkBudget {
    limit: f64,
    spent: AtomicU64,
}

impl WorkBudget {
    fn new(limit: f64) -> Self {
        Self { limit, spent: AtomicU64::new(0) }
    }

    fn remaining(&self) -> f64 {
        self.limit - self.spent.load(Ordering::Relaxed) as f64
    }

    /// Records work that has been done, and fails if the total is over the limit.
    fn spend(&self, work: f64) -> Result<()> {
        self.spent.fetch_add(work as u64, Ordering::Relaxed);
        if self.remaining() >= 0.0 { Ok(()) } else { Err(too_much_work()) }
    }
}

/// A start whose period has yet to be found. Its size and work are 0 until its first series.
#[derive(Clone, Copy)]
struct PendingStart {
    /// Its position in the list of starts.
    index: usize,
    /// The number of states in its subordinated chain.
    state_count: usize,
    /// The work that its latest series took.
    series_work: f64,
}

/// Fills in the periods of the starts in which one clock runs.
struct ClockSolver<'a> {
    chain: &'a ClockedChain,
    clock: u16,
    delay: &'a Delay,
    /// The regeneration states of all the clocks.
    starts: &'a [usize],
    /// The period from each of `starts`, once it is known.
    periods: &'a mut [Option<Period>],
    budget: WorkBudget,
    stage: &'a Stage,
}

impl ClockSolver<'_> {
    fn solve(&mut self) -> Result<()> {
        let indices = self.chain.start_indices_of(self.clock, self.starts).into_iter();
        let mut pending: Vec<PendingStart> =
            indices.map(|index| PendingStart { index, state_count: 0, series_work: 0.0 }).collect();
        for (round, terms) in TERMS_BY_ROUND.into_iter().enumerate() {
            pending.retain(|start| !self.is_solved(start.index));
            if pending.is_empty() {
                return Ok(());
            }
            pending = self.try_uniformisation(&pending, terms)?;
            let next_terms =
                TERMS_BY_ROUND.get(round + 1).map_or(f64::INFINITY, |&next| next as f64);
            self.try_squaring(&mut pending, terms as f64, next_terms)?;
        }
        let are_all_solved = pending.iter().all(|start| self.is_solved(start.index));
        if are_all_solved { Ok(()) } else { Err(too_much_work()) }
    }

    fn is_solved(&self, index: usize) -> bool {
        self.periods[index].is_some()
    }

    /// Runs one round, and returns the starts whose series did not converge within `terms`. It
    /// fails early if a sample of the starts shows that the round would exceed the budget.
    fn try_uniformisation(
        &mut self,
        pending: &[PendingStart],
        terms: usize,
    ) -> Result<Vec<PendingStart>> {
        let rate = self.chain.uniformisation_rate(self.clock, self.delay);
        let counts = EventCounts::new(self.delay, rate, terms);
        let stride = pending.len().div_ceil(SAMPLE_SIZE);
        let sample: Vec<PendingStart> = pending.iter().step_by(stride).copied().collect();
        let rest: Vec<PendingStart> =
            pending.chunks(stride).flat_map(|chunk| &chunk[1..]).copied().collect();

        let budget_before = self.budget.remaining();
        let mut unsolved = self.sum_each_series(&sample, &counts)?;
        let sample_work = budget_before - self.budget.remaining();
        let predicted_work = sample_work * rest.len() as f64 / sample.len() as f64;
        if predicted_work > self.budget.remaining() {
            return Err(too_much_work());
        }
        unsolved.extend(self.sum_each_series(&rest, &counts)?);
        Ok(unsolved)
    }

    /// Sums the series of these starts in parallel, and stores the periods of those that converge.
    /// Returns the other starts.
    fn sum_each_series(
        &mut self,
        pending: &[PendingStart],
        counts: &EventCounts,
    ) -> Result<Vec<PendingStart>> {
        let outcomes: Vec<(PendingStart, Option<Period>)> = pending
            .par_iter()
            .map(|start| self.sum_series(start.index, counts))
            .collect::<Result<_>>()?;
        let mut unsolved = Vec::new();
        for (start, period) in outcomes {
            if period.is_none() {
                unsolved.push(start);
            }
            self.periods[start.index] = period;
        }
        Ok(unsolved)
    }

    /// Returns what one start's series cost, and its period if the series converged.
    fn sum_series(
        &self,
        index: usize,
        counts: &EventCounts,
    ) -> Result<(PendingStart, Option<Period>)> {
        let subordinated = SubordinatedChain::reachable_from(self.chain, &[self.starts[index]]);
        let state_count = subordinated.len();
        let mut series = Series::new(&subordinated, counts, &[1.0]);
        let period = series.sum(self.budget.remaining(), self.stage)?;
        self.budget.spend(series.work + WORK_PER_STATE * state_count as f64)?;
        Ok((PendingStart { index, state_count, series_work: series.work }, period))
    }

    /// Solves by squaring the starts for which that is cheaper than a round of `next_terms`. One
    /// squaring solves every start in a subordinated chain, so the largest chains go first.
    fn try_squaring(
        &mut self,
        pending: &mut [PendingStart],
        terms: f64,
        next_terms: f64,
    ) -> Result<()> {
        pending.sort_by_key(|start| Reverse(start.state_count));
        // Once squaring is rejected for a chain, it is considered only for smaller ones.
        let mut rejected_state_count = MAX_SQUARING_STATES + 1;
        for start in pending.iter() {
            if self.is_solved(start.index) || start.state_count >= rejected_state_count {
                continue;
            }
            let start_count = start.state_count.min(pending.len());
            let series_work_per_term = start_count as f64 * start.series_work / terms;
            let next_round_work = next_terms * (WORK_PER_TERM + series_work_per_term);
            let squaring_work =
                squaring::predicted_work(start_count, start.state_count, self.delay);
            if squaring_work > next_round_work.min(self.budget.remaining()) {
                rejected_state_count = start.state_count;
                continue;
            }
            self.solve_by_squaring(self.starts[start.index])?;
            self.budget.spend(squaring_work)?;
        }
        Ok(())
    }

    /// Finds the period of every unsolved start in the subordinated chain of the state `start`.
    fn solve_by_squaring(&mut self, start: usize) -> Result<()> {
        let reachable = SubordinatedChain::reachable_from(self.chain, &[start]).states;
        let indices: Vec<usize> = reachable
            .iter()
            .filter_map(|&state| self.starts.binary_search(&(state as usize)).ok())
            .filter(|&index| !self.is_solved(index))
            .collect();
        // Searching again from all of those starts numbers them first, as squaring requires.
        let starts: Vec<usize> = indices.iter().map(|&index| self.starts[index]).collect();
        let subordinated = SubordinatedChain::reachable_from(self.chain, &starts);
        let periods = Squaring::new(&subordinated, starts.len(), self.delay)
            .periods(self.delay, self.budget.remaining(), self.stage)?
            .ok_or_else(too_much_work)?;
        for (index, period) in indices.into_iter().zip(periods) {
            self.periods[index] = Some(period);
        }
        Ok(())
    }
}

fn too_much_work() -> Error {
    Error::too_large(format!(
        "too much can happen while a clock runs to work it out within the limit of {MAX_WORK:e} \
         multiplications"
    ))
}

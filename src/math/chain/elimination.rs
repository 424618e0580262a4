//! The stationary distribution by state reduction: the GTH algorithm of Grassmann, Taksar and
//! Heyman.
//!
//! States are eliminated from the highest number to the lowest. Let q(i, j) be the rate from i to j
//! just before the higher of the two is eliminated. Eliminating k redirects its inflow to the lower
//! states:
//!
//! ```text
//! exit(k)  = Σ_{j<k} q(k, j)                                   (1)
//! q(i, j) += q(i, k) · q(k, j) / exit(k)      for i, j < k     (2)
//! ```
//!
//! Back substitution then starts from π(0) = 1, and the result is normalised:
//!
//! ```text
//! π(k) = Σ_{i<k} π(i) · q(i, k) / exit(k)                      (3)
//! ```
//!
//! Nothing is subtracted, so tiny probabilities keep their relative accuracy. If a product in (2)
//! would underflow, the elimination is repeated in [`Extended`] numbers. Equation (3) always uses
//! those.
//!
//! The work is ordered by rows: row i receives all of its updates (2) at once, from the finished
//! rows k > i. Its *upper* part (j > i) is then kept for (3). Its *lower* part (j < i) is kept for
//! the rows still to come, as *runs* of adjacent columns. So a banded matrix costs the square of
//! its bandwidth for each state, and a jump down to a low state adds only one entry to a row.

use std::ops::{Add, Div, Mul, Range};

use super::Rates;
use super::extended::Extended;
use super::sparse::Rows;
use crate::error::{Error, Result};
use crate::math::digits::TINY;
use crate::progress::Stage;

/// The limit on memory, counted in floats.
pub(super) const MAX_ENTRIES: usize = 200_000_000;

/// The limit on work. All work is counted in multiplications.
pub(super) const MAX_WORK: f64 = 2e10;

/// The overhead of starting on a run of columns.
const WORK_PER_RUN: f64 = 10.0;

/// The predicted work counts every entry that could fill in, so it may be this many times too high.
const MAX_WORK_OVERESTIMATE: f64 = 4.0;

/// An elimination is not tried if the upper parts alone would take more than this share of
/// [`MAX_ENTRIES`]. The rest is left for the lower parts.
const MAX_UPPER_SHARE_OF_ENTRIES: f64 = 0.5;

const WORK_BETWEEN_PROGRESS_REPORTS: f64 = 1e7;

/// The stationary distribution of an irreducible chain that has no self-loops, or `None` if the
/// elimination exceeds [`MAX_WORK`] or [`MAX_ENTRIES`].
pub(super) fn stationary(rates: &Rates, stage: &Stage) -> Result<Option<Vec<f64>>> {
    let outcome = match solve::<f64>(rates, stage) {
        Err(Failure::Underflow) => solve::<Extended>(rates, stage),
        outcome => outcome,
    };
    match outcome {
        Ok(probabilities) => Ok(Some(probabilities)),
        Err(Failure::Cancelled(error)) => Err(error),
        // Extended numbers cannot underflow, so only `TooLarge` occurs here.
        Err(Failure::TooLarge | Failure::Underflow) => Ok(None),
    }
}

/// The work and memory of an elimination, predicted from the envelope of the matrix: all the
/// entries that could fill in.
///
/// The real cost can be higher. The prediction assumes one run in each row, and it counts the memory
/// of neither the runs nor the exponents of [`Extended`] numbers.
pub(super) struct Cost {
    /// The predicted number of multiplications.
    pub work: f64,
    /// The exact number of entries in the upper parts of the reduced rows.
    upper_entries: f64,
    /// An upper bound on the number of entries in their lower parts.
    lower_entries: f64,
}

impl Cost {
    /// Predicts the cost in one pass, from the highest state down.
    ///
    /// The lower part of reduced row i can have an entry in column j only if j is a *target*: state i
    /// or a higher one has a transition to j.
    pub fn predict(rates: &Rates) -> Self {
        let state_count = rates.len();
        let mut is_target = vec![false; state_count];
        let mut targets_below_state = 0.0;
        // Entry i bounds the total length of the lower parts of rows i, i + 1, and so on.
        let mut lower_entries_from = vec![0.0; state_count + 1];
        let mut upper_entries = 0.0;
        let mut work = 0.0;
        for state in (0..state_count).rev() {
            if is_target[state] {
                targets_below_state -= 1.0;
            }
            for &(to, _) in &rates[state] {
                let to = to as usize;
                if to < state && !is_target[to] {
                    is_target[to] = true;
                    targets_below_state += 1.0;
                }
            }
            lower_entries_from[state] = lower_entries_from[state + 1] + targets_below_state;

            // This row is updated with the lower parts of the rows from `state + 1` to its last column.
            let last = last_column(rates, state);
            let upper_width = (last - state) as f64;
            let updates = lower_entries_from[state + 1] - lower_entries_from[last + 1];
            work += updates + WORK_PER_RUN * upper_width;
            upper_entries += upper_width;
        }
        Self { work, upper_entries, lower_entries: lower_entries_from[0] }
    }

    pub fn is_predicted_within_limits(&self) -> bool {
        self.work <= MAX_WORK && self.upper_entries + self.lower_entries <= MAX_ENTRIES as f64
    }

    /// Whether elimination is worth trying as a last resort. The predicted work and the bound on the
    /// lower parts can be too high, so this test allows more work and ignores that bound.
    pub fn may_be_within_limits(&self) -> bool {
        self.work <= MAX_WORK_OVERESTIMATE * MAX_WORK
            && self.upper_entries <= MAX_UPPER_SHARE_OF_ENTRIES * MAX_ENTRIES as f64
    }
}

enum Failure {
    Underflow,
    TooLarge,
    Cancelled(Error),
}

/// The arithmetic of an elimination: `f64` or [`Extended`].
trait Number:
    Copy + From<f64> + Into<Extended> + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const ZERO: Self;

    fn is_zero(self) -> bool;

    /// The value to compare with [`TINY`]. A type that cannot underflow returns 1, which always
    /// passes.
    fn size_for_underflow_test(self) -> f64;
}

impl Number for f64 {
    const ZERO: Self = 0.0;

    fn is_zero(self) -> bool {
        self == 0.0
    }

    fn size_for_underflow_test(self) -> f64 {
        self
    }
}

// `ZERO` and `is_zero` forward to the inherent items of the same names.
impl Number for Extended {
    const ZERO: Self = Self::ZERO;

    fn is_zero(self) -> bool {
        self.is_zero()
    }

    fn size_for_underflow_test(self) -> f64 {
        1.0
    }
}

fn solve<T: Number>(rates: &Rates, stage: &Stage) -> std::result::Result<Vec<f64>, Failure> {
    let mut reduction = Reduction::<T>::new(rates);
    let mut next_report = WORK_BETWEEN_PROGRESS_REPORTS;
    for state in (0..rates.len()).rev() {
        reduction.reduce_row(state)?;
        if reduction.work > MAX_WORK || reduction.stored_entries() > MAX_ENTRIES {
            return Err(Failure::TooLarge);
        }
        if reduction.work > next_report {
            next_report += WORK_BETWEEN_PROGRESS_REPORTS;
            stage.reach(1.0 - state as f64 / rates.len() as f64).map_err(Failure::Cancelled)?;
        }
    }
    Ok(reduction.back_substitute())
}

/// The highest state that `state` has a transition to, or `state` itself if that is higher.
fn last_column(rates: &Rates, state: usize) -> usize {
    rates[state].iter().map(|&(to, _)| to as usize).fold(state, usize::max)
}

/// An elimination in progress. The finished rows are stored in the order in which they were
/// reduced, so state k's is at [`position(k)`](Self::position).
struct Reduction<'a, T> {
    rates: &'a Rates,
    /// For each finished row k, q(k, j) for j = k + 1 up to its last column.
    upper_rates: Rows<T>,
    /// For each finished row k, exit(k).
    exit_rates: Vec<T>,
    /// For each finished row k, the runs of columns j < k in which it has entries.
    lower_runs: Rows<Range<u32>>,
    /// For each finished row k, q(k, j)/exit(k) for the columns of those runs, end to end.
    lower_probabilities: Rows<T>,
    /// For each finished row, the least `size_for_underflow_test` of its `lower_probabilities`.
    min_lower_probabilities: Vec<f64>,
    /// The row being reduced, as a dense vector. It is all zeros between rows.
    row: Vec<T>,
    /// Runs that cover the entries written to the lower part of `row`. They may overlap.
    row_runs: Vec<Range<u32>>,
    /// The multiplications so far.
    work: f64,
}

impl<'a, T: Number> Reduction<'a, T> {
    fn new(rates: &'a Rates) -> Self {
        Self {
            rates,
            upper_rates: Rows::default(),
            exit_rates: Vec::with_capacity(rates.len()),
            lower_runs: Rows::default(),
            lower_probabilities: Rows::default(),
            min_lower_probabilities: Vec::with_capacity(rates.len()),
            row: vec![T::ZERO; rates.len()],
            row_runs: Vec::new(),
            work: 0.0,
        }
    }

    /// The memory in use, counted in floats.
    fn stored_entries(&self) -> usize {
        let numbers = self.upper_rates.item_count() + self.lower_probabilities.item_count();
        numbers * size_of::<T>() / size_of::<f64>() + self.lower_runs.item_count()
    }

    /// The index of a state's row among the finished rows.
    fn position(&self, state: usize) -> usize {
        self.rates.len() - 1 - state
    }

    /// Reduces and stores the row of `state`. The rows of all higher states must be finished.
    fn reduce_row(&mut self, state: usize) -> std::result::Result<(), Failure> {
        self.load_row(state);
        let last = last_column(self.rates, state);
        for eliminated in (state + 1..=last).rev() {
            self.redirect(state, eliminated)?;
        }
        self.store_upper_part(state, last);
        self.merge_runs_below(state as u32);
        self.store_lower_part(state)
    }

    fn load_row(&mut self, state: usize) {
        for &(to, rate) in &self.rates[state] {
            self.row[to as usize] = self.row[to as usize] + rate.into();
            self.row_runs.push(to..to + 1);
        }
    }

    /// Equation (2) for i = `state`, k = `eliminated`, and every j.
    fn redirect(&mut self, state: usize, eliminated: usize) -> std::result::Result<(), Failure> {
        let rate = self.row[eliminated];
        let position = self.position(eliminated);
        if rate.is_zero() {
            return Ok(());
        }
        if rate.size_for_underflow_test() * self.min_lower_probabilities[position] < TINY {
            return Err(Failure::Underflow);
        }
        let mut remaining = &self.lower_probabilities[position];
        for run in &self.lower_runs[position] {
            let (probabilities, rest) = remaining.split_at(run.len());
            let entries = self.row[run.start as usize..].iter_mut();
            for (entry, &probability) in entries.zip(probabilities) {
                *entry = *entry + rate * probability;
            }
            if (run.start as usize) < state {
                self.row_runs.push(run.clone());
            }
            self.work += probabilities.len() as f64 + WORK_PER_RUN;
            remaining = rest;
        }
        Ok(())
    }

    /// Moves the upper part out of `row`. The diagonal entry is a self-loop, and is dropped.
    fn store_upper_part(&mut self, state: usize, last_column: usize) {
        self.upper_rates.push_row(self.row[state + 1..=last_column].iter().copied());
        self.row[state..=last_column].fill(T::ZERO);
    }

    /// Sorts `row_runs`, merges those that touch or overlap, and keeps only columns below `state`.
    fn merge_runs_below(&mut self, state: u32) {
        self.row_runs.retain(|run| run.start < state);
        self.row_runs.sort_unstable_by_key(|run| run.start);
        self.row_runs.dedup_by(|next, run| {
            let touches = next.start <= run.end;
            if touches {
                run.end = run.end.max(next.end);
            }
            touches
        });
        if let Some(last) = self.row_runs.last_mut() {
            last.end = last.end.min(state);
        }
    }

    /// Computes equation (1), and moves the lower part out of `row`, divided by that exit rate.
    fn store_lower_part(&mut self, state: usize) -> std::result::Result<(), Failure> {
        let columns = self.row_runs.iter().flat_map(|run| run.start as usize..run.end as usize);
        let exit_rate = columns.clone().fold(T::ZERO, |sum, column| sum + self.row[column]);
        let rates = columns.map(|column| std::mem::replace(&mut self.row[column], T::ZERO));
        self.lower_probabilities.push_row(rates.map(|rate| rate / exit_rate));
        self.lower_runs.push_row(self.row_runs.drain(..));
        self.exit_rates.push(exit_rate);

        let probabilities = self.lower_probabilities[self.position(state)].iter();
        let smallest = probabilities
            .map(|probability| probability.size_for_underflow_test())
            .fold(1.0, f64::min);
        self.min_lower_probabilities.push(smallest);
        if smallest < TINY { Err(Failure::Underflow) } else { Ok(()) }
    }

    /// Equation (3), and the normalisation.
    fn back_substitute(self) -> Vec<f64> {
        // Entry k accumulates the sum in (3) until state k is reached, and is π(k) from then on.
        let mut weights = vec![Extended::ZERO; self.rates.len()];
        let mut total = Extended::ZERO;
        for state in 0..weights.len() {
            let position = self.position(state);
            let weight = if state == 0 {
                Extended::from(1.0)
            } else {
                weights[state] / self.exit_rates[position].into()
            };
            let higher_inflows = weights[state + 1..].iter_mut();
            for (inflow, &rate) in higher_inflows.zip(&self.upper_rates[position]) {
                *inflow = *inflow + weight * rate.into();
            }
            weights[state] = weight;
            total = total + weight;
        }
        weights.into_iter().map(|weight| (weight / total).to_float()).collect()
    }
}

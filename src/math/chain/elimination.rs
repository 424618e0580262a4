//! The stationary distribution by state reduction: the algorithm of Grassmann, Taksar and Heyman.
//!
//! States are eliminated from the last to the first. Let q(i, j) be the rate from i to j at the time
//! when the later of the two is eliminated. Eliminating k sends its inflow on to the earlier states:
//!
//! ```text
//! exit(k)  = Σ q(k, j) over j < k                    (1)
//! q(i, j) += q(i, k) · q(k, j) / exit(k)             (2)
//! ```
//!
//! Back substitution then starts from π(0) = 1:
//!
//! ```text
//! π(k) = Σ π(i) · q(i, k) over i < k, / exit(k)      (3)
//! ```
//!
//! Nothing is subtracted, so tiny probabilities keep their digits. If a product in (2) would underflow,
//! the work is done again with an extended exponent, and (3) always has one.
//!
//! The rows are reduced one at a time and kept as runs of adjacent columns. So a band costs its width
//! squared for each state, and a jump back to an early state costs only one more entry.

use std::ops::{Add, Div, Mul, Range};

use super::Rates;
use super::extended::Extended;
use super::sparse::Rows;
use crate::error::{Error, Result};
use crate::math::digits::TINY;
use crate::progress::Stage;

/// The most numbers that are kept, and the most multiplications.
const MAX_ENTRIES: usize = 200_000_000;
const MAX_WORK: f64 = 2e10;

/// Starting on a run takes about as long as so many multiplications.
const WORK_PER_RUN: f64 = 10.0;

/// Progress is reported after so many multiplications.
const REPORT_INTERVAL: f64 = 1e7;

/// The stationary distribution of an irreducible chain in which no state leads straight to itself.
pub(super) fn stationary(rates: &Rates, stage: &Stage) -> Result<Vec<f64>> {
    let solved = match solve::<f64>(rates, stage) {
        Err(Failure::Underflow) => solve::<Extended>(rates, stage),
        other => other,
    };
    solved.map_err(|failure| match failure {
        Failure::Cancelled(error) => error,
        Failure::Underflow | Failure::TooLarge => too_large(),
    })
}

pub(super) fn too_large() -> Error {
    Error::too_large(format!(
        "the chain mixes too slowly for iteration, and is too wide to eliminate within the limit of \
         {MAX_WORK:e} multiplications and {MAX_ENTRIES} numbers"
    ))
}

/// What elimination would take, from the envelope of the matrix: all that it could fill in.
pub(super) struct Cost {
    /// The multiplications, at most.
    pub work: f64,
    /// The numbers that are kept for the upward rates.
    upward_entries: f64,
    /// The same for the downward ones, at most.
    downward_entries: f64,
}

impl Cost {
    pub fn of(rates: &Rates) -> Self {
        // A reduced row goes down only to states that it or a later one goes straight to.
        let count = rates.len();
        let mut is_target = vec![false; count];
        let mut earlier_targets = 0.0;
        // For each state, the lengths of the downward rows from that one on.
        let mut lengths_from = vec![0.0; count + 1];
        let mut cost = Self { work: 0.0, upward_entries: 0.0, downward_entries: 0.0 };
        for state in (0..count).rev() {
            earlier_targets -= f64::from(is_target[state]);
            for &(to, _) in rates[state].iter().filter(|(to, _)| (*to as usize) < state) {
                earlier_targets += f64::from(!std::mem::replace(&mut is_target[to as usize], true));
            }
            lengths_from[state] = lengths_from[state + 1] + earlier_targets;
            let furthest = furthest(rates, state);
            let width = (furthest - state) as f64;
            cost.work +=
                lengths_from[state + 1] - lengths_from[furthest + 1] + WORK_PER_RUN * width;
            cost.upward_entries += width;
        }
        cost.downward_entries = lengths_from[0];
        cost
    }

    pub fn is_surely_within_limits(&self) -> bool {
        self.work <= MAX_WORK && self.upward_entries + self.downward_entries <= MAX_ENTRIES as f64
    }

    /// The bounds may be a few times the truth.
    pub fn may_be_within_limits(&self) -> bool {
        self.work <= 4.0 * MAX_WORK && self.upward_entries <= MAX_ENTRIES as f64 / 2.0
    }
}

enum Failure {
    Underflow,
    TooLarge,
    Cancelled(Error),
}

/// The numbers that the elimination is done in.
trait Number:
    Copy + From<f64> + Into<Extended> + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const ZERO: Self;
    fn is_zero(self) -> bool;
    /// A float that is under `TINY` if products with this number may underflow.
    fn magnitude(self) -> f64;
}

impl Number for f64 {
    const ZERO: Self = 0.0;

    fn is_zero(self) -> bool {
        self == 0.0
    }

    fn magnitude(self) -> f64 {
        self
    }
}

impl Number for Extended {
    const ZERO: Self = Self::ZERO;

    fn is_zero(self) -> bool {
        self.is_zero()
    }

    fn magnitude(self) -> f64 {
        1.0
    }
}

fn solve<T: Number>(rates: &Rates, stage: &Stage) -> std::result::Result<Vec<f64>, Failure> {
    let mut reduction = Reduction::<T>::new(rates);
    let mut next_report = REPORT_INTERVAL;
    for state in (0..rates.len()).rev() {
        reduction.reduce(state)?;
        if reduction.work > MAX_WORK || reduction.entries() > MAX_ENTRIES {
            return Err(Failure::TooLarge);
        }
        if reduction.work > next_report {
            next_report += REPORT_INTERVAL;
            stage.reach(1.0 - state as f64 / rates.len() as f64).map_err(Failure::Cancelled)?;
        }
    }
    Ok(reduction.back_substitute())
}

/// The last state that a state leads straight to, or itself if that is later.
fn furthest(rates: &Rates, state: usize) -> usize {
    rates[state].iter().map(|&(to, _)| to as usize).fold(state, usize::max)
}

/// The rows that have been reduced, from the last state down, and the one that is being worked on.
struct Reduction<'a, T> {
    rates: &'a Rates,
    /// Each state's rates to the states after it, from the next one on.
    upward: Rows<T>,
    /// Each state's rate to the states before it: equation (1).
    exits: Vec<T>,
    /// The runs of earlier states that it goes to, the probability of each, and the least of those.
    runs: Rows<Range<u32>>,
    downward: Rows<T>,
    least_downward: Vec<f64>,
    /// The row in hand, in full, and the runs of its columns that have been written to.
    row: Vec<T>,
    row_runs: Vec<Range<u32>>,
    work: f64,
}

impl<'a, T: Number> Reduction<'a, T> {
    fn new(rates: &'a Rates) -> Self {
        Self {
            rates,
            upward: Rows::default(),
            exits: Vec::with_capacity(rates.len()),
            runs: Rows::default(),
            downward: Rows::default(),
            least_downward: Vec::with_capacity(rates.len()),
            row: vec![T::ZERO; rates.len()],
            row_runs: Vec::new(),
            work: 0.0,
        }
    }

    /// The memory in use, counted in floats.
    fn entries(&self) -> usize {
        let numbers = self.upward.entries() + self.downward.entries();
        numbers * size_of::<T>() / size_of::<f64>() + self.runs.entries()
    }

    /// Where a state's reduced row is stored.
    fn position(&self, state: usize) -> usize {
        self.rates.len() - 1 - state
    }

    fn reduce(&mut self, state: usize) -> std::result::Result<(), Failure> {
        for &(to, rate) in &self.rates[state] {
            self.row[to as usize] = self.row[to as usize] + rate.into();
            self.row_runs.push(to..to + 1);
        }
        let furthest = furthest(self.rates, state);
        for later in (state + 1..=furthest).rev() {
            self.pass_through(state, later)?;
        }
        self.upward.push(self.row[state + 1..=furthest].iter().copied());
        self.row[state..=furthest].fill(T::ZERO);
        self.merge_runs_before(state as u32);
        self.store_downward()
    }

    /// Equation (2): sends the row's rate to a later state on to where that state goes.
    fn pass_through(&mut self, state: usize, later: usize) -> std::result::Result<(), Failure> {
        let rate = self.row[later];
        let position = self.position(later);
        if rate.is_zero() {
            return Ok(());
        }
        if rate.magnitude() * self.least_downward[position] < TINY {
            return Err(Failure::Underflow);
        }
        let mut probabilities = &self.downward[position];
        for run in &self.runs[position] {
            let (own, rest) = probabilities.split_at(run.len());
            for (entry, &probability) in self.row[run.start as usize..].iter_mut().zip(own) {
                *entry = *entry + rate * probability;
            }
            if (run.start as usize) < state {
                self.row_runs.push(run.clone());
            }
            self.work += own.len() as f64 + WORK_PER_RUN;
            probabilities = rest;
        }
        Ok(())
    }

    /// Leaves the runs sorted, apart from each other, and cut off at this state.
    fn merge_runs_before(&mut self, state: u32) {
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

    /// Equation (1): stores the rest of the row as probabilities, and clears it.
    fn store_downward(&mut self) -> std::result::Result<(), Failure> {
        let columns = || self.row_runs.iter().flat_map(|run| run.start as usize..run.end as usize);
        let exit = columns().fold(T::ZERO, |sum, column| sum + self.row[column]);
        self.downward
            .push(columns().map(|column| std::mem::replace(&mut self.row[column], T::ZERO) / exit));
        let probabilities = &self.downward[self.exits.len()];
        let least = probabilities.iter().map(|own| own.magnitude()).fold(1.0, f64::min);
        self.exits.push(exit);
        self.least_downward.push(least);
        self.runs.push(self.row_runs.drain(..));
        if least < TINY { Err(Failure::Underflow) } else { Ok(()) }
    }

    /// Equation (3). Each weight holds its state's inflow until that state's turn comes.
    fn back_substitute(self) -> Vec<f64> {
        let mut weights = vec![Extended::ZERO; self.rates.len()];
        let mut total = Extended::ZERO;
        for state in 0..weights.len() {
            let position = self.position(state);
            let weight =
                if state == 0 { 1.0.into() } else { weights[state] / self.exits[position].into() };
            for (inflow, &rate) in weights[state + 1..].iter_mut().zip(&self.upward[position]) {
                *inflow = *inflow + weight * rate.into();
            }
            weights[state] = weight;
            total = total + weight;
        }
        weights.into_iter().map(|weight| (weight / total).to_float()).collect()
    }
}

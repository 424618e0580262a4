//! The period from each regeneration state, by whichever method is the cheaper.
//!
//! Uniformisation is tried in rounds of ever more terms. After each round, a start that is still open goes
//! to squaring if that costs less than another round.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::squaring::{self, Squaring};
use super::subordinated::Subordinated;
use super::uniformisation::{EventCounts, Series, TERMS};
use super::{ClockedChain, Delay, MAX_WORK, Period};
use crate::error::{Error, Result};
use crate::progress::Stage;

/// Listing a state of a subordinated chain, and keeping its entries, counts as so many multiplications.
/// That also bounds the memory.
const WORK_PER_STATE: f64 = 400.0;

/// The distribution of the events within a delay costs about so many multiplications a term.
const WORK_PER_TERM: f64 = 500.0;

/// A round first takes about so many of its starts, to predict its work.
const SAMPLED_STARTS: usize = 8;

/// Squaring holds about a hundred matrices, so it takes no more states than this.
const MAX_DENSE_STATES: usize = 1000;

/// The period from each of `starts`, which are in ascending order.
pub(super) fn from_each(
    chain: &ClockedChain,
    delays: &[Delay],
    starts: &[usize],
    max_work: f64,
    stage: &Stage,
) -> Result<Vec<Period>> {
    let mut periods: Vec<Option<Period>> =
        starts.iter().map(|&start| chain.trivial_period(delays, start)).collect();
    for (clock, delay) in (0..).zip(delays) {
        let work = AtomicU64::new(0);
        Search { chain, clock, delay, starts, periods: &mut periods, work, max_work, stage }
            .run()?;
    }
    Ok(periods.into_iter().flatten().collect())
}

/// A start whose period is still to be found.
#[derive(Clone, Copy)]
struct Open {
    /// Its place in the list of starts.
    index: usize,
    /// The states of its subordinated chain, and the multiplications that its last series took.
    size: usize,
    work: f64,
}

/// Finds the periods of one clock.
struct Search<'a> {
    chain: &'a ClockedChain,
    clock: u16,
    delay: &'a Delay,
    starts: &'a [usize],
    periods: &'a mut [Option<Period>],
    work: AtomicU64,
    max_work: f64,
    stage: &'a Stage,
}

impl Search<'_> {
    fn run(&mut self) -> Result<()> {
        let has_clock = |&index: &usize| self.chain.clocks[self.starts[index]] == Some(self.clock);
        let own = (0..self.starts.len()).filter(has_clock);
        let mut open: Vec<Open> = own.map(|index| Open { index, size: 0, work: 0.0 }).collect();
        for (round, terms) in TERMS.into_iter().enumerate() {
            open.retain(|start| self.periods[start.index].is_none());
            if open.is_empty() {
                return Ok(());
            }
            open = self.try_uniformisation(&open, terms)?;
            let next_terms = TERMS.get(round + 1).map_or(f64::INFINITY, |&next| next as f64);
            self.try_squaring(&mut open, terms as f64, next_terms)?;
        }
        let is_done = open.iter().all(|start| self.periods[start.index].is_some());
        if is_done { Ok(()) } else { Err(too_much_work()) }
    }

    fn work_left(&self) -> f64 {
        self.max_work - self.work.load(Ordering::Relaxed) as f64
    }

    fn charge(&self, work: f64) -> Result<()> {
        self.work.fetch_add(work as u64, Ordering::Relaxed);
        if self.work_left() >= 0.0 { Ok(()) } else { Err(too_much_work()) }
    }

    /// Returns the starts for which so many terms are not enough.
    fn try_uniformisation(&mut self, open: &[Open], terms: usize) -> Result<Vec<Open>> {
        let rate = self.chain.uniformisation_rate(self.clock, self.delay);
        let counts = EventCounts::new(self.delay, rate, terms);
        let stride = open.len().div_ceil(SAMPLED_STARTS);
        let sample: Vec<Open> = open.iter().step_by(stride).copied().collect();
        let rest: Vec<Open> = open.chunks(stride).flat_map(|chunk| &chunk[1..]).copied().collect();
        let before = self.work_left();
        let mut still_open = self.sum_series(&sample, &counts)?;
        let predicted = (before - self.work_left()) * rest.len() as f64 / sample.len() as f64;
        if predicted > self.work_left() {
            return Err(too_much_work());
        }
        still_open.extend(self.sum_series(&rest, &counts)?);
        Ok(still_open)
    }

    fn sum_series(&mut self, open: &[Open], counts: &EventCounts) -> Result<Vec<Open>> {
        let attempt = |start: &Open| {
            let subordinated = Subordinated::from(self.chain, &[self.starts[start.index]]);
            let size = subordinated.len();
            let mut series = Series::new(&subordinated, counts, &[1.0]);
            let period = series.sum(self.work_left(), self.stage)?;
            self.charge(series.work + WORK_PER_STATE * size as f64)?;
            Ok((Open { index: start.index, size, work: series.work }, period))
        };
        let outcomes: Vec<(Open, Option<Period>)> =
            open.par_iter().map(attempt).collect::<Result<_>>()?;
        let mut still_open = Vec::new();
        for (start, period) in outcomes {
            if period.is_none() {
                still_open.push(start);
            }
            self.periods[start.index] = period;
        }
        Ok(still_open)
    }

    /// One squaring serves every start in a subordinated chain, so the largest chains go first.
    fn try_squaring(&mut self, open: &mut [Open], terms: f64, next_terms: f64) -> Result<()> {
        open.sort_by_key(|start| Reverse(start.size));
        let open_count = open.len();
        let mut smallest_declined = MAX_DENSE_STATES + 1;
        for start in open {
            if self.periods[start.index].is_some() || start.size >= smallest_declined {
                continue;
            }
            let served = start.size.min(open_count);
            let next_round = next_terms * (WORK_PER_TERM + served as f64 * start.work / terms);
            let work = squaring::predicted_work(served, start.size, self.delay);
            if work > next_round.min(self.work_left()) {
                smallest_declined = start.size;
                continue;
            }
            self.square_from(self.starts[start.index])?;
            self.charge(work)?;
        }
        Ok(())
    }

    fn square_from(&mut self, start: usize) -> Result<()> {
        let reached = Subordinated::from(self.chain, &[start]).states;
        let indices =
            reached.iter().filter_map(|&state| self.starts.binary_search(&(state as usize)).ok());
        let indices: Vec<usize> = indices.filter(|&index| self.periods[index].is_none()).collect();
        let starts: Vec<usize> = indices.iter().map(|&index| self.starts[index]).collect();
        let subordinated = Subordinated::from(self.chain, &starts);
        let squaring = Squaring::new(&subordinated, starts.len(), self.delay);
        let periods = squaring.periods(self.delay, self.work_left(), self.stage)?;
        for (index, period) in indices.into_iter().zip(periods.ok_or_else(too_much_work)?) {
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

//! The period from each regeneration state, by whichever method is the cheaper.
//!
//! How many terms uniformisation needs is not known ahead, so it is tried in rounds of ever more terms.
//! After each round, a state that is still open goes to squaring if that costs less than another round.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::squaring::{self, Squaring};
use super::subordinated::Subordinated;
use super::uniformisation::{EventCounts, Series};
use super::{ClockedChain, Delay, Period, Visit};
use crate::error::{Error, Result};

/// The terms of uniformisation in each round.
const ROUNDS: [usize; 6] = [1 << 6, 1 << 9, 1 << 12, 1 << 15, 1 << 18, 1 << 21];

/// The most multiplications for one clock, and the most entries in its Ω.
const MAX_WORK: f64 = 1e10;
const MAX_ENTRIES: usize = 40_000_000;

/// The distribution of the events within a delay costs about so many multiplications a term.
const WORK_PER_TERM: f64 = 500.0;

/// Squaring holds about a hundred matrices, so it takes no more states than this.
const MAX_DENSE_STATES: usize = 1000;

/// The period from each of `starts`, which are in ascending order.
pub(super) fn from_each(
    chain: &ClockedChain,
    delays: &[Delay],
    starts: &[usize],
) -> Result<Vec<Period>> {
    let trivial = |&start: &usize| trivial_period(chain, delays, start);
    let mut periods: Vec<Option<Period>> = starts.iter().map(trivial).collect();
    for (clock, delay) in (0..).zip(delays) {
        let mut search =
            Search { chain, clock, delay, starts, periods: &mut periods, work: AtomicU64::new(0) };
        search.run()?;
    }
    Ok(periods.into_iter().flatten().collect())
}

/// The period from a state that has no clock, or one that expires at once.
fn trivial_period(chain: &ClockedChain, delays: &[Delay], start: usize) -> Option<Period> {
    let state = start as u32;
    match chain.clocks[start] {
        None => Some(vec![Visit { state, expiry: 0.0, time: 1.0 }]),
        Some(clock) if delays[usize::from(clock)].mean == 0.0 => {
            Some(vec![Visit { state, expiry: 1.0, time: 0.0 }])
        }
        Some(_) => None,
    }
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
}

impl Search<'_> {
    fn run(&mut self) -> Result<()> {
        let own = (0..self.starts.len()).filter(|&index| self.has_own_clock(self.starts[index]));
        let mut open: Vec<Open> = own.map(|index| Open { index, size: 0, work: 0.0 }).collect();
        for (round, terms) in ROUNDS.into_iter().enumerate() {
            open.retain(|start| self.periods[start.index].is_none());
            if open.is_empty() {
                return Ok(());
            }
            open = self.try_uniformisation(&open, terms)?;
            let next_terms = ROUNDS.get(round + 1).map_or(f64::INFINITY, |&next| next as f64);
            self.try_squaring(&mut open, terms as f64, next_terms)?;
        }
        let is_done = open.iter().all(|start| self.periods[start.index].is_some());
        if is_done { Ok(()) } else { Err(too_much_work()) }
    }

    fn has_own_clock(&self, state: usize) -> bool {
        self.chain.clocks[state] == Some(self.clock)
    }

    fn work_left(&self) -> f64 {
        MAX_WORK - self.work.load(Ordering::Relaxed) as f64
    }

    fn charge(&self, work: f64) -> Result<()> {
        self.work.fetch_add(work as u64, Ordering::Relaxed);
        if self.work_left() >= 0.0 { Ok(()) } else { Err(too_much_work()) }
    }

    /// The highest rate out of a state with this clock, or any rate if there are no steps.
    fn uniformisation_rate(&self) -> f64 {
        let states = (0..self.chain.clocks.len()).filter(|&state| self.has_own_clock(state));
        let rates =
            states.map(|state| self.chain.rates.total(state) + self.chain.restarts.total(state));
        let highest = rates.fold(0.0, f64::max);
        if highest > 0.0 { highest } else { 1.0 / self.delay.mean }
    }

    /// Returns the starts for which so many terms are not enough.
    fn try_uniformisation(&mut self, open: &[Open], terms: usize) -> Result<Vec<Open>> {
        let counts = EventCounts::new(self.delay, self.uniformisation_rate(), terms);
        let entries = AtomicU64::new(0);
        let attempt = |start: &Open| {
            let subordinated = Subordinated::from(self.chain, self.starts[start.index]);
            let size = subordinated.len();
            if entries.fetch_add(size as u64, Ordering::Relaxed) > MAX_ENTRIES as u64 {
                return Err(too_much_work());
            }
            let mut series = Series::new(&subordinated, &counts);
            let period = series.sum(self.work_left());
            self.charge(series.work)?;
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

    /// Squaring gives the periods from all states of a subordinated chain, so the largest go first.
    fn try_squaring(&mut self, open: &mut [Open], terms: f64, next_terms: f64) -> Result<()> {
        open.sort_by_key(|start| Reverse(start.size));
        let open_count = open.len();
        let mut least_refused = usize::MAX;
        for start in open {
            if self.periods[start.index].is_some() || start.size >= least_refused {
                continue;
            }
            let solved_with_it = start.size.min(open_count) as f64;
            let next_round = next_terms * (WORK_PER_TERM + solved_with_it * start.work / terms);
            let work = squaring::predicted_work(start.size, self.delay);
            if start.size > MAX_DENSE_STATES || work > next_round.min(self.work_left()) {
                least_refused = start.size;
                continue;
            }
            self.square_from(self.starts[start.index])?;
            self.charge(work)?;
        }
        Ok(())
    }

    fn square_from(&mut self, start: usize) -> Result<()> {
        let subordinated = Subordinated::from(self.chain, start);
        let periods =
            Squaring::new(&subordinated, self.delay).periods(self.delay, self.work_left());
        for (&state, period) in subordinated.states.iter().zip(periods.ok_or_else(too_much_work)?) {
            if let Ok(index) = self.starts.binary_search(&(state as usize)) {
                self.periods[index].get_or_insert(period);
            }
        }
        Ok(())
    }
}

fn too_much_work() -> Error {
    Error::too_large(format!(
        "too much can happen while a clock runs to work it out within the limit of {MAX_WORK:e} \
         multiplications and {MAX_ENTRIES} numbers"
    ))
}

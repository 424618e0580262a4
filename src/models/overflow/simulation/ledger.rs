//! The sums of one replication, by the part of the period in which visits start.

use super::super::load::{Load, Period};
use super::area::Outcome;
use crate::sim::Tally;

#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub time: f64,
    pub time_overflowing: f64,
    pub visits: f64,
    /// The total length of the visits.
    pub user_time: f64,
    pub displaced: f64,
    pub affected: f64,
    /// The expected calls: each visit's call rate times its length.
    pub calls: f64,
    /// The expected calls in the time without a record.
    pub missed_calls: f64,
}

pub(super) struct Ledger<'a> {
    load: &'a Load,
    /// Whether `affected` is estimated by conditional Monte Carlo. A visit then counts as its call rate times
    /// its time without a record before any missed call, and not as 0 or 1. The mean is the same, and the
    /// variance is less where missed calls are rare.
    is_conditional: bool,
    pub parts: Vec<Sums>,
}

impl<'a> Ledger<'a> {
    pub fn new(load: &'a Load, parts: usize, is_conditional: bool) -> Self {
        Self { load, is_conditional, parts: vec![Sums::default(); parts] }
    }

    /// The period, if the sums are split.
    fn split_period(&self) -> Option<Period> {
        self.load.period.filter(|_| self.parts.len() > 1)
    }

    #[inline]
    pub fn at(&mut self, time: f64) -> &mut Sums {
        let part = self.split_period().map_or(0, |period| period.part_at(time, self.parts.len()));
        &mut self.parts[part]
    }

    #[inline]
    pub fn add_visit(&mut self, Outcome { visitor, was_displaced, was_affected, waits }: Outcome) {
        let rate = visitor.call_rate;
        let affected = if self.is_conditional {
            rate * waits.time_unaffected
        } else {
            f64::from(was_affected)
        };
        let sums = self.at(visitor.arrival);
        sums.visits += 1.0;
        sums.user_time += visitor.departure - visitor.arrival;
        sums.displaced += f64::from(was_displaced);
        sums.affected += affected;
        sums.calls += rate * (visitor.departure - visitor.arrival);
        sums.missed_calls += rate * waits.time;
    }

    /// Adds an interval of time to the `sum` of each part that it overlaps.
    pub fn add_time(&mut self, (from, to): (f64, f64), sum: fn(&mut Sums) -> &mut f64) {
        let Some(period) = self.split_period() else {
            *sum(&mut self.parts[0]) += to - from;
            return;
        };
        let count = self.parts.len();
        let first = period.part_at(from, count);
        let last = period.part_at(to, count);
        let is_in_one_period = to - from < period.length
            && first <= last
            && from % period.length <= to % period.length;
        let overlapped = if is_in_one_period { first..last + 1 } else { 0..count };
        for part in overlapped {
            let (start, end) = period.part(part, count);
            // The time spent in this part since time 0, plus a constant.
            let cumulative = |time: f64| {
                time.div_euclid(period.length) * (end - start)
                    + time.rem_euclid(period.length).clamp(start, end)
            };
            *sum(&mut self.parts[part]) += cumulative(to) - cumulative(from);
        }
    }

    pub fn clear(&mut self) {
        self.parts.fill(Sums::default());
    }

    fn has_arrivals(&self, part: usize) -> bool {
        let period = self.split_period();
        period.is_none_or(|period| self.load.has_arrivals(period.part(part, self.parts.len())))
    }

    /// The metrics of one part. `trials` is the effective number of independent trials.
    pub fn tallies(&self, part: usize, trials: f64) -> Vec<Tally> {
        let Sums {
            time, time_overflowing, visits, displaced, affected, calls, missed_calls, ..
        } = self.parts[part];
        let mut tallies = vec![Tally::share("p_overflow", time_overflowing, time, trials)];
        if !self.has_arrivals(part) {
            return tallies;
        }
        // Without calls, none can have gone unseen.
        let call_trials = if self.load.has_calls() { trials } else { f64::INFINITY };
        tallies.extend([
            Tally::share("alpha", visits - displaced, visits, trials),
            Tally::share("beta", visits - affected, visits, call_trials),
            Tally::share("p_displaced", displaced, visits, trials),
            Tally::share("p_affected", affected, visits, call_trials),
        ]);
        if self.load.has_calls() {
            tallies.push(Tally::share("affected_call_share", missed_calls, calls, trials));
        }
        tallies
    }
}

/// Measures the intervals of time in which a condition holds.
#[derive(Default)]
pub(super) struct Stopwatch {
    since: Option<f64>,
}

impl Stopwatch {
    /// Notes whether the condition holds from `now` on, and returns the interval that this ends, if any.
    #[inline]
    pub fn update(&mut self, now: f64, holds: bool) -> Option<(f64, f64)> {
        if holds == self.since.is_some() {
            return None;
        }
        let started = std::mem::replace(&mut self.since, holds.then_some(now))?;
        Some((started, now))
    }
}

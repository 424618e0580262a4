//! The sums of one replication, by the part of the period in which visits start.

use super::super::load::{Load, Period};
use super::area::Outcome;
use crate::sim::Tally;

#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub time: f64,
    pub time_overflowing: f64,
    pub visits: f64,
    /// Their total length.
    pub user_time: f64,
    pub displaced: f64,
    pub affected: f64,
    /// The calls due, by rate and time: in all, and while without a record.
    pub calls: f64,
    pub missed_calls: f64,
}

pub(super) struct Ledger<'a> {
    load: &'a Load,
    /// Whether a visit counts as affected by the first missed calls that were due, and not by the
    /// one that came. The mean is the same, and the spread less where such calls are rare.
    is_by_expectation: bool,
    pub parts: Vec<Sums>,
}

impl<'a> Ledger<'a> {
    pub fn new(load: &'a Load, parts: usize, is_by_expectation: bool) -> Self {
        Self { load, is_by_expectation, parts: vec![Sums::default(); parts] }
    }

    /// The period, if the sums are split.
    fn split(&self) -> Option<Period> {
        self.load.period.filter(|_| self.parts.len() > 1)
    }

    #[inline]
    pub fn at(&mut self, time: f64) -> &mut Sums {
        let part = self.split().map_or(0, |period| period.part_at(time, self.parts.len()));
        &mut self.parts[part]
    }

    #[inline]
    pub fn add_visit(&mut self, Outcome { visitor, was_displaced, was_affected, waits }: Outcome) {
        let rate = visitor.call_rate;
        let affected = if self.is_by_expectation {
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

    /// Adds the time between two times to one of the sums of each part that it lies in.
    pub fn add_time(&mut self, (from, to): (f64, f64), sum: fn(&mut Sums) -> &mut f64) {
        let Some(period) = self.split() else { return *sum(&mut self.parts[0]) += to - from };
        let count = self.parts.len();
        let (first, last) = (period.part_at(from, count), period.part_at(to, count));
        let is_short = to - from < period.length
            && first <= last
            && from % period.length <= to % period.length;
        for part in if is_short { first..last + 1 } else { 0..count } {
            let (start, end) = period.part(part, count);
            let up_to = |time: f64| {
                time.div_euclid(period.length) * (end - start)
                    + time.rem_euclid(period.length).clamp(start, end)
            };
            *sum(&mut self.parts[part]) += up_to(to) - up_to(from);
        }
    }

    pub fn clear(&mut self) {
        self.parts.fill(Sums::default());
    }

    /// The metrics of one part, from so many chances for each that were as good as independent.
    pub fn tallies(&self, part: usize, trials: f64) -> Vec<Tally> {
        let Sums {
            time, time_overflowing, visits, displaced, affected, calls, missed_calls, ..
        } = self.parts[part];
        let mut tallies = vec![Tally::share("p_overflow", time_overflowing, time, trials)];
        if self
            .split()
            .is_some_and(|period| !self.load.has_arrivals(period.part(part, self.parts.len())))
        {
            return tallies;
        }
        // Without calls, none can have gone unseen.
        let with_calls = if self.load.has_calls() { trials } else { f64::INFINITY };
        tallies.extend([
            Tally::share("alpha", visits - displaced, visits, trials),
            Tally::share("beta", visits - affected, visits, with_calls),
            Tally::share("p_displaced", displaced, visits, trials),
            Tally::share("p_affected", affected, visits, with_calls),
        ]);
        tallies.extend(
            self.load
                .has_calls()
                .then(|| Tally::share("affected_call_share", missed_calls, calls, trials)),
        );
        tallies
    }
}

/// Finds the stretches of time for which something is so.
#[derive(Default)]
pub(super) struct Stopwatch {
    since: Option<f64>,
}

impl Stopwatch {
    /// Notes whether it is so from `now` on, and returns the stretch that this ends, if any.
    #[inline]
    pub fn note(&mut self, now: f64, is_so: bool) -> Option<(f64, f64)> {
        if is_so == self.since.is_some() {
            return None;
        }
        Some((std::mem::replace(&mut self.since, is_so.then_some(now))?, now))
    }
}

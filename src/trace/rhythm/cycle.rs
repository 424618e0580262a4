//! Counting arrivals in the slices of a period, and testing whether one period tells more than another.

use super::super::Visit;
use crate::input::time::{DAY, HOUR, WEEK, monday_before};
use crate::math::statistics::running_totals;

/// The lengths that a slice of a whole trace may have. Each divides a day.
const SLICES: [f64; 12] = [
    1.0,
    10.0,
    60.0,
    300.0,
    900.0,
    1800.0,
    HOUR,
    2.0 * HOUR,
    3.0 * HOUR,
    6.0 * HOUR,
    12.0 * HOUR,
    DAY,
];

/// The most slices of a whole trace: a year of hours.
const MOST_SLICES: f64 = 9000.0;

/// A difference counts once it is this many standard deviations more than chance would make it.
const SIGNIFICANT: f64 = 4.0;

/// Equal slices of a period that repeats. Times are local, in seconds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Cycle {
    pub origin: f64,
    pub slice: f64,
    pub slices: usize,
}

/// The time from the first arrival to the last.
pub(super) type Span = (f64, f64);

impl Cycle {
    /// A period that divides a week, from Monday at midnight.
    pub(super) fn repeating(period: f64, slice: f64, (start, _): Span) -> Self {
        Self { origin: monday_before(start), slice, slices: (period / slice) as usize }
    }

    pub(super) fn steady(span: Span) -> Self {
        Self::repeating(WEEK, WEEK, span)
    }

    /// The whole of a span, in slices of about this length, from the midnight before it if it lasts
    /// for days.
    pub(super) fn whole(about: f64, (start, end): Span) -> Self {
        let least = (end - start) / MOST_SLICES;
        let wanted = SLICES.into_iter().rfind(|&slice| slice <= about).unwrap_or(0.0).max(least);
        let slice = SLICES.into_iter().find(|&slice| slice >= wanted).unwrap_or(least.ceil());
        let unit = if end - start >= DAY { DAY } else { slice };
        let origin = (start / unit).floor() * unit;
        Self { origin, slice, slices: ((end - origin) / slice) as usize + 1 }
    }

    pub fn period(&self) -> f64 {
        self.slice * self.slices as f64
    }

    pub(super) fn index(&self, time: f64) -> usize {
        ((time - self.origin) / self.slice).floor().rem_euclid(self.slices as f64) as usize
    }

    pub(super) fn start(&self, index: usize) -> f64 {
        self.origin + index as f64 * self.slice
    }

    pub(super) fn counts(&self, visits: &[Visit]) -> Vec<f64> {
        let mut counts = vec![0.0; self.slices];
        visits.iter().for_each(|visit| counts[self.index(visit.start)] += 1.0);
        counts
    }

    /// How much of the span lies in each slice.
    fn exposure(&self, (start, end): Span) -> impl Iterator<Item = f64> {
        let up_to = |time: f64, index: usize| {
            let since = time - self.start(index);
            since.div_euclid(self.period()) * self.slice
                + since.rem_euclid(self.period()).min(self.slice)
        };
        (0..self.slices).map(move |index| up_to(end, index) - up_to(start, index))
    }

    /// The mean arrivals in each slice of one period.
    pub(super) fn means(&self, visits: &[Visit], span: Span) -> Vec<f64> {
        let mean = |(count, time): (f64, f64)| {
            count * self.slice / time.max(self.slice / 2.0).min(span.1 - span.0)
        };
        self.counts(visits).into_iter().zip(self.exposure(span)).map(mean).collect()
    }

    /// The arrivals that this cycle's means expect in each slice of a `whole` span.
    pub(super) fn expected(&self, visits: &[Visit], span: Span, whole: &Self) -> Vec<f64> {
        let means = self.means(visits, span);
        let totals = running_totals(means.iter().copied());
        let up_to = |time: f64| {
            let time = time.clamp(span.0, span.1);
            let (since, index) = ((time - self.origin) / self.slice, self.index(time));
            since.div_euclid(self.slices as f64) * totals[self.slices - 1] + totals[index]
                - means[index] * (1.0 - since.rem_euclid(1.0))
        };
        (0..whole.slices)
            .map(|index| (up_to(whole.start(index + 1)) - up_to(whole.start(index))).max(0.0))
            .collect()
    }

    /// Whether this fits better than a `simpler` cycle, by more than its extra slices would by
    /// chance, where counts vary `dispersion` times as much as Poisson ones. It is the test of the
    /// likelihood ratio.
    pub(super) fn beats(
        &self,
        simpler: &Self,
        visits: &[Visit],
        span: Span,
        dispersion: f64,
    ) -> bool {
        let log_likelihood = |cycle: &Self| -> f64 {
            let slices = cycle.counts(visits).into_iter().zip(cycle.means(visits, span));
            slices
                .filter(|(count, _)| *count > 0.0)
                .map(|(count, mean)| count * (mean / cycle.slice).ln())
                .sum()
        };
        let gain = 2.0 * (log_likelihood(self) - log_likelihood(simpler)) / dispersion.max(1.0);
        is_significant(gain, (self.slices - simpler.slices) as f64)
    }
}

/// Whether a χ² statistic is too large for chance.
pub(super) fn is_significant(statistic: f64, degrees: f64) -> bool {
    statistic > degrees + SIGNIFICANT * (2.0 * degrees).sqrt()
}

/// Pearson's χ² of counts against what was expected, and its number of terms.
pub(super) fn scatter(counts: &[f64], expected: &[f64]) -> (f64, f64) {
    let pairs = counts.iter().zip(expected).filter(|(_, expected)| **expected > 0.0);
    let terms = pairs.map(|(count, expected)| (count - expected).powi(2) / expected);
    (terms.clone().sum(), terms.count() as f64)
}

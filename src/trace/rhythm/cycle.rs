//! A Poisson process whose rate is periodic and piecewise constant, and the likelihood-ratio test
//! between two such models.
//!
//! A period is cut into equal slices. If slice i has n(i) arrivals in an exposure e(i), the total
//! time for which it was observed, then
//!
//! ```text
//! λ(i) = n(i) / e(i)                   the maximum-likelihood rate      (1)
//! ln L = Σ n(i) ln λ(i) + constant                                      (2)
//! G    = 2 (ln L₁ − ln L₀) / max(φ, 1)                                  (3)
//! ```
//!
//! In (1) the exposure is taken as at least half a slice, but no more than the whole span. In (3),
//! φ is the dispersion: the variance of the counts over their mean. If the simpler model 0 holds,
//! G is about χ², with one degree of freedom for each extra slice of model 1.

use super::chi_squared::is_significant;
use crate::input::time::{DAY, HOUR, WEEK, monday_before};
use crate::math::statistics::cumulative_sums;
use crate::trace::measure::Visit;

/// The lengths that a slice of a whole trace may have. Each divides a day.
const SLICE_LENGTHS: [f64; 12] = [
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

/// The most slices of a whole trace: about a year of hours.
const MAX_SLICES: f64 = 9000.0;

/// The time from the first arrival to the last.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: f64,
    pub end: f64,
}

impl Span {
    pub fn length(self) -> f64 {
        self.end - self.start
    }
}

/// A period that is cut into equal slices. Times are local, in seconds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Cycle {
    /// The start of the first slice.
    pub origin: f64,
    pub slice_length: f64,
    pub slices: usize,
}

impl Cycle {
    /// A period that divides a week, from Monday at midnight.
    pub(super) fn periodic(period: f64, slice_length: f64, span: Span) -> Self {
        let slices = (period / slice_length) as usize;
        Self { origin: monday_before(span.start), slice_length, slices }
    }

    /// A single slice, which models a constant rate.
    pub(super) fn constant(span: Span) -> Self {
        Self::periodic(WEEK, WEEK, span)
    }

    /// One period that covers the whole span, in slices of about `target_length`. If the span lasts
    /// a day or more, the period starts at midnight.
    pub(super) fn covering(span: Span, target_length: f64) -> Self {
        let min_length = span.length() / MAX_SLICES;
        let rounded_down = SLICE_LENGTHS.into_iter().rfind(|&length| length <= target_length);
        let wanted = rounded_down.unwrap_or(0.0).max(min_length);
        let rounded_up = SLICE_LENGTHS.into_iter().find(|&length| length >= wanted);
        let slice_length = rounded_up.unwrap_or(min_length.ceil());

        let alignment = if span.length() >= DAY { DAY } else { slice_length };
        let origin = (span.start / alignment).floor() * alignment;
        Self { origin, slice_length, slices: ((span.end - origin) / slice_length) as usize + 1 }
    }

    pub fn period(&self) -> f64 {
        self.slice_length * self.slices as f64
    }

    /// The index of the slice that holds `time`, in whichever repetition of the period.
    pub(super) fn slice_at(&self, time: f64) -> usize {
        ((time - self.origin) / self.slice_length).floor().rem_euclid(self.slices as f64) as usize
    }

    pub(super) fn slice_start(&self, index: usize) -> f64 {
        self.origin + index as f64 * self.slice_length
    }

    /// The number of visits that start in each slice.
    pub(super) fn counts(&self, visits: &[Visit]) -> Vec<f64> {
        let mut counts = vec![0.0; self.slices];
        for visit in visits {
            counts[self.slice_at(visit.start)] += 1.0;
        }
        counts
    }

    /// The time that falls in the repetitions of one slice, from its first start until `time`.
    fn exposure_until(&self, index: usize, time: f64) -> f64 {
        let elapsed = time - self.slice_start(index);
        let whole_periods = elapsed.div_euclid(self.period());
        let remainder = elapsed.rem_euclid(self.period());
        whole_periods * self.slice_length + remainder.min(self.slice_length)
    }

    /// The mean arrivals in each slice of one period: the rate (1) times the slice's length.
    pub(super) fn mean_counts(&self, visits: &[Visit], span: Span) -> Vec<f64> {
        self.means_of(&self.counts(visits), span)
    }

    /// Like [`Self::mean_counts`], for visits that have been counted already.
    fn means_of(&self, counts: &[f64], span: Span) -> Vec<f64> {
        let mean = |(index, count): (usize, f64)| {
            let exposure =
                self.exposure_until(index, span.end) - self.exposure_until(index, span.start);
            count * self.slice_length / exposure.max(self.slice_length / 2.0).min(span.length())
        };
        counts.iter().copied().enumerate().map(mean).collect()
    }

    /// Fits this cycle to the visits, and returns the arrivals that it then expects in each slice
    /// of `timeline`, which covers the whole span.
    pub(super) fn expected_counts(
        &self,
        visits: &[Visit],
        span: Span,
        timeline: &Self,
    ) -> Vec<f64> {
        let means = self.mean_counts(visits, span);
        let cumulative_means = cumulative_sums(means.iter().copied());
        let per_period = cumulative_means[self.slices - 1];
        // The integral of the rate from the origin.
        let expected_until = |time: f64| {
            let time = time.clamp(span.start, span.end);
            let index = self.slice_at(time);
            let elapsed_slices = (time - self.origin) / self.slice_length;
            let whole_periods = elapsed_slices.div_euclid(self.slices as f64);
            let rest_of_slice = 1.0 - elapsed_slices.rem_euclid(1.0);
            whole_periods * per_period + cumulative_means[index] - means[index] * rest_of_slice
        };
        (0..timeline.slices)
            .map(|index| {
                let until_end = expected_until(timeline.slice_start(index + 1));
                let until_start = expected_until(timeline.slice_start(index));
                (until_end - until_start).max(0.0)
            })
            .collect()
    }

    /// Equation (2).
    fn log_likelihood(&self, visits: &[Visit], span: Span) -> f64 {
        let counts = self.counts(visits);
        let means = self.means_of(&counts, span);
        counts
            .into_iter()
            .zip(means)
            .filter(|(count, _)| *count > 0.0)
            .map(|(count, mean)| count * (mean / self.slice_length).ln())
            .sum()
    }

    /// Whether this cycle fits significantly better than a `simpler` one, by the test (3).
    pub(super) fn fits_better_than(
        &self,
        simpler: &Self,
        visits: &[Visit],
        span: Span,
        dispersion: f64,
    ) -> bool {
        let gain = self.log_likelihood(visits, span) - simpler.log_likelihood(visits, span);
        let statistic = 2.0 * gain / dispersion.max(1.0);
        is_significant(statistic, (self.slices - simpler.slices) as f64)
    }
}

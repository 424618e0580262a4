//! Finding one-off crowds, as outliers from a seasonal median.
//!
//! Each slice of the trace has two totals x: its arrivals, and the time that those arrivals stay.
//! A slice's baseline b is the median of x at the same time of each week or day, or the overall
//! mean if that is higher. For either total:
//!
//! ```text
//! a slice is an outlier if          x > 2b + 6 √(b + 1),  and x exceeds every median     (1)
//! an outlier's neighbour is one if  x >  b + 3 √(b + 1)                                  (2)
//! ```
//!
//! The outliers are crowds if they fall on only a few days and raise the peak load markedly.

use super::cycle::Cycle;
use crate::input::time::{DAY, WEEK};
use crate::math::statistics::cumulative_sums;
use crate::trace::measure::Visit;

/// A multiple of the baseline, plus a number of Poisson standard deviations.
#[derive(Clone, Copy)]
struct Threshold {
    ratio: f64,
    deviations: f64,
}

impl Threshold {
    fn at(self, baseline: f64) -> f64 {
        self.ratio * baseline + self.deviations * (baseline + 1.0).sqrt()
    }
}

/// The thresholds of (1) and (2).
const OUTLIER: Threshold = Threshold { ratio: 2.0, deviations: 6.0 };
const NEIGHBOUR: Threshold = Threshold { ratio: 1.0, deviations: 3.0 };

/// Crowds that come on more days than this are not one-off.
const MAX_CROWDED_DAYS: usize = 4;

/// The peak load with the crowds must be over this many times the peak without them.
const MIN_PEAK_RATIO: f64 = 1.25;

/// Stays are capped at this many times their mean, so that a lone visitor cannot be a crowd.
const MAX_STAY_RATIO: f64 = 4.0;

/// Whether each slice of `timeline`, which covers the whole trace, holds a crowd.
pub(super) fn find(timeline: &Cycle, visits: &[Visit]) -> Vec<bool> {
    let by_arrivals = outliers(timeline, &timeline.counts(visits));
    let by_stay_time = outliers(timeline, &scaled_stay_times(timeline, visits));
    let crowded: Vec<bool> =
        by_arrivals.into_iter().zip(by_stay_time).map(|(a, b)| a || b).collect();
    if is_one_off(timeline, &crowded, visits) { crowded } else { vec![false; timeline.slices] }
}

/// The total length of the visits that start in each slice, in units of E(S²)/E(S) for a stay S.
/// In that unit a compound Poisson sum has a variance equal to its mean, like a Poisson count.
fn scaled_stay_times(timeline: &Cycle, visits: &[Visit]) -> Vec<f64> {
    let total_length: f64 = visits.iter().map(|visit| visit.length).sum();
    let cap = MAX_STAY_RATIO * total_length / visits.len() as f64;
    let power_sum =
        |power: i32| visits.iter().map(|visit| visit.length.min(cap).powi(power)).sum::<f64>();
    let unit = (power_sum(2) / power_sum(1)).max(f64::MIN_POSITIVE);

    let mut totals = vec![0.0; timeline.slices];
    for visit in visits {
        totals[timeline.slice_at(visit.start)] += visit.length.min(cap) / unit;
    }
    totals
}

/// Whether each slice's total is an outlier, by (1) and (2).
fn outliers(timeline: &Cycle, totals: &[f64]) -> Vec<bool> {
    let medians = seasonal_medians(timeline, totals);
    let highest_median = medians.iter().copied().fold(0.0, f64::max);
    let mean = totals.iter().sum::<f64>() / totals.len() as f64;
    let exceeds = |index: usize, threshold: Threshold| {
        // A median of a few totals can be low by chance, so the baseline is at least the mean.
        let baseline = medians[index % medians.len()].max(mean);
        totals[index] > threshold.at(baseline)
    };

    let mut is_outlier: Vec<bool> = (0..totals.len())
        .map(|index| totals[index] > highest_median && exceeds(index, OUTLIER))
        .collect();
    // Extend each run of outliers forward in time, and then backward.
    for index in 1..totals.len() {
        is_outlier[index] |= is_outlier[index - 1] && exceeds(index, NEIGHBOUR);
    }
    for index in (1..totals.len()).rev() {
        is_outlier[index - 1] |= is_outlier[index] && exceeds(index - 1, NEIGHBOUR);
    }
    is_outlier
}

/// The lower median of the totals at each position in a season. The season is a week if the trace
/// covers two, or else a day if it covers two, or else a single slice.
fn seasonal_medians(timeline: &Cycle, totals: &[f64]) -> Vec<f64> {
    let season = [WEEK, DAY].into_iter().find(|&season| timeline.period() >= 2.0 * season);
    let stride = season.map_or(1, |season| (season / timeline.slice_length) as usize).max(1);
    (0..stride)
        .map(|position| {
            let mut sample: Vec<f64> =
                totals.iter().copied().skip(position).step_by(stride).collect();
            sample.sort_by(f64::total_cmp);
            sample[(sample.len() - 1) / 2]
        })
        .collect()
}

/// Whether the crowded slices lie on only a few days, and lift the peak well above that of the other
/// visits. Other bursts are part of the ordinary traffic.
fn is_one_off(timeline: &Cycle, crowded: &[bool], visits: &[Visit]) -> bool {
    let mut days: Vec<f64> = (0..timeline.slices)
        .filter(|&index| crowded[index])
        .map(|index| (timeline.slice_start(index) / DAY).floor())
        .collect();
    days.dedup();
    let regular = visits.iter().filter(|visit| !crowded[timeline.slice_at(visit.start)]);
    (1..=MAX_CROWDED_DAYS).contains(&days.len())
        && peak_load(visits.iter()) > MIN_PEAK_RATIO * peak_load(regular)
}

/// The most of these visits that are in progress at once.
fn peak_load<'a>(visits: impl Iterator<Item = &'a Visit>) -> f64 {
    let mut changes: Vec<(f64, f64)> =
        visits.flat_map(|visit| [(visit.start, 1.0), (visit.start + visit.length, -1.0)]).collect();
    // At equal times, departures come before arrivals.
    changes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    cumulative_sums(changes.into_iter().map(|(_, change)| change)).into_iter().fold(0.0, f64::max)
}

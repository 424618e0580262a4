//! Finding the crowds that come only once.

use super::super::Visit;
use super::cycle::Cycle;
use crate::input::time::{DAY, WEEK};
use crate::math::statistics::running_totals;

/// A crowd has over this many times the usual arrivals, and so many standard deviations more.
const TIMES: f64 = 2.0;
const DEVIATIONS: f64 = 6.0;

/// A slice beside a crowd belongs to it from this many standard deviations over the usual.
const FRINGE: f64 = 3.0;

/// Crowds are one-off if they come on at most so many days, and make the peak this many times higher.
const MOST_DAYS: usize = 4;
const PEAK_RATIO: f64 = 1.25;

/// A stay counts as at most this many mean ones, so that no lone visitor is a crowd.
const LONGEST: f64 = 4.0;

/// Whether each slice of a whole trace holds a crowd: by its arrivals, or by the time that they stay.
pub(super) fn find(whole: &Cycle, visits: &[Visit]) -> Vec<bool> {
    let longest =
        LONGEST * visits.iter().map(|visit| visit.length).sum::<f64>() / visits.len() as f64;
    let moment =
        |power: i32| visits.iter().map(|visit| visit.length.min(longest).powi(power)).sum::<f64>();
    // In this unit a slice's sum varies as much as a Poisson count of that mean.
    let (unit, mut times) =
        ((moment(2) / moment(1)).max(f64::MIN_POSITIVE), vec![0.0; whole.slices]);
    visits
        .iter()
        .for_each(|visit| times[whole.index(visit.start)] += visit.length.min(longest) / unit);
    let [by_count, by_time] = [whole.counts(visits), times].map(|sums| outliers(whole, &sums));
    let crowded: Vec<bool> = by_count.into_iter().zip(by_time).map(|(a, b)| a || b).collect();
    if is_one_off(whole, &crowded, visits) { crowded } else { vec![false; whole.slices] }
}

/// Whether the crowded slices lie on only a few days, and lift the peak well above that of the other
/// visits. Bursts that do neither are part of the ordinary traffic.
fn is_one_off(whole: &Cycle, crowded: &[bool], visits: &[Visit]) -> bool {
    let slices = (0..whole.slices).filter(|&index| crowded[index]);
    let mut days: Vec<f64> = slices.map(|index| (whole.start(index) / DAY).floor()).collect();
    days.dedup();
    let regular = visits.iter().filter(|visit| !crowded[whole.index(visit.start)]);
    (1..=MOST_DAYS).contains(&days.len()) && peak(visits.iter()) > PEAK_RATIO * peak(regular)
}

/// The most of these visits that are under way at once.
fn peak<'a>(visits: impl Iterator<Item = &'a Visit>) -> f64 {
    let mut changes: Vec<(f64, f64)> =
        visits.flat_map(|visit| [(visit.start, 1.0), (visit.start + visit.length, -1.0)]).collect();
    changes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    running_totals(changes.into_iter().map(|(_, change)| change)).into_iter().fold(0.0, f64::max)
}

/// The slices that have far more than the same time of other weeks or days, and more than any usual
/// peak.
fn outliers(whole: &Cycle, counts: &[f64]) -> Vec<bool> {
    let repeat = [WEEK, DAY].into_iter().find(|&repeat| whole.period() >= 2.0 * repeat);
    let stride = repeat.map_or(1, |repeat| (repeat / whole.slice) as usize).max(1);
    let median = |first: usize| {
        let mut alike: Vec<f64> = counts.iter().copied().skip(first).step_by(stride).collect();
        alike.sort_by(f64::total_cmp);
        alike[(alike.len() - 1) / 2]
    };
    let usual: Vec<f64> = (0..stride).map(median).collect();
    let (mean, highest) = (
        counts.iter().sum::<f64>() / counts.len() as f64,
        usual.iter().copied().fold(0.0, f64::max),
    );
    let exceeds = |index: usize, times: f64, deviations: f64| {
        // A median of few counts can be low by chance, so nothing under the mean is usual.
        let usual = usual[index % stride].max(mean);
        counts[index] > times * usual + deviations * (usual + 1.0).sqrt()
    };
    let mut crowded: Vec<bool> = (0..counts.len())
        .map(|index| counts[index] > highest && exceeds(index, TIMES, DEVIATIONS))
        .collect();
    let neighbours = || (1..counts.len()).map(|index| (index - 1, index));
    for (from, to) in neighbours().chain(neighbours().rev().map(|(a, b)| (b, a))) {
        crowded[to] |= crowded[from] && exceeds(to, 1.0, FRINGE);
    }
    crowded
}

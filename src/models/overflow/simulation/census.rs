//! Measures `peak_users`, by counting the users at evenly spaced instants of the period.

use super::super::load::Period;
use crate::sim::Tally;

/// About how many instants a period has, unless it has fewer arrivals than that.
const INSTANTS: f64 = 2048.0;

pub(super) struct Census {
    period: Period,
    /// The users counted at each instant, over all periods.
    counts: Vec<f64>,
    /// The instants that have passed.
    passed: u64,
    /// The instants that had passed when the counts were last cleared.
    cleared: u64,
    /// The peak of each part.
    peaks: Vec<Peak>,
}

#[derive(Clone, Copy, Default)]
struct Peak {
    instant: usize,
    /// How much higher the mean population may be near that instant.
    max_bias: f64,
}

impl Census {
    /// Every slice starts at an instant, since that is where peaks tend to be.
    pub fn new(period: Period, users: f64, parts: usize) -> Self {
        let per_slice =
            (INSTANTS.min(users * period.length) / period.slices as f64).ceil().max(1.0);
        let counts = vec![0.0; period.slices * per_slice as usize];
        Self { period, counts, passed: 0, cleared: 0, peaks: vec![Peak::default(); parts] }
    }

    pub fn next_instant(&self) -> f64 {
        (self.passed + 1) as f64 / self.counts.len() as f64 * self.period.length
    }

    /// Counts the users at the next instant, and returns whether that ends a period.
    pub fn count(&mut self, users: usize) -> bool {
        self.passed += 1;
        let instant = self.passed as usize % self.counts.len();
        self.counts[instant] += users as f64;
        instant == 0
    }

    pub fn clear(&mut self) {
        self.counts.fill(0.0);
        self.cleared = self.passed;
    }

    fn periods(&self) -> f64 {
        (self.passed - self.cleared) as f64 / self.counts.len() as f64
    }

    /// Sets the instant of each part's peak, by sample splitting: each half of the replications locates the
    /// peaks for the other half. The highest of a replication's own noisy means would be biased upward.
    pub fn locate_peaks(mut censuses: Vec<&mut Self>) {
        let middle = censuses.len() / 2;
        let (first, second) = censuses.split_at_mut(middle);
        let for_first = pooled_peaks(second);
        let for_second = pooled_peaks(first);
        for census in first {
            census.peaks.clone_from(&for_first);
        }
        for census in second {
            census.peaks.clone_from(&for_second);
        }
    }

    /// The instant nearest to a time of the period.
    fn instant_at(&self, time: f64) -> usize {
        (time / self.period.length * self.counts.len() as f64).round() as usize
    }

    pub fn tally(&self, part: usize) -> Tally {
        let Peak { instant, max_bias } = self.peaks[part];
        Tally::peak("peak_users", self.counts[instant], self.periods(), max_bias)
    }
}

/// The peak of each part, in the pooled counts of some replications.
fn pooled_peaks(censuses: &[&mut Census]) -> Vec<Peak> {
    let Some(first) = censuses.first() else { return Vec::new() };
    let instants = first.counts.len();
    let parts = first.peaks.len();
    let periods: f64 = censuses.iter().map(|census| census.periods()).sum();
    let mean = |instant: usize| {
        censuses.iter().map(|census| census.counts[instant % instants]).sum::<f64>() / periods
    };

    let mut peaks = Vec::new();
    for part in 0..parts {
        let (from, to) = first.period.part(part, parts);
        let candidates = first.instant_at(from)..=first.instant_at(to);
        let top = candidates.max_by(|&a, &b| mean(a).total_cmp(&mean(b)));
        let top = top.unwrap_or(first.instant_at(from));
        let step_after = (mean(top) - mean(top + 1)).abs();
        let step_before = (mean(top) - mean(top + instants - 1)).abs();
        // Where the top is flat, noise picks an instant that is a standard error or so too low.
        let standard_error = (mean(top) / periods).sqrt();
        let max_bias = step_after.max(step_before) + standard_error;
        peaks.push(Peak { instant: top % instants, max_bias });
    }
    peaks
}

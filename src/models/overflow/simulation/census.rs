//! The mean population at evenly spaced instants of the period, and its peak.

use super::super::load::Period;
use crate::sim::Tally;

/// About how many instants a period has, unless it has fewer arrivals than that.
const INSTANTS: f64 = 2048.0;

pub(super) struct Census {
    period: Period,
    /// The users counted at each instant, over all periods.
    counts: Vec<f64>,
    /// The instants that have passed, in all and before the counts were cleared.
    passed: u64,
    cleared: u64,
    /// For each part: the instant of its peak, and how far the mean may rise beside that.
    peaks: Vec<(usize, f64)>,
}

impl Census {
    /// Every slice starts at an instant, since that is where peaks tend to be.
    pub fn new(period: Period, users: f64, parts: usize) -> Self {
        let per_slice =
            (INSTANTS.min(users * period.length) / period.slices as f64).ceil().max(1.0);
        let counts = vec![0.0; period.slices * per_slice as usize];
        Self { period, counts, passed: 0, cleared: 0, peaks: vec![(0, 0.0); parts] }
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

    /// Each half of the copies finds the peaks for the other. The highest of one's own noisy means
    /// would be too high.
    pub fn confer(mut copies: Vec<&mut Self>) {
        let middle = copies.len() / 2;
        let (first, second) = copies.split_at_mut(middle);
        let found = [Self::peaks_of(second), Self::peaks_of(first)];
        for (half, peaks) in [first, second].into_iter().zip(found) {
            half.iter_mut().for_each(|copy| copy.peaks.clone_from(&peaks));
        }
    }

    fn peaks_of(copies: &[&mut Self]) -> Vec<(usize, f64)> {
        let Some(first) = copies.first() else { return Vec::new() };
        let (instants, parts) = (first.counts.len(), first.peaks.len());
        let periods: f64 = copies.iter().map(|copy| copy.periods()).sum();
        let mean = |instant: usize| {
            copies.iter().map(|copy| copy.counts[instant % instants]).sum::<f64>() / periods
        };
        let peak = |part: usize| {
            let (from, to) = first.period.part(part, parts);
            let [from, to] = [from, to]
                .map(|time| (time / first.period.length * instants as f64).round() as usize);
            let top = (from..=to).max_by(|&a, &b| mean(a).total_cmp(&mean(b))).unwrap_or(from);
            let fall = [top + 1, top + instants - 1].map(|beside| (mean(top) - mean(beside)).abs());
            // Where the top is flat, noise picks an instant that is a standard error or so too low.
            (top % instants, fall[0].max(fall[1]) + (mean(top) / periods).sqrt())
        };
        (0..parts).map(peak).collect()
    }

    pub fn tally(&self, part: usize) -> Tally {
        let (instant, slack) = self.peaks[part];
        Tally::peak("peak_users", self.counts[instant], self.periods(), slack)
    }
}

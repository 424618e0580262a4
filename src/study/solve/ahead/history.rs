//! The capacities that past weeks needed, and which of those weeks a forecast should rest on.
//!
//! Two kinds of week are left out as outliers. An *empty* week has almost no visits: the place was
//! closed, or was not recorded. A *quiet* week needs far less than its neighbours do, as in a holiday
//! or an outage, and so says nothing of how high a week can go.

use crate::math::statistics::median;

/// A week is empty if it has less than this fraction of the busiest week's visits.
const EMPTY_WEEK_FRACTION: f64 = 0.1;

/// A quiet week needs less than this fraction of the median capacity of the weeks around it.
const QUIET_WEEK_FRACTION: f64 = 2.0 / 3.0;

/// A quiet week is also under that median by more than this many Poisson standard deviations.
const QUIET_WEEK_DEVIATIONS: f64 = 2.0;

/// The median is taken over the week itself and this many nonempty weeks on each side.
const MEDIAN_WINDOW_RADIUS: usize = 2;

/// What some consecutive weeks needed.
pub(super) struct History {
    /// The capacity that each week needed on its own, the oldest first. Each is at least 1.
    pub capacities: Vec<f64>,
    /// The number of visits in each week.
    pub visits: Vec<f64>,
    /// The capacity that meets the study's target over all the weeks together.
    pub pooled_capacity: f64,
    /// The temperature τ of the forecast's soft maximum: the increase in √capacity that cuts the losses
    /// by a factor of e. At 0 the worst week decides alone.
    pub temperature: f64,
}

impl History {
    pub fn max_visits(&self) -> f64 {
        self.visits.iter().copied().fold(0.0, f64::max)
    }

    /// Whether a week with this many visits counts as empty, beside this history's busiest week.
    pub fn counts_as_empty(&self, visits: f64) -> bool {
        visits < EMPTY_WEEK_FRACTION * self.max_visits()
    }

    /// The indices of the weeks that are not empty.
    pub fn nonempty_weeks(&self) -> Vec<usize> {
        (0..self.capacities.len())
            .filter(|&week| !self.counts_as_empty(self.visits[week]))
            .collect()
    }

    /// Those of `weeks` that are not quiet, compared with their neighbours in `weeks`.
    pub fn without_quiet_weeks(&self, weeks: &[usize]) -> Vec<usize> {
        let capacities: Vec<f64> = weeks.iter().map(|&week| self.capacities[week]).collect();
        let ordinary = (0..weeks.len()).filter(|&index| !is_quiet(&capacities, index));
        ordinary.map(|index| weeks[index]).collect()
    }
}

fn is_quiet(capacities: &[f64], index: usize) -> bool {
    let start = index.saturating_sub(MEDIAN_WINDOW_RADIUS);
    let end = capacities.len().min(index + MEDIAN_WINDOW_RADIUS + 1);
    let usual = median(&mut capacities[start..end].to_vec()).unwrap_or(0.0);
    let threshold = (QUIET_WEEK_FRACTION * usual).min(usual - QUIET_WEEK_DEVIATIONS * usual.sqrt());
    capacities[index] < threshold
}

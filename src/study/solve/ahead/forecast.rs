//! The size that the coming weeks will need: the posterior predictive distribution of a regression
//! on the sizes that past weeks needed.
//!
//! Let N_t be the size that week t needs on its own. On the scale of square roots, where chance
//! adds the same variance at any size,
//!
//! ```text
//! √N_t = (μ + σ·ε_t) · exp(b·(t − t̄)/2),   ε_t standard normal.                        (1)
//! ```
//!
//! A register's losses fall about e times for every τ that is added to √capacity. The target is
//! for all of H weeks together, so the size that they need is a soft maximum of their own sizes:
//!
//! ```text
//! √N = τ · ln( (1/H) · Σ exp(√N_t / τ) ).                                               (2)
//! ```
//!
//! μ has a flat prior, which integrates out and leaves, for n weeks with a residual sum of squares S(b),
//!
//! ```text
//! p(b, σ | weeks) ∝ p(b) · p(σ) · σ^−(n−1) · exp(−S(b) / 2σ²).                           (3)
//! ```
//!
//! (3) is worked out on a grid. Draws from it go through (1) and (2), and their quantiles are the
//! forecast. `docs/ahead.md` gives the priors, and how often the advice has been enough.

use std::f64::consts::FRAC_PI_2;

use statrs::function::gamma::checked_gamma_ur;

use crate::math::statistics::{median, running_totals, student};
use crate::sim::random::Random;

/// The advice is enough with this chance. The range leaves out this chance at each end.
const CONFIDENCE: f64 = 0.9;
const RANGE_TAIL: f64 = 0.05;

const DRAWS: usize = 2000;

/// Chance alone gives a week's size N a standard deviation of at least this many times √N, and of
/// at most about √N, which is that of a single Poisson peak.
const LEAST_CHANCE: f64 = 0.25;

/// The prior on σ is a half-t with four degrees of freedom. If the weeks' visits vary no more than
/// Poisson counts do, its scale is that of chance, or this many times √N. Otherwise it is this share of N.
const USUAL_CHANCE: f64 = 0.5;
const USUAL_SPREAD: f64 = 0.1;
const PRIOR_DEGREES: f64 = 4.0;

/// With fewer weeks than this a log cannot show how they differ, and they are taken to differ by at
/// least `USUAL_SPREAD`.
pub(super) const FEWEST_WEEKS: usize = 3;

/// The level of the one-sided tests for growth, and for visits that vary more than by chance.
const TEST_LEVEL: f64 = 0.05;

/// Growth that the test does not find has this prior chance, and a half-Cauchy rate of this scale a week.
const UNSEEN_GROWTH_CHANCE: f64 = 0.2;
const UNSEEN_GROWTH_SCALE: f64 = 0.02;

/// Further ahead than the log is long, the level drifts as a random walk, by this share in a week.
const DRIFT: f64 = 0.04;

/// A week that needs less than this share of what its neighbours do is a holiday or an outage. It
/// says nothing of how high a week can go.
const QUIET_SHARE: f64 = 2.0 / 3.0;

/// A week with less than this share of the busiest one's visits was closed, or was not recorded.
const EMPTY_SHARE: f64 = 0.1;

/// The grid: its rates of growth, and the ratio of each σ to the one before.
const SLOPES: u32 = 24;
const SIGMA_RATIO: f64 = 1.15;

/// What some weeks in a row needed.
pub(super) struct History {
    /// Each week on its own, the oldest first. None is under 1.
    pub weekly: Vec<f64>,
    /// The visits in each of them.
    pub visits: Vec<f64>,
    /// The size for all of them together.
    pub together: f64,
    /// τ of equation (2). At 0 the worst week decides alone.
    pub softness: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    /// The size that is enough 9 times in 10, and the range of what may be needed.
    pub advised: f64,
    pub range: [f64; 2],
    /// The weeks that it rests on, and those that were left out for being quiet.
    pub weeks: usize,
    pub quiet_weeks: usize,
    /// How many of those had almost no visits.
    pub empty_weeks: usize,
    /// Whether the weekly sizes fall by more than chance would make them.
    pub is_falling: bool,
    /// The standard deviation of the weeks' sizes over their mean, if that is more than chance.
    pub spread: Option<f64>,
    /// The continuous rate of growth in a week, if the log shows growth.
    pub growth: Option<f64>,
    /// What a typical week needs at the end of the log.
    pub level: f64,
}

/// The weeks that are not quiet, each as its time t − t̄ and its √N.
struct Weeks {
    points: Vec<(f64, f64)>,
    /// t − t̄ of the first week to come.
    next: f64,
    /// Whether their visits vary more than Poisson counts would.
    are_uneven: bool,
}

/// Equation (1) at one rate of growth.
#[derive(Clone, Copy)]
struct Trend {
    slope: f64,
    mean: f64,
    squares: f64,
}

impl History {
    pub fn most_visits(&self) -> f64 {
        self.visits.iter().copied().fold(0.0, f64::max)
    }

    /// Whether so few visits in a week are almost none, beside the busiest week's.
    pub fn is_almost_empty(&self, visits: f64) -> bool {
        visits < EMPTY_SHARE * self.most_visits()
    }

    pub fn forecast(&self, horizon: usize) -> Forecast {
        let open: Vec<usize> = (0..self.weekly.len())
            .filter(|&week| !self.is_almost_empty(self.visits[week]))
            .collect();
        let weeks = Weeks::without_quiet(self, &open);
        let significant = weeks.significant_trend();
        let growth = significant.filter(|trend| trend.slope > 0.0);
        let trend = growth.unwrap_or_else(|| weeks.trend(0.0));
        // Equation (2) is approximate, so it is scaled to be right for the past weeks.
        let past: Vec<f64> = self.weekly.iter().map(|size| size.sqrt()).collect();
        let calibration = self.together / soft_maximum(&past, self.softness).powi(2);

        let mut needs = weeks.draw_needs(growth, horizon, self.weekly.len(), self.softness);
        needs.sort_by(f64::total_cmp);
        let quantile =
            |share: f64| (calibration * needs[(share * DRAWS as f64) as usize]).round().max(1.0);
        let spread = 2.0 * weeks.deviation(trend) / trend.mean;
        let chance =
            if weeks.are_uneven && growth.is_none() { USUAL_CHANCE } else { 1.0 } / trend.mean;
        let is_beyond_chance = weeks.points.len() >= FEWEST_WEEKS && spread > chance;
        Forecast {
            advised: quantile(CONFIDENCE),
            range: [quantile(RANGE_TAIL), quantile(1.0 - RANGE_TAIL)],
            weeks: weeks.points.len(),
            quiet_weeks: self.weekly.len() - weeks.points.len(),
            empty_weeks: self.weekly.len() - open.len(),
            is_falling: significant.is_some() && growth.is_none(),
            spread: is_beyond_chance.then_some(spread),
            growth: growth.map(|trend| trend.slope),
            level: calibration * trend.mean.powi(2) * (trend.slope * (weeks.next - 0.5)).exp(),
        }
    }
}

impl Forecast {
    pub fn is_from_short_log(&self) -> bool {
        self.weeks < FEWEST_WEEKS
    }

    /// The weeks from the end of the log until a typical week needs more than `capacity`, if it grows.
    pub fn weeks_until(&self, capacity: f64) -> Option<f64> {
        Some((capacity / self.level).ln().max(0.0) / self.growth?)
    }
}

/// Equation (2).
fn soft_maximum(values: &[f64], softness: f64) -> f64 {
    let highest = values.iter().copied().fold(0.0, f64::max);
    if softness <= 0.0 || highest.is_infinite() {
        return highest;
    }
    let weights: f64 = values.iter().map(|value| ((value - highest) / softness).exp()).sum();
    highest + softness * (weights / values.len() as f64).ln()
}

/// The χ² test of dispersion. With too few counts to test, they are taken to be overdispersed.
fn is_overdispersed(counts: &[f64]) -> bool {
    let mean = counts.iter().sum::<f64>() / counts.len() as f64;
    let statistic: f64 = counts.iter().map(|count| (count - mean).powi(2) / mean).sum();
    let degrees = counts.len() as f64 - 1.0;
    let is_significant =
        || checked_gamma_ur(degrees / 2.0, statistic / 2.0).is_ok_and(|tail| tail < TEST_LEVEL);
    counts.len() < FEWEST_WEEKS || is_significant()
}

fn is_quiet(sizes: &[f64], week: usize) -> bool {
    const REACH: usize = 2;
    let mut nearby = sizes[week.saturating_sub(REACH)..sizes.len().min(week + REACH + 1)].to_vec();
    let usual = median(&mut nearby).unwrap_or(0.0);
    sizes[week] < (QUIET_SHARE * usual).min(usual - 2.0 * usual.sqrt())
}

impl Weeks {
    /// Those of the `open` weeks that are not quiet.
    fn without_quiet(history: &History, open: &[usize]) -> Self {
        let History { weekly: sizes, visits, .. } = history;
        let open_sizes: Vec<f64> = open.iter().map(|&week| sizes[week]).collect();
        let kept: Vec<usize> =
            (0..open.len()).filter(|&at| !is_quiet(&open_sizes, at)).map(|at| open[at]).collect();
        let middle = kept.iter().sum::<usize>() as f64 / kept.len() as f64;
        let points = kept.iter().map(|&week| (week as f64 - middle, sizes[week].sqrt())).collect();
        let visits: Vec<f64> = kept.iter().map(|&week| visits[week]).collect();
        Self { points, next: sizes.len() as f64 - middle, are_uneven: is_overdispersed(&visits) }
    }

    fn count(&self) -> f64 {
        self.points.len() as f64
    }

    fn time_squares(&self) -> f64 {
        self.points.iter().map(|(time, _)| time * time).sum()
    }

    fn trend(&self, slope: f64) -> Trend {
        let levels = self.points.iter().map(|(time, root)| root * (-slope * time / 2.0).exp());
        let mean = levels.clone().sum::<f64>() / self.count();
        Trend { slope, mean, squares: levels.map(|level| (level - mean).powi(2)).sum() }
    }

    /// The estimate of σ about a trend.
    fn deviation(&self, trend: Trend) -> f64 {
        let fitted = if trend.slope == 0.0 { 1.0 } else { 2.0 };
        (trend.squares / (self.count() - fitted).max(1.0)).sqrt()
    }

    fn slope_error(&self, trend: Trend) -> f64 {
        let sigma = self.deviation(trend).max(LEAST_CHANCE / 2.0);
        2.0 * sigma / trend.mean / self.time_squares().sqrt()
    }

    /// The least-squares trend of ln N, if it is steeper than chance would make it.
    fn significant_trend(&self) -> Option<Trend> {
        let degrees = self.points.len().checked_sub(2).filter(|&degrees| degrees > 0)?;
        let products: f64 = self.points.iter().map(|(time, root)| time * 2.0 * root.ln()).sum();
        let trend = self.trend(products / self.time_squares());
        (trend.slope.abs() > student(degrees, 2.0 * TEST_LEVEL) * self.slope_error(trend))
            .then_some(trend)
    }

    /// The grid's rates of growth, each with its prior weight. Around growth that was found the prior is flat.
    fn slopes(&self, growth: Option<Trend>) -> Vec<(f64, f64)> {
        const STANDARD_ERRORS: f64 = 6.0;
        let shares = (0..SLOPES).map(|step| (f64::from(step) + 0.5) / f64::from(SLOPES));
        if let Some(trend) = growth {
            let reach = STANDARD_ERRORS * self.slope_error(trend);
            return shares.map(|share| (trend.slope + (2.0 * share - 1.0) * reach, 1.0)).collect();
        }
        let weight = UNSEEN_GROWTH_CHANCE / f64::from(SLOPES);
        let unseen = shares.map(|share| (UNSEEN_GROWTH_SCALE * (FRAC_PI_2 * share).tan(), weight));
        unseen.chain([(0.0, 1.0 - UNSEEN_GROWTH_CHANCE)]).collect()
    }

    /// The cells of equation (3), each a trend and a σ, and the running totals of their weights.
    fn posterior(&self, growth: Option<Trend>) -> (Vec<(Trend, f64)>, Vec<f64>) {
        let level = self.trend(0.0).mean;
        let assumed = if self.points.len() < FEWEST_WEEKS { USUAL_SPREAD * level } else { 0.0 };
        let least = LEAST_CHANCE.max(assumed) / 2.0;
        let sigmas = std::iter::successors(Some(least), |sigma| Some(sigma * SIGMA_RATIO));
        let sigmas: Vec<f64> = sigmas.take_while(|&sigma| sigma < 2.0 * level).collect();
        let scale = USUAL_CHANCE.max(if self.are_uneven { USUAL_SPREAD * level } else { 0.0 });
        // The grid is even in ln σ, so a density in σ is multiplied by σ. About growth that was
        // found the residuals are known to be small, and the prior is the usual one, flat in ln σ.
        let ln_prior = |sigma: f64| {
            let ratio = 2.0 * sigma / scale;
            let half_t = -(PRIOR_DEGREES + 1.0) / 2.0 * (ratio * ratio / PRIOR_DEGREES).ln_1p();
            if growth.is_some() { 0.0 } else { sigma.ln() + half_t }
        };
        let ln_factors: Vec<f64> = sigmas
            .iter()
            .map(|&sigma| ln_prior(sigma) - (self.count() - 1.0) * sigma.ln())
            .collect();

        let mut cells = Vec::new();
        let mut ln_weights = Vec::new();
        for (slope, weight) in self.slopes(growth) {
            let trend = self.trend(slope);
            for (&sigma, ln_factor) in sigmas.iter().zip(&ln_factors) {
                cells.push((trend, sigma));
                ln_weights.push(weight.ln() + ln_factor - trend.squares / (2.0 * sigma * sigma));
            }
        }
        let highest = ln_weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        (cells, running_totals(ln_weights.iter().map(|ln_weight| (ln_weight - highest).exp())))
    }

    /// Draws of the size that the next `horizon` weeks need together. The stream is fixed, since
    /// this is quadrature and no simulation.
    fn draw_needs(
        &self,
        growth: Option<Trend>,
        horizon: usize,
        log_weeks: usize,
        softness: f64,
    ) -> Vec<f64> {
        let (cells, totals) = self.posterior(growth);
        let mut random = Random::new(0, 0);
        let mut roots = vec![0.0; horizon];
        let mut needs = Vec::with_capacity(DRAWS);
        for _ in 0..DRAWS {
            let (trend, sigma) = cells[random.weighted(&totals)];
            let mean = trend.mean + sigma * random.normal() / self.count().sqrt();
            let mut drift = 0.0;
            for (week, root) in roots.iter_mut().enumerate() {
                if week >= log_weeks {
                    drift += DRIFT * random.normal();
                }
                // Growth that was not found is not carried further than the drift takes over.
                let growing = if growth.is_some() { week } else { week.min(log_weeks) };
                let ln_growth = trend.slope * (self.next + growing as f64) + drift;
                *root = (mean + sigma * random.normal()).max(0.0) * (ln_growth / 2.0).exp();
            }
            needs.push(soft_maximum(&roots, softness).powi(2));
        }
        needs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn forecast(weekly: &[f64], horizon: usize) -> Forecast {
        let roots: Vec<f64> = weekly.iter().map(|size| size.sqrt()).collect();
        let together = soft_maximum(&roots, 0.25).powi(2);
        History {
            weekly: weekly.into(),
            visits: weekly.iter().map(|size| 20.0 * size).collect(),
            together,
            softness: 0.25,
        }
        .forecast(horizon)
    }

    #[test]
    fn exact_growth_is_found_and_followed() {
        let weekly: Vec<f64> = (0..8).map(|week| 1000.0 * (0.05 * f64::from(week)).exp()).collect();
        let found = forecast(&weekly, 1);
        approx::assert_relative_eq!(found.growth.unwrap(), 0.05, max_relative = 1e-9);
        assert!((1.0..1.03).contains(&(found.advised / (1000.0 * 0.4f64.exp()))), "{found:?}");
        approx::assert_relative_eq!(
            found.weeks_until(1000.0 * 0.5f64.exp()).unwrap(),
            2.5,
            max_relative = 1e-6
        );
    }

    #[test]
    fn a_holiday_does_not_widen_the_margin() {
        let found = forecast(&[500.0, 505.0, 40.0, 498.0, 502.0], 4);
        assert_eq!((found.quiet_weeks, found.spread, found.growth), (1, None, None));
        assert!(found.advised < 540.0, "{found:?}");
    }

    #[test]
    fn a_late_opening_is_not_growth() {
        let found = forecast(&[1.0, 1.0, 1.0, 1.0, 200.0, 204.0, 198.0, 201.0], 4);
        assert_eq!((found.empty_weeks, found.growth), (4, None));
        assert!(found.advised < 220.0, "{found:?}");
    }

    #[test]
    fn less_evidence_and_a_longer_horizon_widen_it() {
        let usual = forecast(&[500.0; 4], 4).advised;
        assert!(forecast(&[500.0; 2], 4).advised > 1.15 * usual);
        assert!(forecast(&[500.0; 4], 52).advised > 1.15 * usual);
    }
}

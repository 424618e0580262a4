//! The capacity that the coming weeks will need: the posterior predictive distribution of a Bayesian
//! regression on the capacities that past weeks needed.
//!
//! # Likelihood
//!
//! The regression is on n weeks: those that [`History`] does not leave out as empty (as before an
//! opening) or quiet (as in a holiday). Let N_t be
//! the capacity that week t needs on its own, and x_t = t − t̄ its time from the mean of those weeks.
//! Square roots are taken, since they give Poisson-like noise the same variance at any size:
//!
//! ```text
//! √N_t = (μ + σ·ε_t) · exp(b·x_t/2),   ε_t standard normal.                             (1)
//! ```
//!
//! So b is the continuous rate of growth in a week, and N has a standard deviation of about 2σ·√N.
//! The factor 2σ is called the *noise*.
//!
//! # Priors
//!
//! μ has a flat prior. The others depend on whether a one-sided t-test at 5% finds growth in the
//! least-squares slope b̂ of ln N. Its standard error is taken from the residuals of (1), as
//! 2σ̂ / (z̄(b̂) · √Σx_t²), with 2σ̂ at least 0.25 and z̄ as defined below.
//!
//! ```text
//! growth is significant:   b uniform on b̂ ± 6 standard errors,   p(σ) ∝ 1/σ;            (2)
//! otherwise:               b = 0 with probability 0.8, or else b ~ half-Cauchy(0.02),
//!                          p(σ) ∝ (1 + (2σ/s)²/4)^(−5/2).
//! ```
//!
//! In the second case the noise 2σ is half-t, with four degrees of freedom and the scale s = 0.5. Let m
//! be the mean of √N_t. The scale is raised to at least 0.1·m if n < 3, or if the weekly numbers of
//! visits are *overdispersed*: a χ² test finds them more variable than Poisson counts.
//!
//! In both cases 0.25 ≤ 2σ < 4m, and if n < 3, also 0.1·m ≤ 2σ.
//!
//! # Posterior
//!
//! Let z̄(b) be the mean of the detrended values √N_t · exp(−b·x_t/2), and S(b) their sum of squares
//! about that mean. Detrending has a Jacobian of 1, since Σx_t = 0. μ integrates out, and leaves
//!
//! ```text
//! p(b, σ | weeks) ∝ p(b) · p(σ) · σ^−(n−1) · exp(−S(b) / 2σ²),                          (3)
//! μ | b, σ, weeks ~ normal, with mean z̄(b) and variance σ²/n.                           (4)
//! ```
//!
//! # Prediction
//!
//! (3) is evaluated on a grid. Each draw of (b, σ, μ) gives a path over the H weeks of the horizon:
//!
//! ```text
//! √N_t = max(0, μ + σ·ε_t) · exp((b·x_t + W_t)/2).                                      (5)
//! ```
//!
//! The drift W_t is 0 for as many weeks ahead as the history is long, and then a Gaussian random walk
//! with a standard deviation of 0.04 a step. Once the drift starts, x_t stops advancing, unless growth
//! is significant.
//!
//! The study's target limits the losses over all H weeks together, so those weeks need a soft maximum
//! of their own capacities. Its temperature τ, [`History::temperature`], is the increase in √capacity
//! that cuts a register's losses by a factor of e:
//!
//! ```text
//! √N = τ · ln( (1/H) · Σ exp(√N_t / τ) ).                                               (6)
//! ```
//!
//! (6) is approximate, so N is multiplied by the factor that makes it exact for all the past weeks,
//! including those left out of the regression. The forecast is the quantiles of N. `docs/methods.md`
//! says how the priors were chosen, and `docs/ahead.md` how often the advice has been enough.

use std::f64::consts::FRAC_PI_2;

use statrs::function::gamma::checked_gamma_ur;

use super::history::History;
use crate::math::statistics::{cumulative_sums, student_critical_value};
use crate::sim::random::Random;

/// The advice is this quantile of the predictive distribution. The messages, the report and the manual
/// state it as "9 times in 10", and must change with it.
const ADVICE_QUANTILE: f64 = 0.9;

/// The prediction interval leaves out this probability at each end.
const INTERVAL_TAIL: f64 = 0.05;

const DRAWS: usize = 2000;

/// The least noise 2σ, in the prior and in the test for growth.
const MIN_NOISE: f64 = 0.25;

/// The prior keeps σ under this multiple of m, the mean of √N_t.
const MAX_SIGMA_PER_MEAN_ROOT: f64 = 2.0;

/// The usual noise 2σ of weeks that differ only by chance.
const TYPICAL_NOISE: f64 = 0.5;

/// The noise 2σ of a single Poisson count, whose standard deviation is √N. Chance alone explains no
/// more than this. It is the threshold for reporting [`Forecast::spread`], unless the visits are
/// overdispersed without growth. It does not bound the prior.
const POISSON_NOISE: f64 = 1.0;

/// The usual coefficient of variation of N, for weeks that differ by more than chance.
const TYPICAL_VARIATION: f64 = 0.1;

const HALF_T_DEGREES_OF_FREEDOM: f64 = 4.0;

/// Fewer weeks than this cannot show how weeks differ, so they are assumed to differ by at least
/// `TYPICAL_VARIATION`.
pub(super) const MIN_WEEKS: usize = 3;

/// The significance level of the one-sided tests for growth and for overdispersion.
const SIGNIFICANCE_LEVEL: f64 = 0.05;

/// The half-width of the uniform prior on a significant rate of growth, in standard errors.
const SIGNIFICANT_GROWTH_HALF_WIDTH: f64 = 6.0;

/// The prior probability of growth that the test does not detect.
const UNDETECTED_GROWTH_PROBABILITY: f64 = 0.2;

/// The scale of the half-Cauchy prior on the weekly rate of undetected growth.
const UNDETECTED_GROWTH_SCALE: f64 = 0.02;

/// The standard deviation of one week's step of the drift in ln N.
const WEEKLY_DRIFT: f64 = 0.04;

/// The number of growth rates in the grid, not counting 0.
const GRID_GROWTH_RATES: u32 = 24;

/// The ratio of each σ in the grid to the one before.
const GRID_SIGMA_RATIO: f64 = 1.15;

#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    /// The [`ADVICE_QUANTILE`] of the capacity that will be needed.
    pub advised: f64,
    /// The central 90% prediction interval of the capacity that will be needed.
    pub prediction_interval: [f64; 2],
    /// The number of weeks in the regression.
    pub weeks: usize,
    /// The number of weeks that were left out for being quiet or empty. It includes `empty_weeks`.
    pub omitted_weeks: usize,
    /// The number of weeks that were left out for being empty.
    pub empty_weeks: usize,
    /// Whether the weekly capacities fall significantly.
    pub is_falling: bool,
    /// The coefficient of variation of the weekly capacities, if chance does not explain it.
    pub spread: Option<f64>,
    /// The continuous rate of growth in a week, if growth is significant.
    pub growth_rate: Option<f64>,
    /// The capacity that a typical week needs at the end of the log.
    pub level: f64,
}

impl Forecast {
    /// The forecast for the `horizon` weeks that follow a history.
    pub(super) fn new(history: &History, horizon: usize) -> Self {
        let nonempty_weeks = history.nonempty_weeks();
        let ordinary_weeks = history.without_quiet_weeks(&nonempty_weeks);
        let regression = Regression::new(history, &ordinary_weeks);
        let significant_trend = regression.significant_trend();
        let rising_trend = significant_trend.filter(|trend| trend.rate > 0.0);
        let adopted_trend = rising_trend.unwrap_or_else(|| regression.trend(0.0));

        let calibration = calibration(history);
        let mut draws = regression.predictive_draws(rising_trend, history, horizon);
        draws.sort_by(f64::total_cmp);
        let quantile = |probability: f64| {
            let draw = draws[(probability * DRAWS as f64) as usize];
            (calibration * draw).round().max(1.0)
        };
        // The log ends half a week before the middle of the first week to come.
        let growth_to_end = (adopted_trend.rate * (regression.next_time - 0.5)).exp();
        Self {
            advised: quantile(ADVICE_QUANTILE),
            prediction_interval: [quantile(INTERVAL_TAIL), quantile(1.0 - INTERVAL_TAIL)],
            weeks: ordinary_weeks.len(),
            omitted_weeks: history.capacities.len() - ordinary_weeks.len(),
            empty_weeks: history.capacities.len() - nonempty_weeks.len(),
            is_falling: significant_trend.is_some() && rising_trend.is_none(),
            spread: regression.variation_beyond_chance(adopted_trend, rising_trend.is_some()),
            growth_rate: rising_trend.map(|trend| trend.rate),
            level: calibration * adopted_trend.mean.powi(2) * growth_to_end,
        }
    }

    pub fn is_from_short_log(&self) -> bool {
        self.weeks < MIN_WEEKS
    }

    /// The weeks from the end of the log until a typical week needs more than `capacity`, or `None`
    /// if there is no growth.
    pub fn weeks_until(&self, capacity: f64) -> Option<f64> {
        Some((capacity / self.level).ln().max(0.0) / self.growth_rate?)
    }
}

/// Equation (6).
fn soft_maximum(values: &[f64], temperature: f64) -> f64 {
    let highest = values.iter().copied().fold(0.0, f64::max);
    if temperature <= 0.0 || highest.is_infinite() {
        return highest;
    }
    let weights: f64 = values.iter().map(|value| ((value - highest) / temperature).exp()).sum();
    highest + temperature * (weights / values.len() as f64).ln()
}

/// The capacity that the past weeks needed together, divided by what equation (6) gives for them.
fn calibration(history: &History) -> f64 {
    let roots: Vec<f64> = history.capacities.iter().map(|capacity| capacity.sqrt()).collect();
    history.pooled_capacity / soft_maximum(&roots, history.temperature).powi(2)
}

/// The χ² test of whether counts vary more than Poisson counts would. If there are too few to test,
/// they are assumed to.
fn is_overdispersed(counts: &[f64]) -> bool {
    if counts.len() < MIN_WEEKS {
        return true;
    }
    let mean = counts.iter().sum::<f64>() / counts.len() as f64;
    let statistic: f64 = counts.iter().map(|count| (count - mean).powi(2) / mean).sum();
    let degrees = counts.len() as f64 - 1.0;
    let p_value = checked_gamma_ur(degrees / 2.0, statistic / 2.0);
    p_value.is_ok_and(|p_value| p_value < SIGNIFICANCE_LEVEL)
}

/// One week in the regression.
struct Observation {
    /// x_t.
    time: f64,
    /// √N_t.
    root: f64,
}

/// The data of equation (1).
struct Regression {
    observations: Vec<Observation>,
    /// x_t of the first week to come.
    next_time: f64,
    /// Whether the weekly visits are overdispersed, or the weeks are too few to test.
    has_overdispersed_visits: bool,
}

/// Equation (1), fitted at one rate of growth.
#[derive(Clone, Copy)]
struct Trend {
    /// b.
    rate: f64,
    /// z̄(b).
    mean: f64,
    /// S(b).
    sum_of_squares: f64,
}

/// One point (b, σ) of the grid.
#[derive(Clone, Copy)]
struct GridPoint {
    trend: Trend,
    sigma: f64,
}

/// Equation (3) on the grid.
struct Posterior {
    points: Vec<GridPoint>,
    /// The running totals of the points' weights, which are not normalised.
    cumulative_weights: Vec<f64>,
}

impl Regression {
    /// The regression on the weeks of a history that have these indices.
    fn new(history: &History, weeks: &[usize]) -> Self {
        let mean_week = weeks.iter().sum::<usize>() as f64 / weeks.len() as f64;
        let observations = weeks.iter().map(|&week| Observation {
            time: week as f64 - mean_week,
            root: history.capacities[week].sqrt(),
        });
        let visits: Vec<f64> = weeks.iter().map(|&week| history.visits[week]).collect();
        Self {
            observations: observations.collect(),
            next_time: history.capacities.len() as f64 - mean_week,
            has_overdispersed_visits: is_overdispersed(&visits),
        }
    }

    /// n.
    fn count(&self) -> f64 {
        self.observations.len() as f64
    }

    fn has_too_few_weeks(&self) -> bool {
        self.observations.len() < MIN_WEEKS
    }

    fn sum_of_squared_times(&self) -> f64 {
        self.observations.iter().map(|week| week.time * week.time).sum()
    }

    fn trend(&self, rate: f64) -> Trend {
        let detrended =
            self.observations.iter().map(|week| week.root * (-rate * week.time / 2.0).exp());
        let mean = detrended.clone().sum::<f64>() / self.count();
        let sum_of_squares = detrended.map(|value| (value - mean).powi(2)).sum();
        Trend { rate, mean, sum_of_squares }
    }

    /// The estimate of σ from the residuals about a trend.
    fn residual_deviation(&self, trend: Trend) -> f64 {
        // A rate of exactly 0 is imposed, not fitted, so it takes no degree of freedom.
        let fitted_parameters = if trend.rate == 0.0 { 1.0 } else { 2.0 };
        (trend.sum_of_squares / (self.count() - fitted_parameters).max(1.0)).sqrt()
    }

    /// The standard error of a trend's rate of growth.
    fn standard_error(&self, trend: Trend) -> f64 {
        let sigma = self.residual_deviation(trend).max(MIN_NOISE / 2.0);
        2.0 * sigma / trend.mean / self.sum_of_squared_times().sqrt()
    }

    /// The trend at the least-squares slope of ln N, if that is significantly above or below 0.
    fn significant_trend(&self) -> Option<Trend> {
        let degrees = self.observations.len().checked_sub(2).filter(|&degrees| degrees > 0)?;
        let sum_of_products: f64 =
            self.observations.iter().map(|week| week.time * 2.0 * week.root.ln()).sum();
        let trend = self.trend(sum_of_products / self.sum_of_squared_times());
        let two_sided_level = 2.0 * SIGNIFICANCE_LEVEL;
        let critical_value = student_critical_value(degrees, two_sided_level);
        (trend.rate.abs() > critical_value * self.standard_error(trend)).then_some(trend)
    }

    /// The coefficient of variation of N about a trend, if it is more than chance would explain.
    fn variation_beyond_chance(&self, trend: Trend, is_growing: bool) -> Option<f64> {
        let variation = 2.0 * self.residual_deviation(trend) / trend.mean;
        // Overdispersed visits are evidence that weeks differ, unless growth accounts for them.
        let chance_noise = if self.has_overdispersed_visits && !is_growing {
            TYPICAL_NOISE
        } else {
            POISSON_NOISE
        };
        (!self.has_too_few_weeks() && variation > chance_noise / trend.mean).then_some(variation)
    }

    /// The grid's rates of growth, each with its prior weight from equation (2). They are equally
    /// spaced quantiles of the prior. `rising_trend` is given if growth is significant.
    fn rate_prior(&self, rising_trend: Option<Trend>) -> Vec<(f64, f64)> {
        let count = f64::from(GRID_GROWTH_RATES);
        let fractions = (0..GRID_GROWTH_RATES).map(|step| (f64::from(step) + 0.5) / count);
        if let Some(trend) = rising_trend {
            let half_width = SIGNIFICANT_GROWTH_HALF_WIDTH * self.standard_error(trend);
            let rates = fractions.map(|fraction| trend.rate + (2.0 * fraction - 1.0) * half_width);
            return rates.map(|rate| (rate, 1.0)).collect();
        }
        let rates =
            fractions.map(|fraction| UNDETECTED_GROWTH_SCALE * (FRAC_PI_2 * fraction).tan());
        let undetected = rates.map(|rate| (rate, UNDETECTED_GROWTH_PROBABILITY / count));
        let no_growth = (0.0, 1.0 - UNDETECTED_GROWTH_PROBABILITY);
        undetected.chain([no_growth]).collect()
    }

    /// The grid's values of σ, each with the logarithm of its prior weight from equation (2).
    fn sigma_prior(&self, is_growing: bool) -> Vec<(f64, f64)> {
        let mean_root = self.trend(0.0).mean;
        let noise_if_weeks_differ = TYPICAL_VARIATION * mean_root;
        let min_noise =
            if self.has_too_few_weeks() { MIN_NOISE.max(noise_if_weeks_differ) } else { MIN_NOISE };
        let noise_scale = if self.has_overdispersed_visits {
            TYPICAL_NOISE.max(noise_if_weeks_differ)
        } else {
            TYPICAL_NOISE
        };

        let mut prior = Vec::new();
        let mut sigma = min_noise / 2.0;
        while sigma < MAX_SIGMA_PER_MEAN_ROOT * mean_root {
            // The grid is even in ln σ, so a density in σ is multiplied by σ. With significant growth
            // p(σ) ∝ 1/σ, which gives every point the same weight.
            let ln_weight =
                if is_growing { 0.0 } else { sigma.ln() + ln_half_t(2.0 * sigma / noise_scale) };
            prior.push((sigma, ln_weight));
            sigma *= GRID_SIGMA_RATIO;
        }
        prior
    }

    /// Equation (3).
    fn posterior(&self, rising_trend: Option<Trend>) -> Posterior {
        // The factor σ^−(n−1) does not depend on b, so it is taken into the weight of σ once.
        let mut sigmas = self.sigma_prior(rising_trend.is_some());
        for (sigma, ln_weight) in &mut sigmas {
            *ln_weight -= (self.count() - 1.0) * sigma.ln();
        }
        let mut points = Vec::new();
        let mut ln_weights = Vec::new();
        for (rate, rate_weight) in self.rate_prior(rising_trend) {
            let trend = self.trend(rate);
            for &(sigma, ln_sigma_weight) in &sigmas {
                let misfit = trend.sum_of_squares / (2.0 * sigma * sigma);
                points.push(GridPoint { trend, sigma });
                ln_weights.push(rate_weight.ln() + ln_sigma_weight - misfit);
            }
        }
        let highest = ln_weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let weights = ln_weights.iter().map(|ln_weight| (ln_weight - highest).exp());
        Posterior { points, cumulative_weights: cumulative_sums(weights) }
    }

    /// Draws of the capacity that the next `horizon` weeks need together, by equations (3) to (6).
    /// The random stream is fixed, since the draws evaluate an integral and are not a simulation.
    fn predictive_draws(
        &self,
        rising_trend: Option<Trend>,
        history: &History,
        horizon: usize,
    ) -> Vec<f64> {
        let posterior = self.posterior(rising_trend);
        let history_length = history.capacities.len();
        let mut random = Random::new(0, 0);
        let mut path = vec![0.0; horizon];
        let mut draws = Vec::with_capacity(DRAWS);
        for _ in 0..DRAWS {
            let GridPoint { trend, sigma } =
                posterior.points[random.weighted(&posterior.cumulative_weights)];
            let mu = trend.mean + sigma * random.normal() / self.count().sqrt();
            let mut drift = 0.0;
            for (week, root) in path.iter_mut().enumerate() {
                if week >= history_length {
                    drift += WEEKLY_DRIFT * random.normal();
                }
                // Undetected growth is extrapolated only until the drift takes over.
                let weeks_grown =
                    if rising_trend.is_some() { week } else { week.min(history_length) };
                let ln_growth = trend.rate * (self.next_time + weeks_grown as f64) + drift;
                *root = (mu + sigma * random.normal()).max(0.0) * (ln_growth / 2.0).exp();
            }
            draws.push(soft_maximum(&path, history.temperature).powi(2));
        }
        draws
    }
}

/// The logarithm of the half-t density at unit scale, up to a constant.
fn ln_half_t(value: f64) -> f64 {
    -(HALF_T_DEGREES_OF_FREEDOM + 1.0) / 2.0 * (value * value / HALF_T_DEGREES_OF_FREEDOM).ln_1p()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn forecast(weekly: &[f64], horizon: usize) -> Forecast {
        let roots: Vec<f64> = weekly.iter().map(|size| size.sqrt()).collect();
        let pooled_capacity = soft_maximum(&roots, 0.25).powi(2);
        let history = History {
            capacities: weekly.into(),
            visits: weekly.iter().map(|size| 20.0 * size).collect(),
            pooled_capacity,
            temperature: 0.25,
        };
        Forecast::new(&history, horizon)
    }

    #[test]
    fn exact_growth_is_found_and_followed() {
        let weekly: Vec<f64> = (0..8).map(|week| 1000.0 * (0.05 * f64::from(week)).exp()).collect();
        let found = forecast(&weekly, 1);
        approx::assert_relative_eq!(found.growth_rate.unwrap(), 0.05, max_relative = 1e-9);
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
        assert_eq!((found.omitted_weeks, found.spread, found.growth_rate), (1, None, None));
        assert!(found.advised < 540.0, "{found:?}");
    }

    #[test]
    fn a_late_opening_is_not_growth() {
        let found = forecast(&[1.0, 1.0, 1.0, 1.0, 200.0, 204.0, 198.0, 201.0], 4);
        assert_eq!((found.empty_weeks, found.growth_rate), (4, None));
        assert!(found.advised < 220.0, "{found:?}");
    }

    #[test]
    fn less_evidence_and_a_longer_horizon_widen_it() {
        let usual = forecast(&[500.0; 4], 4).advised;
        assert!(forecast(&[500.0; 2], 4).advised > 1.15 * usual);
        assert!(forecast(&[500.0; 4], 52).advised > 1.15 * usual);
    }
}

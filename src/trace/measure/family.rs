//! The families of distributions that stays are fitted to, and their maximum-likelihood estimates
//! from an uncensored sample.
//!
//! Each has a shape k and a scale θ. For a sample of stays t:
//!
//! ```text
//! family       survival S(t)               estimates
//! exponential  exp(−t/θ)                   θ = mean(t)                                     (1)
//! gamma        Γ(k, t/θ) / Γ(k)            ln k − ψ(k) = ln mean(t) − mean(ln t)           (2)
//!                                          θ = mean(t) / k
//! lognormal    erfc(ln(t/θ) / (k√2)) / 2   k = sd(ln t),  ln θ = mean(ln t)                (3)
//! Weibull      exp(−(t/θ)^k)               k (Σ t^k ln t / Σ t^k − mean(ln t)) = 1         (4)
//!                                          θ^k = mean(t^k)
//! ```
//!
//! If both ends of a stay are rounded to a tick δ, and its start is uniform within its tick, then
//! for t a multiple of δ
//!
//! ```text
//! P(recorded length ≥ t) = (1/δ) ∫ S(u) du over (t − δ, t)
//!                        = ∫ 2x S(t − δ + δx²) dx over (0, 1)                              (5)
//! ```

use std::f64::consts::{LN_10, SQRT_2, TAU};

use rayon::prelude::*;
use statrs::function::erf::erfc;
use statrs::function::gamma::{checked_gamma_ur, digamma, ln_gamma};

use crate::math::residence::{weibull_cv, weibull_mean};
use crate::math::roots;
use crate::models::residence::Residence;

/// The two-parameter families are fitted only if the standard deviation of ln t exceeds this.
const MIN_LOG_DEVIATION: f64 = 1e-3;

/// The nodes and weights of the four-point Gauss–Legendre rule on (0, 1).
const GAUSS_LEGENDRE: [(f64, f64); 4] = [
    (0.069_431_844_202_973_7, 0.173_927_422_568_726_9),
    (0.330_009_478_207_571_9, 0.326_072_577_431_273_1),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_1),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_9),
];

/// Parallel sums use chunks of this fixed size, so that they do not depend on the number of threads.
const CHUNK_SIZE: usize = 1 << 16;

/// A distribution of stays: a family and its parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Distribution {
    pub family: Residence,
    /// k, which is 1 for the exponential and σ for the lognormal.
    pub shape: f64,
    /// θ, which is e^μ for the lognormal.
    pub scale: f64,
}

impl Distribution {
    /// The maximum-likelihood estimate in each family, by (1) to (4). The stays must be ascending,
    /// uncensored, unrounded and positive.
    pub(super) fn uncensored_estimates(stays: &[f64]) -> Vec<Self> {
        let count = stays.len() as f64;
        let logs: Vec<f64> = stays.iter().map(|stay| stay.ln()).collect();
        let mean = stays.iter().sum::<f64>() / count;
        let mean_log = logs.iter().sum::<f64>() / count;
        let log_variance = logs.iter().map(|log| (log - mean_log).powi(2)).sum::<f64>() / count;
        let log_deviation = log_variance.sqrt();

        let mut estimates = vec![Self { family: Residence::Exponential, shape: 1.0, scale: mean }];
        if log_deviation > MIN_LOG_DEVIATION {
            estimates.extend([
                estimate_gamma(mean, mean_log),
                Self { family: Residence::Lognormal, shape: log_deviation, scale: mean_log.exp() },
                estimate_weibull(&logs, mean_log, log_deviation),
            ]);
        }
        estimates
    }

    pub fn mean(&self) -> f64 {
        match self.family {
            Residence::Lognormal => self.scale * (self.shape * self.shape / 2.0).exp(),
            Residence::Weibull => self.scale * weibull_mean(self.shape),
            _ => self.scale * self.shape,
        }
    }

    pub fn cv(&self) -> f64 {
        match self.family {
            Residence::Lognormal => (self.shape * self.shape).exp_m1().sqrt(),
            Residence::Weibull => weibull_cv(self.shape),
            _ => self.shape.powf(-0.5),
        }
    }

    /// The probability that a stay lasts longer than `time`.
    pub fn survival(&self, time: f64) -> f64 {
        let scaled = time / self.scale;
        match self.family {
            Residence::Gamma => checked_gamma_ur(self.shape, scaled).unwrap_or(1.0),
            Residence::Lognormal => erfc(scaled.ln() / (self.shape * SQRT_2)) / 2.0,
            _ => (-scaled.powf(self.shape)).exp(),
        }
    }

    pub(super) fn ln_density(&self, time: f64) -> f64 {
        let shape = self.shape;
        let log = (time / self.scale).ln();
        // The density of t is that of ln t, divided by t.
        let ln_density_of_log = match self.family {
            Residence::Gamma => shape * log - time / self.scale - ln_gamma(shape),
            Residence::Lognormal => -0.5 * ((log / shape).powi(2) + TAU.ln()) - shape.ln(),
            _ => shape.ln() + shape * log - (shape * log).exp(),
        };
        ln_density_of_log - time.ln()
    }

    /// The probability that a stay's recorded length is at least `time`, if its start and its end
    /// are both rounded to a `tick`: equation (5). A tick of 0 means no rounding.
    pub fn recorded_survival(&self, time: f64, tick: f64) -> f64 {
        if tick == 0.0 {
            return self.survival(time);
        }
        if time < tick / 2.0 {
            return 1.0;
        }
        // Substituting x² concentrates the nodes near 0, where the survival can fall steeply.
        let from = (time - tick).max(0.0);
        GAUSS_LEGENDRE
            .into_iter()
            .map(|(x, weight)| 2.0 * x * weight * self.survival(from + tick * x * x))
            .sum()
    }

    /// The time at which the survival falls to `probability`, within 20 decades of the scale.
    pub(super) fn inverse_survival(&self, probability: f64) -> f64 {
        let bound = 20.0 * LN_10;
        let residual = |log: f64| self.survival(self.scale * log.exp()) - probability;
        self.scale * roots::find(residual, -bound, bound).exp()
    }
}

/// Solves (2) for ln k.
fn estimate_gamma(mean: f64, mean_log: f64) -> Distribution {
    let residual = |ln_shape: f64| ln_shape - digamma(ln_shape.exp()) - (mean.ln() - mean_log);
    let shape = roots::find(residual, -10.0, 16.0).exp();
    Distribution { family: Residence::Gamma, shape, scale: mean / shape }
}

/// Solves the logarithm of (4) for ln k. `logs` holds ln t in ascending order.
fn estimate_weibull(logs: &[f64], mean_log: f64, log_deviation: f64) -> Distribution {
    let max_log = logs[logs.len() - 1];
    let residual = |ln_shape: f64| {
        let shape = ln_shape.exp();
        let sums = WeibullSums::new(logs, max_log, shape);
        ((sums.weighted_logs / sums.powers - mean_log) * shape).ln()
    };
    // The weighted mean of the logs is at most their maximum, which bounds the shape from below.
    let lower = -(max_log - mean_log).ln() - 0.1;
    let upper = -log_deviation.ln() + 8.0;
    let shape = roots::find(residual, lower, upper).exp();

    let mean_power = WeibullSums::new(logs, max_log, shape).powers / logs.len() as f64;
    let ln_scale = max_log + mean_power.ln() / shape;
    Distribution { family: Residence::Weibull, shape, scale: ln_scale.exp() }
}

/// The two sums in (4), both divided by the largest t^k so that nothing overflows.
#[derive(Default)]
struct WeibullSums {
    /// Σ t^k
    powers: f64,
    /// Σ t^k ln t
    weighted_logs: f64,
}

impl WeibullSums {
    fn new(logs: &[f64], max_log: f64, shape: f64) -> Self {
        let term = |log: &f64| {
            let power = (shape * (log - max_log)).exp();
            Self { powers: power, weighted_logs: power * log }
        };
        let chunk_sums: Vec<Self> = logs
            .par_chunks(CHUNK_SIZE)
            .map(|chunk| chunk.iter().map(term).fold(Self::default(), Self::plus))
            .collect();
        chunk_sums.into_iter().fold(Self::default(), Self::plus)
    }

    fn plus(self, other: Self) -> Self {
        Self {
            powers: self.powers + other.powers,
            weighted_logs: self.weighted_logs + other.weighted_logs,
        }
    }
}

//! Maximum-likelihood fits of the stays, and how well each does.

use std::f64::consts::{SQRT_2, TAU};

use rayon::prelude::*;
use statrs::function::erf::erfc;
use statrs::function::gamma::{checked_gamma_ur, digamma, ln_gamma};

use crate::math::residence::{weibull_cv, weibull_mean};
use crate::math::roots;
use crate::models::overflow::Residence;

/// However many stays there are, a family this close to them is close enough to plan with.
const CLOSE_ENOUGH: f64 = 0.02;

/// The distance is measured at no more stays than this, which moves it by 1/20,000 at most.
const DISTANCE_POINTS: usize = 20_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    pub family: Residence,
    pub mean: f64,
    pub cv: f64,
    pub log_likelihood: f64,
    /// The Kolmogorov–Smirnov distance: the largest gap between the fitted and the observed CDF.
    pub distance: f64,
    /// For the lognormal these are σ and e^μ.
    pub shape: f64,
    pub scale: f64,
}

#[derive(Default)]
pub(crate) struct Fits {
    pub all: Vec<Fit>,
    /// The largest distance of a family that fits.
    pub limit: f64,
    /// Of those that fit, the one that the Bayesian information criterion prefers.
    pub best: Option<Fit>,
}

impl Fits {
    /// Fits the ascending stays that have any length.
    pub fn of(sorted: &[f64]) -> Self {
        let stays = &sorted[sorted.partition_point(|&stay| stay == 0.0)..];
        if stays.len() < 2 {
            return Self::default();
        }
        let count = stays.len() as f64;
        let logs: Vec<f64> = stays.iter().map(|stay| stay.ln()).collect();
        let (mean, mean_log) =
            (stays.iter().sum::<f64>() / count, logs.iter().sum::<f64>() / count);
        let sigma = (logs.iter().map(|log| (log - mean_log).powi(2)).sum::<f64>() / count).sqrt();
        let mut all = vec![Fit { family: Residence::Exponential, ..gamma(1.0, mean, mean_log) }];
        // Stays that are all but equal have no fit with a spread.
        if sigma > 1e-3 {
            let shape =
                roots::find(|x| x - digamma(x.exp()) - (mean.ln() - mean_log), -10.0, 16.0).exp();
            all.extend([
                gamma(shape, mean, mean_log),
                lognormal(mean_log, sigma),
                weibull(&logs, mean_log, sigma),
            ]);
        }
        all.retain(|fit| fit.mean.is_finite() && fit.cv.is_finite());
        for fit in &mut all {
            fit.log_likelihood *= count;
            fit.distance = fit.distance_from(stays);
        }
        // The usual 5% point, which is lenient toward parameters that were fitted to the same data.
        let limit = (1.36 / count.sqrt()).max(CLOSE_ENOUGH);
        let penalised = |fit: &&Fit| {
            fit.log_likelihood
                - if fit.family == Residence::Exponential { 0.0 } else { count.ln() / 2.0 }
        };
        let best = all
            .iter()
            .filter(|fit| fit.distance <= limit)
            .max_by(|a, b| penalised(a).total_cmp(&penalised(b)))
            .copied();
        Self { all, limit, best }
    }
}

// Each of these gives the log-likelihood per stay, and no distance yet.

fn gamma(shape: f64, mean: f64, mean_log: f64) -> Fit {
    let scale = mean / shape;
    let log_likelihood = (shape - 1.0) * mean_log - shape - shape * scale.ln() - ln_gamma(shape);
    Fit {
        family: Residence::Gamma,
        mean,
        cv: shape.powf(-0.5),
        log_likelihood,
        distance: 0.0,
        shape,
        scale,
    }
}

fn lognormal(mu: f64, sigma: f64) -> Fit {
    let (mean, cv) = ((mu + sigma * sigma / 2.0).exp(), (sigma * sigma).exp_m1().sqrt());
    let log_likelihood = -mu - sigma.ln() - (TAU.ln() + 1.0) / 2.0;
    Fit {
        family: Residence::Lognormal,
        mean,
        cv,
        log_likelihood,
        distance: 0.0,
        shape: sigma,
        scale: mu.exp(),
    }
}

fn weibull(logs: &[f64], mean_log: f64, sigma: f64) -> Fit {
    let longest = logs[logs.len() - 1];
    // The sums of t^k and t^k·ln t, with t relative to the longest so that nothing overflows.
    let sums = |shape: f64| {
        let add = |a: (f64, f64), b: (f64, f64)| (a.0 + b.0, a.1 + b.1);
        let term = |log: &f64| {
            let power = (shape * (log - longest)).exp();
            (power, power * log)
        };
        // Chunks of a fixed size make the sums the same on any number of threads.
        let parts =
            logs.par_chunks(1 << 16).map(|logs| logs.iter().map(term).fold((0.0, 0.0), add));
        parts.collect::<Vec<_>>().into_iter().fold((0.0, 0.0), add)
    };
    let score = |ln_shape: f64| {
        let (powers, weighted) = sums(ln_shape.exp());
        ((weighted / powers - mean_log) * ln_shape.exp()).ln()
    };
    // The weighted mean of the logs is at most the longest, which bounds the shape from below.
    let shape = roots::find(score, -(longest - mean_log).ln() - 0.1, -sigma.ln() + 8.0).exp();
    let ln_scale = longest + (sums(shape).0 / logs.len() as f64).ln() / shape;
    let log_likelihood = shape.ln() - shape * ln_scale + (shape - 1.0) * mean_log - 1.0;
    let scale = ln_scale.exp();
    Fit {
        family: Residence::Weibull,
        mean: scale * weibull_mean(shape),
        cv: weibull_cv(shape),
        log_likelihood,
        distance: 0.0,
        shape,
        scale,
    }
}

impl Fit {
    /// The fitted chance that a stay lasts longer than `time`.
    pub fn survival(&self, time: f64) -> f64 {
        let scaled = time / self.scale;
        match self.family {
            Residence::Gamma => checked_gamma_ur(self.shape, scaled).unwrap_or(1.0),
            Residence::Lognormal => erfc(scaled.ln() / (self.shape * SQRT_2)) / 2.0,
            _ => (-scaled.powf(self.shape)).exp(),
        }
    }

    fn distance_from(&self, sorted: &[f64]) -> f64 {
        let count = sorted.len() as f64;
        let gap = |(rank, &stay): (usize, &f64)| {
            let fitted = 1.0 - self.survival(stay);
            (fitted - rank as f64 / count).max((rank + 1) as f64 / count - fitted)
        };
        sorted
            .iter()
            .enumerate()
            .step_by(sorted.len().div_ceil(DISTANCE_POINTS))
            .map(gap)
            .fold(0.0, f64::max)
    }
}

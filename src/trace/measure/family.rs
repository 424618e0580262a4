//! The families that stays are fitted to, each with a shape and a scale.

use std::f64::consts::{SQRT_2, TAU};

use rayon::prelude::*;
use statrs::function::erf::erfc;
use statrs::function::gamma::{checked_gamma_ur, digamma, ln_gamma};

use crate::math::residence::{weibull_cv, weibull_mean};
use crate::math::roots;
use crate::models::residence::Residence;

/// Stays whose logarithms spread less than this have no fit with a spread.
const LEAST_SPREAD: f64 = 1e-3;

/// The four-point Gauss–Legendre rule on (0, 1).
const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_7, 0.173_927_422_568_726_9),
    (0.330_009_478_207_571_9, 0.326_072_577_431_273_1),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_1),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_9),
];

/// One distribution of stays.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Law {
    pub family: Residence,
    /// For the lognormal these are σ and e^μ.
    pub shape: f64,
    pub scale: f64,
}

impl Law {
    /// Each family's likeliest member, for ascending stays that are all complete, exact and above 0.
    pub(super) fn likeliest(stays: &[f64]) -> Vec<Self> {
        let count = stays.len() as f64;
        let logs: Vec<f64> = stays.iter().map(|stay| stay.ln()).collect();
        let (mean, mean_log) =
            (stays.iter().sum::<f64>() / count, logs.iter().sum::<f64>() / count);
        let sigma = (logs.iter().map(|log| (log - mean_log).powi(2)).sum::<f64>() / count).sqrt();
        let mut all = vec![Self { family: Residence::Exponential, shape: 1.0, scale: mean }];
        if sigma > LEAST_SPREAD {
            let score = |ln_shape: f64| ln_shape - digamma(ln_shape.exp()) - (mean.ln() - mean_log);
            let shape = roots::find(score, -10.0, 16.0).exp();
            all.extend([
                Self { family: Residence::Gamma, shape, scale: mean / shape },
                Self { family: Residence::Lognormal, shape: sigma, scale: mean_log.exp() },
                likeliest_weibull(&logs, mean_log, sigma),
            ]);
        }
        all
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

    /// The chance that a stay lasts longer than `time`.
    pub fn survival(&self, time: f64) -> f64 {
        let scaled = time / self.scale;
        match self.family {
            Residence::Gamma => checked_gamma_ur(self.shape, scaled).unwrap_or(1.0),
            Residence::Lognormal => erfc(scaled.ln() / (self.shape * SQRT_2)) / 2.0,
            _ => (-scaled.powf(self.shape)).exp(),
        }
    }

    pub(super) fn ln_density(&self, time: f64) -> f64 {
        let (shape, log) = (self.shape, (time / self.scale).ln());
        let of_log = match self.family {
            Residence::Gamma => shape * log - time / self.scale - ln_gamma(shape),
            Residence::Lognormal => -0.5 * ((log / shape).powi(2) + TAU.ln()) - shape.ln(),
            _ => shape.ln() + shape * log - (shape * log).exp(),
        };
        of_log - time.ln()
    }

    /// The chance that a stay is seen to last `time` or more, if its start and its end are both
    /// rounded to a `tick`. The start falls anywhere in its tick, so that is the mean survival over
    /// the tick before `time`.
    pub fn seen_at_least(&self, time: f64, tick: f64) -> f64 {
        if tick == 0.0 {
            return self.survival(time);
        } else if time < tick / 2.0 {
            return 1.0;
        }
        // Squaring the variable crowds the points toward 0, where the survival can fall steeply.
        let term = |(x, weight): (f64, f64)| {
            2.0 * x * weight * self.survival((time - tick).max(0.0) + tick * x * x)
        };
        GAUSS.into_iter().map(term).sum()
    }

    /// The time that this share of the stays outlast.
    pub(super) fn outlasted_by(&self, share: f64) -> f64 {
        let decades = 20.0 * std::f64::consts::LN_10;
        self.scale
            * roots::find(|x| self.survival(self.scale * x.exp()) - share, -decades, decades).exp()
    }
}

fn likeliest_weibull(logs: &[f64], mean_log: f64, sigma: f64) -> Law {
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
    Law { family: Residence::Weibull, shape, scale: ln_scale.exp() }
}

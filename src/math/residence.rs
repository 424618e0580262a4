//! Distributions of a residence time T, scaled to a mean of 1.
//!
//! Each family is set by its coefficient of variation c:
//!
//! ```text
//! gamma        shape k = 1/c²
//! lognormal    ln T is normal, with the variance σ² = ln(1 + c²) and the mean −σ²/2
//! Weibull      shape k solves 1 + c² = Γ(1 + 2/k) / Γ(1 + 1/k)², and scale λ = 1/Γ(1 + 1/k)
//! ```
//!
//! The mean excess over a time t follows from the survival function S(t) = P(T > t) and the partial
//! mean G(t) = `E[T; T > t]`. Q is the regularised upper incomplete gamma function, and Z the upper
//! tail of the standard normal distribution:
//!
//! ```text
//! E[max(T − t, 0)] = G(t) − t·S(t)                                   (1)
//!
//!              S(t)                     G(t)
//! gamma        Q(k, k·t)                Q(k + 1, k·t)
//! lognormal    Z(ln t / σ + σ/2)        Z(ln t / σ − σ/2)
//! Weibull      exp(−(t/λ)^k)            Q(1 + 1/k, (t/λ)^k)
//! ```

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use statrs::function::erf::erfc;
use statrs::function::gamma::{checked_gamma_ur, ln_gamma};

use super::laplace::Transform;
use super::quadrature::Rule;
use super::roots;
use super::statistics::cumulative_sums;

/// The incomplete gamma function takes about √k steps. A gamma distribution with a larger shape
/// than this has a CV of about 0.003 or less, and the lognormal of that CV gives its tail instead.
const MAX_GAMMA_SHAPE: f64 = 1e5;

/// The quadrature step, as a fraction of the width of the density of ln T.
const QUADRATURE_STEP_PER_WIDTH: f64 = 0.25;

/// The quadrature of a [`Transform`] omits nodes under this fraction of the largest weight.
const TRANSFORM_CUTOFF: f64 = 1e-20;

/// The distribution of a stay T, in units of the mean stay.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stay {
    Exponential,
    Deterministic,
    Gamma { shape: f64 },
    Lognormal { sigma: f64 },
    Weibull { shape: f64, scale: f64 },
    Empirical(Arc<Samples>),
}

/// Observed stays, divided by their mean.
#[derive(Debug)]
pub(crate) struct Samples {
    /// The stays in ascending order.
    pub sorted: Vec<f64>,
    /// The cumulative sums of `sorted`.
    pub cumulative_sums: Vec<f64>,
    /// A rule for expectations that has far fewer nodes than there are samples.
    condensed_rule: Rule,
}

/// Each file of stays is read only once, so samples are compared by identity.
impl PartialEq for Samples {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Samples {
    fn tail(&self, time: f64) -> Tail {
        let count = self.sorted.len();
        let ended_count = self.sorted.partition_point(|&stay| stay <= time);
        let ended_total = ended_count.checked_sub(1).map_or(0.0, |last| self.cumulative_sums[last]);
        Tail {
            survival: 1.0 - ended_count as f64 / count as f64,
            partial_mean: 1.0 - ended_total / self.cumulative_sums[count - 1],
        }
    }
}

/// The upper tail of a distribution beyond a time t.
struct Tail {
    /// S(t).
    survival: f64,
    /// G(t), which is also the share of all time that is spent in stays longer than t.
    partial_mean: f64,
}

/// Two survival functions at one time t.
#[derive(Clone, Copy, Default)]
pub(crate) struct Survival {
    /// P(T > t).
    pub probability: f64,
    /// The share of a steady population that has already stayed longer than t. This is the survival
    /// function of the equilibrium distribution, and equals the mean excess (1), since the mean is 1.
    pub equilibrium: f64,
}

impl Stay {
    pub fn gamma(cv: f64) -> Self {
        if cv == 1.0 { Self::Exponential } else { Self::Gamma { shape: cv.powi(-2) } }
    }

    pub fn lognormal(cv: f64) -> Self {
        Self::Lognormal { sigma: (cv * cv).ln_1p().sqrt() }
    }

    pub fn weibull(cv: f64) -> Self {
        if cv == 1.0 {
            return Self::Exponential;
        }
        let ln_cv_ratio = |ln_shape: f64| (weibull_cv(ln_shape.exp()) / cv).ln();
        let shape = roots::find(ln_cv_ratio, -3.0, 16.0).exp();
        Self::Weibull { shape, scale: 1.0 / weibull_mean(shape) }
    }

    /// The empirical distribution of `samples`, whose mean is `mean`.
    pub fn empirical(samples: &[f64], mean: f64) -> Self {
        let mut sorted: Vec<f64> = samples.iter().map(|stay| stay / mean).collect();
        sorted.sort_by(f64::total_cmp);
        let weighted: Vec<_> =
            sorted.iter().map(|&stay| (stay, 1.0 / sorted.len() as f64)).collect();
        Self::Empirical(Arc::new(Samples {
            condensed_rule: Rule::condensed(&weighted),
            cumulative_sums: cumulative_sums(sorted.iter().copied()),
            sorted,
        }))
    }

    pub fn is_exponential(&self) -> bool {
        matches!(self, Self::Exponential)
    }

    /// Whether T takes only finitely many values, so that two draws can be equal.
    pub fn is_discrete(&self) -> bool {
        matches!(self, Self::Deterministic | Self::Empirical(_))
    }

    pub fn survival_at(&self, time: f64) -> Survival {
        if time <= 0.0 {
            return Survival { probability: 1.0, equilibrium: 1.0 };
        }
        let tail = match *self {
            Self::Exponential => {
                let survival = (-time).exp();
                return Survival { probability: survival, equilibrium: survival };
            }
            Self::Deterministic => {
                let survival = f64::from(time < 1.0);
                Tail { survival, partial_mean: survival }
            }
            Self::Gamma { shape } if shape > MAX_GAMMA_SHAPE => {
                return Self::lognormal(shape.powf(-0.5)).survival_at(time);
            }
            Self::Gamma { shape } => Tail {
                survival: upper_gamma(shape, shape * time),
                partial_mean: upper_gamma(shape + 1.0, shape * time),
            },
            Self::Lognormal { sigma } => {
                let z = time.ln() / sigma;
                Tail {
                    survival: normal_tail(z + sigma / 2.0),
                    partial_mean: normal_tail(z - sigma / 2.0),
                }
            }
            Self::Weibull { shape, scale } => {
                let x = (time / scale).powf(shape);
                Tail { survival: (-x).exp(), partial_mean: upper_gamma(1.0 + 1.0 / shape, x) }
            }
            Self::Empirical(ref samples) => samples.tail(time),
        };
        let mean_excess = (tail.partial_mean - time * tail.survival).max(0.0);
        Survival { probability: tail.survival, equilibrium: mean_excess }
    }

    /// The longest step in ln T that resolves the density.
    pub fn quadrature_step(&self) -> f64 {
        let width = match *self {
            Self::Gamma { shape } => 1.0 / shape.sqrt(),
            Self::Lognormal { sigma } => sigma,
            Self::Weibull { shape, .. } => 1.0 / shape,
            Self::Exponential | Self::Deterministic | Self::Empirical(_) => 1.0,
        };
        QUADRATURE_STEP_PER_WIDTH * width.min(1.0)
    }

    /// The exact rule for a discrete distribution, or the [trapezoid rule](Rule::on_log_scale) for
    /// any other.
    pub fn quadrature(&self, step: f64, cutoff: f64) -> Rule {
        // Each closure is the log-density of ln T at the distance d from its mode.
        match *self {
            Self::Deterministic => Rule::point(1.0),
            Self::Empirical(ref samples) => Rule::of_samples(&samples.sorted),
            Self::Exponential => Self::Gamma { shape: 1.0 }.quadrature(step, cutoff),
            Self::Gamma { shape } => {
                Rule::on_log_scale(0.0, step, cutoff, |d| shape * (d - d.exp_m1()))
            }
            Self::Lognormal { sigma } => {
                let mode = -sigma * sigma / 2.0;
                Rule::on_log_scale(mode, step, cutoff, |d| -0.5 * (d / sigma).powi(2))
            }
            Self::Weibull { shape, scale } => {
                Rule::on_log_scale(scale.ln(), step, cutoff, |d| shape * d - (shape * d).exp_m1())
            }
        }
    }

    /// The Laplace transform, which gives the probabilities of Poisson events within a stay.
    pub fn transform(&self) -> Transform {
        match self {
            Self::Exponential => Transform::Exponential,
            Self::Empirical(samples) => Transform::Quadrature(samples.condensed_rule.clone()),
            _ => Transform::Quadrature(self.quadrature(self.quadrature_step(), TRANSFORM_CUTOFF)),
        }
    }
}

/// The mean of a Weibull distribution of scale 1.
pub(crate) fn weibull_mean(shape: f64) -> f64 {
    ln_gamma(1.0 + 1.0 / shape).exp()
}

/// The coefficient of variation of a Weibull distribution.
pub(crate) fn weibull_cv(shape: f64) -> f64 {
    let ln_moment_ratio = ln_gamma(1.0 + 2.0 / shape) - 2.0 * ln_gamma(1.0 + 1.0 / shape);
    ln_moment_ratio.exp_m1().max(0.0).sqrt()
}

/// Q(`shape`, `x`). statrs refuses x = 0 and x = ∞, where the limits are 1 and 0.
fn upper_gamma(shape: f64, x: f64) -> f64 {
    checked_gamma_ur(shape, x).unwrap_or(f64::from(x < shape))
}

fn normal_tail(z: f64) -> f64 {
    erfc(z / SQRT_2) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn quadrature_matches_the_gamma_transform() {
        for cv in [0.001, 0.3, 0.999, 3.0, 8.0, 100.0] {
            let transform = Stay::gamma(cv).transform();
            let closed = |s: f64| -(-(s * cv * cv).ln_1p() / (cv * cv)).exp_m1();
            for rate in [1e-15, 1e-3, 1.0, 50.0, 1e12] {
                assert_relative_eq!(
                    transform.one_event(rate),
                    closed(rate),
                    max_relative = 1e-11,
                    epsilon = 0.0
                );
            }
            let two = (5.0 * closed(2.0) - 2.0 * closed(5.0)) / 3.0;
            assert_relative_eq!(transform.two_events(5.0, 2.0), two, max_relative = 1e-10);
        }
    }

    #[test]
    fn every_family_has_the_mean_and_cv_asked_for() {
        for cv in [0.01, 0.5, 2.0, 30.0, 100.0] {
            for stay in [Stay::gamma(cv), Stay::lognormal(cv), Stay::weibull(cv)] {
                // At tiny rates the probabilities are rate·E[T] and rate²·E[T²]/2.
                let transform = stay.transform();
                assert_relative_eq!(transform.one_event(1e-30) * 1e30, 1.0, max_relative = 1e-10);
                assert_relative_eq!(
                    transform.two_events(1e-30, 1e-30) * 2e60,
                    1.0 + cv * cv,
                    max_relative = 1e-9
                );
            }
        }
    }

    #[test]
    fn grouped_samples_give_the_sample_average() {
        let samples: Vec<f64> = (0..50_000).map(|i| (f64::from(i) / 9000.0).powi(3)).collect();
        let transform = Stay::empirical(&samples, 1.0).transform();
        for rate in [1e-6, 0.1, 30.0] {
            let plain = samples.iter().map(|t| -(-rate * t).exp_m1()).sum::<f64>() / 5e4;
            assert_relative_eq!(transform.one_event(rate), plain, max_relative = 1e-10);
        }
    }
}

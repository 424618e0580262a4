//! Residence-time distributions, scaled to a mean of 1, and their Laplace transforms.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use statrs::function::erf::erfc;
use statrs::function::gamma::{checked_gamma_ur, ln_gamma};

use super::quadrature::Rule;
use super::roots;
use super::statistics::running_totals;

/// The distribution of a stay T, with time taken in mean stays.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stay {
    Exponential,
    Deterministic,
    Gamma { shape: f64 },
    Lognormal { sigma: f64 },
    Weibull { shape: f64, scale: f64 },
    Empirical(Arc<Samples>),
}

/// Observed stays, ascending, divided by their mean.
#[derive(Debug)]
pub(crate) struct Samples {
    pub sorted: Vec<f64>,
    /// The sum of the stays up to and with each.
    pub totals: Vec<f64>,
    rule: Rule,
}

/// One file of stays is read once, so its samples are the same only as themselves.
impl PartialEq for Samples {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// The incomplete gamma function takes √shape steps. Past this shape a gamma stay's CV is under
/// 0.003, and a lognormal one of that CV stands in for it.
const LARGEST_SHAPE: f64 = 1e5;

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
        let shape = roots::find(|x| (weibull_cv(x.exp()) / cv).ln(), -3.0, 16.0).exp();
        Self::Weibull { shape, scale: 1.0 / weibull_mean(shape) }
    }

    pub fn empirical(samples: &[f64], mean: f64) -> Self {
        let mut sorted: Vec<f64> = samples.iter().map(|stay| stay / mean).collect();
        sorted.sort_by(f64::total_cmp);
        let weighted: Vec<_> =
            sorted.iter().map(|&stay| (stay, 1.0 / sorted.len() as f64)).collect();
        Self::Empirical(Arc::new(Samples {
            rule: Rule::condensed(&weighted),
            totals: running_totals(sorted.iter().copied()),
            sorted,
        }))
    }

    pub fn is_exponential(&self) -> bool {
        matches!(self, Self::Exponential)
    }

    /// P(T > time), and E[max(T − time, 0)]: the share of the users present who have stayed longer.
    pub fn beyond(&self, time: f64) -> (f64, f64) {
        if time <= 0.0 {
            return (1.0, 1.0);
        }
        let upper = |shape: f64, x: f64| checked_gamma_ur(shape, x).unwrap_or(f64::from(x < shape));
        let normal_tail = |z: f64| erfc(z / SQRT_2) / 2.0;
        // The chance of lasting longer, and the share of all time spent in the stays that do.
        let (longer, their_time) = match *self {
            Self::Exponential => return ((-time).exp(), (-time).exp()),
            Self::Deterministic => (f64::from(time < 1.0), f64::from(time < 1.0)),
            Self::Gamma { shape } if shape > LARGEST_SHAPE => {
                return Self::lognormal(shape.powf(-0.5)).beyond(time);
            }
            Self::Gamma { shape } => (upper(shape, shape * time), upper(shape + 1.0, shape * time)),
            Self::Lognormal { sigma } => {
                let z = time.ln() / sigma;
                (normal_tail(z + sigma / 2.0), normal_tail(z - sigma / 2.0))
            }
            Self::Weibull { shape, scale } => {
                let x = (time / scale).powf(shape);
                ((-x).exp(), upper(1.0 + 1.0 / shape, x))
            }
            Self::Empirical(ref samples) => {
                let (count, ended) =
                    (samples.sorted.len(), samples.sorted.partition_point(|&stay| stay <= time));
                let before = ended.checked_sub(1).map_or(0.0, |last| samples.totals[last]);
                (1.0 - ended as f64 / count as f64, 1.0 - before / samples.totals[count - 1])
            }
        };
        (longer, (their_time - time * longer).max(0.0))
    }

    /// Whether it takes only a finite set of values, so that two draws can be equal.
    pub fn is_discrete(&self) -> bool {
        matches!(self, Self::Deterministic | Self::Empirical(_))
    }

    /// The longest step in ln T that resolves the density.
    pub fn quadrature_step(&self) -> f64 {
        let width = match *self {
            Self::Gamma { shape } => 1.0 / shape.sqrt(),
            Self::Lognormal { sigma } => sigma,
            Self::Weibull { shape, .. } => 1.0 / shape,
            Self::Exponential | Self::Deterministic | Self::Empirical(_) => 1.0,
        };
        0.25 * width.min(1.0)
    }

    /// The values of a discrete distribution, or the [trapezoid rule](Rule::on_log_scale) for any other.
    pub fn quadrature(&self, step: f64, cutoff: f64) -> Rule {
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

    pub fn transform(&self) -> Transform {
        const CUTOFF: f64 = 1e-20;
        Transform(match self {
            Self::Exponential => None,
            Self::Empirical(samples) => Some(samples.rule.clone()),
            _ => Some(self.quadrature(self.quadrature_step(), CUTOFF)),
        })
    }
}

/// The mean of a Weibull distribution of scale 1.
pub(crate) fn weibull_mean(shape: f64) -> f64 {
    ln_gamma(1.0 + 1.0 / shape).exp()
}

pub(crate) fn weibull_cv(shape: f64) -> f64 {
    let gap = ln_gamma(1.0 + 2.0 / shape) - 2.0 * ln_gamma(1.0 + 1.0 / shape);
    gap.exp_m1().max(0.0).sqrt()
}

/// The chances that Poisson events fall within a stay. They are computed directly, never as one
/// minus a transform, so that tiny ones keep their digits.
pub(crate) struct Transform(Option<Rule>);

impl Transform {
    /// P(an event of this rate falls within the stay) = 1 − f*(rate).
    pub fn one_event(&self, rate: f64) -> f64 {
        match &self.0 {
            None => rate / (1.0 + rate),
            Some(rule) => rule.expect(|time| -(-rate * time).exp_m1()).min(1.0),
        }
    }

    /// P(an event of rate `a` and then one of rate `b` fall within the stay), which is
    /// 1 − (b·f*(a) − a·f*(b))/(b − a), and its limit at a = b.
    pub fn two_events(&self, a: f64, b: f64) -> f64 {
        let (slow, fast) = (a.min(b), a.max(b));
        match &self.0 {
            None => self.one_event(a) * self.one_event(b),
            Some(rule) => rule.expect(|time| both_within(slow * time, fast * time)).min(1.0),
        }
    }
}

/// P(X + Y < 1) for exponential X and Y of these rates, as a sum of two positive terms.
fn both_within(slow: f64, fast: f64) -> f64 {
    let none = (-slow).exp();
    let two_slow =
        if slow < 0.1 { none * slow * remainder(slow) } else { 1.0 - none * (1.0 + slow) };
    two_slow - slow * none * remainder(slow - fast)
}

/// (e^x − 1 − x)/x.
fn remainder(x: f64) -> f64 {
    const INVERSES: [f64; 9] =
        [0.1, 1.0 / 9.0, 0.125, 1.0 / 7.0, 1.0 / 6.0, 0.2, 0.25, 1.0 / 3.0, 0.5];
    if x.abs() >= 0.1 {
        return x.exp_m1() / x - 1.0;
    }
    INVERSES.iter().fold(0.0, |inner, inverse| (1.0 + inner) * x * inverse)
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
                // At tiny rates the chances are rate·E[T] and rate²·E[T²]/2.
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

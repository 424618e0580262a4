//! Maximum-likelihood fits to right-censored stays, a Kolmogorov–Smirnov test of each fit, and the
//! choice among them by the Bayesian information criterion (BIC).
//!
//! Let f be a distribution's density, δ the tick that times are rounded to, and R(t) the
//! probability that a recorded length is at least t (the survival function, if δ = 0). A complete
//! stay of length t and a censored stay of age a contribute to the log-likelihood as follows:
//!
//! ```text
//! ln L = Σ ln g(t) + Σ ln R(a)                                        (1)
//! g(t) = (R(t) − R(t + δ)) / δ   if t < 50δ, and otherwise f(t)       (2)
//! ```
//!
//! Without censoring or rounding, the estimates of `family.rs` maximise (1). Otherwise they are the
//! start of a Nelder–Mead search over the logarithms of the parameters.
//!
//! With Ŝ the Kaplan–Meier estimate and w the Hall–Wellner weight of `stays.rs`, n stays in all, m
//! of them complete, and p parameters:
//!
//! ```text
//! D = max over t of w(t) max(|R(t) − Ŝ(t−)|, |R(t + δ) − Ŝ(t)|)       (3)
//! a family fits if D ≤ max(1.36 / √n, 0.02)                           (4)
//! the best family maximises ln L − (p − 1) ln(m) / 2                  (5)
//! ```

use rayon::prelude::*;

use super::family::Distribution;
use super::stays::{Stays, Step};
use crate::math::minimum;
use crate::math::quadrature::Rule;
use crate::models::residence::Residence;

/// A family within this Kolmogorov–Smirnov distance is close enough to plan with, however large
/// the sample.
const KS_TOLERANCE: f64 = 0.02;

/// The 5% critical value of the Kolmogorov–Smirnov distance times √n. It is lenient toward
/// parameters that were fitted to the same data.
const KS_CRITICAL_VALUE: f64 = 1.36;

/// The distance is evaluated at about this many lengths, which changes it by 1/20,000 at most.
const KS_POINTS: f64 = 20_000.0;

/// For a stay of at least this many ticks, the likelihood ignores rounding and uses the density.
const MIN_TICKS_FOR_DENSITY: f64 = 50.0;

/// The size of the first Nelder–Mead simplex, in the logarithms of the parameters.
const INITIAL_SIMPLEX_SIZE: f64 = 0.1;

/// The maximum-likelihood fit of one family.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FamilyFit {
    pub distribution: Distribution,
    pub log_likelihood: f64,
    /// The Kolmogorov–Smirnov distance (3) between the fitted and the observed distribution.
    pub ks_distance: f64,
}

impl FamilyFit {
    fn is_finite(&self) -> bool {
        self.distribution.mean().is_finite()
            && self.distribution.cv().is_finite()
            && self.log_likelihood.is_finite()
    }

    /// The criterion (5), which is −BIC/2 up to a constant.
    fn penalised_log_likelihood(&self, complete_stays: usize) -> f64 {
        match self.distribution.family {
            Residence::Exponential => self.log_likelihood,
            _ => self.log_likelihood - (complete_stays as f64).ln() / 2.0,
        }
    }
}

/// The fits of all the families to one sample of stays.
#[derive(Default)]
pub(crate) struct Fits {
    pub all: Vec<FamilyFit>,
    /// The largest Kolmogorov–Smirnov distance at which a family fits: the bound in (4).
    pub max_ks_distance: f64,
    /// The fit with the best BIC among those that pass the test.
    pub best: Option<FamilyFit>,
    /// The fit with the best BIC, whether or not it passes the test.
    pub(super) best_by_bic: Option<FamilyFit>,
}

impl Fits {
    pub fn new(stays: &Stays) -> Self {
        if stays.positive().len() < 2 {
            return Self::default();
        }
        let likelihood = Likelihood::new(stays);
        let steps = thinned_steps(stays);
        let needs_search = stays.tick != 0.0 || !stays.censored.is_empty();
        let mut all: Vec<FamilyFit> = Distribution::uncensored_estimates(stays.positive())
            .into_par_iter()
            .map(|estimate| {
                let law = if needs_search { likelihood.maximise_from(estimate) } else { estimate };
                FamilyFit {
                    distribution: law,
                    log_likelihood: likelihood.log_likelihood(&law),
                    ks_distance: ks_distance(&law, &steps, stays.tick),
                }
            })
            .collect();
        all.retain(FamilyFit::is_finite);

        let limit = (KS_CRITICAL_VALUE / likelihood.sample_size.sqrt()).max(KS_TOLERANCE);
        let complete_stays = stays.fitted().len();
        Self {
            best: best_within(&all, limit, complete_stays),
            best_by_bic: best_within(&all, f64::INFINITY, complete_stays),
            all,
            max_ks_distance: limit,
        }
    }
}

/// The fit that maximises (5) among those within `max_distance` of the sample.
fn best_within(fits: &[FamilyFit], max_distance: f64, complete_stays: usize) -> Option<FamilyFit> {
    let score = |fit: &FamilyFit| fit.penalised_log_likelihood(complete_stays);
    fits.iter()
        .filter(|fit| fit.ks_distance <= max_distance)
        .max_by(|a, b| score(a).total_cmp(&score(b)))
        .copied()
}

/// Equation (3).
fn ks_distance(distribution: &Distribution, steps: &[Step], tick: f64) -> f64 {
    let weighted_gap = |step: &Step| {
        let gap_before = distribution.recorded_survival(step.length, tick) - step.at_least;
        let gap_after = distribution.recorded_survival(step.length + tick, tick) - step.longer;
        step.weight * gap_before.abs().max(gap_after.abs())
    };
    steps.iter().map(weighted_gap).fold(0.0, f64::max)
}

/// The steps of the Kaplan–Meier estimate, thinned so that it falls by at least 1/[`KS_POINTS`]
/// from each to the next.
fn thinned_steps(stays: &Stays) -> Vec<Step> {
    let mut kept = Vec::new();
    let mut last_survival = f64::INFINITY;
    for step in stays.kaplan_meier(stays.fitted()) {
        if last_survival - step.longer >= 1.0 / KS_POINTS {
            last_survival = step.longer;
            kept.push(step);
        }
    }
    kept
}

/// The likelihood of a sample. The stays are condensed into quadrature rules, so that the cost of
/// an evaluation does not grow with their number.
struct Likelihood {
    complete: Rule,
    censored: Rule,
    tick: f64,
    sample_size: f64,
}

impl Likelihood {
    fn new(stays: &Stays) -> Self {
        Self {
            complete: condense(stays.fitted()),
            censored: condense(&stays.censored),
            tick: stays.tick,
            sample_size: (stays.fitted().len() + stays.censored.len()) as f64,
        }
    }

    /// Equation (1).
    fn log_likelihood(&self, distribution: &Distribution) -> f64 {
        let complete = weighted_sum(&self.complete, |length| self.ln_density(distribution, length));
        let censored = weighted_sum(&self.censored, |age| {
            ln_clamped(distribution.recorded_survival(age, self.tick))
        });
        complete + censored
    }

    /// The logarithm of (2).
    fn ln_density(&self, distribution: &Distribution, length: f64) -> f64 {
        if length < MIN_TICKS_FOR_DENSITY * self.tick {
            let at_least = distribution.recorded_survival(length, self.tick);
            let longer = distribution.recorded_survival(length + self.tick, self.tick);
            ln_clamped((at_least - longer) / self.tick)
        } else {
            distribution.ln_density(length)
        }
    }

    /// The local maximum of the likelihood in the family of `start`.
    fn maximise_from(&self, start: Distribution) -> Distribution {
        let shifted = |[ln_scale_ratio, ln_shape_ratio]: [f64; 2]| Distribution {
            scale: start.scale * ln_scale_ratio.exp(),
            shape: start.shape * ln_shape_ratio.exp(),
            ..start
        };
        let cost = |shift: [f64; 2]| -self.log_likelihood(&shifted(shift)) / self.sample_size;
        let best_shift = match start.family {
            // The exponential's shape is fixed.
            Residence::Exponential => {
                let [shift] = minimum::find(|[x]| cost([x, 0.0]), [0.0], INITIAL_SIMPLEX_SIZE);
                [shift, 0.0]
            }
            _ => minimum::find(cost, [0.0; 2], INITIAL_SIMPLEX_SIZE),
        };
        shifted(best_shift)
    }
}

/// A quadrature rule whose weighted sums approximate sums over these ascending lengths.
fn condense(lengths: &[f64]) -> Rule {
    let frequencies: Vec<(f64, f64)> =
        lengths.chunk_by(|a, b| a == b).map(|ties| (ties[0], ties.len() as f64)).collect();
    Rule::condensed(&frequencies)
}

fn weighted_sum(rule: &Rule, term: impl Fn(f64) -> f64) -> f64 {
    rule.nodes().iter().map(|&(length, weight)| weight * term(length)).sum()
}

/// A logarithm that stays finite at 0. Far out in a tail a probability underflows, and one such
/// stay must not end the search.
fn ln_clamped(probability: f64) -> f64 {
    probability.max(f64::MIN_POSITIVE).ln()
}

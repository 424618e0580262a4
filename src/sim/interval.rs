//! Confidence intervals for the ratio estimator, from independent replications.
//!
//! Replication i of n gives a numerator Yᵢ and a denominator Xᵢ. With t as Student's quantile for n − 1
//! degrees of freedom, and the standard error by the delta method:
//!
//! ```text
//! (1) estimate        R = ΣYᵢ / ΣXᵢ
//! (2) standard error  s = √( n/(n−1) · Σ (Yᵢ − R·Xᵢ)² ) / ΣXᵢ
//! (3) half-width      h = t·s
//! (4) unseen events   u = ln(2/α)
//! ```
//!
//! The replications show nothing of an event that none of them saw. Equation (4) is the largest Poisson
//! mean that gives no event with probability α/2 (the rule of three, at significance level α), so an
//! interval is widened by what u such events could add. A probability gets Wilson's score interval.

use super::control_variate;
use super::estimate::Influence;
use super::tally::Kind;
use super::{Estimate, Estimates, Simulation, Tally};
use crate::math::digits::RELATIVE_ROUNDING_ERROR;
use crate::math::statistics::student_critical_value;

/// Below this significance level, the interval of a probability also allows for skewness.
const SKEW_LEVEL: f64 = 0.01;

/// A reward rate may well be 0, so no relative precision could be reached. One that is under this share
/// of its largest possible value is measured only as finely as one of that size.
const MIN_REWARD_SCALE: f64 = 0.1;

/// A control variate is used only if every replication's probability is within this share of the way from
/// the estimate to 0 or 1. Nearer to those bounds, a linear regression does not describe it.
const MAX_DEVIATION_FOR_CONTROL: f64 = 0.9;

/// Estimates every metric from replications that each list the same tallies in the same order.
///
/// A metric whose denominator is 0 is left out, and counts as imprecise. `min_half_widths` is empty, or
/// has a lower bound on equation (3) for each tally.
pub(crate) fn estimate_all(
    replications: &[Vec<Tally>],
    settings: &Simulation,
    min_half_widths: &[f64],
) -> Estimates {
    let t = student_critical_value(replications.len().saturating_sub(1), settings.significance);
    let mut estimates = Estimates::empty();
    for (index, first) in replications.first().into_iter().flatten().enumerate() {
        let mut sample =
            Sample(replications.iter().map(|tallies| tallies[index].clone()).collect());
        sample.apply_control_variate();

        let student_half_width = t * sample.standard_error();
        let half_width = student_half_width.max(min_half_widths.get(index).copied().unwrap_or(0.0));
        let estimate = sample.interval(first.kind, half_width, t, settings.significance);

        let has_variance = student_half_width > RELATIVE_ROUNDING_ERROR * sample.ratio().abs();
        estimates.student_half_widths.push(student_half_width);
        estimates.influences.push(Influence {
            name: first.name.clone(),
            experiment: 0,
            leave_one_out: sample.leave_one_out(),
            half_width,
            standard_errors: if has_variance { t * half_width / student_half_width } else { t },
        });
        if settings.watches(&first.name) && !matches!(first.kind, Kind::Peak { .. }) {
            let ratio = estimate.map_or(f64::INFINITY, |found| width_ratio(found, first, settings));
            estimates.width_ratio = estimates.width_ratio.max(ratio);
        }
        estimates.metrics.extend(estimate.map(|estimate| (first.name.clone(), estimate)));
    }
    estimates
}

/// An estimate's half-width over the half-width that the settings ask for.
fn width_ratio(estimate: Estimate, tally: &Tally, settings: &Simulation) -> f64 {
    let Estimate { value, low, high } = estimate;
    let allowed = match tally.kind {
        Kind::Share { .. } => settings.max_half_width(&tally.name, 1.0, value.min(1.0 - value)),
        Kind::RewardRate { max_step, events, .. } => {
            let min_scale = MIN_REWARD_SCALE * max_step * events / tally.denominator;
            settings.max_half_width(&tally.name, value.abs().max(min_scale), value.abs())
        }
        Kind::Mean { .. } | Kind::Peak { .. } => settings.max_half_width(&tally.name, value, value),
    };
    let half_width = (high - low) / 2.0;
    if half_width > 0.0 { half_width / allowed } else { 0.0 }
}

/// One metric's tally from each replication.
struct Sample(Vec<Tally>);

impl Sample {
    fn sum(&self, term: impl Fn(&Tally) -> f64) -> f64 {
        self.0.iter().map(term).sum()
    }

    fn numerator(&self) -> f64 {
        self.sum(|tally| tally.numerator)
    }

    fn denominator(&self) -> f64 {
        self.sum(|tally| tally.denominator)
    }

    /// Equation (1).
    fn ratio(&self) -> f64 {
        self.numerator() / self.denominator()
    }

    /// Equation (2).
    fn standard_error(&self) -> f64 {
        let count = self.0.len() as f64;
        let ratio = self.ratio();
        let denominator = self.denominator();
        let squares = self.sum(|tally| (residual(tally, ratio) / denominator).powi(2));
        (squares * count / (count - 1.0)).sqrt()
    }

    /// Equation (1) without each replication in turn.
    fn leave_one_out(&self) -> Vec<f64> {
        let numerator = self.numerator();
        let denominator = self.denominator();
        let without =
            |tally: &Tally| (numerator - tally.numerator) / (denominator - tally.denominator);
        self.0.iter().map(without).collect()
    }

    /// Subtracts from each numerator what its control variate explains, if all have one.
    fn apply_control_variate(&mut self) {
        let ratio = self.ratio();
        let max_deviation = MAX_DEVIATION_FOR_CONTROL * ratio.min(1.0 - ratio);
        let is_usable =
            |tally: &Tally| tally.control != 0.0 && (tally.ratio() - ratio).abs() < max_deviation;
        if !self.0.iter().all(is_usable) {
            return;
        }
        let residuals: Vec<f64> = self.0.iter().map(|tally| residual(tally, ratio)).collect();
        let controls: Vec<f64> = self.0.iter().map(|tally| tally.control).collect();
        let corrections = control_variate::corrections(&residuals, &controls);
        for (tally, correction) in self.0.iter_mut().zip(corrections) {
            tally.numerator -= correction;
        }
    }

    /// The estimate with its interval, if both are finite. `half_width` is `t` standard errors.
    fn interval(&self, kind: Kind, half_width: f64, t: f64, level: f64) -> Option<Estimate> {
        let value = self.ratio();
        let widened =
            |max_step: f64| half_width + unseen_events(level) * max_step / self.denominator();
        let estimate = match kind {
            Kind::Share { .. } => self.probability_interval(half_width, t, level),
            Kind::Mean { max_step } => cut_at_zero(symmetric(value, widened(max_step))),
            Kind::RewardRate { max_step, is_signed, .. } => {
                let estimate = symmetric(value, widened(max_step));
                if is_signed || value < 0.0 { estimate } else { cut_at_zero(estimate) }
            }
            Kind::Peak { max_bias } => {
                let estimate = cut_at_zero(symmetric(value, half_width));
                Estimate { high: estimate.high + max_bias, ..estimate }
            }
        };
        (estimate.value.is_finite() && estimate.high.is_finite()).then_some(estimate)
    }

    /// Wilson's interval, with an allowance for unseen events on each side.
    fn probability_interval(&self, half_width: f64, t: f64, level: f64) -> Estimate {
        let value = self.ratio().clamp(0.0, 1.0);
        let trials = self.sum(|tally| match tally.kind {
            Kind::Share { trials } => trials,
            _ => 0.0,
        });
        // Outcomes come in clusters. Variance over mean estimates what one cluster adds to the value.
        let cluster = ((half_width / t).powi(2) / value.min(1.0 - value)).min(1.0 / trials);
        let allowance = |is_unseen_in_some: bool| {
            if is_unseen_in_some {
                // The sample variance understates an outcome that some replication never saw.
                unseen_events(level) / trials
            } else if level < SKEW_LEVEL {
                // Student's t is too narrow far out in its tail, where a few more clusters matter.
                unseen_events(level) * cluster
            } else {
                0.0
            }
        };
        let (low, high) = wilson(value, half_width);
        let low = low - allowance(self.0.iter().any(|tally| tally.numerator >= tally.denominator));
        let high = high + allowance(self.0.iter().any(|tally| tally.numerator <= 0.0));
        Estimate { value, low: low.clamp(0.0, 1.0).min(value), high: high.min(1.0).max(value) }
    }
}

/// Yᵢ − R·Xᵢ.
fn residual(tally: &Tally, ratio: f64) -> f64 {
    tally.numerator - ratio * tally.denominator
}

/// Equation (4).
fn unseen_events(level: f64) -> f64 {
    (2.0 / level).ln()
}

fn symmetric(value: f64, half_width: f64) -> Estimate {
    Estimate { value, low: value - half_width, high: value + half_width }
}

fn cut_at_zero(estimate: Estimate) -> Estimate {
    Estimate { low: estimate.low.max(0.0), ..estimate }
}

/// Wilson's score interval for a probability p, at the effective sample size m that gives the half-width
/// h = z·√(p(1−p)/m). With k = z²/m = h²/(p(1−p)), its ends are (p + k/2 ± √(h² + k²/4)) / (1 + k).
fn wilson(p: f64, half_width: f64) -> (f64, f64) {
    let variance = p * (1.0 - p);
    if variance <= 0.0 {
        return (p, p);
    }
    let k = half_width * half_width / variance;
    let centre = p + k / 2.0;
    let radius = half_width.hypot(k / 2.0);
    ((centre - radius) / (1.0 + k), (centre + radius) / (1.0 + k))
}

//! The time scale of congestion, as an integral of the population's autocorrelation (section 2 of
//! `derivation.md`).
//!
//! R is the autocorrelation, and T the congestion time. Tₛ is T with every stay stretched to the slowest
//! time scale, whose mean stay is τₛ. T_peak is the duration of the profile's peak.
//!
//! ```text
//! R(t) = Σₖ pₖ·Hₖ(t)                                                      (5)
//! h = 1 + max(1, N·P/V)                                                   (6)
//! T = ∫ R(t)^h dt                                                         (7)
//! ρ = Tₛ·h/τₛ                                                             (8)
//! 1/T ← 1/T + 1/T_peak,  and the same for Tₛ                              (9)
//! ```

use super::super::load::{Class, Load};
use super::super::rules::Rules;
use super::scales::{Scales, total_share};
use crate::math::poisson::Excess;

/// The first lag in the quadrature of (7), as a share of the shortest mean stay.
const FIRST_LAG: f64 = 1e-4;

/// The ratio of each lag in the quadrature to the one before.
const LAG_RATIO: f64 = 1.4;

/// The quadrature ends where the autocorrelation has fallen to this value.
const MIN_CORRELATION: f64 = 0.01;

/// How long the population's excess over the capacity lasts, as a visit that is under way sees it.
#[derive(Clone, Copy)]
pub(super) struct Congestion {
    /// T in (7).
    pub time: f64,
    /// Tₛ: the congestion time without the turnover that `fast_tiers` accounts for.
    pub slow_time: f64,
    /// ρ in (8): how many times longer Tₛ is than it would be with exponential stays.
    pub persistence: f64,
}

impl Congestion {
    /// Equation (9): no congestion outlasts the peak of the profile that causes it.
    pub fn within_peak(self, peak_duration: f64) -> Self {
        Self {
            time: 1.0 / (1.0 / self.time + 1.0 / peak_duration),
            slow_time: 1.0 / (1.0 / self.slow_time + 1.0 / peak_duration),
            ..self
        }
    }
}

/// How fast the population turns over, tabulated once for all time steps.
pub(super) struct Turnover {
    actual: Autocorrelation,
    /// The autocorrelation without the turnover that `fast_tiers` accounts for.
    slow: Autocorrelation,
    /// τₛ, the mean stay that goes with `slow`.
    slow_mean_stay: f64,
}

impl Turnover {
    pub fn of(load: &Load, scales: &Scales, rules: Rules) -> Self {
        let slow_classes = if rules.separates_time_scales() {
            scales.stretched_to_slowest()
        } else {
            load.classes.clone()
        };
        let slow_arrival_rate: f64 = slow_classes.iter().map(Class::arrival_rate).sum();
        Self {
            actual: Autocorrelation::of(&load.classes),
            slow: Autocorrelation::of(&slow_classes),
            slow_mean_stay: total_share(&slow_classes) / slow_arrival_rate,
        }
    }

    /// Equations (6) to (8), for a population with the mean `users`.
    pub fn congestion(&self, users: f64, excess: &Excess) -> Congestion {
        let full_chance = excess.at_least_limit;
        let exponent = 1.0 + (users * full_chance / excess.variance).max(1.0);
        let slow_time = self.slow.integral_of_power(exponent);
        Congestion {
            time: self.actual.integral_of_power(exponent),
            slow_time,
            persistence: slow_time * exponent / self.slow_mean_stay,
        }
    }
}

/// R(t) in (5), the share of the users present who are still there after the lag t, at lags that are
/// evenly spaced in ln t.
struct Autocorrelation(Vec<QuadratureNode>);

struct QuadratureNode {
    weight: f64,
    ln_correlation: f64,
}

impl Autocorrelation {
    fn of(classes: &[Class]) -> Self {
        let shortest_stay = classes.iter().map(|class| class.mean_stay).fold(f64::MAX, f64::min);
        let mut nodes = Vec::new();
        let mut lag = FIRST_LAG * shortest_stay;
        loop {
            let correlation: f64 =
                classes.iter().map(|class| class.share * class.survival_at(lag).equilibrium).sum();
            if correlation > MIN_CORRELATION {
                let weight = lag * LAG_RATIO.ln();
                nodes.push(QuadratureNode { weight, ln_correlation: correlation.ln() });
                lag *= LAG_RATIO;
            } else {
                return Self(nodes);
            }
        }
    }

    /// Equation (7).
    fn integral_of_power(&self, exponent: f64) -> f64 {
        self.0.iter().map(|node| node.weight * (exponent * node.ln_correlation).exp()).sum()
    }
}

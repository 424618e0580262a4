//! The probabilities that Poisson events occur within a random time T of mean 1.
//!
//! In terms of the Laplace transform f*(s) = E[exp(−sT)], with X and Y exponential times of the
//! rates a and b:
//!
//! ```text
//! P(X < T)     = 1 − f*(a)                                  (1)
//! P(X + Y < T) = 1 − (b·f*(a) − a·f*(b)) / (b − a)          (2)
//! ```
//!
//! These forms lose a tiny probability to cancellation, and (2) needs its limit at a = b. So each
//! probability is computed for a fixed T, without cancellation, and then averaged by quadrature.
//! With T = 1, a ≤ b, and R(x) = (eˣ − 1 − x)/x, both terms of this sum are non-negative:
//!
//! ```text
//! P(X + Y < 1) = a·exp(−a)·R(a) + (−a·exp(−a)·R(a − b))     (3)
//! ```

use super::quadrature::Rule;

/// R(x) is summed as a series for |x| under this, where the direct formula would cancel.
const MAX_SERIES_ARGUMENT: f64 = 0.1;

/// The distribution of T, in the form that (1) and (2) need.
pub(crate) enum Transform {
    /// T is exponential, and closed forms apply.
    Exponential,
    Quadrature(Rule),
}

impl Transform {
    /// Equation (1): the probability that an event of this rate occurs within T.
    pub fn one_event(&self, rate: f64) -> f64 {
        match self {
            Self::Exponential => rate / (1.0 + rate),
            Self::Quadrature(rule) => rule.expectation(|time| -(-rate * time).exp_m1()).min(1.0),
        }
    }

    /// Equation (2): the probability that an event of rate `a`, and then one of rate `b`, occur
    /// within T.
    pub fn two_events(&self, a: f64, b: f64) -> f64 {
        match self {
            Self::Exponential => self.one_event(a) * self.one_event(b),
            Self::Quadrature(rule) => {
                let slow = a.min(b);
                let fast = a.max(b);
                rule.expectation(|time| hypoexponential_cdf(slow * time, fast * time)).min(1.0)
            }
        }
    }
}

/// Equation (3), for a = `slow` and b = `fast`.
fn hypoexponential_cdf(slow: f64, fast: f64) -> f64 {
    let no_slow_event = (-slow).exp();
    // The first term is the probability if both events had the slow rate.
    let erlang_cdf = if slow < MAX_SERIES_ARGUMENT {
        no_slow_event * slow * exp_remainder(slow)
    } else {
        1.0 - no_slow_event * (1.0 + slow)
    };
    erlang_cdf - slow * no_slow_event * exp_remainder(slow - fast)
}

/// R(x) = (eˣ − 1 − x)/x = x/2! + x²/3! + …
fn exp_remainder(x: f64) -> f64 {
    /// 1/10, 1/9, …, 1/2, for Horner's rule.
    const RECIPROCALS: [f64; 9] =
        [0.1, 1.0 / 9.0, 0.125, 1.0 / 7.0, 1.0 / 6.0, 0.2, 0.25, 1.0 / 3.0, 0.5];
    if x.abs() >= MAX_SERIES_ARGUMENT {
        return x.exp_m1() / x - 1.0;
    }
    RECIPROCALS.iter().fold(0.0, |inner, reciprocal| (1.0 + inner) * x * reciprocal)
}

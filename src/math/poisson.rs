//! Poisson probabilities that stay accurate at large means and deep in the tail.
//!
//! X is a Poisson count of mean μ. A single probability comes from the saddle-point expansion,
//! which forms neither exp(−μ) nor n!:
//!
//! ```text
//! P(X = n) = exp(−δ(n) − D(n, μ)) / √(2πn)                  (1)
//! δ(n)     = ln n! − ln(√(2πn) · (n/e)ⁿ)                    (2)
//! D(n, μ)  = n·ln(n/μ) + μ − n                              (3)
//! ```
//!
//! A sum of probabilities starts at its largest term, and works outward by the recurrence (4) until
//! the terms are negligible. That takes O(√μ) terms.
//!
//! ```text
//! P(X = n + 1) = P(X = n) · μ / (n + 1)                     (4)
//! ```

use std::f64::consts::TAU;
use std::iter::successors;

/// Terms under this fraction of the largest are left out of sums.
const TERM_CUTOFF: f64 = 1e-22;

/// P(X = n), by equation (1).
pub(crate) fn pmf(mean: f64, n: u64) -> f64 {
    if n == 0 {
        return (-mean).exp();
    }
    let n = n as f64;
    (-stirling_error(n) - deviance(n, mean)).exp() / (TAU * n).sqrt()
}

/// Equation (2): the error of Stirling's approximation to ln n!.
fn stirling_error(n: f64) -> f64 {
    if n < 16.0 {
        let factorial: f64 = (1..=n as u32).map(f64::from).product();
        return factorial.ln() - (n + 0.5) * n.ln() + n - 0.5 * TAU.ln();
    }
    // The asymptotic series 1/(12n) − 1/(360n³) + 1/(1260n⁵) − …, by Horner's rule.
    let coefficients = [1.0 / 1188.0, 1.0 / 1680.0, 1.0 / 1260.0, 1.0 / 360.0, 1.0 / 12.0];
    coefficients.iter().fold(0.0, |inner, coefficient| coefficient - inner / (n * n)) / n
}

/// Equation (3). Its terms cancel when n is near μ, so there it uses a series in
/// v = (n − μ)/(n + μ): D = (n − μ)·v + 2n·v·(v²/3 + v⁴/5 + …).
fn deviance(n: f64, mean: f64) -> f64 {
    let v = (n - mean) / (n + mean);
    if v.abs() >= 0.1 {
        return n * (n / mean).ln() + mean - n;
    }
    let series = (1..=9).rev().fold(0.0, |sum, j| (sum + 1.0 / f64::from(2 * j + 1)) * v * v);
    (n - mean) * v + 2.0 * n * v * series
}

/// The pairs (n, P(X = n)/P(X = `start`)) for n = `start` + 1 and upward, for as long as the ratio
/// is at least `cutoff`.
fn ratios_above(mean: f64, start: u64, cutoff: f64) -> impl Iterator<Item = (u64, f64)> {
    let next = move |&(n, ratio): &(u64, f64)| Some((n + 1, ratio * mean / (n + 1) as f64));
    successors(Some((start, 1.0)), next).skip(1).take_while(move |&(_, ratio)| ratio >= cutoff)
}

/// The pairs (n, P(X = n)/P(X = `start`)) for n = `start` and downward, for as long as the ratio is
/// at least `cutoff`.
pub(super) fn ratios_down_from(
    mean: f64,
    start: u64,
    cutoff: f64,
) -> impl Iterator<Item = (u64, f64)> {
    let next = move |&(n, ratio): &(u64, f64)| Some((n.checked_sub(1)?, ratio * n as f64 / mean));
    successors(Some((start, 1.0)), next).take_while(move |&(_, ratio)| ratio >= cutoff)
}

/// The pairs (n, P(X = n)) for every n ≥ `from` whose probability is not negligible. They run from
/// the likeliest n downward, and then from above it upward.
pub(crate) fn terms(mean: f64, from: u64) -> impl Iterator<Item = (u64, f64)> {
    let mode = from.max(mean as u64);
    let mode_probability = pmf(mean, mode);
    let downward = ratios_down_from(mean, mode, TERM_CUTOFF).take_while(move |&(n, _)| n >= from);
    let upward = ratios_above(mean, mode, TERM_CUTOFF);
    downward.chain(upward).map(move |(n, ratio)| (n, ratio * mode_probability))
}

/// The pairs (n, P(X = n)) for every n < `end` whose probability is at least `min_probability`, in
/// the same order as [`terms`].
pub(super) fn terms_below(
    mean: f64,
    end: u64,
    min_probability: f64,
) -> impl Iterator<Item = (u64, f64)> {
    let mode = end.saturating_sub(1).min(mean as u64);
    let mode_probability = pmf(mean, mode);
    let cutoff = min_probability / mode_probability;
    let downward = ratios_down_from(mean, mode, cutoff);
    let upward = ratios_above(mean, mode, cutoff).take_while(move |&(n, _)| n < end);
    downward.chain(upward).map(move |(n, ratio)| (n, ratio * mode_probability))
}

/// P(X > n). For n < μ − 1, it is computed as 1 − P(X ≤ n).
pub(crate) fn tail(mean: f64, n: u64) -> f64 {
    if (n as f64) < mean - 1.0 {
        let sum_of_ratios: f64 =
            ratios_down_from(mean, n, TERM_CUTOFF).map(|(_, ratio)| ratio).sum();
        return 1.0 - sum_of_ratios * pmf(mean, n);
    }
    terms(mean, n + 1).map(|(_, probability)| probability).sum()
}

/// A lower truncation point for the counts up to `max_count`: the smallest count that is at least
/// `cutoff` times as likely as the likeliest of them.
pub(crate) fn lower_truncation_point(mean: f64, max_count: u64, cutoff: f64) -> u64 {
    let mode = max_count.min(mean as u64);
    ratios_down_from(mean, mode, cutoff).last().map_or(mode, |(n, _)| n)
}

/// An upper truncation point for the counts from `min_count` up: the largest count that is at least
/// `cutoff` times as likely as the likeliest of them.
pub(crate) fn upper_truncation_point(mean: f64, min_count: u64, cutoff: f64) -> u64 {
    let mode = min_count.max(mean as u64);
    ratios_above(mean, mode, cutoff).last().map_or(mode, |(n, _)| n)
}

/// The excess of X over a limit M, and its shortfall under M.
///
/// Only the less likely side of M is summed, so a small field keeps its relative accuracy. The
/// exception is an M so far above μ that P(X = M) nearly underflows: every field but the shortfall is
/// then 0. The other side of M follows from these identities:
///
/// ```text
/// E[max(M − X, 0)]  − E[max(X − M, 0)]  = M − μ
/// E[max(M − X, 0)²] + E[max(X − M, 0)²] = (M − μ)² + μ
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Excess {
    /// The probability P(X ≥ M).
    pub at_least_limit: f64,
    /// The mean of the excess, max(X − M, 0).
    pub mean: f64,
    /// The variance of the excess.
    pub variance: f64,
    /// The mean of the shortfall, max(M − X, 0).
    pub mean_shortfall: f64,
    /// What the mean shortfall gains if X is truncated at M: E[M − X | X ≤ M] − E[max(M − X, 0)].
    /// It equals μ·B − E[max(X − M, 0)], where B is Erlang's blocking probability for M servers.
    pub slack: f64,
}

impl Excess {
    /// The excess over `limit`, which is M, of a Poisson count with this mean.
    pub fn of(mean: f64, limit: u64) -> Self {
        /// If P(X = M) is under this, the sums over the upper tail would underflow.
        const MIN_LIMIT_PROBABILITY: f64 = 1e-280;
        let limit_probability = pmf(mean, limit);
        let headroom = limit as f64 - mean;
        if headroom <= 0.0 {
            Self::from_lower_tail(mean, limit, limit_probability)
        } else if limit_probability > MIN_LIMIT_PROBABILITY {
            Self::from_upper_tail(mean, limit, limit_probability)
        } else {
            Self { mean_shortfall: headroom, ..Self::default() }
        }
    }

    /// Sums over X ≤ M, for a limit that is at most the mean.
    fn from_lower_tail(mean: f64, limit: u64, limit_probability: f64) -> Self {
        let headroom = limit as f64 - mean;
        let sums = TailMoments::about(limit, ratios_down_from(mean, limit, TERM_CUTOFF));
        let shortfall = limit_probability * sums.first;
        let squared_shortfall = limit_probability * sums.second;
        Self {
            // The ratio at M itself is 1.
            at_least_limit: 1.0 - limit_probability * (sums.mass - 1.0),
            mean: shortfall - headroom,
            variance: mean - squared_shortfall - shortfall * (shortfall - 2.0 * headroom),
            mean_shortfall: shortfall,
            slack: sums.first / sums.mass - shortfall,
        }
    }

    /// Sums over X > M, for a limit above the mean.
    fn from_upper_tail(mean: f64, limit: u64, limit_probability: f64) -> Self {
        let headroom = limit as f64 - mean;
        // The largest ratio, at M + 1, is about μ/M.
        let cutoff = TERM_CUTOFF * (mean / limit as f64);
        let sums = TailMoments::about(limit, ratios_above(mean, limit, cutoff));
        let tail_probability = limit_probability * sums.mass;
        let excess = limit_probability * sums.first;
        let squared_excess = limit_probability * sums.second;
        let shortfall = headroom + excess;
        Self {
            at_least_limit: limit_probability + tail_probability,
            mean: excess,
            variance: squared_excess - excess * excess,
            mean_shortfall: shortfall,
            slack: shortfall * tail_probability / (1.0 - tail_probability),
        }
    }
}

/// The sums of |n − M|^k · P(X = n)/P(X = M) over one side of M, for k = 0, 1 and 2.
struct TailMoments {
    mass: f64,
    first: f64,
    second: f64,
}

impl TailMoments {
    fn about(limit: u64, ratios: impl Iterator<Item = (u64, f64)>) -> Self {
        let mut sums = Self { mass: 0.0, first: 0.0, second: 0.0 };
        for (n, ratio) in ratios {
            let distance = n.abs_diff(limit) as f64;
            sums.mass += ratio;
            sums.first += ratio * distance;
            sums.second += ratio * distance * distance;
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn probabilities_sum_to_one_at_any_mean() {
        for mean in [1e-12, 0.3, 7.0, 15.5, 2000.0, 1e6, 1e9] {
            assert_relative_eq!(
                terms(mean, 0).map(|(_, probability)| probability).sum::<f64>(),
                1.0,
                max_relative = 1e-11
            );
        }
    }

    #[test]
    fn pmf_matches_the_plain_formula_at_small_means() {
        let mut plain = (-12.5f64).exp();
        for n in 0..120 {
            assert_relative_eq!(pmf(12.5, n), plain, max_relative = 1e-12, epsilon = 0.0);
            plain *= 12.5 / (n + 1) as f64;
        }
    }

    #[test]
    fn the_excess_matches_plain_sums() {
        for (mean, limit) in [(0.2, 1), (30.0, 20), (30.0, 30), (30.0, 70), (400.0, 405)] {
            let expectation = |g: &dyn Fn(f64) -> f64| {
                (0..1000).map(|n| pmf(mean, n) * g(n as f64 - limit as f64)).sum::<f64>()
            };
            let found = Excess::of(mean, limit);
            let excess = expectation(&|over| over.max(0.0));
            let blocked = mean * crate::math::erlang::blocking(limit, mean);
            for (found, expected) in [
                (found.at_least_limit, expectation(&|over| f64::from(over >= 0.0))),
                (found.mean, excess),
                (found.variance, expectation(&|over| (over.max(0.0) - excess).powi(2))),
                (found.mean_shortfall, expectation(&|over| (-over).max(0.0))),
                (found.slack, blocked - excess),
            ] {
                assert_relative_eq!(found, expected, max_relative = 1e-10);
            }
        }
    }

    #[test]
    fn a_sum_takes_root_n_terms() {
        assert!(terms(1e8, 0).count() < 21 * 10_000);
    }
}

//! Poisson probabilities that keep their digits at large means and deep in the tail.

use std::f64::consts::TAU;
use std::iter::successors;

/// Terms below this share of the largest are left out of sums.
const NEGLIGIBLE: f64 = 1e-22;

/// P(X = n), by the saddle-point expansion, which never forms e^−mean or n!.
pub(crate) fn pmf(mean: f64, n: u64) -> f64 {
    if n == 0 {
        return (-mean).exp();
    }
    let n = n as f64;
    (-stirling_error(n) - deviance(n, mean)).exp() / (TAU * n).sqrt()
}

/// ln n! less Stirling's approximation of it.
fn stirling_error(n: f64) -> f64 {
    if n < 16.0 {
        let factorial: f64 = (1..=n as u32).map(f64::from).product();
        return factorial.ln() - (n + 0.5) * n.ln() + n - 0.5 * TAU.ln();
    }
    let coefficients = [1.0 / 1188.0, 1.0 / 1680.0, 1.0 / 1260.0, 1.0 / 360.0, 1.0 / 12.0];
    coefficients.iter().fold(0.0, |inner, c| c - inner / (n * n)) / n
}

/// n·ln(n/mean) + mean − n, by a series where the three terms would cancel.
fn deviance(n: f64, mean: f64) -> f64 {
    let v = (n - mean) / (n + mean);
    if v.abs() >= 0.1 {
        return n * (n / mean).ln() + mean - n;
    }
    let series = (1..=9).rev().fold(0.0, |sum, j| (sum + 1.0 / f64::from(2 * j + 1)) * v * v);
    (n - mean) * v + 2.0 * n * v * series
}

/// (n, weight) for n above `start` while the weight, 1 at `start`, is at least `floor`.
fn rising(mean: f64, start: u64, floor: f64) -> impl Iterator<Item = (u64, f64)> {
    successors(Some((start, 1.0)), move |&(n, w)| Some((n + 1, w * mean / (n + 1) as f64)))
        .skip(1)
        .take_while(move |&(_, weight)| weight >= floor)
}

/// (n, weight) for n from `start` down while the weight, 1 at `start`, is at least `floor`.
pub(crate) fn falling(mean: f64, start: u64, floor: f64) -> impl Iterator<Item = (u64, f64)> {
    successors(Some((start, 1.0)), move |&(n, w)| Some((n.checked_sub(1)?, w * n as f64 / mean)))
        .take_while(move |&(_, weight)| weight >= floor)
}

/// (n, P(X = n)) for the n ≥ `from` that matter, outward from the largest: O(√mean) terms.
pub(crate) fn terms(mean: f64, from: u64) -> impl Iterator<Item = (u64, f64)> {
    let peak = from.max(mean as u64);
    let largest = pmf(mean, peak);
    falling(mean, peak, NEGLIGIBLE)
        .take_while(move |&(n, _)| n >= from)
        .chain(rising(mean, peak, NEGLIGIBLE))
        .map(move |(n, weight)| (n, weight * largest))
}

/// (n, P(X = n)) for every n < `count` whose probability is at least `floor`.
pub(crate) fn terms_below(mean: f64, count: u64, floor: f64) -> impl Iterator<Item = (u64, f64)> {
    let peak = count.saturating_sub(1).min(mean as u64);
    let largest = pmf(mean, peak);
    falling(mean, peak, floor / largest)
        .chain(rising(mean, peak, floor / largest).take_while(move |&(n, _)| n < count))
        .map(move |(n, weight)| (n, weight * largest))
}

/// P(X > n).
pub(crate) fn tail(mean: f64, n: u64) -> f64 {
    if (n as f64) < mean - 1.0 {
        let below: f64 = falling(mean, n, NEGLIGIBLE).map(|(_, weight)| weight).sum();
        return 1.0 - below * pmf(mean, n);
    }
    terms(mean, n + 1).map(|(_, probability)| probability).sum()
}

/// The least count that is at least `floor` times as likely as the likeliest up to `cap`.
pub(crate) fn lowest(mean: f64, cap: u64, floor: f64) -> u64 {
    let peak = cap.min(mean as u64);
    falling(mean, peak, floor).last().map_or(peak, |(n, _)| n)
}

/// The greatest count that is at least `floor` times as likely as the likeliest from `from` up.
pub(crate) fn highest(mean: f64, from: u64, floor: f64) -> u64 {
    let peak = from.max(mean as u64);
    rising(mean, peak, floor).last().map_or(peak, |(n, _)| n)
}

/// How a Poisson count X passes a limit M. Each part keeps its digits, however small.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Excess {
    /// P(X ≥ M).
    pub reaching: f64,
    /// The mean and the variance of max(X − M, 0).
    pub mean: f64,
    pub variance: f64,
    /// E[max(M − X, 0)], and what E[M − X | X ≤ M] has more than that.
    pub free: f64,
    pub slack: f64,
}

impl Excess {
    pub fn of(mean: f64, limit: u64) -> Self {
        /// Below this P(X = M), the sums would lose their digits.
        const RAREST: f64 = 1e-280;
        let (at, gap) = (pmf(mean, limit), limit as f64 - mean);
        // Over the side of the limit that is the less likely, in units of P(X = M).
        let moments = |terms: &mut dyn Iterator<Item = (u64, f64)>| {
            terms.fold([0.0; 3], |[mass, first, second], (n, weight)| {
                let distance = n.abs_diff(limit) as f64;
                [mass + weight, first + weight * distance, second + weight * distance * distance]
            })
        };
        if gap <= 0.0 {
            let [mass, first, second] = moments(&mut falling(mean, limit, NEGLIGIBLE));
            let (free, excess) = (at * first, at * first - gap);
            let variance = mean - at * second - free * (free - 2.0 * gap);
            Self {
                reaching: 1.0 - at * (mass - 1.0),
                mean: excess,
                variance,
                free,
                slack: first / mass - free,
            }
        } else if at > RAREST {
            let [mass, first, second] =
                moments(&mut rising(mean, limit, NEGLIGIBLE * (mean / limit as f64)))
                    .map(|sum| at * sum);
            let free = gap + first;
            Self {
                reaching: at + mass,
                mean: first,
                variance: second - first * first,
                free,
                slack: free * mass / (1.0 - mass),
            }
        } else {
            Self { free: gap, ..Self::default() }
        }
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
                terms(mean, 0).map(|t| t.1).sum::<f64>(),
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
            let sum = |of: &dyn Fn(f64) -> f64| {
                (0..1000).map(|n| pmf(mean, n) * of(n as f64 - limit as f64)).sum::<f64>()
            };
            let (found, excess) = (Excess::of(mean, limit), sum(&|over| over.max(0.0)));
            let blocked = mean * crate::math::erlang::blocking(limit, mean);
            for (found, expected) in [
                (found.reaching, sum(&|over| f64::from(over >= 0.0))),
                (found.mean, excess),
                (found.variance, sum(&|over| (over.max(0.0) - excess).powi(2))),
                (found.free, sum(&|over| (-over).max(0.0))),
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

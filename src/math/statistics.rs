//! Sample statistics, and quantiles of Student's t distribution.
//!
//! A quantile is found as a root of the two-sided tail. With ν degrees of freedom, and I the
//! regularised incomplete beta function:
//!
//! ```text
//! P(|T| > t) = I(ν / (ν + t²); ν/2, 1/2)
//! ```

use statrs::function::beta::checked_beta_reg;

use super::roots;

/// Beyond this many degrees of freedom, the quantiles of t hardly change.
const MAX_DEGREES_OF_FREEDOM: usize = 10_000;

/// The mean and the coefficient of variation. The variance has the divisor n − 1.
pub(crate) fn mean_and_cv(samples: &[f64]) -> (f64, f64) {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    let sum_of_squares: f64 = samples.iter().map(|x| (x / mean - 1.0).powi(2)).sum();
    let cv = (sum_of_squares / (count - 1.0).max(1.0)).sqrt();
    (mean, cv)
}

/// The middle value, or the upper of the two middle ones. The values are reordered.
pub(crate) fn median(values: &mut [f64]) -> Option<f64> {
    if values.is_empty() {
        return None;
    }
    let (_, middle, _) = values.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    Some(*middle)
}

/// The cumulative sums: entry i is the sum of the weights 0 to i.
pub(crate) fn cumulative_sums(weights: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let totals = weights.into_iter().scan(0.0, |total, weight| {
        *total += weight;
        Some(*total)
    });
    totals.collect()
}

/// The two-sided critical value of Student's t: the t for which P(|T| > t) = `significance`. The
/// quantile function of statrs is not used, since it is unreliable at many degrees of freedom.
pub(crate) fn student_critical_value(degrees_of_freedom: usize, significance: f64) -> f64 {
    let degrees = degrees_of_freedom.clamp(1, MAX_DEGREES_OF_FREEDOM) as f64;
    let tail =
        |t: f64| checked_beta_reg(degrees / 2.0, 0.5, degrees / (degrees + t * t)).unwrap_or(0.0);
    roots::find(|ln_t| (tail(ln_t.exp()) / significance).ln(), -5.0, 30.0).exp()
}

/// The least and the greatest of some values, ignoring NaN. Without any values, they are +∞ and −∞.
pub(crate) fn min_max(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(min, max), value| {
        (min.min(value), max.max(value))
    })
}

#[cfg(test)]
mod tests {
    use super::student_critical_value;
    use approx::assert_relative_eq;

    #[test]
    fn student_matches_the_standard_tables() {
        for (degrees, significance, t) in
            [(1, 0.05, 12.706), (7, 0.05, 2.365), (30, 0.001, 3.646), (100_000_000, 0.05, 1.960)]
        {
            assert_relative_eq!(
                student_critical_value(degrees, significance),
                t,
                max_relative = 3e-4
            );
        }
    }
}

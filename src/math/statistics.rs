//! Sample moments and Student's t.

use statrs::function::beta::checked_beta_reg;

use super::roots;

/// The mean, and the coefficient of variation from the n−1 standard deviation.
pub(crate) fn mean_and_cv(samples: &[f64]) -> (f64, f64) {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    let squares: f64 = samples.iter().map(|x| (x / mean - 1.0).powi(2)).sum();
    (mean, (squares / (count - 1.0).max(1.0)).sqrt())
}

/// The middle value, or the upper of the two middle ones. The values are reordered.
pub(crate) fn median(values: &mut [f64]) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The sums of the first one, two, … of the weights.
pub(crate) fn running_totals(weights: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let add = |total: &mut f64, weight: f64| {
        *total += weight;
        Some(*total)
    };
    weights.into_iter().scan(0.0, add).collect()
}

/// The t for which P(|T| > t) = `risk`. Inverts the tail itself, since statrs's quantile is
/// unreliable at many degrees of freedom; past 10,000 the answer hardly moves.
pub(crate) fn student(degrees: usize, risk: f64) -> f64 {
    let degrees = degrees.clamp(1, 10_000) as f64;
    let tail = |t: f64| checked_beta_reg(degrees / 2.0, 0.5, degrees / (degrees + t * t));
    roots::find(|ln_t| (tail(ln_t.exp()).unwrap_or(0.0) / risk).ln(), -5.0, 30.0).exp()
}

#[cfg(test)]
mod tests {
    use super::student;
    use approx::assert_relative_eq;

    #[test]
    fn student_matches_the_standard_tables() {
        for (degrees, risk, t) in
            [(1, 0.05, 12.706), (7, 0.05, 2.365), (30, 0.001, 3.646), (100_000_000, 0.05, 1.960)]
        {
            assert_relative_eq!(student(degrees, risk), t, max_relative = 3e-4);
        }
    }
}

//! Pearson's χ² statistic, and the test of significance that all the χ² statistics here use.
//!
//! ```text
//! X² = Σ (observed − expected)² / expected
//! a statistic with ν degrees of freedom is significant if it exceeds ν + 4 √(2ν)
//! ```

/// A statistic is significant if it is this many standard deviations above its null mean.
const CRITICAL_DEVIATIONS: f64 = 4.0;

pub(super) struct Pearson {
    pub statistic: f64,
    /// The number of terms in the sum.
    pub cells: f64,
}

impl Pearson {
    /// Cells in which nothing is expected are left out.
    pub fn new(observed: &[f64], expected: &[f64]) -> Self {
        let terms = observed
            .iter()
            .zip(expected)
            .filter(|(_, expected)| **expected > 0.0)
            .map(|(observed, expected)| (observed - expected).powi(2) / expected);
        Self { statistic: terms.clone().sum(), cells: terms.count() as f64 }
    }
}

pub(super) fn is_significant(statistic: f64, degrees_of_freedom: f64) -> bool {
    statistic > degrees_of_freedom + CRITICAL_DEVIATIONS * (2.0 * degrees_of_freedom).sqrt()
}

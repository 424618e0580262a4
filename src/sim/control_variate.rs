//! The method of control variates, with leave-one-out coefficients.
//!
//! A control C is a sum whose mean is known to be 0, such as the population less its known mean. A
//! replication whose control was high by chance tends to have a high residual Z too. Subtracting the part
//! of Z that C predicts leaves the mean as it is, and lowers the variance:
//!
//! ```text
//! corrected Zᵢ = Zᵢ − bᵢ·Cᵢ,   bᵢ = Cov(Z, C) / Var(C) over all replications but i
//! ```
//!
//! Leaving replication i out makes bᵢ independent of Cᵢ, so the correction adds no bias.

/// The correction bᵢ·Cᵢ for each replication. It is 0 where the other controls have no variance.
pub(super) fn corrections(residuals: &[f64], controls: &[f64]) -> Vec<f64> {
    let pairs = residuals.iter().zip(controls);
    let residual_sum: f64 = residuals.iter().sum();
    let control_sum: f64 = controls.iter().sum();
    let product_sum: f64 = pairs.clone().map(|(residual, control)| residual * control).sum();
    let square_sum: f64 = controls.iter().map(|control| control * control).sum();
    let others = residuals.len() as f64 - 1.0;

    let mut corrections = Vec::with_capacity(residuals.len());
    for (residual, control) in pairs {
        let other_residuals = residual_sum - residual;
        let other_controls = control_sum - control;
        let covariation =
            (product_sum - residual * control) - other_residuals * other_controls / others;
        let variation = (square_sum - control * control) - other_controls * other_controls / others;
        let coefficient = covariation / variation;
        corrections.push(if coefficient.is_finite() { coefficient * control } else { 0.0 });
    }
    corrections
}

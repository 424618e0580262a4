//! Taking out of the replications' sums the part that a control explains.
//!
//! A control is something whose mean is known to be 0, such as a population less its known mean.
//! Where it was high by luck, so was what goes with it.

/// The part of each residual that goes with its control. Each slope is fitted to the other
/// replications alone, so that it owes nothing to the luck that it corrects, and adds no bias.
pub(super) fn explained(residuals: &[f64], controls: &[f64]) -> Vec<f64> {
    let pairs = || residuals.iter().copied().zip(controls.iter().copied());
    let terms = |(residual, control): (f64, f64)| {
        nalgebra::Vector4::new(residual, control, residual * control, control * control)
    };
    let (totals, others) =
        (pairs().map(terms).sum::<nalgebra::Vector4<f64>>(), residuals.len() as f64 - 1.0);
    let part = |pair: (f64, f64)| {
        let [residual, control, product, square] = (totals - terms(pair)).into();
        let slope = (product - residual * control / others) / (square - control * control / others);
        if slope.is_finite() { slope * pair.1 } else { 0.0 }
    };
    pairs().map(part).collect()
}

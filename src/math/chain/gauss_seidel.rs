//! Symmetric Gauss–Seidel iteration on the balance equations.
//!
//! A sweep replaces each entry of the estimate x in turn, using the newest values of the others:
//!
//! ```text
//! x(i) = Σ_{j≠i} x(j) · q(j, i) / Σ_{j≠i} q(i, j)      (1)
//! ```
//!
//! Nothing is subtracted, so tiny probabilities keep their relative accuracy.

use super::Rates;
use super::iteration::FixedPointMethod;
use crate::error::Result;

/// The pairs of a forward and a backward sweep in one iteration.
const SWEEP_PAIRS: usize = 4;

pub(super) struct BalanceEquations {
    /// The transposed rate matrix: row i lists the transitions into state i.
    pub inflows: Rates,
    /// The reciprocal of each state's total rate out.
    mean_sojourn_times: Vec<f64>,
}

impl BalanceEquations {
    pub fn new(inflows: Rates) -> Self {
        let mut equations = Self { mean_sojourn_times: vec![0.0; inflows.len()], inflows };
        equations.update_sojourn_times();
        equations
    }

    /// The number of states.
    pub fn len(&self) -> usize {
        self.mean_sojourn_times.len()
    }

    /// Must be called after any change to the rates in `inflows`.
    pub fn update_sojourn_times(&mut self) {
        // The rates out are summed in the same buffer, and then inverted.
        let rates_out = &mut self.mean_sojourn_times;
        rates_out.fill(0.0);
        for &(from, rate) in self.inflows.items() {
            rates_out[from as usize] += rate;
        }
        for rate_out in rates_out {
            *rate_out = 1.0 / *rate_out;
        }
    }

    /// The right side of equation (1).
    #[inline]
    fn solve_for(&self, state: usize, estimate: &[f64]) -> f64 {
        let flows = self.inflows[state].iter().map(|&(from, rate)| estimate[from as usize] * rate);
        flows.sum::<f64>() * self.mean_sojourn_times[state]
    }

    pub fn sweep_forward(&self, estimate: &mut [f64]) {
        for state in 0..self.len() {
            estimate[state] = self.solve_for(state, estimate);
        }
    }

    pub fn sweep_backward(&self, estimate: &mut [f64]) {
        for state in (0..self.len()).rev() {
            estimate[state] = self.solve_for(state, estimate);
        }
    }

    /// Sweeps a few times in both directions, so that probability moves as quickly toward lower
    /// state numbers as toward higher ones.
    pub fn smooth(&self, estimate: &mut [f64]) {
        for _ in 0..SWEEP_PAIRS {
            self.sweep_forward(estimate);
            self.sweep_backward(estimate);
        }
    }
}

/// Gauss–Seidel keeps nothing between iterations, so the equations themselves serve as the method.
impl FixedPointMethod for &BalanceEquations {
    fn improve(&mut self, estimate: &mut [f64]) -> Result<()> {
        self.smooth(estimate);
        Ok(())
    }
}

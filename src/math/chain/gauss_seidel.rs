//! Gauss–Seidel sweeps over the balance equations.
//!
//! ```text
//! x(i) = Σ x(j)·q(j, i) over j ≠ i, / Σ q(i, j) over j ≠ i
//! ```
//!
//! Nothing is subtracted, so tiny probabilities keep their digits.

use super::Rates;
use super::iteration::Method;
use crate::error::Result;

/// The pairs of sweeps in one round of the iteration.
const SWEEP_PAIRS: usize = 4;

/// A chain's balance equations.
pub(super) struct Balance {
    /// For each state, the states that it comes from and the rates.
    pub inflows: Rates,
    /// One over each state's rate out.
    mean_stays: Vec<f64>,
}

impl Balance {
    pub fn new(inflows: Rates) -> Self {
        let mut balance = Self { mean_stays: vec![0.0; inflows.len()], inflows };
        balance.update_stays();
        balance
    }

    pub fn len(&self) -> usize {
        self.mean_stays.len()
    }

    /// Must follow any change to the rates.
    pub fn update_stays(&mut self) {
        self.mean_stays.fill(0.0);
        for &(from, rate) in self.inflows.items() {
            self.mean_stays[from as usize] += rate;
        }
        self.mean_stays.iter_mut().for_each(|rate_out| *rate_out = 1.0 / *rate_out);
    }

    #[inline]
    fn balanced(&self, state: usize, estimate: &[f64]) -> f64 {
        let inflows =
            self.inflows[state].iter().map(|&(from, rate)| estimate[from as usize] * rate);
        inflows.sum::<f64>() * self.mean_stays[state]
    }

    pub fn sweep_forward(&self, estimate: &mut [f64]) {
        for state in 0..self.len() {
            estimate[state] = self.balanced(state, estimate);
        }
    }

    pub fn sweep_backward(&self, estimate: &mut [f64]) {
        for state in (0..self.len()).rev() {
            estimate[state] = self.balanced(state, estimate);
        }
    }

    /// A few symmetric sweeps, which carry probability along the order of the states and against it alike.
    pub fn smooth(&self, estimate: &mut [f64]) {
        for _ in 0..SWEEP_PAIRS {
            self.sweep_forward(estimate);
            self.sweep_backward(estimate);
        }
    }
}

impl Method for &Balance {
    fn improve(&mut self, estimate: &mut [f64]) -> Result<()> {
        self.smooth(estimate);
        Ok(())
    }
}

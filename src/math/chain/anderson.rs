//! Anderson acceleration of a fixed-point iteration x → g(x) on positive vectors.
//!
//! With the relative residual f = (g(x) − x)/g(x), and Δ for the difference between successive steps:
//!
//! ```text
//! γ minimises ‖f − Σ γ(k)·Δf(k)‖      (1)
//! next x = g(x) − Σ γ(k)·Δg(k)        (2)
//! ```
//!
//! The residual is relative so that tiny probabilities converge with the large ones.

use super::iteration::NEGLIGIBLE;

/// The steps that are remembered.
const DEPTH: usize = 5;

/// While a step changes any entry by more than this share, it is far from linear and is taken as it is.
const MAX_CHANGE: f64 = 0.5;

/// A difference that is this nearly a combination of the others adds nothing but rounding error.
const MIN_INDEPENDENCE: f64 = 1e-12;

/// An entry is not extrapolated by more than this factor.
const MAX_FACTOR: f64 = 4.0;

/// Values of g and of f, or their differences.
struct Step {
    image: Vec<f64>,
    residual: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Anderson {
    last: Option<Step>,
    /// The newest first.
    differences: Vec<Step>,
    /// The inner products of the differences of f.
    gram: [[f64; DEPTH]; DEPTH],
}

impl Anderson {
    /// Sets `estimate` to the next x, given its image and the largest relative change between the two.
    pub fn step(&mut self, estimate: &mut [f64], image: Vec<f64>, change: f64) {
        if change > MAX_CHANGE {
            *self = Self::default();
            return estimate.copy_from_slice(&image);
        }
        let pairs = image.iter().zip(&*estimate);
        let residual =
            pairs.map(|(&g, &x)| if g < NEGLIGIBLE { 0.0 } else { (g - x) / g }).collect();
        let step = Step { image, residual };
        if let Some(last) = self.last.take() {
            self.remember(last, &step);
        }
        estimate.copy_from_slice(&step.image);
        for (difference, weight) in self.differences.iter().zip(self.weights(&step.residual)) {
            for (entry, change) in estimate.iter_mut().zip(&difference.image) {
                *entry -= weight * change;
            }
        }
        for (entry, &image) in estimate.iter_mut().zip(&step.image) {
            *entry = entry.max(image / MAX_FACTOR).min(image * MAX_FACTOR);
        }
        self.last = Some(step);
    }

    fn remember(&mut self, mut last: Step, step: &Step) {
        for (old, new) in [(&mut last.image, &step.image), (&mut last.residual, &step.residual)] {
            old.iter_mut().zip(new).for_each(|(old, new)| *old = new - *old);
        }
        self.differences.truncate(DEPTH - 1);
        self.differences.insert(0, last);
        self.gram.rotate_right(1);
        self.gram.iter_mut().for_each(|row| row.rotate_right(1));
        for (k, other) in self.differences.iter().enumerate() {
            self.gram[0][k] = dot(&self.differences[0].residual, &other.residual);
            self.gram[k][0] = self.gram[0][k];
        }
    }

    /// Equation (1), by Gaussian elimination on the normal equations. It stops at the first difference
    /// that depends on the newer ones.
    fn weights(&self, residual: &[f64]) -> Vec<f64> {
        let mut matrix = self.gram;
        let mut weights: Vec<f64> =
            self.differences.iter().map(|own| dot(&own.residual, residual)).collect();
        let mut pivot = 0;
        while pivot < weights.len()
            && matrix[pivot][pivot] > MIN_INDEPENDENCE * self.gram[pivot][pivot]
        {
            let pivot_row = matrix[pivot];
            for row in pivot + 1..weights.len() {
                let factor = matrix[row][pivot] / pivot_row[pivot];
                matrix[row]
                    .iter_mut()
                    .zip(pivot_row)
                    .for_each(|(entry, above)| *entry -= factor * above);
                weights[row] -= factor * weights[pivot];
            }
            pivot += 1;
        }
        weights.truncate(pivot);
        for row in (0..pivot).rev() {
            let known = dot(&matrix[row][row + 1..pivot], &weights[row + 1..]);
            weights[row] = (weights[row] - known) / matrix[row][row];
        }
        weights
    }
}

/// It keeps four partial sums, so that the additions need not wait for each other.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a_chunks, a_rest) = a.as_chunks::<4>();
    let (b_chunks, b_rest) = b.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

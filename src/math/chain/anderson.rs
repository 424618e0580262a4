//! Anderson acceleration of a fixed-point iteration x → g(x) on positive vectors.
//!
//! Let Δf(k) and Δg(k) be the differences of f and g between successive iterations, with k = 0 the
//! newest:
//!
//! ```text
//! f = (g(x) − x) / g(x), entry by entry      (1)
//! γ minimises ‖f − Σ_k γ(k) · Δf(k)‖         (2)
//! next x = g(x) − Σ_k γ(k) · Δg(k)           (3)
//! ```
//!
//! The residual f is relative, so that tiny probabilities converge along with the large ones.

use super::NEGLIGIBLE_PROBABILITY;

/// The number of differences that are kept.
const DEPTH: usize = 5;

/// An iteration that changes any entry by more than this fraction is far from linear. Its result is
/// taken without acceleration, and the history is cleared.
const MAX_LINEAR_CHANGE: f64 = 0.5;

/// A pivot under this fraction of its diagonal entry belongs to a difference that is nearly a
/// linear combination of the newer ones. Using that difference would only add rounding error.
const MIN_RELATIVE_PIVOT: f64 = 1e-12;

/// Each entry of the next x is kept within this factor of its entry in g(x).
const MAX_EXTRAPOLATION_FACTOR: f64 = 4.0;

/// The vectors g and f of one iteration, or their differences Δg and Δf between two.
struct Iterate {
    image: Vec<f64>,
    residual: Vec<f64>,
}

impl Iterate {
    /// Equation (1), with 0 for the negligible entries.
    fn new(estimate: &[f64], image: Vec<f64>) -> Self {
        let pairs = image.iter().zip(estimate);
        let residual = pairs
            .map(|(&g, &x)| if g < NEGLIGIBLE_PROBABILITY { 0.0 } else { (g - x) / g })
            .collect();
        Self { image, residual }
    }

    /// `newer` − `self`, in the buffers of `self`.
    fn into_difference(mut self, newer: &Self) -> Self {
        for (entry, newer) in self.image.iter_mut().zip(&newer.image) {
            *entry = newer - *entry;
        }
        for (entry, newer) in self.residual.iter_mut().zip(&newer.residual) {
            *entry = newer - *entry;
        }
        self
    }
}

#[derive(Default)]
pub(super) struct Anderson {
    previous: Option<Iterate>,
    /// Δg(k) and Δf(k), the newest first.
    differences: Vec<Iterate>,
    /// The Gram matrix: entry (j, k) is the inner product of Δf(j) and Δf(k).
    gram: [[f64; DEPTH]; DEPTH],
}

impl Anderson {
    /// Replaces `estimate`, which is x, with the next x. `image` is g(x), and `change` is the
    /// largest relative difference between x and g(x).
    pub fn step(&mut self, estimate: &mut [f64], image: Vec<f64>, change: f64) {
        if change > MAX_LINEAR_CHANGE {
            *self = Self::default();
            estimate.copy_from_slice(&image);
            return;
        }
        let current = Iterate::new(estimate, image);
        if let Some(previous) = self.previous.take() {
            self.push_difference(previous.into_difference(&current));
        }
        self.extrapolate(&current, estimate);
        self.previous = Some(current);
    }

    /// Adds the newest difference, drops the oldest if there are too many, and updates `gram`.
    fn push_difference(&mut self, difference: Iterate) {
        self.differences.truncate(DEPTH - 1);
        self.differences.insert(0, difference);
        self.gram.rotate_right(1);
        for row in &mut self.gram {
            row.rotate_right(1);
        }
        let newest = &self.differences[0];
        for (k, other) in self.differences.iter().enumerate() {
            let product = dot(&newest.residual, &other.residual);
            self.gram[0][k] = product;
            self.gram[k][0] = product;
        }
    }

    /// Writes equation (3) to `next`, limited by [`MAX_EXTRAPOLATION_FACTOR`].
    fn extrapolate(&self, current: &Iterate, next: &mut [f64]) {
        let coefficients = self.least_squares(&current.residual);
        next.copy_from_slice(&current.image);
        for (difference, coefficient) in self.differences.iter().zip(coefficients) {
            for (entry, change) in next.iter_mut().zip(&difference.image) {
                *entry -= coefficient * change;
            }
        }
        for (entry, &image) in next.iter_mut().zip(&current.image) {
            let lowest = image / MAX_EXTRAPOLATION_FACTOR;
            let highest = image * MAX_EXTRAPOLATION_FACTOR;
            *entry = entry.max(lowest).min(highest);
        }
    }

    /// The coefficients γ of (2), by Gaussian elimination on the normal equations. The first
    /// difference that depends linearly on the newer ones gets no coefficient, nor do older ones.
    fn least_squares(&self, residual: &[f64]) -> Vec<f64> {
        let mut matrix = self.gram;
        let mut right_side: Vec<f64> =
            self.differences.iter().map(|difference| dot(&difference.residual, residual)).collect();
        let rank = eliminate_forward(&mut matrix, &mut right_side);
        right_side.truncate(rank);
        back_substitute(&matrix, right_side)
    }
}

/// Makes the system upper triangular as far as the first pivot that is too small. Returns the
/// number of pivots before that one.
fn eliminate_forward(matrix: &mut [[f64; DEPTH]; DEPTH], right_side: &mut [f64]) -> usize {
    let original = *matrix;
    let size = right_side.len();
    let mut pivot = 0;
    while pivot < size && matrix[pivot][pivot] > MIN_RELATIVE_PIVOT * original[pivot][pivot] {
        let pivot_row = matrix[pivot];
        for row in pivot + 1..size {
            let factor = matrix[row][pivot] / pivot_row[pivot];
            for (entry, pivot_entry) in matrix[row].iter_mut().zip(pivot_row) {
                *entry -= factor * pivot_entry;
            }
            right_side[row] -= factor * right_side[pivot];
        }
        pivot += 1;
    }
    pivot
}

/// Solves the upper triangular system that has as many equations as `right_side` has entries.
fn back_substitute(matrix: &[[f64; DEPTH]; DEPTH], right_side: Vec<f64>) -> Vec<f64> {
    let mut solution = right_side;
    let size = solution.len();
    for row in (0..size).rev() {
        let known_terms = dot(&matrix[row][row + 1..size], &solution[row + 1..]);
        solution[row] = (solution[row] - known_terms) / matrix[row][row];
    }
    solution
}

/// The inner product. Four partial sums let the processor overlap the additions.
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

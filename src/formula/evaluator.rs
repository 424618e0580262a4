//! Working out the value of an expression, within a limit on the work.

use super::functions::{Binary, Fold, MAX_FACTORS};
use super::{Expression, rounding};
use crate::error::{Error, Result};

/// The most operations that the sums and products at one point may take.
const MAX_OPERATIONS: f64 = 1e9;

/// Past this, not every whole number is a float.
const LARGEST_INDEX: f64 = 9e15;

/// Evaluates expressions, and counts the operations in their sums and products against a limit.
pub(crate) struct Evaluator {
    /// The values of the indices of the open sums and products, the outermost first.
    indices: Vec<f64>,
    limit: f64,
    operations: f64,
}

impl Default for Evaluator {
    fn default() -> Self {
        Self::with_limit(MAX_OPERATIONS)
    }
}

impl Evaluator {
    pub fn with_limit(limit: f64) -> Self {
        Self { indices: Vec::new(), limit, operations: 0.0 }
    }

    /// Counts so many operations before they are done, and returns whether the limit allows them.
    pub fn charge(&mut self, operations: f64) -> bool {
        self.operations += operations;
        self.operations <= self.limit
    }

    /// Starts counting from 0 again.
    pub fn reset(&mut self) {
        self.operations = 0.0;
    }

    /// An error if the limit has been passed. The values since then are NaN.
    pub fn check_limit(&self) -> Result<()> {
        if self.operations <= self.limit {
            return Ok(());
        }
        Err(Error::too_large(format!(
            "sums, products and families take more than the limit of {:e} operations",
            self.limit
        )))
    }

    /// The value, given each slot's. Whatever depends on a NaN is NaN, a comparison included.
    #[inline]
    pub fn value(&mut self, expression: &Expression, slots: &[f64]) -> f64 {
        match expression {
            Expression::Number(number) => number.value,
            Expression::Slot(slot) => slots[*slot],
            _ => self.compound_value(expression, slots),
        }
    }

    fn compound_value(&mut self, expression: &Expression, slots: &[f64]) -> f64 {
        match expression {
            Expression::Number(_) | Expression::Slot(_) => self.value(expression, slots),
            Expression::Index(depth) => self.indices[*depth],
            Expression::Unary(operator, operand) => operator.apply(self.value(operand, slots)),
            Expression::Binary(operator, operands) => self.binary(*operator, operands, slots),
            Expression::If(parts) => match self.value(&parts[0], slots) {
                test if test.is_nan() => test,
                0.0 => self.value(&parts[2], slots),
                _ => self.value(&parts[1], slots),
            },
            Expression::Series { fold, parts, term_size } => {
                self.series(*fold, parts, *term_size, slots)
            }
        }
    }

    #[inline]
    fn binary(&mut self, operator: Binary, [left, right]: &[Expression; 2], slots: &[f64]) -> f64 {
        let left = self.value(left, slots);
        match operator {
            _ if left.is_nan() => left,
            Binary::And if left == 0.0 => 0.0,
            Binary::Or if left != 0.0 => 1.0,
            Binary::Choose => {
                let right = self.value(right, slots);
                self.charge(right.abs().min(MAX_FACTORS));
                operator.apply(left, right)
            }
            _ => operator.apply(left, self.value(right, slots)),
        }
    }

    #[inline(never)]
    fn series(
        &mut self,
        fold: Fold,
        [from, to, term]: &[Expression; 3],
        term_size: usize,
        slots: &[f64],
    ) -> f64 {
        let from = self.value(from, slots);
        let to = self.value(to, slots);
        let Some(indices) = self.whole_numbers(from, to, term_size) else { return f64::NAN };
        let mut total = if fold == Fold::Sum { 0.0 } else { 1.0 };
        for index in indices {
            self.indices.push(index);
            let term = self.value(term, slots);
            self.indices.pop();
            total = if fold == Fold::Sum { total + term } else { total * term };
            if total.is_nan() || self.operations > self.limit {
                return f64::NAN;
            }
        }
        total
    }

    /// The whole numbers from one end to the other, each charged at `operations`. There are none to
    /// be had if an end has no value, or if the limit does not allow them.
    pub fn whole_numbers(
        &mut self,
        from: f64,
        to: f64,
        operations: usize,
    ) -> Option<impl Iterator<Item = f64> + use<>> {
        let first = rounding::ceil(from);
        let count = rounding::floor(to) - first + 1.0;
        if count.is_nan() || !self.charge(count.max(0.0) * operations as f64) {
            return None;
        }
        let is_exact = count <= 0.0 || first.abs() + count <= LARGEST_INDEX;
        is_exact.then(|| (0..count as u64).map(move |step| first + step as f64))
    }
}

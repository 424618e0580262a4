//! A tree-walking evaluator of expressions, with a limit on its work.

use super::functions::{Binary, SeriesKind};
use super::special::MAX_BINOMIAL_FACTORS;
use super::{Expression, rounding};
use crate::error::{Error, Result};

/// The default limit on the operations in sums and products, for one point of a study.
const MAX_OPERATIONS: f64 = 1e9;

/// A little beyond this, at 2^53, floats stop representing every whole number.
const MAX_INDEX: f64 = 9e15;

/// Evaluates expressions, and counts the operations in their sums and products against a limit.
pub(crate) struct Evaluator {
    /// The index variables of the sums and products being evaluated, the outermost first.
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

    /// Counts operations that are about to be done, and returns whether the limit allows them.
    pub fn charge(&mut self, operations: f64) -> bool {
        self.operations += operations;
        self.operations <= self.limit
    }

    /// Starts counting from 0 again.
    pub fn reset(&mut self) {
        self.operations = 0.0;
    }

    /// Fails if the limit has been exceeded. Every sum or product since then has given NaN.
    pub fn check_limit(&self) -> Result<()> {
        if self.operations <= self.limit {
            return Ok(());
        }
        Err(Error::too_large(format!(
            "sums, products and families take more than the limit of {:e} operations",
            self.limit
        )))
    }

    /// The value of an expression, given the value of each slot. Any result that depends on a NaN
    /// is NaN, even that of a comparison.
    #[inline]
    pub fn value(&mut self, expression: &Expression, slots: &[f64]) -> f64 {
        match expression {
            Expression::Number(number) => number.value,
            Expression::Slot(slot) => slots[*slot],
            _ => self.compound_value(expression, slots),
        }
    }

    /// The recursive cases of [`value`](Self::value), kept apart so that its leaves can be inlined.
    fn compound_value(&mut self, expression: &Expression, slots: &[f64]) -> f64 {
        match expression {
            Expression::Number(_) | Expression::Slot(_) => self.value(expression, slots),
            Expression::Index(depth) => self.indices[*depth],
            Expression::Unary(operator, operand) => operator.apply(self.value(operand, slots)),
            Expression::Binary(operator, operands) => self.binary(*operator, operands, slots),
            Expression::If(parts) => {
                let [condition, if_true, if_false] = &**parts;
                match self.value(condition, slots) {
                    undefined if undefined.is_nan() => undefined,
                    0.0 => self.value(if_false, slots),
                    _ => self.value(if_true, slots),
                }
            }
            Expression::Series { kind, parts, term_size } => {
                self.series(*kind, parts, *term_size, slots)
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
                self.charge(right.abs().min(MAX_BINOMIAL_FACTORS));
                operator.apply(left, right)
            }
            _ => operator.apply(left, self.value(right, slots)),
        }
    }

    #[inline(never)]
    fn series(
        &mut self,
        kind: SeriesKind,
        [from, to, term]: &[Expression; 3],
        term_size: usize,
        slots: &[f64],
    ) -> f64 {
        let from = self.value(from, slots);
        let to = self.value(to, slots);
        let Some(indices) = self.whole_numbers(from, to, term_size) else { return f64::NAN };
        let mut total = if kind == SeriesKind::Sum { 0.0 } else { 1.0 };
        for index in indices {
            self.indices.push(index);
            let term = self.value(term, slots);
            self.indices.pop();
            total = if kind == SeriesKind::Sum { total + term } else { total * term };
            if total.is_nan() || self.operations > self.limit {
                return f64::NAN;
            }
        }
        total
    }

    /// The whole numbers from `from` to `to` inclusive, after charging `operations_each` for each
    /// of them. Returns `None` if a bound is NaN, if the charge exceeds the limit, or if the
    /// numbers are too large to be exact.
    pub fn whole_numbers(
        &mut self,
        from: f64,
        to: f64,
        operations_each: usize,
    ) -> Option<impl Iterator<Item = f64> + use<>> {
        let first = rounding::ceil(from);
        let count = rounding::floor(to) - first + 1.0;
        if count.is_nan() || !self.charge(count.max(0.0) * operations_each as f64) {
            return None;
        }
        let is_exact = count <= 0.0 || first.abs() + count <= MAX_INDEX;
        is_exact.then(|| (0..count as u64).map(move |step| first + step as f64))
    }
}

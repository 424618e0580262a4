//! The size of the terms that cancel in a formula.
//!
//! Whether `a − b` is near zero must be judged relative to `a` and `b`. The *term size* T is that
//! scale. It is defined for a sum or a difference, and for a multiple of one. With S(x) = T(x) where
//! that is defined, and |x| otherwise:
//!
//! ```text
//! T(a ± b) = max(S(a), S(b))
//! T(a · b) = S(a) · S(b)        if T(a) or T(b) is defined
//! T(a / b) = T(a) / |b|
//! T(−a) = T(|a|) = T(a)
//! ```
//!
//! A reference to an earlier formula has the term size of that formula.

use super::Formulas;
use crate::formula::{Binary, Evaluator, Expression, Unary};
use crate::spec::Settings;

impl Formulas {
    /// The term size of the formula `name`, if it is a sum or a multiple of one.
    pub fn term_size(
        &self,
        name: &str,
        parameters: &Settings,
        metric_value: impl Fn(&str) -> Option<f64>,
    ) -> Option<f64> {
        let values = self.evaluate(parameters, metric_value, &mut Evaluator::default());
        let mut term_sizes = vec![None; values.len()];
        for formula in self.iter() {
            term_sizes[formula.slot] = term_size(formula.expression, &values, &term_sizes);
            if formula.name == name {
                return term_sizes[formula.slot];
            }
        }
        None
    }
}

/// T of an expression, given the value and the term size of each slot.
fn term_size(expression: &Expression, values: &[f64], term_sizes: &[Option<f64>]) -> Option<f64> {
    let (operator, [left, right]) = match expression {
        Expression::Slot(slot) => return term_sizes[*slot],
        Expression::Unary(Unary::Minus | Unary::Abs, operand) => {
            return term_size(operand, values, term_sizes);
        }
        Expression::Binary(operator, operands) => (operator, &**operands),
        _ => return None,
    };
    let left_term_size = term_size(left, values, term_sizes);
    let right_term_size = term_size(right, values, term_sizes);
    let left_scale = || left_term_size.unwrap_or_else(|| magnitude(left, values));
    let right_scale = || right_term_size.unwrap_or_else(|| magnitude(right, values));
    match operator {
        Binary::Plus | Binary::Minus => Some(left_scale().max(right_scale())),
        Binary::Multiply if left_term_size.is_some() || right_term_size.is_some() => {
            Some(left_scale() * right_scale())
        }
        Binary::Divide => left_term_size.map(|size| size / magnitude(right, values)),
        _ => None,
    }
}

fn magnitude(expression: &Expression, values: &[f64]) -> f64 {
    Evaluator::default().value(expression, values).abs()
}

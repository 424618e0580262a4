//! Formulas: all the arithmetic and conditions in model files and flags.
//!
//! `parser` and `lexer` turn text into an [`Expression`], and hold the grammar. [`Evaluator`]
//! computes an expression's value, and [`units`] finds its dimension.

mod evaluator;
mod functions;
mod lexer;
mod parser;
mod phrase;
mod rounding;
mod special;
pub(crate) mod units;

pub(crate) use evaluator::Evaluator;
pub(crate) use functions::{Binary, Relation, SeriesKind, Unary};
pub(crate) use parser::{Filter, parse_condition_or_objective, parse_expectation};
pub(crate) use phrase::Phrase;
pub(crate) use rounding::{EQUALITY_TOLERANCE, snapped};

use crate::error::{Error, Result, excerpt};
use crate::spec::{Dimension, Quantity};

/// The names that a formula may use. Each has a *slot*: the position of its value in the slice
/// that the [`Evaluator`] is given.
pub(crate) trait Scope {
    fn slot(&mut self, name: &str) -> Option<usize>;

    /// The error for a name that has no slot.
    fn unknown(&self, name: &str) -> Error;

    /// Whether a name stands for one of several words, and not for a number.
    fn is_choice(&self, _name: &str) -> bool {
        false
    }
}

/// The syntax tree of a formula.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression {
    Number(Quantity),
    /// A name in the [`Scope`].
    Slot(usize),
    /// The index variable of an enclosing sum or product. The outermost of those is number 0.
    Index(usize),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
    /// The condition, the value if it is true, and the value if it is false.
    If(Box<[Self; 3]>),
    /// A sum or a product over an index variable.
    Series {
        kind: SeriesKind,
        /// The lower bound, the upper bound and the term.
        parts: Box<[Self; 3]>,
        /// The term's [size](Self::size), which is the work charged for each value of the index.
        term_size: usize,
    },
}

impl Expression {
    pub fn parse(text: &str, scope: &mut dyn Scope) -> Result<Self> {
        parser::parse_formula(text, scope)
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Number(_) | Self::Slot(_) | Self::Index(_) => &[],
            Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => &operands[..],
            Self::If(parts) | Self::Series { parts, .. } => &parts[..],
        }
    }

    /// The number of nodes in the tree.
    pub fn size(&self) -> usize {
        1 + self.operands().iter().map(Self::size).sum::<usize>()
    }

    /// Whether any node in the tree, the root included, satisfies `predicate`.
    pub fn any_node(&self, predicate: &dyn Fn(&Self) -> bool) -> bool {
        predicate(self) || self.operands().iter().any(|operand| operand.any_node(predicate))
    }

    pub fn uses(&self, slot: usize) -> bool {
        self.any_node(&|part| *part == Self::Slot(slot))
    }

    /// Whether the value can be a discontinuous function of the slots.
    pub fn is_discontinuous(&self) -> bool {
        self.any_node(&|part| match part {
            Self::Unary(function, _) if function.rounds() => true,
            Self::If(_) | Self::Binary(Binary::Mod, _) | Self::Series { .. } => true,
            _ => part.is_boolean(),
        })
    }

    /// Whether the value is true or false, and not a number.
    pub fn is_boolean(&self) -> bool {
        matches!(
            self,
            Self::Unary(Unary::Not, _)
                | Self::Binary(Binary::And | Binary::Or | Binary::Compare(_), _)
        )
    }

    /// The value of an expression that is also valid as a parameter's value, such as `3`, `-2h` or
    /// `1/32`.
    pub fn as_quantity(&self) -> Option<Quantity> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Unary(Unary::Minus, operand) => {
                let number = operand.as_quantity()?;
                Some(Quantity { value: 0.0 - number.value, ..number })
            }
            Self::Binary(Binary::Divide, operands) => {
                let [numerator, denominator] = &**operands;
                let numerator = numerator.as_quantity()?;
                let denominator = denominator.as_quantity()?;
                let dimension = match (numerator.dimension, denominator.dimension) {
                    (Dimension::Bare, Dimension::Bare) => Dimension::Bare,
                    (Dimension::Bare, Dimension::Time) => Dimension::Rate,
                    _ => return None,
                };
                let value = numerator.value / denominator.value;
                value.is_finite().then_some(Quantity { value, dimension })
            }
            _ => None,
        }
    }
}

/// Checks that `name` is one that a formula can refer to.
pub(crate) fn check_name(name: &str) -> Result<()> {
    let has_valid_characters = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
    if has_valid_characters && name.len() <= lexer::MAX_NAME_LENGTH && !lexer::is_keyword(name) {
        return Ok(());
    }
    Err(Error::new(format!("`{}` cannot be a name", excerpt(name))).help(
        "a name starts with a letter, has at most 100 letters, digits, `_` and `-`, and is not \
         `and`, `or` or `not`",
    ))
}

#[cfg(test)]
mod tests;

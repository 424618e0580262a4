//! Formulas: the one reader of arithmetic in model files and flags, and their values.

mod evaluator;
mod functions;
mod reader;
mod rounding;
mod scanner;
pub(crate) mod units;

pub(crate) use evaluator::Evaluator;
pub(crate) use functions::{Binary, Fold, Relation, Unary};
pub(crate) use reader::{Filter, Phrase, read_expectation, read_question};
pub(crate) use rounding::{EQUALITY_TOLERANCE, snapped};

use crate::error::{Error, Result, excerpt};
use crate::spec::{Dimension, Quantity};

/// The names that a formula may use. Each has a slot, by which its value is found.
pub(crate) trait Scope {
    fn slot(&mut self, name: &str) -> Option<usize>;

    /// The refusal of a name that has no slot.
    fn unknown(&self, name: &str) -> Error;

    /// Whether a name stands for one of several words, and not for a number.
    fn is_choice(&self, _name: &str) -> bool {
        false
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression {
    Number(Quantity),
    Slot(usize),
    /// The index of an enclosing sum or product, counted from the outermost.
    Index(usize),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
    If(Box<[Self; 3]>),
    /// A sum or a product. Its parts are the two ends of its index, and its term.
    Series {
        fold: Fold,
        parts: Box<[Self; 3]>,
        term_size: usize,
    },
}

impl Expression {
    pub fn parse(text: &str, scope: &mut dyn Scope) -> Result<Self> {
        reader::read_formula(text, scope)
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Number(_) | Self::Slot(_) | Self::Index(_) => &[],
            Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => &operands[..],
            Self::If(parts) | Self::Series { parts, .. } => &parts[..],
        }
    }

    /// How many numbers, names and operators it has.
    pub fn size(&self) -> usize {
        1 + self.operands().iter().map(Self::size).sum::<usize>()
    }

    /// Whether this or any part of it passes a test.
    pub fn has(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.has(test))
    }

    pub fn uses(&self, slot: usize) -> bool {
        self.has(&|part| *part == Self::Slot(slot))
    }

    /// Whether its value can jump.
    pub fn has_steps(&self) -> bool {
        self.has(&|part| match part {
            Self::Unary(function, _) if function.rounds() => true,
            Self::If(_) | Self::Binary(Binary::Mod, _) | Self::Series { .. } => true,
            _ => part.is_test(),
        })
    }

    /// Whether it is true or false, and not a number.
    pub fn is_test(&self) -> bool {
        matches!(
            self,
            Self::Unary(Unary::Not, _)
                | Self::Binary(Binary::And | Binary::Or | Binary::Compare(_), _)
        )
    }

    /// The number that it is, if a parameter's value could be written so: `3`, `-2h`, `1/32`.
    pub fn as_quantity(&self) -> Option<Quantity> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Unary(Unary::Minus, operand) => {
                let number = operand.as_quantity()?;
                Some(Quantity { value: 0.0 - number.value, ..number })
            }
            Self::Binary(Binary::Over, operands) => {
                let above = operands[0].as_quantity()?;
                let below = operands[1].as_quantity()?;
                let dimension = match (above.dimension, below.dimension) {
                    (Dimension::Bare, Dimension::Bare) => Dimension::Bare,
                    (Dimension::Bare, Dimension::Time) => Dimension::Rate,
                    _ => return None,
                };
                let value = above.value / below.value;
                value.is_finite().then_some(Quantity { value, dimension })
            }
            _ => None,
        }
    }
}

/// An error unless `name` can stand in a formula.
pub(crate) fn check_name(name: &str) -> Result<()> {
    let is_plain = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
    if is_plain && name.len() <= scanner::LONGEST_NAME && !scanner::is_keyword(name) {
        return Ok(());
    }
    Err(Error::new(format!("`{}` cannot be a name", excerpt(name))).help(
        "a name starts with a letter, has only letters, digits and `_`, and is not `and`, `or` or \
         `not`",
    ))
}

#[cfg(test)]
mod tests;

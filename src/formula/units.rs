//! Dimensional analysis of formulas. Time is the only dimension, so a unit is a power of time.

use super::{Binary, Expression, SeriesKind, Unary};
use crate::spec::{Dimension, Quantity};

/// The unit of a dimensionless number.
pub(crate) const BARE: Unit = Unit::Power(0.0);
pub(crate) const TIME: Unit = Unit::Power(1.0);
pub(crate) const RATE: Unit = Unit::Power(-1.0);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    /// Compatible with every unit. It is the unit of 0, and of a value whose unit cannot be
    /// inferred.
    Any,
    /// Time to this power.
    Power(f64),
    /// Inconsistent: the formula adds terms that have different units.
    Mixed,
}

impl Unit {
    pub fn of(quantity: Quantity) -> Self {
        match quantity.dimension {
            _ if quantity.value == 0.0 => Self::Any,
            Dimension::Bare => BARE,
            Dimension::Time => TIME,
            Dimension::Rate => RATE,
        }
    }

    /// The dimension of a parameter that has this unit, if one can.
    pub fn dimension(self) -> Option<Dimension> {
        match self {
            Self::Any | BARE => Some(Dimension::Bare),
            TIME => Some(Dimension::Time),
            RATE => Some(Dimension::Rate),
            _ => None,
        }
    }

    /// The unit of a sum.
    fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Any, unit) | (unit, Self::Any) => unit,
            _ if self == other => self,
            _ => Self::Mixed,
        }
    }

    /// The unit of a product.
    fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::Mixed, _) | (_, Self::Mixed) => Self::Mixed,
            (Self::Power(a), Self::Power(b)) => Self::Power(a + b),
            _ => Self::Any,
        }
    }

    /// The unit of a power. The exponent is `None` if it is not a constant.
    fn pow(self, exponent: Option<f64>) -> Self {
        match (self, exponent) {
            (Self::Power(power), Some(exponent)) => Self::Power(power * exponent),
            (Self::Power(power), None) if power != 0.0 => Self::Any,
            _ => self,
        }
    }
}

impl Expression {
    /// The unit of the value, given the unit of each slot. Any slot beyond `slots` is
    /// dimensionless.
    pub fn unit(&self, slots: &[Unit]) -> Unit {
        match self {
            Self::Number(number) => Unit::of(*number),
            Self::Slot(slot) => slots.get(*slot).copied().unwrap_or(BARE),
            Self::Index(_) => BARE,
            Self::Unary(function, operand) => unit_of_function(*function, operand.unit(slots)),
            Self::Binary(operator, operands) => unit_of_operation(*operator, operands, slots),
            Self::If(parts) => {
                let [_, if_true, if_false] = &**parts;
                if_true.unit(slots).plus(if_false.unit(slots))
            }
            Self::Series { kind, parts, .. } => {
                let [_, _, term] = &**parts;
                match kind {
                    SeriesKind::Sum => term.unit(slots),
                    SeriesKind::Product => term.unit(slots).pow(None),
                }
            }
        }
    }
}

fn unit_of_operation(operator: Binary, [left, right]: &[Expression; 2], slots: &[Unit]) -> Unit {
    match operator {
        Binary::Plus | Binary::Minus | Binary::Min | Binary::Max | Binary::Mod => {
            left.unit(slots).plus(right.unit(slots))
        }
        Binary::Multiply => left.unit(slots).times(right.unit(slots)),
        Binary::Divide => left.unit(slots).times(right.unit(slots).pow(Some(-1.0))),
        Binary::Power => left.unit(slots).pow(right.as_quantity().map(|exponent| exponent.value)),
        Binary::Choose | Binary::And | Binary::Or | Binary::Compare(_) => BARE,
    }
}

fn unit_of_function(function: Unary, argument: Unit) -> Unit {
    match function {
        Unary::Minus | Unary::Abs | Unary::Floor | Unary::Ceil | Unary::Round => argument,
        Unary::Sqrt => argument.pow(Some(0.5)),
        Unary::Exp => argument.plus(BARE),
        _ => BARE,
    }
}

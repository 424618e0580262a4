//! Dimensional analysis: the power of time in a formula's value.

use super::{Binary, Expression, Fold, Unary};
use crate::spec::{Dimension, Quantity};

/// The powers of time that a bare number, a delay and a rate have.
pub(crate) const BARE: Unit = Unit::Power(0.0);
pub(crate) const TIME: Unit = Unit::Power(1.0);
pub(crate) const RATE: Unit = Unit::Power(-1.0);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    /// That of 0, which goes with any other, or one that cannot be told.
    Any,
    /// Time to this power.
    Power(f64),
    /// That of a sum whose terms have different units.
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
        [
            (Self::Any, Dimension::Bare),
            (BARE, Dimension::Bare),
            (TIME, Dimension::Time),
            (RATE, Dimension::Rate),
        ]
        .into_iter()
        .find_map(|(unit, dimension)| (unit == self).then_some(dimension))
    }

    /// The unit of a sum.
    fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Any, unit) | (unit, Self::Any) => unit,
            _ if self == other => self,
            _ => Self::Mixed,
        }
    }

    fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::Mixed, _) | (_, Self::Mixed) => Self::Mixed,
            (Self::Power(a), Self::Power(b)) => Self::Power(a + b),
            _ => Self::Any,
        }
    }

    /// Its power, by an exponent that may not be known.
    fn to_the(self, exponent: Option<f64>) -> Self {
        match (self, exponent) {
            (Self::Power(power), Some(exponent)) => Self::Power(power * exponent),
            (Self::Power(power), None) if power != 0.0 => Self::Any,
            _ => self,
        }
    }
}

impl Expression {
    /// Its unit, given each slot's. A slot beyond those is bare.
    pub fn unit(&self, slots: &[Unit]) -> Unit {
        match self {
            Self::Number(number) => Unit::of(*number),
            Self::Slot(slot) => slots.get(*slot).copied().unwrap_or(BARE),
            Self::Index(_) => BARE,
            Self::Unary(function, operand) => unit_of_function(*function, operand.unit(slots)),
            Self::Binary(operator, operands) => unit_of_operation(*operator, operands, slots),
            Self::If(parts) => parts[1].unit(slots).plus(parts[2].unit(slots)),
            Self::Series { fold: Fold::Sum, parts, .. } => parts[2].unit(slots),
            Self::Series { fold: Fold::Product, parts, .. } => parts[2].unit(slots).to_the(None),
        }
    }
}

fn unit_of_operation(operator: Binary, [left, right]: &[Expression; 2], slots: &[Unit]) -> Unit {
    match operator {
        Binary::Plus | Binary::Minus | Binary::Min | Binary::Max | Binary::Mod => {
            left.unit(slots).plus(right.unit(slots))
        }
        Binary::Times => left.unit(slots).times(right.unit(slots)),
        Binary::Over => left.unit(slots).times(right.unit(slots).to_the(Some(-1.0))),
        Binary::Power => left.unit(slots).to_the(right.as_quantity().map(|own| own.value)),
        Binary::Choose | Binary::And | Binary::Or | Binary::Compare(_) => BARE,
    }
}

fn unit_of_function(function: Unary, argument: Unit) -> Unit {
    match function {
        Unary::Minus | Unary::Abs | Unary::Floor | Unary::Ceil | Unary::Round => argument,
        Unary::Sqrt => argument.to_the(Some(0.5)),
        Unary::Exp => argument.plus(BARE),
        _ => BARE,
    }
}

//! Dimensional analysis of a chain's rates and delays.
//!
//! A number with a unit is held in seconds. A bare rate beside it would be taken to be per second,
//! which is seldom what was meant, so that draws a warning.

use super::declaration::{Clock, Declaration, Trigger, Written};
use crate::formula::{Binary, Expression, Fold, Unary};
use crate::input::Node;
use crate::spec::{Dimension, Quantity, Settings, Value};

/// The powers of time that a bare number, a delay and a rate have.
const BARE: Unit = Unit::Power(0.0);
const TIME: Unit = Unit::Power(1.0);
const RATE: Unit = Unit::Power(-1.0);

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    /// That of 0, which goes with any other, or one that cannot be told.
    Any,
    /// Time to this power.
    Power(f64),
    /// That of a sum whose terms have different units.
    Mixed,
}

impl Unit {
    fn of(quantity: Quantity) -> Self {
        match quantity.dimension {
            _ if quantity.value == 0.0 => Self::Any,
            Dimension::Bare => BARE,
            Dimension::Time => TIME,
            Dimension::Rate => RATE,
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

/// The unit of every slot of a chain, at one point.
pub(super) struct Inference<'a> {
    declaration: &'a Declaration,
    slots: Vec<Unit>,
}

/// A rate or a clock's mean.
struct Timing<'a> {
    what: &'static str,
    node: &'a Node,
    unit: Unit,
    expected: Unit,
}

impl Timing<'_> {
    fn place(&self) -> String {
        format!("the {} on line {}", self.what, self.node.line())
    }
}

impl<'a> Inference<'a> {
    pub fn new(declaration: &'a Declaration, given: &Settings) -> Self {
        let mut inference = Self { declaration, slots: vec![BARE; declaration.first_index_slot()] };
        for (unit, parameter) in inference.slots.iter_mut().zip(&declaration.parameters) {
            *unit = given.get(parameter.name).and_then(Value::quantity).map_or(Unit::Any, Unit::of);
        }
        for (slot, definition) in declaration.definitions() {
            inference.slots[slot] = inference.unit(&definition.formula.expression);
        }
        inference
    }

    /// Whether any rate or mean is in seconds.
    pub fn has_units(&self) -> bool {
        self.timings(false).any(|timing| timing.unit == timing.expected)
    }

    /// What is wrong with the units of the rates and the means, if anything.
    pub fn warning(&self) -> Option<String> {
        let timings = || self.timings(self.has_units());
        let is_wrong =
            |timing: &Timing<'_>| ![Unit::Any, BARE, timing.expected].contains(&timing.unit);
        let fault = match timings().find(is_wrong) {
            Some(wrong) if wrong.unit == Unit::Mixed => {
                format!("{} mixes numbers whose units differ", wrong.place())
            }
            Some(wrong) => format!("{} has a unit that does not fit it", wrong.place()),
            None => {
                let timed = timings().find(|timing| timing.unit == timing.expected)?;
                let bare = timings().find(|timing| timing.unit == BARE)?;
                format!(
                    "the units differ: {} has one, but {} has none",
                    timed.place(),
                    bare.place()
                )
            }
        };
        Some(format!(
            "{fault}. A bare number is then taken in seconds; give every time and rate a unit, or none"
        ))
    }

    /// With `uses_headers`, the header of a file of samples gives them its unit.
    fn timings(&self, uses_headers: bool) -> impl Iterator<Item = Timing<'a>> {
        let transitions = self.declaration.transitions.iter();
        let rates = transitions.filter(|transition| transition.trigger == Trigger::Rate);
        let clocks = self.declaration.clocks.iter();
        rates
            .map(|transition| self.timing("rate", &transition.intensity, RATE))
            .chain(clocks.filter_map(move |clock| self.timing_of_clock(clock, uses_headers)))
    }

    fn timing(&self, what: &'static str, formula: &'a Written, expected: Unit) -> Timing<'a> {
        Timing { what, node: &formula.node, unit: self.unit(&formula.expression), expected }
    }

    fn timing_of_clock(&self, clock: &'a Clock, uses_header: bool) -> Option<Timing<'a>> {
        if let Some(mean) = &clock.mean {
            return Some(self.timing("mean", mean, TIME));
        }
        let samples = clock.samples.as_ref()?;
        let mean = if uses_header { samples.mean_with_unit() } else { samples.stays.mean };
        Some(Timing { what: "clock", node: &clock.key, unit: Unit::of(mean), expected: TIME })
    }

    fn unit(&self, expression: &Expression) -> Unit {
        match expression {
            Expression::Number(number) => Unit::of(*number),
            Expression::Slot(slot) => self.slots.get(*slot).copied().unwrap_or(BARE),
            Expression::Index(_) => BARE,
            Expression::Unary(function, operand) => unit_of_function(*function, self.unit(operand)),
            Expression::Binary(operator, operands) => self.unit_of_operation(*operator, operands),
            Expression::If(parts) => self.unit(&parts[1]).plus(self.unit(&parts[2])),
            Expression::Series { fold: Fold::Sum, parts, .. } => self.unit(&parts[2]),
            Expression::Series { fold: Fold::Product, parts, .. } => {
                self.unit(&parts[2]).to_the(None)
            }
        }
    }

    fn unit_of_operation(&self, operator: Binary, [left, right]: &[Expression; 2]) -> Unit {
        match operator {
            Binary::Plus | Binary::Minus | Binary::Min | Binary::Max | Binary::Mod => {
                self.unit(left).plus(self.unit(right))
            }
            Binary::Times => self.unit(left).times(self.unit(right)),
            Binary::Over => self.unit(left).times(self.unit(right).to_the(Some(-1.0))),
            Binary::Power => self.unit(left).to_the(right.as_quantity().map(|own| own.value)),
            Binary::Choose | Binary::And | Binary::Or | Binary::Compare(_) => BARE,
        }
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

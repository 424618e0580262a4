//! Dimensional analysis of a chain's rates and delays.
//!
//! A number with a unit is held in seconds. A bare rate beside it would be taken to be per second,
//! which is seldom what was meant, so that draws a warning.

use super::declaration::{Clock, Declaration, Trigger, Written};
use crate::formula::units::{BARE, RATE, TIME, Unit};
use crate::input::Node;
use crate::spec::{Settings, Value};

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
        for (unit, own) in inference.slots.iter_mut().zip(&declaration.parameters) {
            *unit = given
                .get(&own.parameter.name)
                .and_then(Value::quantity)
                .map_or(Unit::Any, Unit::of);
        }
        for (slot, definition) in declaration.definitions() {
            inference.slots[slot] = definition.formula.expression.unit(&inference.slots);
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
        Timing { what, node: &formula.node, unit: formula.expression.unit(&self.slots), expected }
    }

    fn timing_of_clock(&self, clock: &'a Clock, uses_header: bool) -> Option<Timing<'a>> {
        if let Some(mean) = &clock.mean {
            return Some(self.timing("mean", mean, TIME));
        }
        let samples = clock.samples.as_ref()?;
        let mean = if uses_header { samples.mean_with_unit() } else { samples.stays.mean };
        Some(Timing { what: "clock", node: &clock.key, unit: Unit::of(mean), expected: TIME })
    }
}

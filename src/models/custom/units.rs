//! Dimensional analysis of a chain's rates and delays.
//!
//! A number with a unit is held in seconds. A bare rate beside it would be taken to be per second,
//! which is seldom what was meant, so that draws a warning.

use super::declaration::{Clock, Declaration, Formula, Trigger};
use crate::formula::units::{BARE, RATE, TIME, Unit};
use crate::input::Node;
use crate::spec::{Settings, Value};

/// The unit of every slot of a chain, at one point.
pub(super) struct SlotUnits<'a> {
    declaration: &'a Declaration,
    slots: Vec<Unit>,
}

/// A transition's rate or a clock's mean, whose unit is to be checked.
struct Timing<'a> {
    /// The word for it in a warning.
    kind: &'static str,
    node: &'a Node,
    unit: Unit,
    expected_unit: Unit,
}

impl Timing<'_> {
    fn has_expected_unit(&self) -> bool {
        self.unit == self.expected_unit
    }

    fn has_wrong_unit(&self) -> bool {
        ![Unit::Any, BARE, self.expected_unit].contains(&self.unit)
    }

    fn describe(&self) -> String {
        format!("the {} on line {}", self.kind, self.node.line())
    }
}

impl<'a> SlotUnits<'a> {
    /// Takes the units of the parameters from their values, and infers those of the definitions.
    pub fn infer(declaration: &'a Declaration, given: &Settings) -> Self {
        let mut slots = vec![BARE; declaration.first_index_slot()];
        for (unit, declared) in slots.iter_mut().zip(&declaration.parameters) {
            let value = given.get(&declared.parameter.name).and_then(Value::quantity);
            *unit = value.map_or(Unit::Any, Unit::of);
        }
        for (slot, definition) in declaration.definitions() {
            slots[slot] = definition.formula.expression.unit(&slots);
        }
        Self { declaration, slots }
    }

    /// Whether any rate or mean has its proper unit. The headers of files of samples do not count.
    pub fn has_units(&self) -> bool {
        self.timings(false).any(|timing| timing.has_expected_unit())
    }

    /// The warning if the units of the rates and the means are wrong or inconsistent.
    pub fn warning(&self) -> Option<String> {
        let problem = self.first_problem()?;
        Some(format!(
            "{problem}. A bare number is then taken in seconds; give every time and rate a unit, or none"
        ))
    }

    fn first_problem(&self) -> Option<String> {
        let timings: Vec<Timing<'_>> = self.timings(self.has_units()).collect();
        if let Some(wrong) = timings.iter().find(|timing| timing.has_wrong_unit()) {
            return Some(if wrong.unit == Unit::Mixed {
                format!("{} mixes numbers whose units differ", wrong.describe())
            } else {
                format!("{} has a unit that does not fit it", wrong.describe())
            });
        }
        let with_unit = timings.iter().find(|timing| timing.has_expected_unit())?;
        let bare = timings.iter().find(|timing| timing.unit == BARE)?;
        Some(format!(
            "the units differ: {} has one, but {} has none",
            with_unit.describe(),
            bare.describe()
        ))
    }

    /// Every rate, and then every clock's mean. With `use_headers`, samples from a file take the unit
    /// that its header names.
    fn timings(&self, use_headers: bool) -> impl Iterator<Item = Timing<'a>> {
        let Declaration { transitions, clocks, .. } = self.declaration;
        let rates = transitions
            .iter()
            .filter(|transition| transition.trigger == Trigger::Rate)
            .map(|transition| self.formula_timing("rate", &transition.intensity, RATE));
        let means = clocks.iter().filter_map(move |clock| self.clock_timing(clock, use_headers));
        rates.chain(means)
    }

    fn formula_timing(
        &self,
        kind: &'static str,
        formula: &'a Formula,
        expected_unit: Unit,
    ) -> Timing<'a> {
        let unit = formula.expression.unit(&self.slots);
        Timing { kind, node: &formula.node, unit, expected_unit }
    }

    fn clock_timing(&self, clock: &'a Clock, use_header: bool) -> Option<Timing<'a>> {
        if let Some(mean) = &clock.mean {
            return Some(self.formula_timing("mean", mean, TIME));
        }
        let samples = clock.samples.as_ref()?;
        let mean = if use_header { samples.mean_with_unit() } else { samples.stays.mean };
        Some(Timing { kind: "clock", node: &clock.key, unit: Unit::of(mean), expected_unit: TIME })
    }
}

//! A custom model's `[parameters]`: each is a value, or a table of `value`, `whole` and `range`.

use super::{Declaration, LARGEST_WHOLE, each};
use crate::error::{Error, Result};
use crate::formula::Expression;
use crate::input::{Node, Shape, names};
use crate::math::digits::HUGE;
use crate::models::Formulas;
use crate::spec::{Dimension, Parameter, Quantity, Range, interned};

/// A parameter as the file writes it.
struct Entry<'a> {
    value: &'a Node,
    whole: Option<bool>,
    range: Option<&'a Node>,
}

impl<'a> Entry<'a> {
    fn read(node: &'a Node) -> Result<Self> {
        if !matches!(node.shape, Shape::Table(_)) {
            return Ok(Self { value: node, whole: None, range: None });
        }
        let fields = node.fields(&["value", "whole", "range"])?;
        Ok(Self {
            value: fields.require("value")?,
            whole: fields.read("whole", names::truth)?,
            range: fields.get("range"),
        })
    }
}

/// The node that has the value of a parameter in either form.
pub(crate) fn value_of(node: &Node) -> Result<&Node> {
    Ok(Entry::read(node)?.value)
}

fn parameter(key: &Node, range: Range) -> Result<Parameter> {
    Ok(Parameter::derived("", range, "the file's").named(interned(key.text()?), ""))
}

/// The parameters with their names, before their ranges are known.
pub(super) fn named(given: &[(Node, Node)]) -> Result<Vec<Parameter>> {
    each(given, |key, _| parameter(key, Range::real(-HUGE, HUGE)))
}

/// Each parameter, and whether the file gives it a range.
pub(super) fn declare(
    given: &[(Node, Node)],
    declaration: &Declaration,
    formulas: &Formulas,
) -> Result<Vec<(Parameter, bool)>> {
    let is_counted = counted_slots(declaration);
    let mut declared = Vec::new();
    for (slot, (key, node)) in given.iter().enumerate() {
        let entry = Entry::read(node)?;
        let value = entry.value.read(Quantity::parse)?;
        let mut bounds = declaration.states.iter().flat_map(|state| &state.ends);
        let bounds_a_state = bounds.any(|end| end.expression.uses(slot));
        // A fraction is taken to be meant, unless it would make a bound fractional too.
        let seems_whole = if value.value.fract() == 0.0 {
            bounds_a_state || is_counted[slot] || formulas.counts_terms(key.text()?)
        } else {
            bounds_a_state && is_counted[slot]
        };
        let is_whole = entry.whole.unwrap_or(seems_whole && value.dimension == Dimension::Bare);
        let mut range = if is_whole {
            Range::whole(-LARGEST_WHOLE, LARGEST_WHOLE)
        } else {
            Range { dimension: value.dimension, ..Range::real(-HUGE, HUGE) }
        };
        if let Some(node) = entry.range {
            range = narrowed(range, value, Quantity::read_range(node)?)
                .map_err(|error| error.at(node.place()))?;
        }
        declared.push((parameter(key, range)?, entry.range.is_some()));
    }
    Ok(declared)
}

fn narrowed(widest: Range, value: Quantity, (from, to): (Quantity, Quantity)) -> Result<Range> {
    let dimension = Dimension::common([from, to, value])?;
    let range = Range { min: from.value, max: to.value, dimension, ..widest };
    let are_whole = from.value.fract() == 0.0 && to.value.fract() == 0.0;
    if range.min > range.max {
        Err(Error::new("a range runs from the smaller end to the larger"))
    } else if !widest.holds(range.min) || !widest.holds(range.max) || (range.is_whole && !are_whole)
    {
        Err(Error::new(format!("each end of this range must be {}", widest.describe())))
    } else {
        Ok(range)
    }
}

/// Whether each slot goes, without being rounded, into something that is counted: a state's range or
/// its start, or the range of a family's index.
fn counted_slots(declaration: &Declaration) -> Vec<bool> {
    let mut is_counted = vec![false; declaration.first_index_slot()];
    let of_states =
        declaration.states.iter().flat_map(|state| state.ends.iter().chain(&state.start));
    let of_families =
        declaration.transitions.iter().flat_map(|own| &own.indices).flat_map(|index| &index.ends);
    for count in of_states.chain(of_families) {
        mark_unrounded(&count.expression, &mut is_counted);
    }
    let definitions: Vec<_> = declaration.definitions().collect();
    for (slot, definition) in definitions.into_iter().rev() {
        if is_counted[slot] {
            mark_unrounded(&definition.formula.expression, &mut is_counted);
        }
    }
    is_counted
}

fn mark_unrounded(expression: &Expression, marks: &mut [bool]) {
    let operands = match expression {
        Expression::Slot(slot) => {
            return marks.get_mut(*slot).into_iter().for_each(|mark| *mark = true);
        }
        Expression::Unary(function, _) if function.rounds() => &[],
        Expression::If(parts) => &parts[1..],
        _ if expression.is_test() => &[],
        _ => expression.operands(),
    };
    for operand in operands {
        mark_unrounded(operand, marks);
    }
}

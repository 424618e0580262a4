//! Reading a custom model's `[parameters]`, and inferring which of them are whole numbers.
//!
//! A *count* is a formula whose value should be whole: a bound of a state variable, its `start`, or an
//! end of the range of a family's index.

use super::Declaration;
use crate::error::Result;
use crate::formula::Expression;
use crate::input::Node;
use crate::models::Formulas;
use crate::models::declared::Declared;

pub(super) fn read(
    entries: &[(Node, Node)],
    declaration: &Declaration,
    formulas: &Formulas,
) -> Result<Vec<Declared>> {
    let is_in_count = slots_in_counts(declaration);
    let mut parameters = Vec::new();
    for (slot, (key, entry)) in entries.iter().enumerate() {
        let mut bounds = declaration.variables.iter().flat_map(|variable| variable.range.ends());
        let is_in_bound = bounds.any(|bound| bound.expression.uses(slot));
        let is_series_limit = formulas.is_series_limit(key.text()?);
        // A fractional value is taken to be intended, unless it would make a bound fractional too.
        let infer_whole = |value: f64| {
            if value.fract() == 0.0 {
                is_in_bound || is_in_count[slot] || is_series_limit
            } else {
                is_in_bound && is_in_count[slot]
            }
        };
        parameters.push(Declared::read(key, entry, infer_whole)?);
    }
    Ok(parameters)
}

/// For each slot, whether its value enters a count unrounded, directly or through definitions.
fn slots_in_counts(declaration: &Declaration) -> Vec<bool> {
    let mut is_in_count = vec![false; declaration.first_index_slot()];
    let variable_counts = declaration
        .variables
        .iter()
        .flat_map(|variable| variable.range.ends().into_iter().chain(&variable.start));
    let index_counts = declaration
        .transitions
        .iter()
        .flat_map(|transition| &transition.indices)
        .flat_map(|index| index.range.ends());
    for count in variable_counts.chain(index_counts) {
        mark_unrounded_slots(&count.expression, &mut is_in_count);
    }
    // A definition uses only those above it, so one pass from the last reaches them all.
    let definitions: Vec<_> = declaration.definitions().collect();
    for (slot, definition) in definitions.into_iter().rev() {
        if is_in_count[slot] {
            mark_unrounded_slots(&definition.formula.expression, &mut is_in_count);
        }
    }
    is_in_count
}

/// Marks the slots that an expression uses, except within a rounding function or a condition.
fn mark_unrounded_slots(expression: &Expression, marks: &mut [bool]) {
    let operands = match expression {
        Expression::Slot(slot) => {
            // The slots of a family's indices lie beyond `marks`.
            if let Some(mark) = marks.get_mut(*slot) {
                *mark = true;
            }
            return;
        }
        Expression::Unary(function, _) if function.rounds() => return,
        // The first part is the condition, and the others are the branches.
        Expression::If(parts) => &parts[1..],
        _ if expression.is_boolean() => return,
        _ => expression.operands(),
    };
    for operand in operands {
        mark_unrounded_slots(operand, marks);
    }
}

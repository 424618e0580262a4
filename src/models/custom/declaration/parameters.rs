//! Which of a custom model's parameters are whole numbers, where the file does not say.

use super::Declaration;
use crate::error::Result;
use crate::formula::Expression;
use crate::input::Node;
use crate::models::Formulas;
use crate::models::declared::Declared;

pub(super) fn declare(
    given: &[(Node, Node)],
    declaration: &Declaration,
    formulas: &Formulas,
) -> Result<Vec<Declared>> {
    let is_counted = counted_slots(declaration);
    let mut declared = Vec::new();
    for (slot, (key, entry)) in given.iter().enumerate() {
        let mut bounds = declaration.states.iter().flat_map(|state| &state.ends);
        let bounds_a_state = bounds.any(|end| end.expression.uses(slot));
        let counts_terms = formulas.is_series_limit(key.text()?);
        // A fraction is taken to be meant, unless it would make a bound fractional too.
        let seems_whole = |value: f64| {
            if value.fract() == 0.0 {
                bounds_a_state || is_counted[slot] || counts_terms
            } else {
                bounds_a_state && is_counted[slot]
            }
        };
        declared.push(Declared::read(key, entry, seems_whole)?);
    }
    Ok(declared)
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

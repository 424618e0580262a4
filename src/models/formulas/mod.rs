//! User-defined metrics: formulas of a model's parameters and metrics.
//!
//! [`Formulas`] is a table with a *slot* for each formula, and for each parameter, metric or
//! definition that a formula may refer to. An expression refers only to earlier slots, so one pass
//! in order evaluates the whole table.
//!
//! `define` adds formulas to a model, and `scope` resolves the names in them. `case` adds their
//! values to a model's results. `cancellation` finds the scale against which a value is near zero.

mod cancellation;
mod case;
mod define;
mod scope;

pub(crate) use define::Operand;

use crate::formula::{Binary, Evaluator, Expression};
use crate::spec::{Name, Settings, Value};

/// The table of a model's formulas and their inputs, in the order of evaluation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Formulas {
    slots: Vec<Slot>,
}

#[derive(Clone, Debug)]
struct Slot {
    name: Name,
    source: Source,
}

/// Where the value of a slot comes from.
#[derive(Clone, Debug)]
enum Source {
    Parameter,
    /// A metric that the model itself computes.
    Metric,
    /// A user-defined metric, computed from earlier slots.
    Formula(Expression),
    /// A custom model's definition. It is computed from earlier slots, but is not reported.
    Definition(Expression),
    /// A custom model's definition that depends on the state, and so has no value here.
    StateDefinition,
}

impl Source {
    fn expression(&self) -> Option<&Expression> {
        match self {
            Self::Formula(expression) | Self::Definition(expression) => Some(expression),
            _ => None,
        }
    }

    fn depends_on_state(&self) -> bool {
        matches!(self, Self::StateDefinition)
    }
}

/// A view of a slot that holds a user-defined metric.
struct Formula<'a> {
    slot: usize,
    name: &'a Name,
    expression: &'a Expression,
}

impl Formulas {
    /// The user-defined metrics, in order.
    fn iter(&self) -> impl Iterator<Item = Formula<'_>> {
        self.slots.iter().enumerate().filter_map(|(slot, Slot { name, source })| match source {
            Source::Formula(expression) => Some(Formula { slot, name, expression }),
            _ => None,
        })
    }

    /// The names of the definitions that formulas may use: those that do not depend on the state.
    pub fn definitions(&self) -> impl Iterator<Item = &str> {
        self.slots
            .iter()
            .filter(|slot| matches!(slot.source, Source::Definition(_)))
            .map(|slot| &*slot.name)
    }

    /// Whether this metric is one of the formulas.
    pub fn contains(&self, metric: &str) -> bool {
        self.iter().any(|formula| formula.name == metric)
    }

    /// Whether any formula uses this parameter or metric.
    pub fn uses(&self, name: &str) -> bool {
        self.slots.iter().any(|slot| slot.name == name)
    }

    /// Whether a parameter is a limit of a sum or a product, as in `n` or `n - 1`.
    pub fn is_series_limit(&self, parameter: &str) -> bool {
        let Some(slot) = self.slots.iter().position(|slot| slot.name == parameter) else {
            return false;
        };
        let is_limited_by_parameter = |part: &Expression| match part {
            Expression::Series { parts, .. } => {
                let limits = &parts[..2];
                limits.iter().any(|limit| has_term(limit, slot))
            }
            _ => false,
        };
        self.slots
            .iter()
            .filter_map(|slot| slot.source.expression())
            .any(|expression| expression.any_node(&is_limited_by_parameter))
    }

    /// For each slot, whether it is one of `metrics` or a direct or indirect input of one.
    fn dependencies(&self, metrics: &[&str]) -> Vec<bool> {
        let mut is_needed: Vec<bool> =
            self.slots.iter().map(|slot| metrics.contains(&slot.name.as_ref())).collect();
        for (index, slot) in self.slots.iter().enumerate().rev() {
            if is_needed[index]
                && let Some(expression) = slot.source.expression()
            {
                for (input, is_input_needed) in is_needed[..index].iter_mut().enumerate() {
                    *is_input_needed |= expression.uses(input);
                }
            }
        }
        is_needed
    }

    /// The metrics that the model itself must compute for `metrics` to be evaluated.
    fn input_metrics(&self, metrics: &[&str]) -> Vec<&str> {
        self.slots
            .iter()
            .zip(self.dependencies(metrics))
            .filter(|(slot, is_needed)| *is_needed && matches!(slot.source, Source::Metric))
            .map(|(slot, _)| &*slot.name)
            .collect()
    }

    /// The value of every slot. A value that is missing or not finite is given as NaN.
    fn evaluate(
        &self,
        parameters: &Settings,
        metric_value: impl Fn(&str) -> Option<f64>,
        evaluator: &mut Evaluator,
    ) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.slots.len());
        for Slot { name, source } in &self.slots {
            let value = match source {
                Source::Parameter => parameters.get(name).and_then(Value::number),
                Source::Metric => metric_value(name),
                Source::Formula(expression) | Source::Definition(expression) => {
                    // Adding zero turns −0 into 0.
                    Some(evaluator.value(expression, &values) + 0.0)
                }
                Source::StateDefinition => None,
            };
            values.push(value.filter(|value| value.is_finite()).unwrap_or(f64::NAN));
        }
        values
    }
}

/// Whether `slot` is the whole expression, or one of the terms that it adds and subtracts.
fn has_term(expression: &Expression, slot: usize) -> bool {
    match expression {
        Expression::Binary(Binary::Plus | Binary::Minus, terms) => {
            terms.iter().any(|term| has_term(term, slot))
        }
        Expression::Slot(used) => *used == slot,
        _ => false,
    }
}

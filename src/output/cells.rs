//! A row's parameters and metrics as text, rounded for reading.

use crate::math::digits::format_result;
use crate::sim::Estimate;
use crate::spec::{Quantity, Value};
use crate::study::{Row, keys};

/// A row's value for a key, which is a parameter or `question`. It is empty if the row has none.
pub(super) fn key_text(row: &Row, key: &str) -> String {
    match row.parameters.get(key) {
        Some(value) => value.to_string(),
        None if key == keys::QUESTION => row.question().unwrap_or_default().to_string(),
        None => String::new(),
    }
}

/// A metric or a parameter, with its confidence interval if it has one.
pub(super) fn value_text(row: &Row, name: &str) -> String {
    match (row.parameters.get(name), row.estimate(name)) {
        (Some(value), Some(estimate)) if estimate.low < estimate.high => {
            parameter_with_interval(value, estimate)
        }
        (Some(value), _) => value.to_string(),
        (None, Some(estimate)) => estimate.to_string(),
        (None, None) => row.metric(name).map(format_result).unwrap_or_default(),
    }
}

/// "VALUE [LOW, HIGH]", all in the parameter's unit.
fn parameter_with_interval(value: &Value, estimate: Estimate) -> String {
    let interval = value.quantity().map(|quantity| {
        let low = Quantity { value: estimate.low, ..quantity };
        let high = Quantity { value: estimate.high, ..quantity };
        format!("{low:.5}, {high:.5}")
    });
    format!("{value:.5} [{}]", interval.unwrap_or_default())
}

/// A swept or solved parameter, with the range that an approximation's error allows. The range is
/// written "(A to B)", so that nobody mistakes it for a simulation's confidence interval.
pub(super) fn value_with_error_range(row: &Row, name: &str) -> String {
    let text = value_text(row, name);
    let quantity = row.parameters.get(name).and_then(Value::quantity);
    let Some((quantity, range)) = quantity.zip(row.error_range(name)) else { return text };
    let [from, to] = range.map(|value| Quantity { value, ..quantity });
    format!("{text} ({from} to {to})")
}

//! Converting values to TOML, so that they read back as they were.

use toml::{Table, Value as Toml};

use crate::input::{Node, Shape};
use crate::spec::{Dimension, Quantity, Value};

/// A TOML table of the entries that have a value.
pub(in crate::study) fn table(
    entries: impl IntoIterator<Item = (&'static str, Option<Toml>)>,
) -> Table {
    entries.into_iter().filter_map(|(key, value)| Some((key.to_string(), value?))).collect()
}

pub(super) fn non_empty(table: Table) -> Option<Toml> {
    (!table.is_empty()).then(|| table.into())
}

/// A TOML array of the items, unless there are none.
pub(in crate::study) fn list(items: impl IntoIterator<Item = impl Into<Toml>>) -> Option<Toml> {
    let items: Vec<Toml> = items.into_iter().map(Into::into).collect();
    (!items.is_empty()).then(|| items.into())
}

/// A TOML number if that prints as exactly this text, and otherwise a string.
pub(super) fn scalar(text: &str) -> Toml {
    if let Ok(integer) = text.parse::<i64>()
        && integer.to_string() == text
    {
        integer.into()
    } else if let Ok(float) = text.parse::<f64>()
        && float.is_finite()
        && float.to_string() == text
    {
        float.into()
    } else {
        text.into()
    }
}

pub(super) fn node_to_toml(node: &Node) -> Toml {
    match &node.shape {
        Shape::Text(text) => scalar(text),
        Shape::List(items) => Toml::Array(items.iter().map(node_to_toml).collect()),
        Shape::Table(entries) => entries
            .iter()
            .filter_map(|(key, value)| Some((key.text().ok()?.to_string(), node_to_toml(value))))
            .collect::<Table>()
            .into(),
    }
}

/// Converts a parameter's value to TOML without loss.
pub(in crate::study) fn value_to_toml(value: &Value) -> Toml {
    match value {
        Value::Number(quantity) => quantity_to_toml(*quantity),
        Value::List(numbers) => {
            Toml::Array(numbers.iter().map(|number| value_to_toml(&Value::bare(*number))).collect())
        }
        other => other.text().unwrap_or_default().into(),
    }
}

/// The usual display of a quantity if that parses back exactly, and otherwise all its digits in seconds.
fn quantity_to_toml(quantity: Quantity) -> Toml {
    let displayed = quantity.to_string();
    if Quantity::parse(&displayed).ok() == Some(quantity) {
        return scalar(&displayed);
    }
    let value = quantity.value;
    match quantity.dimension {
        Dimension::Bare => value.into(),
        Dimension::Time => format!("{value:?}s").into(),
        Dimension::Rate => format!("{value:?}/s").into(),
    }
}

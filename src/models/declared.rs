//! A parameter that a file declares for itself: a value, or a table of `value`, `whole` and `range`.

use super::SearchHint;
use crate::error::{Error, Result};
use crate::input::{Node, Shape, names};
use crate::math::digits::HUGE;
use crate::spec::{Dimension, Parameter, Quantity, Range};

pub(super) const LARGEST_WHOLE: f64 = 1e9;

/// Without a `range`, a search runs from this many times under a value to as many times over it.
const SEARCH_FACTOR: f64 = 1000.0;

/// For a whole number it runs from 0 to so many times the value, and at least up to the second number.
const WHOLE_SEARCH_FACTOR: f64 = 4.0;
const MIN_WHOLE_SEARCH_END: f64 = 50.0;

#[derive(Clone)]
pub(crate) struct Declared {
    pub parameter: Parameter,
    /// Whether the file gives it a range.
    pub has_range: bool,
}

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
pub(crate) fn value_of(entry: &Node) -> Result<&Node> {
    Ok(Entry::read(entry)?.value)
}

fn parameter(key: &Node, range: Range) -> Result<Parameter> {
    Ok(Parameter::derived("", range, "the file's").named(key.text()?.to_string(), ""))
}

/// The parameters with their names, before their ranges are known.
pub(crate) fn named(given: &[(Node, Node)]) -> Result<Vec<Parameter>> {
    given.iter().map(|(key, _)| parameter(key, Range::real(-HUGE, HUGE))).collect()
}

impl Declared {
    /// Where the file does not say whether it is whole, `seems_whole` decides from its value.
    pub fn read(key: &Node, entry: &Node, seems_whole: impl Fn(f64) -> bool) -> Result<Self> {
        let entry = Entry::read(entry)?;
        let value = entry.value.read(Quantity::parse)?;
        let is_whole =
            entry.whole.unwrap_or(value.dimension == Dimension::Bare && seems_whole(value.value));
        let mut range = if is_whole {
            Range::whole(-LARGEST_WHOLE, LARGEST_WHOLE)
        } else {
            Range { dimension: value.dimension, ..Range::real(-HUGE, HUGE) }
        };
        if let Some(node) = entry.range {
            range = narrowed(range, value, Quantity::read_range(node)?)
                .map_err(|error| error.at(node.place()))?;
        }
        Ok(Self { parameter: parameter(key, range)?, has_range: entry.range.is_some() })
    }

    /// Where to search for it, if it now has this value.
    pub fn search_hint(&self, value: f64) -> Option<SearchHint> {
        let range = self.parameter.range()?;
        let (from, to) = match value {
            _ if self.has_range => (range.min, range.max),
            _ if range.is_whole => {
                let end = WHOLE_SEARCH_FACTOR * value;
                (end.min(0.0), end.max(MIN_WHOLE_SEARCH_END))
            }
            0.0 => (0.0, SEARCH_FACTOR),
            ..0.0 => (SEARCH_FACTOR * value, -SEARCH_FACTOR * value),
            _ => (value / SEARCH_FACTOR, value * SEARCH_FACTOR),
        };
        Some(SearchHint::within(from, to))
    }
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

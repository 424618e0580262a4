//! Parameters that a model file declares. Each is a value, or a table of `value`, `whole` and `range`.

use super::SearchHint;
use crate::error::{Error, Result};
use crate::input::{Node, Shape, names};
use crate::math::digits::HUGE;
use crate::spec::{Dimension, Parameter, Quantity, Range};

/// The largest magnitude of a whole-number parameter or of a state variable.
pub(super) const LARGEST_WHOLE: f64 = 1e9;

/// Without a `range`, a search for a positive real parameter runs from its value divided by this
/// factor to its value multiplied by it.
const SEARCH_FACTOR: f64 = 1000.0;

/// Without a `range`, a search for a whole-number parameter runs from 0 to this multiple of its value.
const WHOLE_SEARCH_FACTOR: f64 = 4.0;

/// The default search for a whole-number parameter extends at least to this value.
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
            whole: fields.read("whole", names::parse_bool)?,
            range: fields.get("range"),
        })
    }
}

/// The node that holds a parameter's value, whether the entry is a plain value or a table.
pub(crate) fn value_node(entry: &Node) -> Result<&Node> {
    Ok(Entry::read(entry)?.value)
}

fn new_parameter(key: &Node, range: Range) -> Result<Parameter> {
    Ok(Parameter::derived("", range, "the file's").named(key.text()?.to_string(), ""))
}

/// Placeholders for the parameters, with the widest range. They let formulas be parsed before the
/// true ranges are known.
pub(crate) fn placeholders(given: &[(Node, Node)]) -> Result<Vec<Parameter>> {
    given.iter().map(|(key, _)| new_parameter(key, Range::real(-HUGE, HUGE))).collect()
}

impl Declared {
    /// Reads a parameter's entry. If the entry omits `whole` and its value has no unit, `infer_whole`
    /// decides from the value whether the parameter is a whole number.
    pub fn read(key: &Node, entry: &Node, infer_whole: impl Fn(f64) -> bool) -> Result<Self> {
        let entry = Entry::read(entry)?;
        let value = entry.value.read(Quantity::parse)?;
        let is_whole =
            entry.whole.unwrap_or(value.dimension == Dimension::Bare && infer_whole(value.value));
        let mut range = if is_whole {
            Range::whole(-LARGEST_WHOLE, LARGEST_WHOLE)
        } else {
            Range { dimension: value.dimension, ..Range::real(-HUGE, HUGE) }
        };
        if let Some(node) = entry.range {
            range = narrowed(range, value, Quantity::read_range(node)?)
                .map_err(|error| error.at(node.place()))?;
        }
        Ok(Self { parameter: new_parameter(key, range)?, has_range: entry.range.is_some() })
    }

    /// The interval in which `solve` searches for this parameter, given its current value.
    pub fn search_hint(&self, value: f64) -> Option<SearchHint> {
        let range = self.parameter.range()?;
        if self.has_range {
            return Some(SearchHint::within(range.min, range.max));
        }
        if range.is_whole {
            let end = WHOLE_SEARCH_FACTOR * value;
            return Some(SearchHint::within(end.min(0.0), end.max(MIN_WHOLE_SEARCH_END)));
        }
        Some(match value {
            0.0 => SearchHint::within(0.0, SEARCH_FACTOR),
            ..0.0 => SearchHint::within(SEARCH_FACTOR * value, -SEARCH_FACTOR * value),
            _ => SearchHint::within(value / SEARCH_FACTOR, value * SEARCH_FACTOR),
        })
    }
}

/// Narrows `widest` to the ends that the file gives, whose dimension must match that of `value`.
fn narrowed(widest: Range, value: Quantity, (from, to): (Quantity, Quantity)) -> Result<Range> {
    let dimension = Dimension::common([from, to, value])?;
    let range = Range { min: from.value, max: to.value, dimension, ..widest };
    if range.min > range.max {
        return Err(Error::new("a range runs from the smaller end to the larger"));
    }
    let is_valid_end = |end: f64| widest.holds(end) && (!range.is_whole || end.fract() == 0.0);
    if !is_valid_end(range.min) || !is_valid_end(range.max) {
        return Err(Error::new(format!("each end of this range must be {}", widest.describe())));
    }
    Ok(range)
}

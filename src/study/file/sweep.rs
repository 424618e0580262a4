//! The values of one swept parameter: a list, or a range by steps or by points.
//!
//! A sweep is a TOML list, a table with the keys in [`RANGE_KEYS`], or text:
//!
//! ```text
//! sweep = list | range
//! list  = ["["] VALUE {"," VALUE} ["]"]
//! range = FROM ".." TO ["step" STEP | "points" COUNT] ["linear" | "log"]
//! ```
//!
//! A range always ends exactly at TO. Its earlier values, for i = 0, 1, …, are
//!
//! ```text
//! by steps          FROM ± i × STEP
//! by points         FROM + (TO − FROM) × i / (COUNT − 1)
//! by points, log    FROM × (TO / FROM) ^ (i / (COUNT − 1))
//! ```
//!
//! A whole-number parameter has a step of 1 by default.

use std::path::Path;

use crate::error::{Error, Result};
use crate::input::{Node, Shape, names};
use crate::math::digits::round_to;
use crate::spec::{Dimension, Input, Name, Parameter, Quantity, Value};

/// A value of a range is rounded to this many significant digits, if that changes it by no more than
/// [`SNAP_TOLERANCE`].
const SNAP_DIGITS: usize = 12;

/// The relative rounding error in computing a value of a range.
const SNAP_TOLERANCE: f64 = 1e-15;

/// A range gets no short last step if it exceeds a whole number of steps by only this fraction.
const STEP_COUNT_TOLERANCE: f64 = 1e-12;

pub(in crate::study) const MAX_POINTS: usize = 1_000_000;

const RANGE_KEYS: [&str; 5] = ["from", "to", "step", "points", "scale"];

/// A swept parameter and its values, of which there is at least one.
#[derive(Clone, Debug)]
pub(in crate::study) struct Axis {
    pub name: Name,
    pub values: Vec<Value>,
    pub is_log: bool,
}

/// A range with both ends included.
struct Range {
    from: Quantity,
    to: Quantity,
    step: Option<Quantity>,
    points: Option<u64>,
    is_log: bool,
}

/// Whether a table under `[sweep]` is a range, and not a dotted name's first part.
pub(in crate::study) fn is_range(table: &Node) -> bool {
    let mut keys = table.entries().into_iter().flatten().filter_map(|(key, _)| key.text().ok());
    keys.any(|key| RANGE_KEYS.iter().any(|known| names::same(known, key)))
}

impl Axis {
    pub fn read(parameter: &Parameter, name: Name, node: &Node, folder: &Path) -> Result<Self> {
        let range = match &node.shape {
            Shape::Table(_) => Some(Range::from_table(node)?),
            Shape::Text(text) if parameter.range().is_some() && text.contains("..") => {
                Some(node.read(Range::parse)?)
            }
            _ => None,
        };
        let values = match &range {
            Some(range) => {
                range.values(parameter, &name).map_err(|error| error.at(node.place()))?
            }
            None => read_list(parameter, &name, node, folder)?,
        };
        let is_log = range.is_some_and(|range| range.is_log);
        Self::new(name, values, is_log).map_err(|error| error.at(node.place()))
    }

    pub fn listed(parameter: &Parameter, name: Name, inputs: &[Input]) -> Result<Self> {
        let values =
            inputs.iter().map(|input| parameter.take(&name, input)).collect::<Result<_>>()?;
        Self::new(name, values, false)
    }

    fn new(name: Name, values: Vec<Value>, is_log: bool) -> Result<Self> {
        if values.is_empty() {
            return Err(Error::new(format!("the sweep of `{name}` has no values")));
        }
        Ok(Self { name, values, is_log })
    }
}

/// Reads a TOML list, or text with commas between the values.
fn read_list(parameter: &Parameter, name: &Name, node: &Node, folder: &Path) -> Result<Vec<Value>> {
    if let Shape::List(items) = &node.shape {
        return items.iter().map(|item| parameter.read(name, item, folder)).collect();
    }
    node.read(|text| {
        let items = text.trim_matches(['[', ']']).split(',');
        items.map(|item| parameter.parse(name, item, folder)).collect()
    })
}

/// Parses the name of a scale: true for `log`, and false for `linear`.
fn parse_scale(scale: &str) -> Result<bool> {
    names::pick("scale", scale, ["linear", "log"], |word| word).map(|word| word == "log")
}

impl Range {
    fn from_table(table: &Node) -> Result<Self> {
        let fields = table.fields(&RANGE_KEYS)?;
        Ok(Self {
            from: fields.require("from")?.read(Quantity::parse)?,
            to: fields.require("to")?.read(Quantity::parse)?,
            step: fields.read("step", Quantity::parse)?,
            points: fields.read("points", Quantity::parse_count)?,
            is_log: fields.read("scale", parse_scale)?.unwrap_or(false),
        })
    }

    fn parse(text: &str) -> Result<Self> {
        Self::parse_clauses(text).map_err(|error| {
            error.help("a range is like 0.1..0.7 step 0.1, or 0.01..1 points 50 log")
        })
    }

    fn parse_clauses(text: &str) -> Result<Self> {
        let mut ends = String::new();
        let mut step: Option<String> = None;
        let mut points: Option<String> = None;
        let mut is_log = false;
        // A number and its unit may be separate words, so a clause runs until the next keyword.
        let mut clause = &mut ends;
        for word in text.split_whitespace() {
            if names::same("step", word) {
                clause = step.insert(String::new());
            } else if names::same("points", word) {
                clause = points.insert(String::new());
            } else if let Ok(scale_is_log) = parse_scale(word) {
                is_log = scale_is_log;
            } else {
                clause.extend([word, " "]);
            }
        }
        let (from, to) = Quantity::parse_range(&ends)?;
        let step = step.as_deref().map(Quantity::parse).transpose()?;
        let points = points.as_deref().map(Quantity::parse_count).transpose()?;
        Ok(Self { from, to, step, points, is_log })
    }

    fn values(&self, parameter: &Parameter, name: &str) -> Result<Vec<Value>> {
        let dimension = Dimension::common([self.from, self.to].into_iter().chain(self.step))?;
        let accept = |value: f64| parameter.accept(name, Quantity { value, dimension });
        accept(self.from.value)?;
        accept(self.to.value)?;

        let is_whole = parameter.is_whole();
        let default_step = (is_whole && self.points.is_none()).then_some(1.0);
        let step = self.step.map(|step| step.value.abs()).or(default_step);
        let mut values = match (step, self.points) {
            (Some(0.0), None) => return Err(Error::new("`step` must not be 0")),
            (Some(step), None) if !self.is_log => self.by_steps(step, name)?,
            (None, Some(count)) => self.by_points(count, is_whole, name)?,
            _ => {
                return Err(Error::new(
                    "a range needs either a `step` or a number of `points`, and a log range \
                     needs `points`",
                ));
            }
        };
        for value in values.iter_mut().skip(1) {
            *value = self.snap(*value);
        }
        values.push(self.to.value);
        values.dedup();
        values.into_iter().map(accept).collect()
    }

    /// The values before the end, `step` apart. The last step is short unless `step` divides the range.
    fn by_steps(&self, step: f64, name: &str) -> Result<Vec<f64>> {
        let from = self.from.value;
        let span = self.to.value - from;
        let count = (span.abs() / step * (1.0 - STEP_COUNT_TOLERANCE)).ceil();
        if count >= MAX_POINTS as f64 {
            return Err(too_many_points(name));
        }
        let signed_step = step.copysign(span);
        Ok((0..count as u32).map(|index| from + signed_step * f64::from(index)).collect())
    }

    /// The first `count − 1` of `count` values that are evenly spaced on the range's scale.
    fn by_points(&self, count: u64, is_whole: bool, name: &str) -> Result<Vec<f64>> {
        let from = self.from.value;
        let to = self.to.value;
        if count > MAX_POINTS as u64 {
            return Err(too_many_points(name));
        }
        let min_count = if from == to { 1 } else { 2 };
        if count < min_count {
            return Err(Error::new("`points` must be at least 2, for the two ends"));
        }
        if self.is_log && from.min(to) <= 0.0 {
            return Err(Error::new("a log range must have both ends above 0"));
        }
        let intervals = count - 1;
        let values = (0..intervals).map(|index| {
            let fraction = index as f64 / intervals as f64;
            let value = if self.is_log {
                from * (to / from).powf(fraction)
            } else {
                from + (to - from) * fraction
            };
            if is_whole { value.round() } else { value }
        });
        Ok(values.collect())
    }

    /// Removes the rounding error from a value such as 0.1 + 2 × 0.1, but keeps all the digits of 1/3.
    fn snap(&self, value: f64) -> f64 {
        let rounded = round_to(value, SNAP_DIGITS);
        let magnitude = if self.is_log { value } else { self.from.value.abs().max(value.abs()) };
        if (rounded - value).abs() <= SNAP_TOLERANCE * magnitude { rounded } else { value }
    }
}

fn too_many_points(name: &str) -> Error {
    Error::too_large(format!(
        "the sweep of `{name}` has more than the limit of {MAX_POINTS} points"
    ))
}

//! The values of one swept parameter: a list, or a range by steps or by points.

use std::path::Path;

use crate::error::{Error, Result};
use crate::input::{Node, Shape, names};
use crate::math::digits::round_to;
use crate::spec::{Dimension, Input, Name, Parameter, Quantity, Value};

/// The rounding error of a step, as a share of the values.
const STEP_ROUNDING: f64 = 1e-15;

/// A range that is longer than its steps by no more than this share has no short last step.
const OVERHANG: f64 = 1e-12;

pub(in crate::study) const MAX_POINTS: usize = 1_000_000;

const RANGE_KEYS: [&str; 5] = ["from", "to", "step", "points", "scale"];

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
        let value = |text: &str| parameter.parse(&name, text, folder);
        let range = match &node.shape {
            Shape::Table(_) => Some(Range::from_table(node)?),
            Shape::Text(text) if parameter.range().is_some() && text.contains("..") => {
                Some(node.read(Range::parse)?)
            }
            _ => None,
        };
        let values: Vec<Value> = match (&range, &node.shape) {
            (Some(range), _) => {
                range.values(parameter, &name).map_err(|error| error.at(node.place()))?
            }
            (_, Shape::List(items)) => items
                .iter()
                .map(|item| parameter.read(&name, item, folder))
                .collect::<Result<_>>()?,
            _ => node.read(|text| text.trim_matches(['[', ']']).split(',').map(value).collect())?,
        };
        Self::new(name, values, range.is_some_and(|range| range.is_log))
            .map_err(|error| error.at(node.place()))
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

fn is_log(scale: &str) -> Result<bool> {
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
            is_log: fields.read("scale", is_log)?.unwrap_or(false),
        })
    }

    /// `A..B`, `A..B step S`, `A..B points N` or `A..B points N log`.
    fn parse(text: &str) -> Result<Self> {
        let mut parts: [Option<String>; 3] = Default::default();
        let (mut current, mut log) = (0, false);
        for word in text.split_whitespace() {
            match (
                ["step", "points"].iter().position(|known| names::same(known, word)),
                is_log(word),
            ) {
                (Some(keyword), _) => {
                    (current, parts[keyword + 1]) = (keyword + 1, Some(String::new()))
                }
                (_, Ok(scale)) => log = scale,
                _ => parts[current].get_or_insert_default().extend([word, " "]),
            }
        }
        let [span, step, points] = parts;
        let read = || {
            let (from, to) = Quantity::parse_range(&span.unwrap_or_default())?;
            let (step, points) = (
                step.as_deref().map(Quantity::parse),
                points.as_deref().map(Quantity::parse_count),
            );
            Ok(Self { from, to, step: step.transpose()?, points: points.transpose()?, is_log: log })
        };
        read().map_err(|error: Error| {
            error.help("a range is like 0.1..0.7 step 0.1, or 0.01..1 points 50 log")
        })
    }

    fn values(&self, parameter: &Parameter, name: &str) -> Result<Vec<Value>> {
        let dimension = Dimension::common([self.from, self.to].into_iter().chain(self.step))?;
        let accept = |value: f64| parameter.accept(name, Quantity { value, dimension });
        let (from, to) = (self.from.value, self.to.value);
        accept(from).and(accept(to))?;
        let is_whole = parameter.is_whole();
        let step = self
            .step
            .map(|step| step.value.abs())
            .or((is_whole && self.points.is_none()).then_some(1.0));
        let too_many = || {
            Error::too_large(format!(
                "the sweep of `{name}` has more than the limit of {MAX_POINTS} points"
            ))
        };
        let mut values: Vec<f64> = match (step, self.points) {
            (Some(0.0), None) => return Err(Error::new("`step` must not be 0")),
            (Some(step), None) if !self.is_log => {
                // The last step is a short one if the range is no multiple of it.
                let steps = ((to - from).abs() / step * (1.0 - OVERHANG)).ceil();
                if steps >= MAX_POINTS as f64 {
                    return Err(too_many());
                }
                (0..steps as u32)
                    .map(|index| from + step.copysign(to - from) * f64::from(index))
                    .collect()
            }
            (None, Some(points)) if points > MAX_POINTS as u64 => return Err(too_many()),
            (None, Some(points)) if points >= 2 || (points == 1 && from == to) => {
                if self.is_log && from.min(to) <= 0.0 {
                    return Err(Error::new("a log range must have both ends above 0"));
                }
                let place = |part: f64| {
                    if self.is_log {
                        from * (to / from).powf(part)
                    } else {
                        from + (to - from) * part
                    }
                };
                let places = (0..points - 1).map(|index| place(index as f64 / (points - 1) as f64));
                places.map(|value| if is_whole { value.round() } else { value }).collect()
            }
            (None, Some(_)) => {
                return Err(Error::new("`points` must be at least 2, for the two ends"));
            }
            _ => {
                return Err(Error::new(
                    "a range needs either a `step` or a number of `points`, and a log range \
                     needs `points`",
                ));
            }
        };
        for value in values.iter_mut().skip(1) {
            // Takes out the rounding error of 0.1 + 2 × 0.1, but leaves 1/3 its digits.
            let (short, size) = (
                round_to(*value, 12),
                if self.is_log { *value } else { from.abs().max(value.abs()) },
            );
            *value = if (short - *value).abs() <= STEP_ROUNDING * size { short } else { *value };
        }
        values.push(to);
        values.dedup();
        values.into_iter().map(accept).collect()
    }
}

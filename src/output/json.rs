//! The serialised form of results, and its layout as JSON.

use std::io;

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::ser::Formatter;

use crate::sim::Estimates;
use crate::spec::{Settings, Value};
use crate::study::{Results, Row};

/// Whole numbers under this are written with no decimal point.
const INTEGER_LIMIT: f64 = 1e15;

/// Serialises an iterator of names and values as a map, in the iterator's order.
struct Pairs<I>(I);

impl<K: Serialize, V: Serialize, I: Iterator<Item = (K, V)> + Clone> Serialize for Pairs<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.clone())
    }
}

impl Serialize for Results {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("model", self.model.name)?;
        map.serialize_entry("rows", &self.rows)?;
        map.serialize_entry("warnings", &self.warnings)?;
        for (key, list) in [("notes", &self.notes), ("failures", &self.failures)] {
            if !list.is_empty() {
                map.serialize_entry(key, list)?;
            }
        }
        if let Some(account) = &self.account {
            map.serialize_entry("account", account)?;
        }
        map.end()
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("method", &self.method)?;
        map.serialize_entry("parameters", &*self.parameters)?;
        map.serialize_entry("metrics", &Pairs(self.metrics.iter().cloned()))?;
        if !self.intervals.is_empty() {
            map.serialize_entry("intervals", &Pairs(self.intervals.iter().cloned()))?;
        }
        if let Some(samples) = self.samples {
            map.serialize_entry("samples", &samples)?;
        }
        if let Some(question) = self.question() {
            map.serialize_entry("question", question)?;
        }
        if !self.sensitivity.is_empty() {
            let by_result = self
                .sensitivity
                .iter()
                .map(|(name, elasticities)| (name, Pairs(elasticities.iter().cloned())));
            map.serialize_entry("sensitivity", &Pairs(by_result))?;
        }
        map.end()
    }
}

/// The fields `metrics`, `intervals` and `samples` as in a [`Row`], and `warnings`.
impl Serialize for Estimates {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let values = self.metrics.iter().map(|(name, estimate)| (name, estimate.value));
        let intervals =
            self.metrics.iter().map(|(name, estimate)| (name, [estimate.low, estimate.high]));
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("metrics", &Pairs(values))?;
        map.serialize_entry("intervals", &Pairs(intervals))?;
        map.serialize_entry("samples", &self.samples)?;
        map.serialize_entry("warnings", &self.warnings)?;
        map.end()
    }
}

impl Serialize for Settings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter().map(|(name, value)| (name, value)))
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (self, self.number()) {
            (_, Some(number)) if number.fract() == 0.0 && number.abs() < INTEGER_LIMIT => {
                serializer.serialize_i64(number as i64)
            }
            (_, Some(number)) => serializer.serialize_f64(number),
            (Self::List(numbers), _) => numbers[..].serialize(serializer),
            (other, _) => other.text().serialize(serializer),
        }
    }
}

/// Puts each field of the results, and each row, on a line of its own.
#[derive(Default)]
struct RowPerLine {
    /// The number of objects that are open: 1 inside the results, and 2 inside a row.
    depth: usize,
}

impl Formatter for RowPerLine {
    fn begin_object<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth += 1;
        writer.write_all(if self.depth == 2 { b"\n  {" } else { b"{" })
    }

    fn end_object<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth -= 1;
        writer.write_all(if self.depth == 0 { b"}\n" } else { b"}" })
    }

    fn begin_object_key<W: ?Sized + io::Write>(
        &mut self,
        writer: &mut W,
        first: bool,
    ) -> io::Result<()> {
        writer.write_all(match (first, self.depth) {
            (true, _) => b"",
            (_, 1) => b",\n ",
            _ => b",",
        })
    }

    fn begin_object_value<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(if self.depth == 1 { b": " } else { b":" })
    }
}

// Every key is text and the output goes to memory, so neither of these can fail.

pub(super) fn results(results: &Results) -> String {
    let mut writer = serde_json::Serializer::with_formatter(Vec::new(), RowPerLine::default());
    results.serialize(&mut writer).ok();
    String::from_utf8(writer.into_inner()).unwrap_or_default()
}

pub(super) fn indented(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}

//! JSON.

use rayon::prelude::*;
use serde_json::{Value as Json, json};

use crate::spec::{Settings, Value};
use crate::study::{Results, Row};

/// Each row is on a line of its own, so a large sweep is never one tree in memory.
pub(super) fn results(results: &Results) -> String {
    let mut text = format!("{{\"model\": {},\n \"rows\": [", json!(results.model.name));
    let line = |(index, each): (usize, &Row)| {
        format!("{}\n  {}", if index > 0 { "," } else { "" }, row(each))
    };
    text.par_extend(results.rows.par_iter().enumerate().map(line));
    text += &format!("],\n \"warnings\": {}", json!(results.warnings));
    for (key, list) in [("notes", &results.notes), ("failures", &results.failures)] {
        if !list.is_empty() {
            text += &format!(",\n \"{key}\": {}", json!(list));
        }
    }
    text + "}\n"
}

fn row(row: &Row) -> Json {
    let metrics: Json = row.metrics.iter().copied().collect();
    let mut object = json!({
        "method": row.method.name(),
        "parameters": parameters(&row.parameters),
        "metrics": metrics,
    });
    if !row.intervals.is_empty() {
        object["intervals"] =
            row.intervals.iter().map(|(name, ends)| (name.to_string(), json!(ends))).collect();
    }
    if let Some(samples) = row.samples {
        object["samples"] = json!(samples);
    }
    if let Some(question) = row.question() {
        object["question"] = json!(question);
    }
    object
}

pub(super) fn parameters(settings: &Settings) -> Json {
    let plain = |value: &Value| match value.number() {
        Some(number) if number.fract() == 0.0 && number.abs() < 1e15 => json!(number as i64),
        Some(number) => json!(number),
        None => match value {
            Value::List(numbers) => json!(numbers[..]),
            other => json!(other.text()),
        },
    };
    settings.iter().map(|(name, value)| (name.to_string(), plain(value))).collect()
}

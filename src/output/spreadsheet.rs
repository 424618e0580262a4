//! CSV.

use rayon::prelude::*;

use crate::error::printable;
use crate::spec::Value;
use crate::study::{Results, Row};

/// One line of CSV in the making.
#[derive(Default)]
pub(super) struct Line(String);

impl Line {
    /// A number at full precision, or an empty field.
    pub fn number(&mut self, number: Option<f64>) -> &mut Self {
        if let Some(number) = number {
            let mut buffer = zmij::Buffer::new();
            let digits = buffer.format(number);
            self.0 += digits.strip_suffix(".0").unwrap_or(digits);
        }
        self.0.push(',');
        self
    }

    /// Text, which a spreadsheet will not take for a formula.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let text = printable(text);
        let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
        if text.contains([',', ';', '"']) {
            self.0 += &format!("\"{guard}{}\",", text.replace('"', "\"\""));
        } else {
            self.0.extend([guard, &text, ","]);
        }
        self
    }

    pub fn value(&mut self, value: Option<&Value>) -> &mut Self {
        if let Some(Value::List(numbers)) = value {
            return self.text(&numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(" "));
        }
        match value.and_then(Value::text) {
            Some(text) => self.text(text),
            None => self.number(value.and_then(Value::number)),
        }
    }

    pub fn end(&mut self) -> String {
        self.0.pop();
        std::mem::take(&mut self.0) + "\n"
    }

    pub fn of<T: AsRef<str>>(texts: impl IntoIterator<Item = T>) -> String {
        let mut line = Self::default();
        for text in texts {
            line.text(text.as_ref());
        }
        line.end()
    }
}

/// The swept parameters, `method`, then the metrics; each estimate with its `_low` and `_high`.
pub(super) fn results(results: &Results) -> String {
    let column = |name: &'_ str| {
        (name.to_string(), results.rows.iter().any(|row| row.estimate(name).is_some()))
    };
    let keys: Vec<(String, bool)> = results.keys.iter().map(|key| column(key)).collect();
    let metrics: Vec<(String, bool)> =
        results.metrics.iter().map(|metric| column(metric.name)).collect();
    let has_questions = results.rows.iter().any(|row| row.label() != results.rows[0].label());

    let titles = |columns: &[(String, bool)]| -> Vec<String> {
        let title = |(name, has_interval): &(String, bool)| {
            ["", "_low", "_high"]
                .map(|end| format!("{name}{end}"))
                .into_iter()
                .take(if *has_interval { 3 } else { 1 })
        };
        columns.iter().flat_map(title).collect()
    };
    let header = [
        titles(&keys),
        vec!["method".into()],
        titles(&metrics),
        Vec::from_iter(has_questions.then(|| "question".into())),
    ]
    .concat();
    let line = |row: &Row| {
        let mut line = Line(String::with_capacity(24 * header.len()));
        let interval = |line: &mut Line, (name, has_interval): &(String, bool)| {
            if *has_interval {
                let estimate = row.estimate(name);
                line.number(estimate.map(|e| e.low)).number(estimate.map(|e| e.high));
            }
        };
        keys.iter().for_each(|key| interval(line.value(row.parameters.get(&key.0)), key));
        line.text(row.method.name());
        metrics.iter().for_each(|metric| interval(line.number(row.metric(&metric.0)), metric));
        if has_questions {
            line.text(row.label().unwrap_or_default());
        }
        line.end()
    };
    let mut parts = vec![Line::of(&header)];
    parts.par_extend(
        results.rows.par_chunks(256).map(|rows| rows.iter().map(line).collect::<String>()),
    );
    parts.concat()
}

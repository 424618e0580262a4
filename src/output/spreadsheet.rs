//! CSV.

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::error::printable;
use crate::spec::Value;
use crate::study::{Results, Row};

/// CSV in the making. It is written to memory, which cannot fail.
pub(super) struct Sheet(csv::Writer<Vec<u8>>);

impl Sheet {
    pub fn new() -> Self {
        // Where the semicolon is the separator, a field that has one must be quoted too.
        Self(csv::WriterBuilder::new().comment(Some(b';')).flexible(true).from_writer(Vec::new()))
    }

    fn field(&mut self, field: &str) -> &mut Self {
        self.0.write_field(field).ok();
        self
    }

    /// A number at full precision, or an empty field.
    pub fn number(&mut self, number: Option<f64>) -> &mut Self {
        let mut buffer = zmij::Buffer::new();
        let digits = number.map_or("", |number| buffer.format(number));
        self.field(digits.strip_suffix(".0").unwrap_or(digits))
    }

    /// Text, which a spreadsheet will not take for a formula.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let text = printable(text);
        match text.trim_start().starts_with(['=', '+', '-', '@']) {
            true => self.field(&format!("'{text}")),
            false => self.field(&text),
        }
    }

    fn value(&mut self, value: Option<&Value>) -> &mut Self {
        if let Some(Value::List(numbers)) = value {
            return self.text(&numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(" "));
        }
        match value.and_then(Value::text) {
            Some(text) => self.text(text),
            None => self.number(value.and_then(Value::number)),
        }
    }

    pub fn end_line(&mut self) {
        self.0.write_record(None::<&[u8]>).ok();
    }

    pub fn line(&mut self, texts: impl IntoIterator<Item = impl AsRef<str>>) {
        for text in texts {
            self.text(text.as_ref());
        }
        self.end_line();
    }

    pub fn finish(self) -> String {
        self.0.into_inner().ok().and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or_default()
    }
}

/// The rows that one thread writes at a time.
const CHUNK: usize = 256;

/// The swept parameters, `method`, then the metrics; each estimate with its `_low` and `_high`.
pub(super) fn results(results: &Results) -> String {
    let column = |name: &'_ str| {
        (name.to_string(), results.rows.iter().any(|row| row.estimate(name).is_some()))
    };
    let keys: Vec<(String, bool)> = results.keys.iter().map(|key| column(key)).collect();
    let metrics: Vec<(String, bool)> =
        results.metrics.iter().map(|metric| column(&metric.name)).collect();
    let has_questions = results.rows.iter().any(|row| row.question() != results.rows[0].question());

    let pairs = results
        .rows
        .iter()
        .flat_map(|row| &row.sensitivity)
        .flat_map(|(result, all)| all.iter().map(move |(parameter, _)| (result, parameter)));
    let sensed: BTreeSet<_> = pairs.collect();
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
        sensed
            .iter()
            .map(|(result, parameter)| format!("sensitivity.{result}.{parameter}"))
            .collect(),
    ]
    .concat();
    let line = |sheet: &mut Sheet, row: &Row| {
        let interval = |sheet: &mut Sheet, (name, has_interval): &(String, bool)| {
            if *has_interval {
                let estimate = row.estimate(name);
                sheet.number(estimate.map(|e| e.low)).number(estimate.map(|e| e.high));
            }
        };
        keys.iter().for_each(|key| interval(sheet.value(row.parameters.get(&key.0)), key));
        sheet.text(row.method.name());
        metrics.iter().for_each(|metric| interval(sheet.number(row.metric(&metric.0)), metric));
        if has_questions {
            sheet.text(row.question().unwrap_or_default());
        }
        for &(result, parameter) in &sensed {
            sheet.number(
                row.sensitivity(result).find(|(own, _)| own == parameter).map(|found| found.1),
            );
        }
        sheet.end_line();
    };
    let lines = |rows: &[Row]| {
        let mut sheet = Sheet::new();
        rows.iter().for_each(|row| line(&mut sheet, row));
        sheet.finish()
    };
    let mut top = Sheet::new();
    top.line(&header);
    let mut parts = vec![top.finish()];
    parts.par_extend(results.rows.par_chunks(CHUNK).map(lines));
    parts.concat()
}

//! Results as CSV, with one line for each row.
//!
//! The columns are the keys, `method`, the metrics, `question` if the rows answer more than one, and
//! `sensitivity.RESULT.PARAMETER`. A column of estimates is followed by its `_low` and `_high`.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::spreadsheet::Sheet;
use crate::spec::Name;
use crate::study::{Results, Row};

/// The number of rows that one thread writes at a time.
const ROWS_PER_CHUNK: usize = 256;

pub(super) fn render(results: &Results) -> String {
    let columns = Columns::of(results);
    let mut header = Sheet::new();
    header.line(columns.titles());
    let mut parts = vec![header.finish()];
    parts.par_extend(results.rows.par_chunks(ROWS_PER_CHUNK).map(|rows| {
        let mut sheet = Sheet::new();
        for row in rows {
            columns.write_row(&mut sheet, row);
        }
        sheet.finish()
    }));
    parts.concat()
}

struct Columns<'a> {
    keys: Vec<Column<'a>>,
    metrics: Vec<Column<'a>>,
    has_question: bool,
    /// Each pair of a result and a parameter for which some row has an elasticity.
    sensitivities: BTreeSet<(&'a Name, &'a Name)>,
}

/// The column of a parameter or a metric.
struct Column<'a> {
    name: &'a str,
    /// Whether any row has a confidence interval for it.
    has_interval: bool,
}

impl<'a> Columns<'a> {
    fn of(results: &'a Results) -> Self {
        let rows = &results.rows;
        let mut sensitivities = BTreeSet::new();
        for (result, elasticities) in rows.iter().flat_map(|row| &row.sensitivity) {
            sensitivities.extend(elasticities.iter().map(|(parameter, _)| (result, parameter)));
        }
        Self {
            keys: results.keys.iter().map(|key| Column::new(key, rows)).collect(),
            metrics: results.metrics.iter().map(|metric| Column::new(&metric.name, rows)).collect(),
            has_question: rows.iter().any(|row| row.question() != rows[0].question()),
            sensitivities,
        }
    }

    fn titles(&self) -> Vec<String> {
        let mut titles: Vec<String> = self.keys.iter().flat_map(Column::titles).collect();
        titles.push("method".into());
        titles.extend(self.metrics.iter().flat_map(Column::titles));
        if self.has_question {
            titles.push("question".into());
        }
        for (result, parameter) in &self.sensitivities {
            titles.push(format!("sensitivity.{result}.{parameter}"));
        }
        titles
    }

    fn write_row(&self, sheet: &mut Sheet, row: &Row) {
        for key in &self.keys {
            sheet.value(row.parameters.get(key.name));
            key.write_interval(sheet, row);
        }
        sheet.text(row.method.name());
        for metric in &self.metrics {
            sheet.number(row.metric(metric.name));
            metric.write_interval(sheet, row);
        }
        if self.has_question {
            sheet.text(row.question().unwrap_or_default());
        }
        for &(result, parameter) in &self.sensitivities {
            sheet.number(row.elasticity(result, parameter));
        }
        sheet.end_line();
    }
}

impl<'a> Column<'a> {
    fn new(name: &'a str, rows: &[Row]) -> Self {
        Self { name, has_interval: rows.iter().any(|row| row.estimate(name).is_some()) }
    }

    fn titles(&self) -> Vec<String> {
        let name = self.name;
        if self.has_interval {
            vec![name.into(), format!("{name}_low"), format!("{name}_high")]
        } else {
            vec![name.into()]
        }
    }

    fn write_interval(&self, sheet: &mut Sheet, row: &Row) {
        if self.has_interval {
            let estimate = row.estimate(self.name);
            sheet.number(estimate.map(|estimate| estimate.low));
            sheet.number(estimate.map(|estimate| estimate.high));
        }
    }
}

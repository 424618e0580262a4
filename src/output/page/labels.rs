//! Replaces the names of parameters and metrics in a page's tables by the model file's `[labels]`.

use super::{Block, Page};
use crate::models::Model;

/// The headers of the columns whose cells name a parameter or a metric.
const NAME_COLUMNS: &[&str] = &["parameter", "metric", "elasticity of", "to"];

/// The header of a `[[table]]`'s column of "METHOD" or "METHOD METRIC".
const SOURCE_COLUMN: &str = "source";

impl Page {
    /// The page with each name in its tables replaced by its label, if it has one.
    pub(in crate::output) fn with_labels(mut self, model: &Model) -> Self {
        for block in &mut self.0 {
            if let Block::Table(rows) = block {
                label_table(rows, model);
            }
        }
        self
    }
}

fn label_table(rows: &mut [Vec<String>], model: &Model) {
    let Some((header, body)) = rows.split_first_mut() else { return };
    for (column, title) in header.iter_mut().enumerate() {
        for cell in body.iter_mut().map(|row| &mut row[column]) {
            if NAME_COLUMNS.contains(&title.as_str()) {
                *cell = model.label_or_name(cell).into();
            } else if title == SOURCE_COLUMN {
                *cell = label_source(cell, model);
            }
        }
        *title = label_title(title, model);
    }
}

/// A column's title is "NAME", or "NAME = VALUE" in a `[[table]]`.
fn label_title(title: &str, model: &Model) -> String {
    match title.split_once(" = ") {
        Some((name, value)) => format!("{} = {value}", model.label_or_name(name)),
        None => model.label_or_name(title).into(),
    }
}

fn label_source(source: &str, model: &Model) -> String {
    match source.split_once(' ') {
        Some((method, metric)) => format!("{method} {}", model.label_or_name(metric)),
        None => source.into(),
    }
}

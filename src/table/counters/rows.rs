//! Reads the rows of a file of counts, keeping the cells that the layout selects.

use super::layout::Layout;
use super::{Diagnostics, NO_COUNT, NO_TIME};
use crate::error::{Error, Result};
use crate::input::text;
use crate::spec::{Quantity, Range};
use crate::table::account::{RowAccounting, SUMMARY};
use crate::table::cell::is_missing;
use crate::table::numbers::{NumberParser, in_thousands};
use crate::table::{Table, summaries};

pub(super) struct Row {
    pub line: u32,
    /// The sum of the row's cells in [`Layout::count_columns`], or `None` if any is missing.
    pub count: Option<f64>,
    /// The row's cells in [`Layout::time_columns`].
    pub time_cells: Vec<String>,
    /// The row's cells in [`Layout::label_columns`].
    pub label_cells: Vec<String>,
}

/// Reads every row, except those that are labelled as totals or other summaries.
pub(super) fn read(
    mut table: Table<'_>,
    layout: &Layout<'_>,
    diagnostics: &mut Diagnostics<'_>,
) -> Result<Vec<Row>> {
    let mut parser = NumberParser::default();
    let mut rows = Vec::new();
    // The values of the count columns, row after row. They cannot be summed until the whole file has
    // shown whether a cell like `2.049` has a decimal point or a thousands separator.
    let mut counts: Vec<Option<f64>> = Vec::new();
    while table.advance(0)? {
        diagnostics.account.rows_read += 1;
        if table.is_summary() {
            diagnostics.account.record(&SUMMARY, table.line);
            continue;
        }
        for column in &layout.count_columns {
            let count = parse_count(table.field(column.index), &mut parser, counts.len())
                .map_err(|error| table.locate(error, Some(column.index)))?;
            counts.push(count);
        }
        rows.push(Row {
            line: table.line,
            count: None,
            time_cells: table.texts(&layout.time_columns),
            label_cells: table.texts(&layout.label_columns),
        });
    }

    let resolution = parser.resolve(&format!("counts of {}", diagnostics.file_name))?;
    for position in resolution.thousands {
        counts[position] = counts[position].map(in_thousands);
    }
    diagnostics.warnings.extend(resolution.warning);
    for (row, row_counts) in rows.iter_mut().zip(counts.chunks(layout.count_columns.len())) {
        row.count = row_counts.iter().copied().sum();
    }
    Ok(rows)
}

fn parse_count(cell: &[u8], parser: &mut NumberParser, position: usize) -> Result<Option<f64>> {
    if is_missing(cell) {
        return Ok(None);
    }
    match Quantity::parse_bare(&parser.normalize(&text::decode(cell), position)) {
        Ok(count) if Range::AMOUNT.holds(count) => Ok(Some(count)),
        _ => Err(Error::new("a count must be a number from 0 to 1e12")),
    }
}

/// Drops the rows at either end that are not slices, from a file without usable times.
///
/// If any row has a digit in a time column, the rows dropped are those at the ends that have none.
/// Otherwise they are unlabelled totals of the other rows.
pub(super) fn drop_titles_and_totals(rows: &mut Vec<Row>, account: &mut RowAccounting) {
    let has_time_label =
        |row: &Row| row.time_cells.iter().any(|cell| cell.contains(char::is_numeric));
    if let Some(first) = rows.iter().position(has_time_label)
        && let Some(last) = rows.iter().rposition(has_time_label)
    {
        let trailing_rows = rows.split_off(last + 1);
        for row in rows.drain(..first).chain(trailing_rows) {
            account.record(&NO_TIME, row.line);
        }
    } else {
        let counts: Vec<f64> = rows.iter().map(|row| row.count.unwrap_or(0.0)).collect();
        for row in rows.drain(summaries::unlabelled_totals(&counts)) {
            account.record(&SUMMARY, row.line);
        }
    }
}

/// Records the rows that have no count, in a file without usable times.
pub(super) fn record_missing_counts(rows: &[Row], account: &mut RowAccounting) {
    for row in rows.iter().filter(|row| row.count.is_none()) {
        account.record(&NO_COUNT, row.line);
    }
}

/// Whether the last time column numbers the rows in equal steps, like 0, 1, 2, … or 15, 30, 45, ….
/// The numbering may restart from its first value.
pub(super) fn are_numbered(rows: &[Row]) -> bool {
    let numbers: Option<Vec<f64>> =
        rows.iter().map(|row| row.time_cells.last()?.parse().ok()).collect();
    let Some(numbers @ &[first, second, ..]) = numbers.as_deref() else { return false };
    let step = second - first;
    let steps_or_restarts = |&[previous, next]: &[f64; 2]| next - previous == step || next == first;
    step > 0.0 && first <= step && numbers.array_windows().all(steps_or_restarts)
}

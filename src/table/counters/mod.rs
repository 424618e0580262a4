//! A file of counts over time: a column of numbers, or a table as a monitoring system exports it.
//!
//! It becomes an arrival profile in five steps:
//!
//! 1. `layout` finds the columns of the counts, the times and the nodes.
//! 2. `labels` turns the cells that give a row's time into seconds.
//! 3. `series` parts the rows by node, and leaves each node one count for each time.
//! 4. `running_totals` turns a counter that only rises into its increases.
//! 5. `slices` averages each node's counts into the slices of the period, and adds up the nodes.

mod labels;
mod layout;
mod running_totals;
mod series;
mod slices;

use labels::Times;
use layout::Layout;
use series::Timeline;

use super::account::{Account, Cause, SUMMARY};
use super::cell::is_missing;
use super::numbers::{Numbers, in_thousands, is_number};
use super::{Preview, Table, summaries};
use crate::error::{Error, Result, excerpt};
use crate::input::text;
use crate::input::time::HOUR;
use crate::math::statistics::median;
use crate::spec::{Dimension, Quantity, Range};

static NO_COUNT: Cause = Cause::skipped("no_count", "rows skipped for having no count", "");
static NO_TIME: Cause = Cause::skipped("no_time", "rows skipped for having no time", "");

pub(crate) struct Counters {
    name: String,
    /// In the order of the file, and `None` where a row has no count.
    counts: Vec<Option<f64>>,
    /// The same counts by node and time, if the file has times.
    timeline: Option<Timeline>,
    /// Whether the rows are labelled 0, 1, 2, … or 1, 2, 3, …, or in other equal steps.
    is_numbered: bool,
    meaning: layout::Meaning,
    warnings: Vec<String>,
}

/// The counts of a file, over equal slices of a period.
pub(crate) struct Slices {
    pub counts: Vec<f64>,
    /// Whether the rows' own times placed them.
    pub is_timed: bool,
    /// The mean arrivals in a second, unless the counts are not of arrivals.
    pub arrival_rate: Option<f64>,
    pub warnings: Vec<String>,
}

/// One row of the file.
struct Row {
    line: u32,
    count: Option<f64>,
    /// Its cells in the layout's columns of times, and in those of labels.
    times: Vec<String>,
    labels: Vec<String>,
}

impl Counters {
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let preview = Preview::new(name, text.as_bytes())?;
        let head = preview.shaped_head(is_number)?;
        preview.ensure_table(&head)?;
        let columns = preview.columns(&head);
        let layout = Layout::find(name, &columns, head.is_header)
            .map_err(|error| preview.locate(error, &head))?;
        let mut account = Account::of_file(name);
        let mut warnings = layout.warnings.clone();
        let mut rows =
            read_rows(name, preview.into_table(head), &layout, &mut account, &mut warnings)?;

        let times = Times::read(&layout.times, &rows);
        let timeline = times.map(|times| Timeline::new(name, &layout, &rows, &times, &mut account));
        if let Some(timeline) = &timeline {
            warnings.extend(timeline.warnings.iter().cloned());
        } else {
            keep_slices(&mut rows, &mut account);
            warnings.extend(doubts_without_times(name, &layout, &rows));
        }
        warnings.extend(outlier_warning(name, &rows));
        warnings.extend(account.warnings());
        Ok(Self {
            name: name.into(),
            counts: rows.iter().map(|row| row.count).collect(),
            timeline,
            is_numbered: labels::are_numbered(&rows),
            meaning: layout.meaning(),
            warnings,
        })
    }

    /// The mean count in each of at most `most` slices of a period. A bare period is in hours.
    pub fn slices(&self, period: Quantity, most: usize) -> Result<Slices> {
        let is_bare = period.dimension == Dimension::Bare;
        let seconds = if is_bare { period.value * HOUR } else { period.value };
        // A bare period can be in any unit, so rows that are merely numbered fill it as they stand.
        let fills_period = |timeline: &Timeline| !timeline.has_dates && is_bare && self.is_numbered;
        let timeline = self.timeline.as_ref().filter(|timeline| !fills_period(timeline));
        let mut warnings = self.warnings.clone();
        let counts = match timeline {
            Some(timeline) => slices::folded(&self.name, timeline, seconds, most, &mut warnings)?,
            None => slices::filled(&self.name, &self.counts, &mut warnings)?,
        };
        let mean = counts.iter().sum::<f64>() / counts.len() as f64;
        Ok(Slices {
            arrival_rate: self.meaning.arrival_rate(mean, seconds / counts.len() as f64),
            counts,
            is_timed: timeline.is_some(),
            warnings,
        })
    }
}

/// Reads every row but the summaries. A row's count is the sum of the layout's columns of counts.
fn read_rows(
    name: &str,
    mut table: Table<'_>,
    layout: &Layout<'_>,
    account: &mut Account,
    warnings: &mut Vec<String>,
) -> Result<Vec<Row>> {
    let mut numbers = Numbers::default();
    let mut cells: Vec<Option<f64>> = Vec::new();
    let mut rows = Vec::new();
    while table.advance(0)? {
        account.rows_read += 1;
        if table.is_summary() {
            account.record(&SUMMARY, table.line);
            continue;
        }
        let row = Row {
            line: table.line,
            count: None,
            times: table.texts(&layout.times),
            labels: table.texts(&layout.labels),
        };
        for column in &layout.counts {
            let count = read_count(table.field(column.index), &mut numbers, cells.len());
            cells.push(count.map_err(|error| table.locate(error, Some(column.index)))?);
        }
        rows.push(row);
    }
    let settled = numbers.settle(&format!("counts of {name}"))?;
    for at in settled.thousands {
        cells[at] = cells[at].map(in_thousands);
    }
    warnings.extend(settled.warning);
    for (row, counts) in rows.iter_mut().zip(cells.chunks(layout.counts.len())) {
        row.count = counts.iter().copied().sum();
    }
    Ok(rows)
}

fn read_count(cell: &[u8], numbers: &mut Numbers, position: usize) -> Result<Option<f64>> {
    if is_missing(cell) {
        return Ok(None);
    }
    match Quantity::parse_bare(&numbers.normalized(&text::unmarked(cell), position)) {
        Ok(count) if Range::AMOUNT.holds(count) => Ok(Some(count)),
        _ => Err(Error::new("a count must be a number from 0 to 1e12")),
    }
}

/// Where each row is a slice, drops those at either end that are none: they lack the label that
/// the others have, or hold the others' total.
fn keep_slices(rows: &mut Vec<Row>, account: &mut Account) {
    let has_label = |row: &Row| row.times.iter().any(|cell| cell.contains(char::is_numeric));
    if let (Some(first), Some(last)) =
        (rows.iter().position(has_label), rows.iter().rposition(has_label))
    {
        let after = rows.split_off(last + 1);
        rows.drain(..first).chain(after).for_each(|row| account.record(&NO_TIME, row.line));
    } else {
        let counts: Vec<f64> = rows.iter().map(|row| row.count.unwrap_or(0.0)).collect();
        rows.drain(summaries::unlabelled_totals(&counts))
            .for_each(|row| account.record(&SUMMARY, row.line));
    }
    for row in rows.iter().filter(|row| row.count.is_none()) {
        account.record(&NO_COUNT, row.line);
    }
}

/// Warns of a count that is out of all proportion, as a counter's error value is.
fn outlier_warning(name: &str, rows: &[Row]) -> Option<String> {
    const TIMES_THE_MEDIAN: f64 = 1000.0;
    let mut counts: Vec<f64> =
        rows.iter().filter_map(|row| row.count).filter(|&count| count > 0.0).collect();
    let usual = median(&mut counts)?;
    let outlier = rows.iter().find(|row| row.count > Some(TIMES_THE_MEDIAN * usual))?;
    Some(format!(
        "the count at line {} of {name} is over a thousand times the median; if it is an error value, empty its cell",
        outlier.line
    ))
}

fn doubts_without_times(name: &str, layout: &Layout<'_>, rows: &[Row]) -> Vec<String> {
    let mut doubts = Vec::new();
    if let Some(first) =
        rows.first().filter(|_| !layout.times.is_empty() && !labels::are_numbered(rows))
    {
        doubts.push(format!(
            "the times in {name}, like `{}`, are not dates, Unix times or times of day, so its rows \
             are taken as they stand, for equal slices of the `period`",
            excerpt(&first.times.join(" "))
        ));
    }
    let counts: Vec<f64> = rows.iter().filter_map(|row| row.count).collect();
    doubts.extend(running_totals::suspicion(name, &counts));
    doubts
}

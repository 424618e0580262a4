//! Reads a file of counts over time: a column of numbers, or a monitoring system's export.
//!
//! The file becomes an arrival profile in these steps:
//!
//! 1. `layout` decides which columns hold the counts, the times and the names of nodes.
//! 2. `rows` reads those columns.
//! 3. `timestamps` parses each row's time.
//! 4. `timeline` builds one time series for each node. It uses `nodes` to group the rows, `samples`
//!    to merge duplicates, and `running_totals` to difference a cumulative counter.
//! 5. `slices` averages each series into the equal slices of the period, and adds up the nodes.
//! 6. `interpolation` fills the slices that have no count.
//!
//! A file without times skips steps 4 and 5: each of its rows is one slice.

mod interpolation;
mod layout;
mod nodes;
mod rows;
mod running_totals;
mod samples;
mod slices;
mod timeline;
mod timestamps;

use layout::{CountKind, Layout};
use rows::Row;
use timeline::Timeline;
use timestamps::RowTimes;

use super::Preview;
use super::account::{Cause, NO_REMEDY, RowAccounting};
use super::numbers::is_number;
use crate::error::{Result, excerpt};
use crate::input::time::HOUR;
use crate::math::statistics::median;
use crate::spec::{Dimension, Quantity};

static NO_COUNT: Cause = Cause::skipped("no_count", "rows skipped for having no count", NO_REMEDY);
static NO_TIME: Cause = Cause::skipped("no_time", "rows skipped for having no time", NO_REMEDY);

/// A parsed file of counts. It does not depend on the period, which [`Counters::slices`] applies.
pub(crate) struct Counters {
    file_name: String,
    /// Each row's count in the order of the file, or `None` where a row has no count.
    counts: Vec<Option<f64>>,
    /// The counts by node and time, if the file has times.
    timeline: Option<Timeline>,
    /// Whether the rows are labelled 0, 1, 2, … or 1, 2, 3, …, or in other equal steps.
    are_rows_numbered: bool,
    count_kind: CountKind,
    warnings: Vec<String>,
}

/// The counts of a file, over equal slices of a period.
pub(crate) struct Slices {
    pub counts: Vec<f64>,
    /// Whether the rows were assigned to slices by their times, and not by their order.
    pub is_timed: bool,
    /// The mean number of arrivals per second, or `None` if the counts are of the users present.
    /// Such counts give the profile its shape, but not its level.
    pub arrival_rate: Option<f64>,
    pub warnings: Vec<String>,
}

/// Collects the skipped rows and the warnings while one file is parsed.
struct Diagnostics<'a> {
    file_name: &'a str,
    /// The number of rows read, and of those skipped or merged for each cause.
    account: RowAccounting,
    warnings: Vec<String>,
}

impl Counters {
    pub fn parse(file_name: &str, text: &str) -> Result<Self> {
        let preview = Preview::new(file_name, text.as_bytes())?;
        let start = preview.infer_start(is_number)?;
        preview.ensure_table(&start)?;
        let columns = preview.columns(&start);
        let layout = Layout::detect(&columns, start.has_header)
            .map_err(|error| preview.locate(error, &start))?;

        let mut diagnostics = Diagnostics {
            file_name,
            account: RowAccounting::of_file(file_name),
            warnings: layout.warnings(file_name),
        };
        let mut rows = rows::read(preview.into_table(start), &layout, &mut diagnostics)?;
        let timeline = RowTimes::parse(&layout.time_columns, &rows)
            .map(|times| Timeline::new(&layout, &rows, &times, &mut diagnostics));
        if timeline.is_none() {
            rows::drop_titles_and_totals(&mut rows, &mut diagnostics.account);
            rows::record_missing_counts(&rows, &mut diagnostics.account);
            diagnostics.warnings.extend(warnings_without_times(file_name, &layout, &rows));
        }

        let Diagnostics { account, mut warnings, .. } = diagnostics;
        warnings.extend(outlier_warning(file_name, &rows));
        warnings.extend(account.warnings());
        Ok(Self {
            file_name: file_name.into(),
            counts: rows.iter().map(|row| row.count).collect(),
            timeline,
            are_rows_numbered: rows::are_numbered(&rows),
            count_kind: layout.count_kind(),
            warnings,
        })
    }

    /// The mean count in each slice of a period.
    ///
    /// A period without a unit is taken to be in hours, to place the rows by their times. But if such a
    /// period comes with rows that have no dates and are merely numbered, each row is one slice.
    ///
    /// # Errors
    /// If the rows' times do not divide the period into at most `max_slices` slices, or too many
    /// slices have no count.
    pub fn slices(&self, period: Quantity, max_slices: usize) -> Result<Slices> {
        let is_unitless = period.dimension == Dimension::Bare;
        let period_seconds = if is_unitless { period.value * HOUR } else { period.value };
        // Hours are only a guess at the period's unit, and numbered rows can do without that guess.
        let prefers_row_order = is_unitless && self.are_rows_numbered;
        let timeline =
            self.timeline.as_ref().filter(|timeline| timeline.has_dates || !prefers_row_order);

        let file_name = &self.file_name;
        let mut warnings = self.warnings.clone();
        let counts = match timeline {
            Some(timeline) => {
                slices::mean_counts(file_name, timeline, period_seconds, max_slices, &mut warnings)?
            }
            None => interpolation::fill_gaps(file_name, &self.counts, &mut warnings)?,
        };
        let mean_count = counts.iter().sum::<f64>() / counts.len() as f64;
        let slice_seconds = period_seconds / counts.len() as f64;
        Ok(Slices {
            counts,
            is_timed: timeline.is_some(),
            arrival_rate: self.count_kind.arrival_rate(mean_count, slice_seconds),
            warnings,
        })
    }
}

/// Warns of the first count that is far above the median, as a counter's error value would be.
fn outlier_warning(file_name: &str, rows: &[Row]) -> Option<String> {
    const MAX_RATIO_TO_MEDIAN: f64 = 1000.0;
    let mut positive_counts: Vec<f64> =
        rows.iter().filter_map(|row| row.count).filter(|&count| count > 0.0).collect();
    let threshold = MAX_RATIO_TO_MEDIAN * median(&mut positive_counts)?;
    let outlier = rows.iter().find(|row| row.count.is_some_and(|count| count > threshold))?;
    Some(format!(
        "the count at line {} of {file_name} is over a thousand times the median; if it is an error \
         value, empty its cell",
        outlier.line
    ))
}

/// The warnings for a file whose times are absent or cannot be parsed.
fn warnings_without_times(file_name: &str, layout: &Layout<'_>, rows: &[Row]) -> Vec<String> {
    let mut warnings = Vec::new();
    let has_unparsed_times = !layout.time_columns.is_empty() && !rows::are_numbered(rows);
    if has_unparsed_times && let Some(first_row) = rows.first() {
        warnings.push(format!(
            "the times in {file_name}, like `{}`, are not dates, Unix times or times of day, so its \
             rows are taken as they stand, for equal slices of the `period`",
            excerpt(&first_row.time_cells.join(" "))
        ));
    }
    let counts: Vec<f64> = rows.iter().filter_map(|row| row.count).collect();
    warnings.extend(running_totals::rising_counts_warning(file_name, &counts));
    warnings
}

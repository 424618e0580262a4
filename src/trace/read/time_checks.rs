//! Warnings about times that look wrong: outliers, an implausible span, and times that wrap around.

use super::file_order::consecutive_times;
use crate::error::option;
use crate::input::time::{DAY, YEAR};
use crate::spec::Quantity;
use crate::table::columns::FIRST_UNIX_TIME;
use crate::trace::row::Row;

/// The extreme times are suspect if the span is over this many times that of the central 90%.
const MAX_SPAN_RATIO: f64 = 5.0;

/// A trace of at least this many rows is suspect if it spans under a minute, however its times were
/// written.
const SUSPECT_ROWS_IN_A_MINUTE: f64 = 50.0;

/// Warns if a few rows, such as those with a time of 0 for "unknown", make up most of the span.
/// The rows are in order of time.
pub(super) fn outliers(rows: &[Row]) -> Option<String> {
    let last = rows.len().checked_sub(1)?;
    let trimmed_span = |trim: usize| rows[last - trim].time - rows[trim].time;
    let whole_span = trimmed_span(0);
    let central_span = trimmed_span(rows.len() / 20);
    (whole_span > MAX_SPAN_RATIO * central_span).then(|| {
        format!(
            "the trace spans {:.3}, but nine rows in ten lie within {:.3}; if the first or last \
             times are stray, remove them, since they distort the mean users and the stays",
            Quantity::seconds(whole_span),
            Quantity::seconds(central_span)
        )
    })
}

/// Warns if the span is too short or too long for the number of rows. Small numbers that were taken
/// for seconds are the usual cause.
pub(super) fn implausible_span(
    rows: u64,
    (first, last): (f64, f64),
    is_unit_guessed: bool,
) -> Option<String> {
    let span = last - first;
    let count = rows as f64;
    let finding = format!("the {rows} rows span {:.3}", Quantity::seconds(span));
    if is_unit_guessed && first < FIRST_UNIX_TIME {
        let could_be_hours = last <= 24.0 && rows > 1;
        return (could_be_hours || span < count || span > YEAR).then(|| {
            format!(
                "{finding}, since the times are taken for seconds; settle it with {} seconds, or \
                 milliseconds, minutes, hours or days. Hours of the day need their dates",
                option("time_format")
            )
        });
    }
    let is_too_short = span < 60.0 && count >= SUSPECT_ROWS_IN_A_MINUTE;
    let is_too_long = span > count * YEAR;
    (is_too_short || is_too_long).then(|| {
        format!("{finding}; see that the times are right, or name others with {}", option("column"))
    })
}

/// Warns if times that have no date, or no year, jump by over half of a day or of a year. The rows
/// are in the order of the file.
pub(super) fn wraparound(
    rows: &[Row],
    has_sessions: bool,
    (first, last): (f64, f64),
) -> Option<String> {
    let period = if last - first <= DAY { DAY } else { 366.0 * DAY };
    let has_jump = consecutive_times(rows, has_sessions)
        .any(|(time, next)| (time - next).abs() > period / 2.0);
    has_jump.then(|| {
        format!(
            "the times jump as if they started again at a midnight or a new year, which \
             {time_format} cannot place; join the date to them, as in {column} time=DATE+CLOCK",
            time_format = option("time_format"),
            column = option("column")
        )
    })
}

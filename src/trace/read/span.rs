//! Holding a trace's span of time against its rows.

use crate::error::option;
use crate::input::time::YEAR;
use crate::spec::Quantity;
use crate::table::columns::FIRST_UNIX_TIME;
use crate::trace::row::Row;

/// So many rows within a minute are suspect, however their times were written.
const CROWDED_MINUTE: f64 = 50.0;

/// Warns if a few rows, such as those with a time of 0 for "unknown", make up most of the span.
/// The rows are in order of time.
pub(super) fn stray_times(rows: &[Row]) -> Option<String> {
    const STRETCH: f64 = 5.0;
    rows.first()?;
    let span = |inset: usize| rows[rows.len() - 1 - inset].time - rows[inset].time;
    let whole = span(0);
    let usual = span(rows.len() / 20);
    (whole > STRETCH * usual).then(|| {
        format!(
            "the trace spans {:.3}, but nine rows in ten lie within {:.3}; if the first or last \
             times are stray, remove them, since they distort the mean users and the stays",
            Quantity::seconds(whole),
            Quantity::seconds(usual)
        )
    })
}

/// Warns if the span is too short or too long for so many rows. Small numbers that were taken for
/// seconds are the usual cause.
pub(super) fn implausible(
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
    let is_odd = (span < 60.0 && count >= CROWDED_MINUTE) || span > count * YEAR;
    is_odd.then(|| {
        format!("{finding}; see that the times are right, or name others with {}", option("column"))
    })
}

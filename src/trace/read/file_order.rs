//! The order in which a file lists its records. A record is one row, or the two rows of a session.

use crate::trace::row::Row;

pub(super) fn rows_per_record(has_sessions: bool) -> usize {
    if has_sessions { 2 } else { 1 }
}

/// The first row of each record. Only these show the file's order, since sessions overlap.
pub(super) fn first_rows(rows: &[Row], has_sessions: bool) -> impl Iterator<Item = &Row> + Clone {
    rows.iter().step_by(rows_per_record(has_sessions))
}

/// The times of each record and of the one after it.
pub(super) fn consecutive_times(
    rows: &[Row],
    has_sessions: bool,
) -> impl Iterator<Item = (f64, f64)> {
    let times = first_rows(rows, has_sessions).map(|row| row.time);
    times.clone().zip(times.skip(1))
}

/// Whether the times step backward more often than forward.
pub(super) fn is_newest_first(rows: &[Row], has_sessions: bool) -> bool {
    let net_backward_steps: i64 = consecutive_times(rows, has_sessions)
        .map(|(time, next)| i64::from(next < time) - i64::from(next > time))
        .sum();
    net_backward_steps > 0
}

//! From sessions, each a pair of rows, to the rows of users who enter, move and leave.

use rayon::slice::ParallelSliceMut;

use crate::table::account::{Cause, RowAccounting};
use crate::trace::causes;
use crate::trace::row::{Kind, NONE, Origin, Row};

/// Gives each pair of rows the times of its start and its end. A session with no end ends at
/// infinity.
pub(crate) fn resolve_times(rows: &mut [Row]) {
    for [first, second] in rows.as_chunks_mut::<2>().0 {
        (first.time, second.time) = match second.kind {
            Kind::DurationFromStart => (first.time, first.time + second.time),
            Kind::DurationToEnd => (first.time - second.time, first.time),
            Kind::NoEnd => (first.time, f64::INFINITY),
            _ => (first.time, second.time),
        };
        second.kind = Kind::Leave;
    }
}

/// The index of the first row of each session that equals an earlier one in all but its user.
pub(crate) fn find_duplicates(rows: &[Row]) -> Vec<usize> {
    let key = |[start, end]: &[Row; 2]| {
        (start.time.to_bits(), end.time.to_bits(), start.zone, start.other_fields_hash)
    };
    let mut keyed: Vec<_> = rows.as_chunks::<2>().0.iter().map(key).zip(0u32..).collect();
    keyed.par_sort_unstable();
    keyed
        .array_windows()
        .filter(|[(previous_key, _), (key, _)]| previous_key == key)
        .map(|[_, (_, session)]| 2 * *session as usize)
        .collect()
}

/// Joins the sessions, except those whose first row is dropped, and leaves the rows sorted by user.
///
/// One user's sessions in one zone that touch or overlap are one stay. A session that starts in
/// another zone by the time that the previous one ends is a move.
pub(crate) fn join(rows: &mut Vec<Row>, account: &mut RowAccounting) {
    rows.as_chunks_mut::<2>().0.par_sort_unstable_by(|[a, a_end], [b, b_end]| {
        a.user
            .cmp(&b.user)
            .then(a.time.total_cmp(&b.time))
            .then(a_end.time.total_cmp(&b_end.time))
            .then(a.line.cmp(&b.line))
    });
    let mut joiner = Joiner { rows_written: 0, pending_leave: None };
    let mut previous: Option<[Row; 2]> = None;
    // No session makes more than two rows, so those written never overtake those still to be read.
    for index in (0..rows.len()).step_by(2) {
        let start = rows[index];
        let end = rows[index + 1];
        let without_line = [start, end].map(|row| Row { line: 0, ..row });
        let cause = if end.time < start.time {
            Some(&causes::ENDS_BEFORE_START)
        } else if start.kind == Kind::Dropped || previous == Some(without_line) {
            Some(&causes::REPEATED)
        } else {
            previous = Some(without_line);
            joiner.add(rows, start, end)
        };
        if let Some(cause) = cause {
            account.record(cause, start.line);
        }
    }
    joiner.end_stay(rows);
    rows.truncate(joiner.rows_written);
}

/// Overwrites the sessions' rows, from the front, with the rows of the joined stays.
struct Joiner {
    rows_written: usize,
    /// The row that will end the current stay, unless a later session extends it.
    pending_leave: Option<Row>,
}

impl Joiner {
    /// Adds a session, and returns how it was joined to the one before it, if it was.
    fn add(&mut self, rows: &mut [Row], start: Row, end: Row) -> Option<&'static Cause> {
        let Some(leave) =
            self.pending_leave.filter(|leave| leave.user == start.user && leave.time >= start.time)
        else {
            self.end_stay(rows);
            self.begin_stay(rows, start, end);
            return None;
        };
        let joined = Row { origin: Origin::Accounted, ..start };
        if leave.zone != start.zone {
            let overlaps = leave.time > start.time;
            self.begin_stay(rows, if overlaps { joined } else { start }, end);
            return overlaps.then_some(&causes::OVERLAPPING_ELSEWHERE);
        }
        if leave.time.is_infinite() {
            // After a session with no end, the next is a new visit.
            self.begin_stay(rows, joined, end);
        } else {
            self.pending_leave = Some(if end.time > leave.time { end } else { leave });
            if start.callee != NONE {
                self.write(rows, Row { kind: Kind::Sighting, ..joined });
            }
        }
        Some(&causes::OVERLAPPING)
    }

    fn begin_stay(&mut self, rows: &mut [Row], start: Row, end: Row) {
        self.write(rows, start);
        self.pending_leave = Some(end);
    }

    fn end_stay(&mut self, rows: &mut [Row]) {
        if let Some(leave) = self.pending_leave.take().filter(|leave| leave.time.is_finite()) {
            // Line 0 sorts the leave before every arrival at the same instant.
            self.write(rows, Row { line: 0, ..leave });
        }
    }

    /// Appends a row. From here on its line only breaks ties in sorting, so the line is raised where
    /// that is needed to keep one user's rows in order.
    fn write(&mut self, rows: &mut [Row], mut row: Row) {
        let last = self.rows_written.checked_sub(1).map(|index| rows[index]);
        if let Some(last) = last.filter(|last| last.user == row.user && last.time == row.time) {
            row.line = row.line.max(last.line + 1);
        }
        rows[self.rows_written] = row;
        self.rows_written += 1;
    }
}

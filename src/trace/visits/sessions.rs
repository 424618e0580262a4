//! From sessions, each a pair of rows, to the rows of users who enter, move and leave.

use rayon::slice::ParallelSliceMut;

use crate::table::account::{Account, Cause};
use crate::trace::causes;
use crate::trace::row::{Kind, NONE, Origin, Row};

/// Gives each pair of rows the times of its start and its end. One with no end ends at infinity.
pub(crate) fn resolve(rows: &mut [Row]) {
    for [first, second] in rows.as_chunks_mut::<2>().0 {
        (first.time, second.time) = match second.kind {
            Kind::Lasts => (first.time, first.time + second.time),
            Kind::Lasted => (first.time - second.time, first.time),
            Kind::Unended => (first.time, f64::INFINITY),
            _ => (first.time, second.time),
        };
        second.kind = Kind::Leave;
    }
}

/// The numbers of the sessions that are like an earlier one in everything but their user.
pub(crate) fn twins(rows: &[Row]) -> Vec<usize> {
    let key = |[start, end]: &[Row; 2]| {
        (start.time.to_bits(), end.time.to_bits(), start.zone, start.rest)
    };
    let mut keys: Vec<_> = rows.as_chunks::<2>().0.iter().map(key).zip(0u32..).collect();
    keys.par_sort_unstable();
    keys.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| pair[1].1 as usize).collect()
}

/// Joins the sessions, less those whose first row is dropped, and leaves each user's rows together.
///
/// One user's sessions in one zone that touch or overlap are one stay. One that starts elsewhere
/// by the time that the last ends is a move.
pub(crate) fn join(rows: &mut Vec<Row>, account: &mut Account) {
    rows.as_chunks_mut::<2>().0.par_sort_unstable_by(|[a, a_end], [b, b_end]| {
        (a.user.cmp(&b.user).then(a.time.total_cmp(&b.time)))
            .then(a_end.time.total_cmp(&b_end.time))
            .then(a.line.cmp(&b.line))
    });
    let mut joined = Joined { written: 0, stay: None };
    let mut previous: Option<[Row; 2]> = None;
    // No session makes more than two rows, so those written never overtake those still to be read.
    for at in (0..rows.len()).step_by(2) {
        let [start, end] = [rows[at], rows[at + 1]];
        let without_line = [start, end].map(|row| Row { line: 0, ..row });
        let cause = if end.time < start.time {
            Some(&causes::BACKWARD)
        } else if start.kind == Kind::Dropped
            || previous.replace(without_line) == Some(without_line)
        {
            Some(&causes::REPEATED)
        } else {
            joined.add(rows, start, end)
        };
        if let Some(cause) = cause {
            account.record(cause, start.line);
        }
    }
    joined.close(rows);
    rows.truncate(joined.written);
}

struct Joined {
    written: usize,
    /// The row that would end the stay under way.
    stay: Option<Row>,
}

impl Joined {
    /// Returns how the session was joined to the one before it, if it was.
    fn add(&mut self, rows: &mut [Row], start: Row, end: Row) -> Option<&'static Cause> {
        let Some(stay) =
            self.stay.filter(|stay| stay.user == start.user && stay.time >= start.time)
        else {
            self.close(rows);
            self.begin(rows, start, end);
            return None;
        };
        let joined = Row { origin: Origin::Accounted, ..start };
        if stay.zone != start.zone {
            let overlaps = stay.time > start.time;
            self.begin(rows, if overlaps { joined } else { start }, end);
            return overlaps.then_some(&causes::ELSEWHERE);
        }
        if stay.time.is_infinite() {
            // After a session with no end, the next is a new visit.
            self.begin(rows, joined, end);
        } else {
            self.stay = Some(if end.time > stay.time { end } else { stay });
            if start.callee != NONE {
                self.write(rows, Row { kind: Kind::Sighting, ..joined });
            }
        }
        Some(&causes::OVERLAPPING)
    }

    fn begin(&mut self, rows: &mut [Row], start: Row, end: Row) {
        self.write(rows, start);
        self.stay = Some(end);
    }

    fn close(&mut self, rows: &mut [Row]) {
        if let Some(end) = self.stay.take().filter(|end| end.time.is_finite()) {
            // Whoever leaves at an instant is gone before anyone arrives at it.
            self.write(rows, Row { line: 0, ..end });
        }
    }

    /// From here on a row's line only orders it, and one user's rows must keep their order.
    fn write(&mut self, rows: &mut [Row], mut row: Row) {
        let last = self.written.checked_sub(1).map(|at| rows[at]);
        if let Some(last) = last.filter(|last| last.user == row.user && last.time == row.time) {
            row.line = row.line.max(last.line + 1);
        }
        rows[self.written] = row;
        self.written += 1;
    }
}

//! From sessions, each a start and an end, to the rows of users who enter, move and leave.

use crate::error::option;
use rayon::slice::ParallelSliceMut;

use crate::trace::read::sources::{Faults, LineIndex};
use crate::trace::row::{Kind, NONE, Row};

/// Joins the sessions, which are pairs of rows, and returns any warnings. The rows are left with
/// each user's together.
///
/// One user's sessions in one zone that touch or overlap are one stay. One that starts elsewhere
/// by the time that the last ends is a move.
pub(crate) fn join(rows: &mut Vec<Row>, lines: &LineIndex) -> Vec<String> {
    let (sessions, _) = rows.as_chunks_mut::<2>();
    for [start, end] in sessions.iter_mut() {
        end.time = match end.kind {
            Kind::Lasts => start.time + end.time,
            Kind::Unended => f64::INFINITY,
            _ => end.time,
        };
    }
    sessions.par_sort_unstable_by(|[a, a_end], [b, b_end]| {
        (a.user.cmp(&b.user).then(a.time.total_cmp(&b.time)))
            .then(a_end.time.total_cmp(&b_end.time))
            .then(a.line.cmp(&b.line))
    });
    let (mut backward, mut outlasting, mut repeated) =
        (Faults::default(), Faults::default(), Faults::default());
    let mut joined = Joined { written: 0, stay: None };
    let mut previous: Option<[Row; 2]> = None;
    // No session makes more than two rows, so those written never overtake those still to be read.
    for at in (0..rows.len()).step_by(2) {
        let [start, end] = [rows[at], rows[at + 1]];
        let lineless = |rows: [Row; 2]| rows.map(|row| Row { line: 0, ..row });
        if end.time < start.time {
            backward.add(start.line);
        } else if previous.replace([start, end]).map(lineless) == Some(lineless([start, end])) {
            repeated.add(start.line);
        } else if let Some(line) = joined.add(rows, start, end) {
            outlasting.add(line);
        }
    }
    joined.close(rows);
    rows.truncate(joined.written);
    let remarks = [
        (backward, "sessions skipped because the end comes before the start"),
        (repeated, "rows dropped for repeating an earlier one"),
        (
            outlasting,
            "sessions that outlast the user's next one in another zone, and are taken to end at that move",
        ),
    ];
    remarks.into_iter().filter_map(|(faults, what)| lines.report(faults, what)).collect()
}

struct Joined {
    written: usize,
    /// The row that would end the stay under way.
    stay: Option<Row>,
}

impl Joined {
    /// Returns the line of a session that this one cuts short and that ends after it, if any.
    fn add(&mut self, rows: &mut [Row], start: Row, end: Row) -> Option<u32> {
        let running = self.stay.filter(|stay| stay.user == start.user && stay.time >= start.time);
        if running.is_none() {
            self.close(rows);
        }
        // After a session with no end, the next is a new visit.
        let running = running.filter(|stay| stay.time.is_finite());
        if let Some(stay) = running.filter(|stay| stay.zone == start.zone) {
            self.stay = Some(if end.time > stay.time { end } else { stay });
            if start.callee != NONE {
                self.write(rows, Row { kind: Kind::Sighting, ..start });
            }
            return None;
        }
        self.write(rows, start);
        self.stay = Some(end);
        running.filter(|stay| stay.time > end.time).map(|stay| stay.line)
    }

    fn close(&mut self, rows: &mut [Row]) {
        if let Some(end) = self.stay.take().filter(|end| end.time.is_finite()) {
            // Whoever leaves at an instant is gone before anyone arrives at it.
            self.write(rows, Row { kind: Kind::Leave, line: 0, ..end });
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

/// Warns if sessions that name no user are alike in everything, since each counts as a visitor.
pub(crate) fn twins(rows: &[Row], lines: &LineIndex) -> Option<String> {
    let key = |[start, end]: &[Row; 2]| {
        ((start.time.to_bits(), end.time.to_bits(), start.zone, start.rest), start.line)
    };
    let mut keys: Vec<_> = rows.as_chunks::<2>().0.iter().map(key).collect();
    keys.par_sort_unstable();
    let mut twins = Faults::default();
    keys.windows(2).filter(|pair| pair[0].0 == pair[1].0).for_each(|pair| twins.add(pair[1].1));
    let report = lines
        .report(twins, "sessions that are alike in everything, and count as different visitors")?;
    Some(format!(
        "{report}; {option} user=\"HEADER\" would join those of one user",
        option = option("column")
    ))
}

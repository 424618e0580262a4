//! A time window of a trace, as a trace of its own.

use super::Trace;
use super::row::{Kind, NONE, Row};

impl Trace {
    /// The times of the first and the last row in which anyone is present. Sessions go on ending
    /// long after a log has stopped recording new ones.
    pub(crate) fn span_of_arrivals(&self) -> (f64, f64) {
        let mut times = self.rows.iter().filter(|row| row.kind != Kind::Leave).map(|row| row.time);
        let first = times.next().unwrap_or(self.span.0);
        (first, times.next_back().unwrap_or(first))
    }

    pub(crate) fn has_visits(&self) -> bool {
        self.rows.iter().any(|row| row.kind != Kind::Leave && self.includes(row.zone))
    }

    /// The trace after `from`, up to and including `to`. Users who are present at `from` appear then.
    pub(crate) fn between(&self, from: f64, to: f64) -> Self {
        let first = self.rows.partition_point(|row| row.time <= from);
        let last = self.rows.partition_point(|row| row.time <= to);
        let carried_over = self.latest_rows_of_present_users(first).into_iter().map(|index| Row {
            time: from,
            kind: Kind::Sighting,
            callee: NONE,
            ..self.rows[index as usize]
        });
        let rows: Vec<Row> = carried_over.chain(self.rows[first..last].iter().copied()).collect();
        Self {
            rows: rows.into(),
            span: (from.max(self.span.0), to),
            unrouted_calls_warning: Default::default(),
            ..self.clone()
        }
    }

    /// The index of the latest row of each user who is present after the first `count` rows,
    /// ascending.
    fn latest_rows_of_present_users(&self, count: usize) -> Vec<u32> {
        let mut latest = vec![NONE; self.users];
        for (index, row) in self.rows[..count].iter().enumerate() {
            let is_gone = row.kind == Kind::Leave || row.is_before_gap;
            latest[row.user as usize] = if is_gone { NONE } else { index as u32 };
        }
        latest.retain(|&index| index != NONE);
        latest.sort_unstable();
        latest
    }
}

//! A stretch of a trace, as a trace of its own.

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

    /// The mean length of the visits, as far as they were seen.
    pub(crate) fn mean_visit(&self) -> f64 {
        let visits = self.visits();
        visits.iter().map(|visit| visit.length).sum::<f64>() / visits.len().max(1) as f64
    }

    pub(crate) fn has_visits(&self) -> bool {
        self.rows.iter().any(|row| row.kind != Kind::Leave && self.includes(row.zone))
    }

    /// What happens after `from`, up to and including `to`. Whoever is present at `from` appears then.
    pub(crate) fn between(&self, from: f64, to: f64) -> Self {
        let first = self.rows.partition_point(|row| row.time <= from);
        let last = self.rows.partition_point(|row| row.time <= to);
        let mut latest = vec![NONE; self.users];
        for (at, row) in self.rows[..first].iter().enumerate() {
            latest[row.user as usize] =
                if row.kind == Kind::Leave || row.is_before_gap { NONE } else { at as u32 };
        }
        latest.retain(|&at| at != NONE);
        latest.sort_unstable();
        let carried = |at: u32| Row {
            time: from,
            kind: Kind::Sighting,
            callee: NONE,
            ..self.rows[at as usize]
        };
        let rows = latest.into_iter().map(carried).chain(self.rows[first..last].iter().copied());
        Self {
            rows: rows.collect::<Vec<_>>().into(),
            span: (from.max(self.span.0), to),
            unrouted: Default::default(),
            ..self.clone()
        }
    }
}

//! A row of a trace, which is one observation of one user, and the orders that rows are sorted in.

use std::cmp::Ordering;

use rayon::slice::ParallelSliceMut;

use crate::models::Zone;
use crate::table::account::{Cause, RowAccounting};

/// A missing id: the callee of a row that has none, or the zone of a leave that names none.
pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub time: f64,
    pub user: u32,
    pub zone: Zone,
    pub callee: u32,
    /// The line number, counted through all the files. It breaks ties between rows of one instant.
    pub line: u32,
    /// A hash of the line's other fields, so that rows are duplicates only if those match too.
    pub other_fields_hash: u32,
    pub kind: Kind,
    pub leg: Leg,
    /// Whether the user is silent for longer than `--max-gap` after this row.
    pub is_before_gap: bool,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    /// The row was read from a file, and counts as used.
    Read,
    /// The row was read, and the account already counts it as joined or skipped.
    Accounted,
    /// The row is a leave that was added in place of a lost one.
    Imputed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Sighting,
    /// A sighting that is known to be the moment of arrival.
    Enter,
    Call,
    Leave,

    // The remaining kinds exist only while a trace is being read.
    /// A session's second row, whose `time` is the duration. The first row has the start.
    DurationFromStart,
    /// A session's second row, whose `time` is the duration. The first row has the end.
    DurationToEnd,
    /// The second row of a session that has no end.
    NoEnd,
    /// A row that is about to be removed.
    Dropped,
}

/// The end of a call at which a row was logged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Leg {
    Unknown,
    Outgoing,
    Incoming,
}

impl Row {
    fn cmp_by_time(&self, other: &Self) -> Ordering {
        self.time.total_cmp(&other.time).then((self.line, self.user).cmp(&(other.line, other.user)))
    }

    /// Whether `time` is an instant, and not a duration or nothing.
    pub fn has_instant(&self) -> bool {
        !matches!(self.kind, Kind::DurationFromStart | Kind::DurationToEnd | Kind::NoEnd)
    }

    /// Counts the row under `cause` in the account, unless it is already counted under one.
    pub fn record_cause(&mut self, cause: &'static Cause, account: &mut RowAccounting) {
        if self.origin == Origin::Read {
            account.record(cause, self.line);
            self.origin = Origin::Accounted;
        }
    }

    /// Marks the row as dropped, and records the cause.
    pub fn drop_for(&mut self, cause: &'static Cause, account: &mut RowAccounting) {
        self.record_cause(cause, account);
        self.kind = Kind::Dropped;
    }

    pub fn is_call(&self) -> bool {
        self.kind == Kind::Call || self.callee != NONE
    }
}

pub(super) fn sort_by_time(rows: &mut [Row]) {
    rows.par_sort_unstable_by(Row::cmp_by_time);
}

/// Sorts by user, and then by time.
pub(super) fn sort_by_user(rows: &mut [Row]) {
    rows.par_sort_unstable_by(|a, b| a.user.cmp(&b.user).then_with(|| a.cmp_by_time(b)));
}

/// Each user's rows. The rows must be sorted by user.
pub(super) fn by_user(rows: &mut [Row]) -> impl Iterator<Item = &mut [Row]> {
    rows.chunk_by_mut(|a, b| a.user == b.user)
}

/// The indices of the rows that equal an earlier one in all but their line. The rows are in order of
/// time.
pub(super) fn find_duplicates(rows: &[Row]) -> Vec<usize> {
    /// Up to this many rows of one instant are faster compared in pairs than hashed.
    const MAX_PAIRWISE_ROWS: usize = 16;
    let key =
        |row: &Row| (row.user, row.zone, row.callee, row.other_fields_hash, row.kind, row.leg);
    let mut duplicates = Vec::new();
    let mut offset = 0;
    for simultaneous in rows.chunk_by(|a, b| a.time == b.time) {
        let mut seen = foldhash::HashSet::default();
        for (index, row_key) in simultaneous.iter().map(key).enumerate() {
            let is_duplicate = if simultaneous.len() <= MAX_PAIRWISE_ROWS {
                simultaneous[..index].iter().any(|earlier| key(earlier) == row_key)
            } else {
                !seen.insert(row_key)
            };
            if is_duplicate {
                duplicates.push(offset + index);
            }
        }
        offset += simultaneous.len();
    }
    duplicates
}

pub(super) fn remove_dropped(rows: &mut Vec<Row>) {
    rows.retain(|row| row.kind != Kind::Dropped);
}

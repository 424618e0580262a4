//! One observation of one user.

use std::cmp::Ordering;

use rayon::slice::ParallelSliceMut;

use crate::models::Zone;

/// The callee of a row that has none, and the zone of a leave that names none.
pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub time: f64,
    pub user: u32,
    pub zone: Zone,
    pub callee: u32,
    /// The line in all the files together, which orders the rows of one instant.
    pub line: u32,
    /// A hash of the row's other fields, by which only whole rows are found alike.
    pub rest: u32,
    pub kind: Kind,
    pub leg: Leg,
    /// Whether the user is silent for longer than `--max-gap` after this row.
    pub is_before_gap: bool,
    /// Whether this is a leave that stands in for a lost one.
    pub is_guessed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Sighting,
    /// A sighting that is known to be the moment of arrival.
    Enter,
    Call,
    Leave,
    /// While a trace is being read: a session's end, with its duration in place of a time.
    Lasts,
    /// While a trace is being read: the end of a session that has none.
    Unended,
    /// While a trace is being read: a row that is about to be removed.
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
    fn in_time(&self, other: &Self) -> Ordering {
        self.time.total_cmp(&other.time).then((self.line, self.user).cmp(&(other.line, other.user)))
    }

    pub fn is_call(&self) -> bool {
        self.kind == Kind::Call || self.callee != NONE
    }
}

pub(super) fn sort_by_time(rows: &mut [Row]) {
    rows.par_sort_unstable_by(Row::in_time);
}

/// Puts each user's rows together, in order of time.
pub(super) fn sort_by_user(rows: &mut [Row]) {
    rows.par_sort_unstable_by(|a, b| a.user.cmp(&b.user).then_with(|| a.in_time(b)));
}

/// Each user's rows, once they are together.
pub(super) fn each_user(rows: &mut [Row]) -> impl Iterator<Item = &mut [Row]> {
    rows.chunk_by_mut(|a, b| a.user == b.user)
}

/// Keeps the first of rows that are alike in everything, and returns how many others there were.
/// The rows are in order of time.
pub(super) fn drop_repeats(rows: &mut Vec<Row>) -> usize {
    /// Up to this many rows of one instant are faster compared in pairs than hashed.
    const FEW: usize = 16;
    let key = |row: &Row| (row.user, row.zone, row.callee, row.rest, row.kind, row.leg);
    for instant in rows.chunk_by_mut(|a, b| a.time == b.time) {
        let mut seen = foldhash::HashSet::default();
        for at in 0..instant.len() {
            let own = key(&instant[at]);
            let is_repeat = match instant.len() {
                ..=FEW => instant[..at].iter().any(|row| key(row) == own),
                _ => !seen.insert(own),
            };
            if is_repeat {
                instant[at].kind = Kind::Dropped;
            }
        }
    }
    remove_dropped(rows)
}

/// Returns how many rows went.
pub(super) fn remove_dropped(rows: &mut Vec<Row>) -> usize {
    let before = rows.len();
    rows.retain(|row| row.kind != Kind::Dropped);
    before - rows.len()
}

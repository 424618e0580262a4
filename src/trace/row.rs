//! One observation of one user.

use std::cmp::Ordering;

use rayon::slice::ParallelSliceMut;

use crate::models::Zone;
use crate::table::account::{Account, Cause};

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
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    Read,
    /// The account already has it as joined or skipped.
    Accounted,
    /// A leave that stands in for a lost one.
    Imputed,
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
    /// While a trace is being read: the duration of a session whose first row has its end.
    Lasted,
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

    /// Whether `time` is an instant, and not a duration or nothing.
    pub fn has_instant(&self) -> bool {
        !matches!(self.kind, Kind::Lasts | Kind::Lasted | Kind::Unended)
    }

    /// Enters the row in the account, unless it is there already.
    pub fn enter_in_account(&mut self, cause: &'static Cause, account: &mut Account) {
        if self.origin == Origin::Read {
            account.record(cause, self.line);
            self.origin = Origin::Accounted;
        }
    }

    /// Drops the row, and enters it in the account unless it is there already.
    pub fn drop_for(&mut self, cause: &'static Cause, account: &mut Account) {
        self.enter_in_account(cause, account);
        self.kind = Kind::Dropped;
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

/// The positions of the rows that are like an earlier one in everything. The rows are in order of time.
pub(super) fn repeats(rows: &[Row]) -> Vec<usize> {
    /// Up to this many rows of one instant are faster compared in pairs than hashed.
    const FEW: usize = 16;
    let key = |row: &Row| (row.user, row.zone, row.callee, row.rest, row.kind, row.leg);
    let mut repeats = Vec::new();
    let mut first = 0;
    for instant in rows.chunk_by(|a, b| a.time == b.time) {
        let mut seen = foldhash::HashSet::default();
        for (at, own) in instant.iter().map(key).enumerate() {
            let is_repeat = match instant.len() {
                ..=FEW => instant[..at].iter().any(|row| key(row) == own),
                _ => !seen.insert(own),
            };
            if is_repeat {
                repeats.push(first + at);
            }
        }
        first += instant.len();
    }
    repeats
}

pub(super) fn remove_dropped(rows: &mut Vec<Row>) {
    rows.retain(|row| row.kind != Kind::Dropped);
}

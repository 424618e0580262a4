//! What became of a trace's rows, as the outputs show it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Trace;
use crate::input::time::date_time;
use crate::math::digits::format_significant;
use crate::table::account::{Cause, Effect};
use crate::table::columns::FIRST_UNIX_TIME;

/// Every row that is read is used, joined to another, or skipped.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct RowAccount {
    pub rows_read: u64,
    pub rows_used: u64,
    pub rows_joined: u64,
    pub rows_skipped: u64,
    /// The joined and the skipped rows, by cause.
    pub causes: Vec<CauseCount>,
    /// Titles, comments, rows of units and repeated headers.
    pub other_lines: u64,
    /// The first and last times are on the trace's own clock, or in seconds if they are not dates.
    pub first_time: String,
    pub last_time: String,
    /// In seconds.
    pub span: f64,
    /// The header that each role was read from.
    pub columns: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CauseCount {
    pub cause: String,
    /// `joined` or `skipped`.
    pub effect: String,
    pub rows: u64,
    pub description: String,
}

impl CauseCount {
    fn new(cause: &Cause, rows: u64) -> Self {
        Self {
            cause: cause.key.into(),
            effect: if cause.effect == Effect::Joined { "joined" } else { "skipped" }.into(),
            rows,
            description: cause.description.into(),
        }
    }
}

impl Trace {
    pub(crate) fn row_account(&self) -> RowAccount {
        let (first, last) = self.span;
        let causes = self.account.causes().map(|(cause, rows)| CauseCount::new(cause, rows));
        let columns =
            self.columns.iter().map(|(role, header)| (role.name().into(), header.clone()));
        RowAccount {
            rows_read: self.account.rows_read,
            rows_used: self.account.rows_used(),
            rows_joined: self.account.rows(Effect::Joined),
            rows_skipped: self.account.rows(Effect::Skipped),
            causes: causes.collect(),
            other_lines: self.account.other_lines,
            first_time: self.format_time(first),
            last_time: self.format_time(last),
            span: last - first,
            columns: columns.collect(),
        }
    }

    /// Whether the times are calendar dates, and not counted from an arbitrary origin.
    pub(crate) fn has_dates(&self) -> bool {
        self.span.1 >= FIRST_UNIX_TIME
    }

    fn format_time(&self, time: f64) -> String {
        if self.has_dates() {
            date_time(self.clock.local(time)).strftime("%F %T").to_string()
        } else {
            format!("{}s", format_significant(time, 10))
        }
    }
}

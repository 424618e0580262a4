//! What became of a trace's rows, as the outputs show it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Trace;
use crate::input::time::date_time;
use crate::math::digits::rounded;
use crate::table::account::{Account, Effect};
use crate::table::columns::FIRST_UNIX_TIME;

/// The rows read are those used, those joined and those skipped.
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
    /// On the trace's own clock; or in seconds, if its times are not dates.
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

fn causes(account: &Account) -> Vec<CauseCount> {
    let count = |(cause, rows): (&crate::table::account::Cause, u64)| CauseCount {
        cause: cause.key.into(),
        effect: if cause.effect == Effect::Joined { "joined" } else { "skipped" }.into(),
        rows,
        description: cause.rows.into(),
    };
    account.causes().map(count).collect()
}

impl Trace {
    pub(crate) fn row_account(&self) -> RowAccount {
        let (first, last) = self.span;
        let column = |(role, header): &(super::Role, String)| (role.name().into(), header.clone());
        RowAccount {
            rows_read: self.account.rows_read,
            rows_used: self.account.rows_used(),
            rows_joined: self.account.rows(Effect::Joined),
            rows_skipped: self.account.rows(Effect::Skipped),
            causes: causes(&self.account),
            other_lines: self.account.other_lines,
            first_time: self.written(first),
            last_time: self.written(last),
            span: last - first,
            columns: self.columns.iter().map(column).collect(),
        }
    }

    /// Whether its times are on the calendar, and not counted from some moment of its own.
    pub(crate) fn has_dates(&self) -> bool {
        self.span.1 >= FIRST_UNIX_TIME
    }

    fn written(&self, time: f64) -> String {
        if self.has_dates() {
            date_time(self.clock.local(time)).strftime("%F %T").to_string()
        } else {
            format!("{}s", rounded(time, 10))
        }
    }
}

//! The stage of reading that is particular to files of sightings or events.

use super::file_order::is_newest_first;
use super::reading::Reading;
use crate::error::option;
use crate::trace::causes;
use crate::trace::columns::roles::Role;
use crate::trace::row::{self, Kind, NONE};
use crate::trace::visits::{call_legs, leaves, per_session};

/// With more rows than this and a new user in each, the user column may hold row numbers.
const MAX_ROWS_WITHOUT_REPEATED_USER: usize = 20;

impl Reading<'_> {
    /// Sorts the rows, drops duplicates, merges the legs of calls and matches leaves with enters.
    /// Returns the first and the last time.
    pub fn process_sightings(&mut self) -> (f64, f64) {
        let is_oldest_first = !is_newest_first(&self.rows, false);
        self.renumber_leave_zones();
        row::sort_by_time(&mut self.rows);
        let span = (self.rows[0].time, self.rows[self.rows.len() - 1].time);
        self.drop_duplicates();
        self.check_user_column();
        self.warn_if_missing(Role::Zone, "the events have no zone column, so all are in one zone");
        if self.columns.has(Role::Callee) {
            self.warnings.extend(call_legs::merge(&mut self.rows, &mut self.account));
        }
        self.match_leaves_with_enters(is_oldest_first);
        span
    }

    /// Changes the zone of each leave from its number among `leave_zones` to its number among
    /// `zones`, or to [`NONE`] if nobody was ever in that zone.
    fn renumber_leave_zones(&mut self) {
        let names = self.leave_zones.names();
        let numbers: Vec<u32> =
            names.iter().map(|name| self.zones.find(name).unwrap_or(NONE)).collect();
        for row in self.rows.iter_mut().filter(|row| row.kind == Kind::Leave && row.zone != NONE) {
            row.zone = numbers[row.zone as usize];
        }
    }

    fn drop_duplicates(&mut self) {
        let duplicates = row::find_duplicates(&self.rows);
        if self.options.is_per_session && !self.columns.has(Role::Session) {
            self.handle_duplicate_sessions(&duplicates);
            return;
        }
        for index in duplicates {
            self.rows[index].drop_for(&causes::REPEATED, &mut self.account);
        }
        row::remove_dropped(&mut self.rows);
    }

    fn check_user_column(&mut self) {
        if !self.options.is_per_session {
            self.warn_if_missing(
                Role::User,
                "no user column was found, so all the rows of a file are one user's",
            );
        }
        if self.columns.has(Role::User)
            && self.rows.len() > MAX_ROWS_WITHOUT_REPEATED_USER
            && self.users >= self.rows.len()
        {
            self.warnings.push(format!(
                "no user has two rows; if `{}` is a row number, name the users with {} user=\"HEADER\"",
                self.columns.header(Role::User),
                option("column")
            ));
        }
    }

    fn match_leaves_with_enters(&mut self, is_oldest_first: bool) {
        let separates_sessions = self.options.is_per_session && self.has_row_of(Kind::Enter);
        let has_leaves = self.has_row_of(Kind::Leave);
        if separates_sessions || has_leaves {
            row::sort_by_user(&mut self.rows);
            self.warnings.extend(leaves::swapped_words_warning(&self.rows));
        }
        if separates_sessions {
            let has_ids = self.columns.has(Role::Session);
            self.users = per_session::separate(&mut self.rows, has_ids, &mut self.account);
            row::sort_by_time(&mut self.rows);
            return;
        }
        if has_leaves {
            leaves::repair(&mut self.rows, is_oldest_first, &mut self.account);
        }
        if self.options.is_per_session {
            self.warnings.push(format!(
                "no row starts a session, so even with {} each user holds one record",
                option("per_session")
            ));
        }
    }
}

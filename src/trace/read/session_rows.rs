//! The stage of reading that is particular to files of sessions.

use super::reading::Reading;
use crate::error::{Error, Result, option};
use crate::input::time::YEAR;
use crate::math::statistics::min_max;
use crate::table::times::MAX_YEARS;
use crate::trace::columns::roles::Role;
use crate::trace::visits::sessions;

/// The most seconds that the sessions may span.
const MAX_SPAN: f64 = MAX_YEARS * YEAR;

impl Reading<'_> {
    /// Joins the sessions into visits, and returns the first and the last time.
    pub fn process_sessions(&mut self) -> Result<(f64, f64)> {
        self.warnings.extend(std::mem::take(&mut self.duration_check).finish(
            &self.rows,
            &self.columns,
            self.options.duration_unit,
            &self.account,
        ));
        sessions::resolve_times(&mut self.rows);
        if self.options.is_per_session || !self.columns.has(Role::User) {
            let duplicates = sessions::find_duplicates(&self.rows);
            self.handle_duplicate_sessions(&duplicates);
        }
        self.warn_if_missing(
            Role::Zone,
            "the sessions have no zone column, so all are in one zone",
        );
        if !self.options.is_per_session {
            self.warn_if_missing(
                Role::User,
                "the sessions have no user column, so each is its own visitor",
            );
        }
        sessions::join(&mut self.rows, &mut self.account);

        let (first, last) = min_max(self.rows.iter().map(|row| row.time));
        match last - first {
            0.0..MAX_SPAN => Ok((first, last)),
            // No rows are left.
            ..0.0 => Err(Error::new("every session ends before it starts").help(format!(
                "see that {option} start and {option} end are the right way round",
                option = option("column")
            ))),
            _ => Err(Error::too_large(format!(
                "the sessions run over more than the limit of {MAX_YEARS} years"
            ))
            .help(format!(
                "look for a stray duration, or name their unit: {} ms",
                option("duration_unit")
            ))),
        }
    }
}

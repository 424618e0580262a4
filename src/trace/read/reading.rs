//! The state of a trace while it is being read, and the stages that all kinds of file share.

use super::duration_check::DurationCheck;
use super::ids::Ids;
use super::numbering::{self, NumberedRows, RowSender};
use super::parser::{self, Parser};
use super::record::NO_CELL_IDS;
use super::sources::Sources;
use super::{clock_changes, local_time, time_checks};
use crate::error::{Error, Result, excerpt, option};
use crate::input::names;
use crate::math::statistics::min_max;
use crate::progress::Progress;
use crate::table::account::{RowAccounting, RowTally};
use crate::table::numbers::{Resolution, in_thousands};
use crate::table::times::TimeParser;
use crate::trace::ParsedOptions;
use crate::trace::columns::Columns;
use crate::trace::columns::roles::Role;
use crate::trace::row::{self, Kind, Row};
use crate::trace::visits::ping_pong;
use crate::trace::visits::silences::{self, LostLeaves, VisitEndings};

pub(super) struct Reading<'a> {
    pub options: &'a ParsedOptions,
    /// The columns of the first file.
    pub columns: Columns,
    pub rows: Vec<Row>,
    pub users: usize,
    pub zones: Ids,
    /// The zones that leaves name, which are at first numbered apart from the others.
    pub leave_zones: Ids,
    pub time_parser: TimeParser,
    pub duration_check: DurationCheck,
    pub account: RowAccounting,
    /// The warnings about guesses, which could change a capacity.
    pub warnings: Vec<String>,
    /// The warnings about columns that sessions lack, which cannot make a capacity too small.
    pub missing_column_warnings: Vec<String>,
}

impl<'a> Reading<'a> {
    /// Parses all the files. The rows are then in the order of the files.
    pub fn parse(
        sources: &Sources<'_>,
        options: &'a ParsedOptions,
        progress: Progress,
    ) -> Result<Self> {
        let mut parser = Parser::new(options)?;
        let (numbered, columns) =
            numbering::run(|sender| parse_files(&mut parser, sources, progress, sender))?;
        let NumberedRows { rows, users, zones, leave_zones } = numbered;
        let Some(columns) = columns.filter(|_| zones.count() > 0) else {
            let mut error =
                Error::new(format!("{} has no rows in which anyone is in a zone", sources.name));
            if let Some(reason) = parser.account.warnings().into_iter().next() {
                error = error.help(reason);
            }
            return Err(error);
        };

        let mut warnings = parser.warnings;
        warnings.extend(zones.warnings("zone"));
        warnings.extend(users.warnings("user"));
        warnings.extend(sources.warning());
        warnings.extend(parser.time_parser.warning());
        warnings.extend(parser.events.warning());
        if options.no_zone.is_none() {
            warnings.extend(no_cell_warning(&zones));
        }
        let unended = "sessions with no end, taken to be still running";
        warnings.extend(parser.account.describe(unended, parser.unended_sessions));

        let mut reading = Self {
            options,
            columns,
            rows,
            users: users.count(),
            zones,
            leave_zones,
            time_parser: parser.time_parser,
            duration_check: parser.duration_check,
            account: parser.account,
            warnings,
            missing_column_warnings: Vec::new(),
        };
        reading.correct_thousands(parser.durations.resolve("durations")?);
        reading.correct_thousands(reading.time_parser.resolve()?);
        Ok(reading)
    }

    /// Corrects the numbers whose mark was read as a decimal point, but turns out to separate
    /// thousands.
    fn correct_thousands(&mut self, settled: Resolution) {
        for position in settled.thousands {
            if let Some(row) = parser::row_at(&mut self.rows, position) {
                row.time = in_thousands(row.time);
            }
        }
        self.warnings.extend(settled.warning);
    }

    /// Converts the times to seconds from 1970, and returns whether they were local times.
    pub fn convert_times(&mut self) -> Result<bool> {
        let has_sessions = self.columns.has_sessions();
        let (first, last) =
            min_max(self.rows.iter().filter(|row| row.has_instant()).map(|row| row.time));
        let unit = self.time_parser.unit(first, last)?;
        for row in self.rows.iter_mut().filter(|row| row.has_instant()) {
            row.time = unit.seconds(row.time);
        }

        let span = (unit.seconds(first), unit.seconds(last));
        self.warnings.extend(time_checks::implausible_span(
            self.account.rows_read,
            span,
            self.time_parser.is_unit_guessed(),
        ));
        if self.time_parser.can_wrap() {
            self.warnings.extend(time_checks::wraparound(&self.rows, has_sessions, span));
        }
        if !self.time_parser.is_local(unit) {
            return Ok(false);
        }
        if let Some(clock) = &self.options.time_zone {
            let warnings = local_time::convert(&mut self.rows, has_sessions, clock, &self.account);
            self.warnings.extend(warnings);
        } else {
            self.warnings.extend(clock_changes::warning(&self.rows, has_sessions, span));
        }
        Ok(true)
    }

    /// Marks the rows at these indices as dropped if they have a session id. Without one, each may be
    /// a session of its own, so they are kept with a warning.
    pub fn handle_duplicate_sessions(&mut self, duplicates: &[usize]) {
        if self.columns.has(Role::Session) {
            for &index in duplicates {
                self.rows[index].kind = Kind::Dropped;
            }
            return;
        }
        let mut tally = RowTally::default();
        for &index in duplicates {
            tally.add(self.rows[index].line);
        }
        let what = "rows that are alike in everything, and count as different visitors";
        if let Some(finding) = self.account.describe(what, tally) {
            let role = if self.options.is_per_session { Role::Session } else { Role::User };
            self.warnings.push(format!(
                "{finding}; {} {role}=\"HEADER\" would drop those of one {role}",
                option("column")
            ));
        }
    }

    /// Warns that a role has no column, if there is an unused column that could have it.
    pub fn warn_if_missing(&mut self, role: Role, consequence: &str) {
        if self.columns.has(role) || self.columns.unused().next().is_none() {
            return;
        }
        let warning = format!("{consequence}; {} {role}=\"HEADER\" names one", option("column"));
        if self.columns.has_sessions() {
            self.missing_column_warnings.push(warning);
        } else {
            self.warnings.push(warning);
        }
    }

    pub fn has_row_of(&self, kind: Kind) -> bool {
        self.rows.iter().any(|row| row.kind == kind)
    }

    pub fn has_departures(&self) -> bool {
        self.columns.has_sessions() || self.has_row_of(Kind::Leave)
    }

    /// Handles lost leaves, ping-pong and gaps in recording, and leaves the rows in order of time.
    /// If leaves seem to be lost, returns the silence after which a visit is presumed to have lost
    /// its leave.
    pub fn repair_visits(&mut self, has_departures: bool, end: f64) -> Option<f64> {
        let ParsedOptions { min_stay, max_gap, lost_after, .. } = *self.options;
        if !has_departures && min_stay.is_none() && max_gap.is_none() {
            return None;
        }
        let rows = &mut self.rows;
        row::sort_by_user(rows);
        let mut lost_leaves = None;
        if has_departures {
            let endings = VisitEndings::new(rows, end);
            if let Some(threshold) = lost_after {
                rows.extend(endings.imputed_leaves(threshold));
                row::sort_by_user(rows);
            } else if max_gap.is_none() {
                lost_leaves = endings.detect_lost_leaves();
            }
        }
        if let Some(min_stay) = min_stay {
            ping_pong::remove(rows, min_stay, &mut self.account);
        }
        if let Some(max_gap) = max_gap {
            silences::mark_gaps(rows, max_gap, end);
        }
        row::sort_by_time(rows);

        let LostLeaves { threshold, warning } = lost_leaves?;
        self.warnings.push(warning);
        Some(threshold)
    }
}

/// Parses every file, and returns the columns of the first.
fn parse_files(
    parser: &mut Parser<'_>,
    sources: &Sources<'_>,
    progress: Progress,
    sender: &mut RowSender,
) -> Result<Option<Columns>> {
    let options = parser.options;
    let progress_per_byte = progress.share(1.0 / sources.total_bytes().max(1.0));
    let mut first: Option<Columns> = None;
    for (path, default_user) in sources.files.iter().zip(sources.default_users()) {
        let (name, preview) = sources.open(path, progress_per_byte.clone())?;
        if preview.is_empty() && sources.files.len() > 1 {
            parser.warnings.push(format!("{name} is empty"));
            continue;
        }
        let (start, columns) = Columns::detect(&preview, &options.columns, options.is_per_session)?;
        if let Some(role) = first.as_ref().and_then(|first| mismatched_role(first, &columns)) {
            let message =
                format!("only some of the files have a `{role}` column, so they are not one trace");
            return Err(preview.locate(Error::new(message), &start));
        }
        parser.warnings.extend(columns.warnings.iter().cloned());
        parser.add_file(name, preview.into_table(start), &columns, &default_user, sender)?;
        first.get_or_insert(columns);
    }
    Ok(first)
}

/// A role that keeps two files from being one trace, since only one of them has it.
fn mismatched_role(first: &Columns, other: &Columns) -> Option<Role> {
    if first.has_sessions() != other.has_sessions() {
        return Some(Role::Start);
    }
    [Role::User, Role::Zone].into_iter().find(|&role| first.has(role) != other.has(role))
}

/// The warning about ids that were kept as zones, but may stand for no zone.
fn no_cell_warning(zones: &Ids) -> Option<String> {
    let found: Vec<&str> = NO_CELL_IDS.into_iter().filter(|id| zones.find(id).is_some()).collect();
    (!found.is_empty()).then(|| {
        format!(
            "phones write {} for no cell, but here it counts as a zone; to skip those rows, add {} {}",
            names::listed(&found),
            option("no_zone"),
            excerpt(&found.join(","))
        )
    })
}

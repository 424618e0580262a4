//! A trace on its way from rows as they were written to rows that mean what they say.

use super::duration_check::DurationCheck;
use super::ids::Ids;
use super::numbering::{Feed, Numbered};
use super::parser::{self, Parser};
use super::record::NO_CELL;
use super::sources::Sources;
use super::{clock_changes, span};
use crate::error::{Error, Result, excerpt, option};
use crate::input::names;
use crate::input::time::YEAR;
use crate::progress::Progress;
use crate::table::account::{Account, Tally};
use crate::table::numbers::{Settled, in_thousands};
use crate::table::times::{Clock, extent};
use crate::trace::columns::Columns;
use crate::trace::columns::roles::Role;
use crate::trace::row::{self, Kind, NONE, Row};
use crate::trace::visits::silences::{self, VisitEndings};
use crate::trace::visits::{call_legs, leaves, per_session, ping_pong, sessions};
use crate::trace::{ParsedOptions, causes};

/// No session lasts this many seconds.
const LONGEST_SESSION: f64 = 200.0 * YEAR;

/// With more rows than this and a new user in each, the users may be row numbers.
const FEW_ROWS: usize = 20;

pub(super) struct Reading<'a> {
    layout: &'a ParsedOptions,
    /// Those of the first file.
    pub columns: Columns,
    pub rows: Vec<Row>,
    pub users: usize,
    pub zones: Ids,
    zones_left: Ids,
    pub clock: Clock,
    duration_check: DurationCheck,
    pub account: Account,
    pub warnings: Vec<String>,
    /// The warnings about columns that are absent, which cannot make a size too small.
    pub absences: Vec<String>,
}

/// Reads every file, and returns the columns of the first.
fn parse_files(
    parser: &mut Parser<'_>,
    sources: &Sources<'_>,
    progress: Progress,
    feed: &mut Feed,
) -> Result<Option<Columns>> {
    let per_byte = progress.share(1.0 / sources.size().max(1.0));
    let mut first: Option<Columns> = None;
    for (path, owner) in sources.files.iter().zip(sources.owners()) {
        let (name, preview) = sources.open(path, per_byte.clone())?;
        if preview.is_empty() && sources.files.len() > 1 {
            parser.warnings.push(format!("{name} is empty"));
            continue;
        }
        let (head, columns) = parser.layout.columns.find(&preview, parser.layout.is_per_session)?;
        if let Some(role) = first.as_ref().and_then(|first| difference(first, &columns)) {
            let message =
                format!("only some of the files have a `{role}` column, so they are not one trace");
            return Err(preview.locate(Error::new(message), &head));
        }
        parser.warnings.extend(columns.warnings.iter().cloned());
        parser.add_file(name, preview.into_table(head), &columns, &owner, feed)?;
        first.get_or_insert(columns);
    }
    Ok(first)
}

/// A role that keeps two files from being one trace, since only one of them has it.
fn difference(first: &Columns, other: &Columns) -> Option<Role> {
    if first.has_sessions() != other.has_sessions() {
        return Some(Role::Start);
    }
    [Role::User, Role::Zone].into_iter().find(|&role| first.has(role) != other.has(role))
}

/// The warning about ids that were kept but may stand for no zone.
fn doubtful_zones(zones: &Ids) -> Option<String> {
    let found: Vec<&str> = NO_CELL.into_iter().filter(|id| zones.named(id).is_some()).collect();
    (!found.is_empty()).then(|| {
        format!(
            "phones write {} for no cell, but here it counts as a zone; to skip those rows, add {} {}",
            names::listed(&found),
            option("no_zone"),
            excerpt(&found.join(","))
        )
    })
}

impl<'a> Reading<'a> {
    /// The rows in the order of the files.
    pub fn of(
        sources: &Sources<'_>,
        layout: &'a ParsedOptions,
        progress: Progress,
    ) -> Result<Self> {
        let mut parser = Parser::new(layout)?;
        let (numbered, columns) =
            Numbered::from(|feed| parse_files(&mut parser, sources, progress, feed))?;
        let Numbered { rows, users, zones, zones_left } = numbered;
        let Some(columns) = columns.filter(|_| zones.count() > 0) else {
            let error =
                Error::new(format!("{} has no rows in which anyone is in a zone", sources.name));
            return Err(parser.account.warnings().into_iter().take(1).fold(error, Error::help));
        };
        let mut warnings = parser.warnings;
        warnings.extend(zones.warnings("zone"));
        warnings.extend(users.warnings("user"));
        warnings.extend(sources.warning());
        warnings.extend(parser.clock.warning());
        warnings.extend(parser.events.warning());
        warnings.extend(doubtful_zones(&zones).filter(|_| layout.no_zone.is_none()));
        let unended = "sessions with no end, taken to be still running";
        warnings.extend(parser.account.describe(unended, parser.without_end));
        let mut reading = Self {
            layout,
            columns,
            rows,
            users: users.count(),
            zones,
            zones_left,
            clock: parser.clock,
            duration_check: parser.duration_check,
            account: parser.account,
            warnings,
            absences: Vec::new(),
        };
        reading.rescale(parser.durations.settle("durations")?);
        reading.rescale(reading.clock.settle()?);
        Ok(reading)
    }

    /// Mends the numbers that were read with a decimal mark and turn out to be in thousands.
    fn rescale(&mut self, settled: Settled) {
        for position in settled.thousands {
            if let Some(row) = parser::row_at(&mut self.rows, position) {
                row.time = in_thousands(row.time);
            }
        }
        self.warnings.extend(settled.warning);
    }

    /// Turns the times into seconds from 1970, and returns whether they were a local clock's.
    pub fn settle_times(&mut self) -> Result<bool> {
        let has_sessions = self.columns.has_sessions();
        let (first, last) =
            extent(self.rows.iter().filter(|row| row.has_instant()).map(|row| row.time));
        let unit = self.clock.unit(first, last)?;
        for row in self.rows.iter_mut().filter(|row| row.has_instant()) {
            row.time = unit.seconds(row.time);
        }
        let span = (unit.seconds(first), unit.seconds(last));
        self.warnings.extend(span::implausible(
            self.account.rows_read,
            span,
            self.clock.is_unit_guessed(),
        ));
        if self.clock.can_wrap() {
            self.warnings.extend(clock_changes::wrapping(&self.rows, has_sessions, span));
        }
        if !self.clock.is_local(unit) {
            return Ok(false);
        }
        match &self.layout.time_zone {
            Some(clock) => self.warnings.extend(clock_changes::localize(
                &mut self.rows,
                has_sessions,
                clock,
                &self.account,
            )),
            None => self.warnings.extend(clock_changes::suspicion(&self.rows, has_sessions, span)),
        }
        Ok(true)
    }

    /// Makes rows of the sessions, and returns the times of the first and the last.
    pub fn join_sessions(&mut self) -> Result<(f64, f64)> {
        let check = std::mem::take(&mut self.duration_check);
        self.warnings.extend(check.finish(
            &self.rows,
            &self.columns,
            self.layout.duration_unit,
            &self.account,
        ));
        sessions::resolve_times(&mut self.rows);
        if self.layout.is_per_session || !self.columns.has(Role::User) {
            let firsts: Vec<usize> = sessions::find_duplicates(&self.rows);
            self.handle_twins(&firsts);
        }
        self.warn_of_absent(Role::Zone, "the sessions have no zone column, so all are in one zone");
        if !self.layout.is_per_session {
            self.warn_of_absent(
                Role::User,
                "the sessions have no user column, so each is its own visitor",
            );
        }
        sessions::join(&mut self.rows, &mut self.account);
        let span = extent(self.rows.iter().map(|row| row.time));
        match span.1 - span.0 {
            0.0..LONGEST_SESSION => Ok(span),
            ..0.0 => Err(Error::new("every session ends before it starts").help(format!(
                "see that {option} start and {option} end are the right way round",
                option = option("column")
            ))),
            _ => Err(Error::too_large("the sessions run over more than the limit of 200 years")
                .help(format!(
                    "look for a stray duration, or name their unit: {} ms",
                    option("duration_unit")
                ))),
        }
    }

    /// Rows that are alike in everything are marked as dropped if they have a session id. Without
    /// one, each may be a session of its own.
    fn handle_twins(&mut self, twins: &[usize]) {
        if self.columns.has(Role::Session) {
            twins.iter().for_each(|&at| self.rows[at].kind = Kind::Dropped);
            return;
        }
        let mut tally = Tally::default();
        twins.iter().for_each(|&at| tally.add(self.rows[at].line));
        let what = "rows that are alike in everything, and count as different visitors";
        let role = if self.layout.is_per_session { Role::Session } else { Role::User };
        self.warnings.extend(self.account.describe(what, tally).map(|finding| {
            format!(
                "{finding}; {} {role}=\"HEADER\" would drop those of one {role}",
                option("column")
            )
        }));
    }

    /// Warns that a role has no column, if some spare column could have it.
    fn warn_of_absent(&mut self, role: Role, consequence: &str) {
        if !self.columns.has(role) && self.columns.spare().next().is_some() {
            let list =
                if self.columns.has_sessions() { &mut self.absences } else { &mut self.warnings };
            list.push(format!("{consequence}; {} {role}=\"HEADER\" names one", option("column")));
        }
    }

    /// Sorts the rows and takes out those that say nothing new. Returns the first and last times.
    pub fn order_sightings(&mut self) -> (f64, f64) {
        let is_oldest_first = !clock_changes::is_newest_first(&self.rows, false);
        self.number_zones_left();
        row::sort_by_time(&mut self.rows);
        let span = (self.rows[0].time, self.rows[self.rows.len() - 1].time);
        self.drop_repeats();
        self.warn_of_users();
        self.warn_of_absent(Role::Zone, "the events have no zone column, so all are in one zone");
        if self.columns.has(Role::Callee) {
            self.warnings.extend(call_legs::merge(&mut self.rows, &mut self.account));
        }
        let has = |kind: Kind| self.rows.iter().any(|row| row.kind == kind);
        let has_sessions = self.layout.is_per_session && has(Kind::Enter);
        let has_leaves = has(Kind::Leave);
        if has_sessions || has_leaves {
            row::sort_by_user(&mut self.rows);
            self.warnings.extend(leaves::swapped_words_warning(&self.rows));
        }
        if has_sessions {
            let has_ids = self.columns.has(Role::Session);
            self.users = per_session::separate(&mut self.rows, has_ids, &mut self.account);
            row::sort_by_time(&mut self.rows);
            return span;
        }
        if has_leaves {
            leaves::repair(&mut self.rows, is_oldest_first, &mut self.account);
        }
        if self.layout.is_per_session {
            self.warnings.push(format!(
                "no row starts a session, so even with {} each user holds one record",
                option("per_session")
            ));
        }
        span
    }

    /// Gives each leave the number of the zone that it names, if anyone was ever in that zone.
    fn number_zones_left(&mut self) {
        let names = self.zones_left.names();
        let numbers: Vec<u32> =
            names.iter().map(|name| self.zones.named(name).unwrap_or(NONE)).collect();
        for row in self.rows.iter_mut().filter(|row| row.kind == Kind::Leave && row.zone != NONE) {
            row.zone = numbers[row.zone as usize];
        }
    }

    fn drop_repeats(&mut self) {
        let repeats = row::find_duplicates(&self.rows);
        if self.layout.is_per_session && !self.columns.has(Role::Session) {
            return self.handle_twins(&repeats);
        }
        for at in repeats {
            self.rows[at].drop_for(&causes::REPEATED, &mut self.account);
        }
        row::remove_dropped(&mut self.rows);
    }

    fn warn_of_users(&mut self) {
        if !self.layout.is_per_session {
            self.warn_of_absent(
                Role::User,
                "no user column was found, so all the rows of a file are one user's",
            );
        }
        if self.columns.has(Role::User)
            && self.rows.len() > FEW_ROWS
            && self.users >= self.rows.len()
        {
            self.warnings.push(format!(
                "no user has two rows; if `{}` is a row number, name the users with {} user=\"HEADER\"",
                self.columns.header(Role::User),
                option("column")
            ));
        }
    }

    pub fn has_departures(&self) -> bool {
        self.columns.has_sessions() || self.rows.iter().any(|row| row.kind == Kind::Leave)
    }

    /// Does what needs each user's rows together, and leaves all in order of time. Returns the
    /// silence after which a leave seems lost, if any do.
    pub fn follow_users(&mut self, has_departures: bool, end: f64) -> Option<f64> {
        let ParsedOptions { min_stay, max_gap, lost_after, .. } = *self.layout;
        if !has_departures && min_stay.is_none() && max_gap.is_none() {
            return None;
        }
        let rows = &mut self.rows;
        row::sort_by_user(rows);
        let mut suspicion = None;
        match (has_departures.then(|| VisitEndings::new(rows, end)), lost_after) {
            (Some(endings), Some(limit)) => {
                rows.extend(endings.imputed_leaves(limit));
                row::sort_by_user(rows);
            }
            (Some(endings), None) if max_gap.is_none() => suspicion = endings.detect_lost_leaves(),
            _ => {}
        }
        if let Some(min_stay) = min_stay {
            ping_pong::remove(rows, min_stay, &mut self.account);
        }
        if let Some(max_gap) = max_gap {
            silences::mark_gaps(rows, max_gap, end);
        }
        row::sort_by_time(rows);
        let silences::LostLeaves { threshold, warning } = suspicion?;
        self.warnings.push(warning);
        Some(threshold)
    }
}

//! Parsing the records of files into rows, in the order of the files.
//!
//! The file's [`Shape`] decides which fields a record has, and which rows it becomes:
//!
//! ```text
//! shape             fields            first row          second row
//! Sighting          time [event]      the event's kind   none
//! StartAndEnd       start end         Enter at start     Leave at end
//! StartAndDuration  start duration    Enter at start     DurationFromStart
//! EndAndDuration    end duration      Enter at end       DurationToEnd
//! Accounting        time event duration: as EndAndDuration for a stop record, and as
//!                   StartAndDuration for a start record that has a duration
//! ```
//!
//! A session that has a start but no end or duration gets a second row of kind `NoEnd`. The rows'
//! times are still in the file's own unit and time zone, but durations are in seconds.

use std::borrow::Cow;

use super::duration_check::DurationCheck;
use super::numbering::{RawIds, RowSender};
use super::placeholders;
use super::record::Record;
use crate::error::{Error, Result, option};
use crate::input::time::DAY;
use crate::spec::Dimension;
use crate::table::account::{Cause, RowAccounting, RowTally, SUMMARY};
use crate::table::durations::DurationParser;
use crate::table::times::TimeParser;
use crate::table::{MAX_LINES, Table};
use crate::trace::columns::roles::Role;
use crate::trace::columns::words::{self, EventWords};
use crate::trace::columns::{Columns, Shape};
use crate::trace::row::{Kind, Leg, NONE, Origin, Row};
use crate::trace::{ParsedOptions, causes};

/// Parses records, and collects the warnings and the account of the rows.
pub(super) struct Parser<'a> {
    pub options: &'a ParsedOptions,
    pub account: RowAccounting,
    pub time_parser: TimeParser,
    pub events: EventWords,
    pub durations: DurationParser,
    pub duration_check: DurationCheck,
    pub unended_sessions: RowTally,
    pub warnings: Vec<String>,
    /// The unit, in seconds, of this file's durations that have none. It is set on first use.
    duration_unit: Option<f64>,
    /// The current line number, counted through all the files.
    line: u32,
}

/// Which of a line's two rows a number goes into.
#[derive(Clone, Copy)]
enum Slot {
    First,
    Second,
}

/// The row that holds the number at a [`Parser::position`], unless that row was skipped.
pub(super) fn row_at(rows: &mut [Row], position: usize) -> Option<&mut Row> {
    let line = (position / 2) as u32;
    let first = rows.partition_point(|row| row.line < line);
    rows.get_mut(first + position % 2).filter(|row| row.line == line)
}

/// A value, or the reason for which its record is skipped.
type OrSkipped<T> = std::result::Result<T, &'static Cause>;

/// The `time` fields of a session's two rows.
struct SessionTimes {
    first: f64,
    second: f64,
    /// The kind of the second row, which says what the two numbers mean.
    kind: Kind,
}

impl SessionTimes {
    fn unended(start: f64) -> Self {
        Self { first: start, second: 0.0, kind: Kind::NoEnd }
    }

    fn from_start(start: f64, duration: f64) -> Self {
        Self { first: start, second: duration, kind: Kind::DurationFromStart }
    }
}

impl<'a> Parser<'a> {
    pub fn new(options: &'a ParsedOptions) -> Result<Self> {
        Ok(Self {
            options,
            account: RowAccounting::default(),
            time_parser: TimeParser::new(options.time_format.as_deref())?,
            events: options.events.clone(),
            durations: DurationParser::default(),
            duration_check: DurationCheck::default(),
            unended_sessions: RowTally::default(),
            warnings: Vec::new(),
            duration_unit: None,
            line: 0,
        })
    }

    /// Adds a file's rows. If the file has no user column, they belong to `default_user`.
    pub fn add_file(
        &mut self,
        name: String,
        table: Table<'_>,
        columns: &Columns,
        default_user: &str,
        sender: &mut RowSender,
    ) -> Result<()> {
        let mut record = Record::new(table, columns, self.options, default_user);
        let required =
            [Role::Time, Role::Start, Role::Zone, Role::User].map(|role| columns.of(role));
        let min_fields = required.concat().into_iter().max().map_or(0, |last| last + 1);
        let lines_before = self.line;
        self.account.start_file(name, lines_before);
        self.time_parser.header_unit = columns.first_time().and_then(|column| column.time_unit());
        self.duration_unit = None;
        if let Some(column) = columns.only(Role::Duration) {
            self.durations =
                std::mem::take(&mut self.durations).for_column(column, self.options.duration_unit);
        }
        while record.table.advance(min_fields)? {
            self.line = lines_before + record.table.line;
            if self.line > MAX_LINES {
                return Err(Error::too_large(format!(
                    "the trace has more than the limit of {MAX_LINES} rows"
                )));
            }
            self.account.rows_read += 1;
            self.add_record(&record, sender)?;
        }
        self.account.other_lines += record.table.other_lines;
        Ok(())
    }

    /// Adds a record's rows, or counts it as skipped. Testing for a row of totals is slow, so it is
    /// done only if the record starts with "total", is skipped, or cannot be parsed.
    fn add_record(&mut self, record: &Record<'_>, sender: &mut RowSender) -> Result<()> {
        let starts_as_total =
            record.table.field(0).get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"total"));
        let outcome = if starts_as_total && record.table.is_summary() {
            Ok(Err(&SUMMARY))
        } else if record.columns.has_sessions() {
            self.add_session(record, sender)
        } else {
            self.add_sighting(record, sender)
        };
        match outcome {
            Ok(Ok(())) => {}
            _ if record.table.is_summary() => self.account.record(&SUMMARY, self.line),
            Ok(Err(cause)) => self.account.record(cause, self.line),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn add_sighting(
        &mut self,
        record: &Record<'_>,
        sender: &mut RowSender,
    ) -> Result<OrSkipped<()>> {
        let text = record.text(Role::Time).unwrap_or_default();
        if text.is_empty() {
            return Err(record.locate(Error::new("the time is missing"), Role::Time));
        }
        let time = self.read_time(record, Role::Time, text, Slot::First)?;
        let kind = self.event(record);
        let zone = record.zone();
        // A leave needs no zone, since users leave from wherever they were.
        if zone.is_none() && kind != Kind::Leave {
            return Ok(Err(&causes::NO_ZONE));
        }
        let mut user = user_id(record)?.unwrap_or(record.default_user.as_bytes().into());
        if let Some(session) = record.id(Role::Session) {
            user = [&user[..], &session].join(&b'+').into();
        }
        let row = self.row(record, time, kind);
        send(record, row, Some(&user), zone.as_deref(), None, sender);
        Ok(Ok(()))
    }

    fn add_session(
        &mut self,
        record: &Record<'_>,
        sender: &mut RowSender,
    ) -> Result<OrSkipped<()>> {
        let times = match record.columns.shape {
            Shape::StartAndEnd => self.start_and_end(record)?,
            Shape::EndAndDuration => self.end_and_duration(record, Role::End)?,
            Shape::Accounting => self.accounting(record)?,
            _ => self.start_and_duration(record, Role::Start)?,
        };
        let times = match times {
            Ok(times) => times,
            Err(cause) => return Ok(Err(cause)),
        };
        let Some(zone) = record.zone() else { return Ok(Err(&causes::NO_ZONE)) };
        if is_job_step(record) {
            return Ok(Err(&causes::JOB_STEP));
        }
        let user = if self.options.is_per_session { None } else { user_id(record)? };
        if times.kind == Kind::NoEnd {
            self.unended_sessions.add(self.line);
        } else if let Some(column) = record.columns.stated_duration {
            self.duration_check.add(record.table.field(column), self.line);
        }
        let first = self.row(record, times.first, Kind::Enter);
        let second = Row { time: times.second, kind: times.kind, ..first };
        send(record, first, user.as_deref(), Some(&zone), Some(second), sender);
        Ok(Ok(()))
    }

    fn start_and_end(&mut self, record: &Record<'_>) -> Result<OrSkipped<SessionTimes>> {
        let Some(start) = self.session_time(record, Role::Start, Slot::First)? else {
            return Ok(Err(&causes::NO_START));
        };
        let end = self.session_time(record, Role::End, Slot::Second)?;
        let has_dates = self.time_parser.has_dates();
        let Some(end) = end.filter(|&end| !placeholders::is_unset_end(start, end, has_dates))
        else {
            return Ok(Ok(SessionTimes::unended(start)));
        };
        if placeholders::is_unset_start(start, end, has_dates) {
            return Ok(Err(&causes::NO_START));
        }
        let ends_next_day = end < start && record.is_end_undated();
        Ok(Ok(if ends_next_day {
            SessionTimes::from_start(start, end - start + DAY)
        } else {
            SessionTimes { first: start, second: end, kind: Kind::Leave }
        }))
    }

    fn start_and_duration(
        &mut self,
        record: &Record<'_>,
        start_role: Role,
    ) -> Result<OrSkipped<SessionTimes>> {
        let Some(start) = self.session_time(record, start_role, Slot::First)? else {
            return Ok(Err(&causes::NO_START));
        };
        Ok(Ok(match self.duration(record)? {
            Some(duration) => SessionTimes::from_start(start, duration),
            None => SessionTimes::unended(start),
        }))
    }

    fn end_and_duration(
        &mut self,
        record: &Record<'_>,
        end_role: Role,
    ) -> Result<OrSkipped<SessionTimes>> {
        let end = self.session_time(record, end_role, Slot::First)?;
        let duration = self.duration(record)?;
        let (Some(end), Some(duration)) = (end, duration) else {
            return Ok(Err(&causes::NO_END_OR_DURATION));
        };
        Ok(Ok(SessionTimes { first: end, second: duration, kind: Kind::DurationToEnd }))
    }

    /// A stop record is a session. A start record is one only if it already has its duration.
    fn accounting(&mut self, record: &Record<'_>) -> Result<OrSkipped<SessionTimes>> {
        Ok(match self.event(record) {
            Kind::Leave => self.end_and_duration(record, Role::Time)?,
            Kind::Enter => match self.start_and_duration(record, Role::Time)? {
                Ok(times) if times.second == 0.0 => Err(&causes::NOT_A_STOP),
                times => times,
            },
            _ => Err(&causes::NOT_A_STOP),
        })
    }

    fn event(&mut self, record: &Record<'_>) -> Kind {
        record.id(Role::Event).map_or(Kind::Sighting, |word| self.events.kind(&word))
    }

    /// A row whose user, zone and callee are not yet numbered.
    fn row(&self, record: &Record<'_>, time: f64, kind: Kind) -> Row {
        Row {
            time,
            user: NONE,
            zone: NONE,
            callee: NONE,
            line: self.line,
            other_fields_hash: record.other_fields_hash(),
            kind,
            leg: record.id(Role::Direction).map_or(Leg::Unknown, |word| words::leg(&word)),
            is_before_gap: false,
            origin: Origin::Read,
        }
    }

    /// Identifies a number on the current line, so that [`row_at`] can find its row if the number
    /// has to be corrected later.
    fn position(&self, slot: Slot) -> usize {
        2 * self.line as usize + slot as usize
    }

    /// One of a session's times, unless its cell is empty or a placeholder.
    fn session_time(&mut self, record: &Record<'_>, role: Role, slot: Slot) -> Result<Option<f64>> {
        let text = record
            .text(role)
            .filter(|text| !placeholders::is_no_time(text, self.time_parser.has_dates()));
        text.map(|text| self.read_time(record, role, text, slot)).transpose()
    }

    fn read_time(
        &mut self,
        record: &Record<'_>,
        role: Role,
        text: Cow<'_, str>,
        slot: Slot,
    ) -> Result<f64> {
        let position = self.position(slot);
        self.time_parser
            .read(&record.with_date(text), position)
            .map_err(|error| record.locate(error, role))
    }

    /// A session's duration in seconds.
    fn duration(&mut self, record: &Record<'_>) -> Result<Option<f64>> {
        let Some(text) =
            record.text(Role::Duration).filter(|text| !placeholders::is_no_duration(text))
        else {
            return Ok(None);
        };
        let length = self.durations.read(&text, self.position(Slot::Second));
        let length = length.map_err(|error| record.locate(error, Role::Duration))?;
        let unit =
            if length.dimension == Dimension::Time { 1.0 } else { self.duration_unit(record) };
        Ok(Some(length.value * unit))
    }

    fn duration_unit(&mut self, record: &Record<'_>) -> f64 {
        if let Some(unit) = self.duration_unit {
            return unit;
        }
        let in_header = record.columns.only(Role::Duration).and_then(|column| column.time_unit());
        let unit = self.options.duration_unit.or(in_header);
        if unit.is_none() {
            self.warnings.push(format!(
                "`{}` names no unit, so it is read as seconds; settle it with {} s, or ms, min or h",
                record.columns.header(Role::Duration),
                option("duration_unit")
            ));
        }
        *self.duration_unit.insert(unit.unwrap_or(1.0))
    }
}

/// Whether the row is one that Slurm's accounting adds for a part of a job.
fn is_job_step(record: &Record<'_>) -> bool {
    let has_step_id = record.id(Role::Session).is_some_and(|id| id.contains(&b'.'));
    has_step_id && record.columns.has(Role::User) && record.id(Role::User).is_none()
}

/// The row's user, if the file has a column of them.
fn user_id<'r>(record: &'r Record<'_>) -> Result<Option<Cow<'r, [u8]>>> {
    let user = record.id(Role::User);
    if user.is_none() && record.columns.has(Role::User) {
        let help = format!(
            "remove such rows, or name another column with {} user=\"HEADER\"; with {} a session needs no user",
            option("column"),
            option("per_session")
        );
        return Err(record.locate(Error::new("the user is missing").help(help), Role::User));
    }
    Ok(user)
}

/// Sends a row to be numbered, with the record's callee and the second row of a session.
fn send(
    record: &Record<'_>,
    row: Row,
    user: Option<&[u8]>,
    zone: Option<&[u8]>,
    second: Option<Row>,
    sender: &mut RowSender,
) {
    let callee = record.id(Role::Callee);
    let mut ids = RawIds { user, zone, callee: callee.as_deref() };
    // Under the headers `caller` and `callee`, an incoming call's zone is the callee's.
    if row.leg == Leg::Incoming && callee.is_some() && record.has_caller {
        std::mem::swap(&mut ids.user, &mut ids.callee);
    }
    sender.push(row, ids, second);
}

//! From the records of files to rows, in the order of the files.

use std::borrow::Cow;

use super::duration_check::DurationCheck;
use super::numbering::{Feed, Names};
use super::placeholders;
use super::record::Record;
use crate::error::{Error, Result, option};
use crate::input::time::DAY;
use crate::spec::Dimension;
use crate::table::account::{Account, Cause, SUMMARY, Tally};
use crate::table::lengths::Lengths;
use crate::table::times::Clock;
use crate::table::{MAX_LINES, Table};
use crate::trace::columns::roles::Role;
use crate::trace::columns::words::{self, EventWords};
use crate::trace::columns::{Columns, Shape};
use crate::trace::row::{Kind, Leg, NONE, Origin, Row};
use crate::trace::{ParsedOptions, causes};

/// Parses records, and notes what it meets. A session becomes a pair of rows.
pub(super) struct Parser<'a> {
    pub layout: &'a ParsedOptions,
    pub account: Account,
    pub clock: Clock,
    pub events: EventWords,
    pub durations: Lengths,
    pub duration_check: DurationCheck,
    pub without_end: Tally,
    pub warnings: Vec<String>,
    /// The seconds in the unit of this file's bare durations, once one has needed it.
    duration_unit: Option<f64>,
    /// The current line, in all the files together.
    line: u32,
}

/// Which of a line's two rows a number goes into.
#[derive(Clone, Copy)]
enum Slot {
    First,
    Second,
}

/// The row that holds the number to which the parser gave a position, unless it was skipped.
pub(super) fn row_at(rows: &mut [Row], position: usize) -> Option<&mut Row> {
    let line = (position / 2) as u32;
    let first = rows.partition_point(|row| row.line < line);
    rows.get_mut(first + position % 2).filter(|row| row.line == line)
}

/// A session's first time, and the time and the kind of its second row; or why it is skipped.
type Session = std::result::Result<(f64, f64, Kind), &'static Cause>;

impl<'a> Parser<'a> {
    pub fn new(layout: &'a ParsedOptions) -> Result<Self> {
        Ok(Self {
            layout,
            account: Account::default(),
            clock: Clock::new(layout.time_format.as_deref())?,
            events: layout.events.clone(),
            durations: Lengths::default(),
            duration_check: DurationCheck::default(),
            without_end: Tally::default(),
            warnings: Vec::new(),
            duration_unit: None,
            line: 0,
        })
    }

    /// Adds a file's rows. If they name no user, they are `owner`'s.
    pub fn add_file(
        &mut self,
        name: String,
        table: Table<'_>,
        columns: &Columns,
        owner: &str,
        feed: &mut Feed,
    ) -> Result<()> {
        let mut record = Record::new(table, columns, self.layout, owner);
        let required =
            [Role::Time, Role::Start, Role::Zone, Role::User].map(|role| columns.of(role));
        let needed = required.concat().into_iter().max().map_or(0, |last| last + 1);
        let lines_before = self.line;
        self.account.start_file(name, lines_before);
        self.clock.header_unit = columns.first_time().and_then(|column| column.time_unit());
        self.duration_unit = None;
        if let Some(column) = columns.only(Role::Duration) {
            self.durations =
                std::mem::take(&mut self.durations).for_column(column, self.layout.duration_unit);
        }
        while record.table.advance(needed)? {
            self.line = lines_before + record.table.line;
            if self.line > MAX_LINES {
                return Err(Error::too_large(format!(
                    "the trace has more than the limit of {MAX_LINES} rows"
                )));
            }
            self.account.rows_read += 1;
            self.add_record(&record, feed)?;
        }
        self.account.other_lines += record.table.other_lines;
        Ok(())
    }

    /// Looking for a summary is slow, so it is done only for a row that is odd in some way.
    fn add_record(&mut self, record: &Record<'_>, feed: &mut Feed) -> Result<()> {
        let starts_as_total =
            record.table.field(0).get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"total"));
        let skipped = if starts_as_total && record.table.is_summary() {
            Ok(Some(&SUMMARY))
        } else if record.columns.has_sessions() {
            self.add_session(record, feed)
        } else {
            self.add_sighting(record, feed)
        };
        match skipped {
            Ok(None) => {}
            _ if record.table.is_summary() => self.account.record(&SUMMARY, self.line),
            Ok(Some(cause)) => self.account.record(cause, self.line),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Returns why the row is skipped, if it is.
    fn add_sighting(
        &mut self,
        record: &Record<'_>,
        feed: &mut Feed,
    ) -> Result<Option<&'static Cause>> {
        let text = record.text(Role::Time).unwrap_or_default();
        if text.is_empty() {
            return Err(record.locate(Error::new("the time is missing"), Role::Time));
        }
        let time = self.read_time(record, Role::Time, text, Slot::First)?;
        let kind = self.event(record);
        let zone = record.zone();
        // Whoever leaves does so from where they were.
        if zone.is_none() && kind != Kind::Leave {
            return Ok(Some(&causes::NO_ZONE));
        }
        let mut user = user(record)?.unwrap_or(record.owner.as_bytes().into());
        if let Some(session) = record.id(Role::Session) {
            user = [&user[..], &session].join(&b'+').into();
        }
        push(record, self.row(record, time, kind), Some(&user), zone.as_deref(), None, feed);
        Ok(None)
    }

    /// Returns why the row is skipped, if it is.
    fn add_session(
        &mut self,
        record: &Record<'_>,
        feed: &mut Feed,
    ) -> Result<Option<&'static Cause>> {
        let session = match record.columns.shape {
            Shape::StartAndEnd => self.start_and_end(record)?,
            Shape::EndAndDuration => self.end_and_duration(record, Role::End)?,
            Shape::Accounting => self.accounting(record)?,
            _ => self.start_and_duration(record, Role::Start)?,
        };
        let (first, second, kind) = match session {
            Ok(session) => session,
            Err(cause) => return Ok(Some(cause)),
        };
        let Some(zone) = record.zone() else { return Ok(Some(&causes::NO_ZONE)) };
        if is_job_step(record) {
            return Ok(Some(&causes::JOB_STEP));
        }
        let user = if self.layout.is_per_session { None } else { user(record)? };
        if kind == Kind::NoEnd {
            self.without_end.add(self.line);
        } else if let Some(column) = record.columns.stated_duration {
            self.duration_check.note(record.table.field(column), self.line);
        }
        let row = self.row(record, first, Kind::Enter);
        push(
            record,
            row,
            user.as_deref(),
            Some(&zone),
            Some(Row { time: second, kind, ..row }),
            feed,
        );
        Ok(None)
    }

    fn start_and_end(&mut self, record: &Record<'_>) -> Result<Session> {
        let Some(start) = self.time(record, Role::Start, Slot::First)? else {
            return Ok(Err(&causes::NO_START));
        };
        let end = self.time(record, Role::End, Slot::Second)?;
        Ok(
            match end.filter(|&end| !placeholders::is_unset_end(start, end, self.clock.has_dates()))
            {
                None => Ok((start, 0.0, Kind::NoEnd)),
                Some(end) if placeholders::is_unset_start(start, end, self.clock.has_dates()) => {
                    Err(&causes::NO_START)
                }
                Some(end) if end < start && record.is_end_undated() => {
                    Ok((start, end - start + DAY, Kind::DurationFromStart))
                }
                Some(end) => Ok((start, end, Kind::Leave)),
            },
        )
    }

    fn start_and_duration(&mut self, record: &Record<'_>, role: Role) -> Result<Session> {
        let Some(start) = self.time(record, role, Slot::First)? else {
            return Ok(Err(&causes::NO_START));
        };
        Ok(Ok(match self.duration(record)? {
            Some(duration) => (start, duration, Kind::DurationFromStart),
            None => (start, 0.0, Kind::NoEnd),
        }))
    }

    fn end_and_duration(&mut self, record: &Record<'_>, role: Role) -> Result<Session> {
        let both = self.time(record, role, Slot::First)?.zip(self.duration(record)?);
        Ok(both
            .map(|(end, duration)| (end, duration, Kind::DurationToEnd))
            .ok_or(&causes::NO_END_OR_DURATION))
    }

    /// A start record is a session only if it already has its duration.
    fn accounting(&mut self, record: &Record<'_>) -> Result<Session> {
        Ok(match self.event(record) {
            Kind::Leave => self.end_and_duration(record, Role::Time)?,
            Kind::Enter => match self.start_and_duration(record, Role::Time)? {
                Ok((_, 0.0, _)) => Err(&causes::NOT_A_STOP),
                session => session,
            },
            _ => Err(&causes::NOT_A_STOP),
        })
    }

    fn event(&mut self, record: &Record<'_>) -> Kind {
        record.id(Role::Event).map_or(Kind::Sighting, |word| self.events.kind(&word))
    }

    /// The row, as yet without its ids.
    fn row(&self, record: &Record<'_>, time: f64, kind: Kind) -> Row {
        Row {
            time,
            user: NONE,
            zone: NONE,
            callee: NONE,
            line: self.line,
            other_fields_hash: record.hash_of_others(),
            kind,
            leg: record.id(Role::Direction).map_or(Leg::Unknown, |word| words::leg(&word)),
            is_before_gap: false,
            origin: Origin::Read,
        }
    }

    /// See [`row_at`].
    fn position(&self, slot: Slot) -> usize {
        2 * self.line as usize + slot as usize
    }

    /// One of a session's times, unless its cell is empty or only stands for none.
    fn time(&mut self, record: &Record<'_>, role: Role, slot: Slot) -> Result<Option<f64>> {
        let text = record
            .text(role)
            .filter(|text| !placeholders::is_no_time(text, self.clock.has_dates()));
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
        self.clock.read(&record.dated(text), position).map_err(|error| record.locate(error, role))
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
        let unit = self.layout.duration_unit.or(in_header);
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
fn user<'r>(record: &'r Record<'_>) -> Result<Option<Cow<'r, [u8]>>> {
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

fn push(
    record: &Record<'_>,
    row: Row,
    user: Option<&[u8]>,
    zone: Option<&[u8]>,
    second: Option<Row>,
    feed: &mut Feed,
) {
    let callee = record.id(Role::Callee);
    let mut names = Names { user, zone, callee: callee.as_deref() };
    // Under the headers `caller` and `callee`, an incoming call's zone is the callee's.
    if row.leg == Leg::Incoming && callee.is_some() && record.has_caller {
        std::mem::swap(&mut names.user, &mut names.callee);
    }
    feed.push(row, names, second);
}

//! Reading a [`Trace`]: its files, then its times, then what each user's rows mean together.

mod clock_changes;
mod ids;
mod numbering;
mod records;
pub(super) mod sources;

use std::io::Read;
use std::path::{Path, PathBuf};

use super::visits::silences::{self, Endings};
use super::visits::{leaves, legs, ping_pong, sessions};
use super::{Layout, Trace, TraceOptions};
use crate::error::{Error, Result, option};
use crate::input::time::YEAR;
use crate::sim::Progress;
use crate::spec::Quantity;
use crate::table::times::Clock;
use crate::trace::columns::Columns;
use crate::trace::columns::roles::Role;
use crate::trace::row::{self, Kind, NONE, Row};
use ids::Ids;
use numbering::{Feed, Numbered};
pub(super) use records::ONLY_ZONE;
use records::Parser;
use sources::{LineIndex, Sources};

/// No session lasts this many seconds.
const LONGEST_SESSION: f64 = 200.0 * YEAR;

impl Trace {
    /// Reads one trace from files, plain or gzip, and from folders of them. `-` is standard input.
    ///
    /// # Errors
    /// If a file cannot be read, an option is not valid, or the rows leave their meaning open.
    pub fn read(paths: &[impl AsRef<Path>], options: &TraceOptions) -> Result<Self> {
        let trace = Self::of(&Sources::find(paths)?, options)?;
        Ok(Self {
            paths: paths.iter().map(|path| path.as_ref().display().to_string()).collect(),
            ..trace
        })
    }

    /// Reads the bytes of one such file. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_reader(
        name: &str,
        bytes: impl Read + Send,
        options: &TraceOptions,
    ) -> Result<Self> {
        Self::of(&Sources::given(name, bytes), options)
    }

    /// The files that [`read`](Self::read) would take from these paths.
    ///
    /// # Errors
    /// If a folder cannot be read, or has no files of rows.
    pub fn files(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
        Ok(Sources::find(paths)?.files)
    }

    fn of(sources: &Sources<'_>, options: &TraceOptions) -> Result<Self> {
        let mut trace = Self::with_layout(sources, &options.layout()?, options.progress.clone())?;
        options.zone.iter().try_for_each(|zone| trace.narrow(zone))?;
        if options.is_pool {
            trace.pool();
        }
        Ok(Self { options: options.given(), ..trace })
    }

    fn with_layout(sources: &Sources<'_>, layout: &Layout, progress: Progress) -> Result<Self> {
        let (mut reading, columns) =
            progress.vouch(Reading::of(sources, layout, progress.clone()))?;
        let has_sessions = columns.has(Role::Start);
        let is_local = reading.settle_times(layout, has_sessions)?;
        let span = match has_sessions {
            true => reading.join_sessions(&columns)?,
            false => reading.order_sightings(&columns),
        };
        let has_departures = has_sessions || reading.rows.iter().any(|row| row.kind == Kind::Leave);
        let overdue_after = reading.follow_users(layout, has_departures, span.1);
        reading.warnings.extend(stray_times(&reading.rows));
        let named = |&role: &Role| columns.has(role).then(|| (role, columns.header(role)));
        Ok(Self {
            name: sources.name.clone(),
            columns: Role::ALL.iter().filter_map(named).collect(),
            warnings: crate::error::distinct(reading.warnings),
            rows: reading.rows.into(),
            users: reading.users.count(),
            zones: reading.zones.names(),
            only: None,
            is_pool: false,
            unrouted: Default::default(),
            rows_without_zone: reading.without_zone,
            span,
            has_departures,
            overdue_after,
            clock: layout.time_zone.clone().unwrap_or_default(),
            paths: Vec::new(),
            options: Vec::new(),
            are_hours_shifted: reading.clock.has_shifted_times
                && !is_local
                && layout.time_zone.is_none(),
        })
    }
}

/// The least and the greatest of some times.
fn extent(times: impl Iterator<Item = f64>) -> (f64, f64) {
    times.fold((f64::INFINITY, f64::NEG_INFINITY), |(first, last), time| {
        (first.min(time), last.max(time))
    })
}

fn has_time(row: &Row) -> bool {
    !matches!(row.kind, Kind::Lasts | Kind::Unended)
}

impl Parser<'_> {
    /// Reads every file, and returns the columns of the first.
    fn add_files(
        &mut self,
        sources: &Sources<'_>,
        progress: Progress,
        feed: &mut Feed,
    ) -> Result<Option<Columns>> {
        let per_byte = progress.share(1.0 / sources.size().max(1.0));
        let mut first: Option<Columns> = None;
        for (path, owner) in sources.files.iter().zip(sources.owners()) {
            let (name, preview) = sources.open(path, per_byte.clone())?;
            if preview.is_empty() && sources.files.len() > 1 {
                self.warnings.push(format!("{name} is empty"));
                continue;
            }
            let (head, columns) = self.layout.columns.find(&preview)?;
            let differs = |&role: &Role| {
                first.as_ref().is_some_and(|first| first.has(role) != columns.has(role))
            };
            if let Some(role) = [Role::Start, Role::User, Role::Zone].into_iter().find(differs) {
                let message = format!(
                    "only some of the files have a `{role}` column, so they are not one trace"
                );
                return Err(preview.locate(Error::new(message), &head));
            }
            self.warnings.extend(columns.warnings.iter().cloned());
            self.add_file(name, preview.into_table(head), &columns, &owner, feed)?;
            first.get_or_insert(columns);
        }
        Ok(first)
    }
}

/// A trace on its way from rows as they were written to rows that mean what they say.
struct Reading {
    rows: Vec<Row>,
    users: Ids,
    zones: Ids,
    zones_left: Ids,
    clock: Clock,
    lines: LineIndex,
    without_zone: u64,
    warnings: Vec<String>,
}

impl Reading {
    /// The rows in the order of the files, and the columns of the first.
    fn of(sources: &Sources<'_>, layout: &Layout, progress: Progress) -> Result<(Self, Columns)> {
        let mut parser = Parser::new(layout)?;
        let (Numbered { rows, users, zones, zones_left }, columns) =
            Numbered::from(|feed| parser.add_files(sources, progress, feed))?;
        let no_rows = || Error::new(format!("{} has no rows with a zone", sources.name));
        let columns = columns.filter(|_| zones.count() > 0).ok_or_else(no_rows)?;
        let remarks = [
            sources.warning(),
            parser.clock.warning(),
            parser.events.warning(),
            parser.doubtful_zones(&zones),
            parser.durations.finish("durations")?,
            parser.lines.report(parser.without_start, "sessions skipped for having no start"),
            parser
                .lines
                .report(parser.without_end, "sessions with no end, taken to be still running"),
            (parser.without_zone > 0)
                .then(|| format!("rows skipped for having no zone: {}", parser.without_zone)),
        ];
        let Parser { clock, lines, without_zone, mut warnings, .. } = parser;
        warnings.extend(zones.warnings("zone").into_iter().chain(users.warnings("user")));
        warnings.extend(remarks.into_iter().flatten());
        Ok((Self { rows, users, zones, zones_left, clock, lines, without_zone, warnings }, columns))
    }

    /// Turns the times into seconds from 1970, and returns whether they were a local clock's.
    fn settle_times(&mut self, layout: &Layout, has_sessions: bool) -> Result<bool> {
        let (first, last) =
            extent(self.rows.iter().filter(|row| has_time(row)).map(|row| row.time));
        let unit = self.clock.unit(first, last)?;
        self.rows
            .iter_mut()
            .filter(|row| has_time(row))
            .for_each(|row| row.time = unit.seconds(row.time));
        let (is_local, span) =
            (self.clock.is_local(unit), (unit.seconds(first), unit.seconds(last)));
        if self.clock.can_wrap() {
            self.warnings.extend(clock_changes::wrapping(&self.rows, has_sessions, span));
        }
        match &layout.time_zone {
            _ if !is_local => {}
            Some(clock) => self.warnings.extend(clock_changes::localize(
                &mut self.rows,
                has_sessions,
                clock,
                &self.lines,
            )),
            None => self.warnings.extend(clock_changes::suspicion(&self.rows, span)),
        }
        Ok(is_local)
    }

    /// Makes rows of the sessions, and returns the times of the first and the last.
    fn join_sessions(&mut self, columns: &Columns) -> Result<(f64, f64)> {
        if !columns.has(Role::User) {
            self.warnings.extend(sessions::twins(&self.rows, &self.lines));
        }
        let lacking =
            [(Role::Zone, "all are in one zone"), (Role::User, "each is its own visitor")];
        for (role, effect) in lacking.into_iter().filter(|(role, _)| !columns.has(*role)) {
            self.warnings.extend((!columns.spare().is_empty()).then(|| {
                format!(
                    "the sessions have no {role} column, so {effect}; {option} \
                     {role}=\"HEADER\" names one",
                    option = option("column")
                )
            }));
        }
        self.warnings.extend(sessions::join(&mut self.rows, &self.lines));
        let span = extent(self.rows.iter().map(|row| row.time));
        match span.1 - span.0 {
            0.0..LONGEST_SESSION => Ok(span),
            ..0.0 => Err(Error::new("every session ends before it starts").help(format!(
                "see that {option} start and {option} end are the right way round",
                option = option("column")
            ))),
            _ => Err(Error::too_large("the sessions run over more than the limit of 200 years")
                .help(format!(
                    "look for a stray duration, or name their unit: {option} ms",
                    option = option("duration_unit")
                ))),
        }
    }

    /// Sorts the rows and takes out those that say nothing new. Returns the first and last times.
    fn order_sightings(&mut self, columns: &Columns) -> (f64, f64) {
        let is_oldest_first = !clock_changes::is_newest_first(&self.rows, false);
        let rows = &mut self.rows;
        let left = self.zones_left.names();
        let left: Vec<u32> =
            left.iter().map(|name| self.zones.named(name).unwrap_or(NONE)).collect();
        for row in rows.iter_mut().filter(|row| row.kind == Kind::Leave && row.zone != NONE) {
            row.zone = left[row.zone as usize];
        }
        row::sort_by_time(rows);
        let span = (rows[0].time, rows[rows.len() - 1].time);
        let repeated = row::drop_repeats(rows);
        let has_lone_rows =
            columns.has(Role::User) && rows.len() > 20 && self.users.count() >= rows.len();
        let remarks = [
            (repeated > 0)
                .then(|| format!("rows dropped for repeating an earlier one: {repeated}")),
            has_lone_rows.then(|| {
                format!(
                    "no user has two rows; if `{}` is a row number, name the users with \
                         {option} user=\"HEADER\"",
                    columns.header(Role::User),
                    option = option("column")
                )
            }),
            (!columns.has(Role::User) && !columns.spare().is_empty()).then(|| {
                format!(
                    "no user column was found, so all the rows of a file are one user's; name \
                     one with {option} user=\"HEADER\"",
                    option = option("column")
                )
            }),
            if columns.has(Role::Callee) { legs::pair(rows) } else { None },
        ];
        self.warnings.extend(remarks.into_iter().flatten());
        if rows.iter().any(|row| row.kind == Kind::Leave) {
            row::sort_by_user(rows);
            self.warnings.extend(leaves::mend(rows, is_oldest_first, &self.lines));
        }
        span
    }

    /// Does what needs each user's rows together, and leaves all in order of time. Returns the
    /// silence after which a leave seems lost, if any do.
    fn follow_users(&mut self, layout: &Layout, has_departures: bool, end: f64) -> Option<f64> {
        if !has_departures && layout.min_stay.is_none() && layout.max_gap.is_none() {
            return None;
        }
        let rows = &mut self.rows;
        row::sort_by_user(rows);
        let mut suspicion = None;
        match (has_departures.then(|| Endings::of(rows, end)), layout.lost_after) {
            (Some(endings), Some(limit)) => {
                rows.extend(endings.guessed_leaves(limit));
                row::sort_by_user(rows);
            }
            (Some(endings), None) if layout.max_gap.is_none() => suspicion = endings.suspicion(),
            _ => {}
        }
        layout.min_stay.into_iter().for_each(|min_stay| ping_pong::fold(rows, min_stay));
        layout.max_gap.into_iter().for_each(|max_gap| silences::mark_gaps(rows, max_gap, end));
        row::sort_by_time(rows);
        let (overdue_after, warning) = suspicion?;
        self.warnings.push(warning);
        Some(overdue_after)
    }
}

/// Warns if a few rows, such as those with a time of 0 for "unknown", make up most of the span.
fn stray_times(rows: &[Row]) -> Option<String> {
    rows.first()?;
    let span = |inset: usize| rows[rows.len() - 1 - inset].time - rows[inset].time;
    let (whole, usual) = (span(0), span(rows.len() / 20));
    (whole > 5.0 * usual).then(|| {
        format!(
            "the trace spans {:.3}, but nine rows in ten lie within {:.3}; if the first or last \
             times are stray, remove them, since they distort the mean users and the stays",
            Quantity::seconds(whole),
            Quantity::seconds(usual)
        )
    })
}

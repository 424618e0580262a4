//! From the records of files to rows, in the order of the files.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::hash::{BuildHasher, Hash, Hasher};

use super::ids::Ids;
use super::numbering::{Feed, Names};
use super::sources::{Faults, LineIndex};
use crate::error::{Error, Result, excerpt, option};
use crate::input::{names, text};
use crate::spec::Dimension;
use crate::table::cell::is_missing;
use crate::table::lengths::{self, Lengths};
use crate::table::times::Clock;
use crate::table::{MAX_LINES, Table};
use crate::trace::Layout;
use crate::trace::columns::Columns;
use crate::trace::columns::roles::{self, Role};
use crate::trace::columns::words::{self, EventWords};
use crate::trace::row::{Kind, Leg, NONE, Row};

/// What phones write when they have no cell: −1, and the largest 32-bit and 64-bit numbers.
pub(crate) const NO_CELL: [&str; 3] = ["-1", "2147483647", "9223372036854775807"];

/// The name of the one zone of sessions that name none.
pub(crate) const ONLY_ZONE: &str = "all";

/// Parses records, and notes what it meets. A session becomes two rows: its start, and its end.
pub(crate) struct Parser<'a> {
    pub layout: &'a Layout,
    pub clock: Clock,
    pub lines: LineIndex,
    pub without_zone: u64,
    pub without_start: Faults,
    pub without_end: Faults,
    pub events: EventWords,
    pub durations: Lengths,
    pub warnings: Vec<String>,
    lines_read: u32,
}

/// One file, at its current row.
struct Record<'a> {
    table: Table<'a>,
    columns: &'a Columns,
    /// The columns by which rows can differ that are otherwise alike.
    others: Vec<usize>,
    /// The ids that stand for no zone.
    no_zone: Vec<&'a str>,
    owner: &'a str,
    has_caller: bool,
    /// The seconds in a duration's unit, once one has needed it.
    duration_unit: OnceCell<f64>,
}

impl Record<'_> {
    /// A role's field, or its fields joined by `glue`; `None` if any is missing.
    fn get(&self, role: Role, glue: u8) -> Option<Cow<'_, [u8]>> {
        let known = |&column: &usize| {
            let field = self.table.field(column);
            // A column of whole numbers with gaps in it is often exported as 12.0.
            let whole = field.strip_suffix(b".0").filter(|digits| {
                glue == b'+'
                    && !digits.is_empty()
                    && digits[1..].iter().all(u8::is_ascii_digit)
                    && (digits[0].is_ascii_digit() || *digits == b"-1")
            });
            let field = whole.unwrap_or(field);
            let is_no_zone =
                role == Role::Zone && self.no_zone.iter().any(|id| id.as_bytes() == field);
            (!is_missing(field) && !is_no_zone).then_some(field)
        };
        match self.columns.of(role) {
            [] => None,
            [only] => known(only).map(Cow::Borrowed),
            several => {
                Some(several.iter().map(known).collect::<Option<Vec<_>>>()?.join(&glue).into())
            }
        }
    }

    fn id(&self, role: Role) -> Option<Cow<'_, [u8]>> {
        self.get(role, b'+')
    }

    fn locate(&self, error: Error, role: Role) -> Error {
        self.table.locate(error, self.columns.of(role).first().copied())
    }

    fn feed(&self, row: Row, zone: Option<&[u8]>, end: Option<Row>, feed: &mut Feed) -> Result<()> {
        let (user, callee) = (self.id(Role::User), self.id(Role::Callee));
        if user.is_none() && self.columns.has(Role::User) {
            return Err(self.locate(Error::new("the user is missing"), Role::User));
        }
        let owner = end.is_none().then_some(self.owner.as_bytes());
        let mut names = Names { user: user.as_deref().or(owner), zone, callee: callee.as_deref() };
        // Under the headers `caller` and `callee`, an incoming call's zone is the callee's.
        if row.leg == Leg::Incoming && callee.is_some() && self.has_caller {
            std::mem::swap(&mut names.user, &mut names.callee);
        }
        feed.push(row, names, end);
        Ok(())
    }

    fn rest(&self) -> u32 {
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        self.others.iter().for_each(|&column| self.table.field(column).hash(&mut hasher));
        hasher.finish() as u32
    }
}

impl<'a> Parser<'a> {
    pub fn new(layout: &'a Layout) -> Result<Self> {
        Ok(Self {
            layout,
            clock: Clock::new(layout.time_format.as_deref())?,
            lines: LineIndex::default(),
            without_zone: 0,
            without_start: Faults::default(),
            without_end: Faults::default(),
            events: layout.events.clone(),
            durations: Lengths::default(),
            warnings: Vec::new(),
            lines_read: 0,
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
        let is_cell = columns.of(Role::Zone).iter().any(|&at| roles::is_cell(&columns.headers[at]));
        let no_zone = match &self.layout.no_zone {
            Some(ids) => ids.iter().map(|id| id.trim()).collect(),
            None => NO_CELL.into_iter().filter(|_| is_cell).collect(),
        };
        let others = [columns.spare(), columns.of(Role::Event).into()].concat();
        let has_caller = columns.header(Role::User).to_lowercase().starts_with("caller");
        let mut record = Record {
            table,
            columns,
            others,
            no_zone,
            owner,
            has_caller,
            duration_unit: OnceCell::new(),
        };
        let required =
            [Role::Time, Role::Start, Role::Zone, Role::User].map(|role| columns.of(role));
        let needed = required.concat().into_iter().max().map_or(0, |last| last + 1);
        let before = self.lines_read;
        self.lines.0.push((name, before));
        while record.table.advance(needed)? {
            let line = u64::from(before) + record.table.line;
            if line > MAX_LINES {
                return Err(Error::too_large(format!(
                    "the trace has more than the limit of {MAX_LINES} rows"
                )));
            }
            self.lines_read = line as u32;
            if columns.has(Role::Start) {
                self.add_session(&record, feed)
            } else {
                self.add_sighting(&record, feed)
            }?;
        }
        Ok(())
    }

    fn add_sighting(&mut self, record: &Record<'_>, feed: &mut Feed) -> Result<()> {
        let kind = record.id(Role::Event).map_or(Kind::Sighting, |word| self.events.kind(&word));
        let missing = || record.locate(Error::new("the time is missing"), Role::Time);
        let time = self.time(record, Role::Time)?.ok_or_else(missing)?;
        let zone = record.id(Role::Zone);
        // Whoever leaves does so from where they were.
        if zone.is_none() && kind != Kind::Leave {
            self.without_zone += 1;
            return Ok(());
        }
        record.feed(self.row(record, time, kind), zone.as_deref(), None, feed)
    }

    fn add_session(&mut self, record: &Record<'_>, feed: &mut Feed) -> Result<()> {
        let Some(start) = self.time(record, Role::Start)? else {
            self.without_start.add(self.lines_read);
            return Ok(());
        };
        let only_zone = || (!record.columns.has(Role::Zone)).then(|| ONLY_ZONE.as_bytes().into());
        let Some(zone) = record.id(Role::Zone).or_else(only_zone) else {
            self.without_zone += 1;
            return Ok(());
        };
        let (time, kind) = match (self.time(record, Role::End)?, self.duration(record)?) {
            // Only a clock's time, on the date of the start, can be on the day after.
            (Some(end), _) if end < start && has_clock_only(record, Role::End) => {
                (end - start + crate::input::time::DAY, Kind::Lasts)
            }
            (Some(end), _) => (end, Kind::Leave),
            (None, Some(duration)) => (duration, Kind::Lasts),
            (None, None) => {
                self.without_end.add(self.lines_read);
                (0.0, Kind::Unended)
            }
        };
        let row = self.row(record, start, Kind::Enter);
        record.feed(row, Some(&zone), Some(Row { time, kind, ..row }), feed)
    }

    /// The row, as yet without its ids.
    fn row(&self, record: &Record<'_>, time: f64, kind: Kind) -> Row {
        Row {
            time,
            user: NONE,
            zone: NONE,
            callee: NONE,
            line: self.lines_read,
            rest: record.rest(),
            kind,
            leg: record.id(Role::Direction).map_or(Leg::Unknown, |word| words::leg(&word)),
            is_before_gap: false,
            is_guessed: false,
        }
    }

    fn time(&mut self, record: &Record<'_>, role: Role) -> Result<Option<f64>> {
        let Some(field) = record.get(role, b' ') else { return Ok(None) };
        let mut time = text::unmarked(&field);
        if let Some(date) = record.columns.date.filter(|_| is_clock(&field)) {
            time = format!("{} {time}", text::unmarked(record.table.field(date))).into();
        }
        self.clock.read(&time).map(Some).map_err(|error| record.locate(error, role))
    }

    /// A session's duration in seconds.
    fn duration(&mut self, record: &Record<'_>) -> Result<Option<f64>> {
        let Some(field) = record.get(Role::Duration, b' ') else { return Ok(None) };
        let length = self.durations.read(&text::unmarked(&field));
        let length = length.map_err(|error| record.locate(error, Role::Duration))?;
        if length.dimension == Dimension::Time {
            return Ok(Some(length.value));
        }
        let unit = *record.duration_unit.get_or_init(|| {
            let header = record.columns.header(Role::Duration);
            let unit = self.layout.duration_unit.or_else(|| lengths::unit_in(&header));
            self.warnings.extend(unit.is_none().then(|| {
                format!(
                    "`{header}` names no unit, so it is read as seconds; settle it with \
                         {option} s, or ms, min or h",
                    option = option("duration_unit")
                )
            }));
            unit.unwrap_or(1.0)
        });
        Ok(Some(length.value * unit))
    }

    /// The warnings about ids that were kept but may stand for no zone.
    pub fn doubtful_zones(&self, zones: &Ids) -> Option<String> {
        let found: Vec<&str> = NO_CELL.into_iter().filter(|id| zones.named(id).is_some()).collect();
        (!found.is_empty() && self.layout.no_zone.is_none()).then(|| {
            format!(
                "phones write {} for no cell, but here it counts as a zone; to skip those \
                     rows, add {option} {}",
                names::listed(&found),
                excerpt(&found.join(",")),
                option = option("no_zone")
            )
        })
    }
}

/// Whether a field is a time of day with no date.
fn is_clock(field: &[u8]) -> bool {
    field.iter().take(3).any(|&byte| byte == b':')
}

fn has_clock_only(record: &Record<'_>, role: Role) -> bool {
    let shares_date =
        record.columns.of(role).iter().any(|at| record.columns.of(Role::Start).contains(at));
    shares_date || record.get(role, b' ').is_some_and(|field| is_clock(&field))
}

//! From the records of a file to the sorted rows of a [`Trace`].

use std::path::Path;

use foldhash::HashSet;
use rayon::slice::ParallelSliceMut;

use super::columns::Mapping;
use super::dialect::Records;
use super::ids::Ids;
use super::time::Clock;
use super::{Kind, NOBODY, Row, Trace};
use crate::error::{Error, Result, excerpt};
use crate::input::text;
use crate::sim::Progress;
use crate::spec::Quantity;

const MAX_ROWS: usize = 200_000_000;

/// What people, databases and spreadsheets write for no value.
const MISSING: &[&[u8]] = &[
    b"", b"-", b"NA", b"N/A", b"NULL", b"None", b"\\N", b"NaN", b"#N/A", b"#VALUE!", b"#REF!",
    b"#DIV/0!", b"#NAME?", b"#NUM!",
];

const EVENTS: [(&[u8], Kind); 5] = [
    (b"call", Kind::Call),
    (b"leave", Kind::Leave),
    (b"enter", Kind::Enter),
    (b"arrive", Kind::Enter),
    (b"move", Kind::Sighting),
];

/// What the user has said about how a trace is laid out.
#[derive(Default)]
pub(crate) struct Layout {
    pub columns: Mapping,
    pub time_format: Option<String>,
}

#[derive(Default)]
struct Reading {
    clock: Clock,
    users: Ids,
    zones: Ids,
    rows_without_zone: u64,
    unknown_event: Option<String>,
}

impl Trace {
    pub fn read(path: &Path, layout: &Layout, progress: Progress) -> Result<Self> {
        let mut reading =
            Reading { clock: Clock::new(layout.time_format.as_deref())?, ..Reading::default() };
        let mut records = Records::open(path, &layout.columns, progress)?;
        let mut rows = Vec::new();
        while records.advance()? {
            rows.extend(reading.row(&records)?);
            if rows.len() > MAX_ROWS {
                return Err(Error::io(
                    "read",
                    path,
                    format!("it has more than the limit of {MAX_ROWS} rows"),
                ));
            }
        }
        if reading.zones.count() == 0 {
            return Err(Error::new(format!("{} has no rows with a zone", path.display())));
        }
        if !rows.is_sorted_by(|a, b| a.time <= b.time) {
            rows.par_sort_by(|a, b| a.time.total_cmp(&b.time));
        }
        let mut warnings =
            [reading.zones.warnings("zone"), reading.users.warnings("user")].concat();
        warnings.extend(reading.clock.warning());
        let (times, per) = reading.clock.unit(rows[0].time, rows[rows.len() - 1].time)?;
        rows.iter_mut().for_each(|row| row.time = row.time * times / per);
        let repeated = drop_repeats(&mut rows);

        let (columns, missing) = (&records.columns, reading.rows_without_zone);
        let has_other_columns =
            columns.headers.len() > 2 + columns.event.iter().chain(&columns.callee).count();
        let lone_rows =
            columns.user.filter(|_| rows.len() > 20 && reading.users.count() >= rows.len());
        let remarks = [
            stray_times(&rows),
            lone_rows.map(|column| {
                format!(
                    "no user has two rows; if `{}` is a row number, name the users with --column \
                     user=\"HEADER\"",
                    excerpt(&columns.headers[column])
                )
            }),
            (missing > 0).then(|| format!("rows skipped for having no zone: {missing}")),
            (repeated > 0)
                .then(|| format!("rows dropped for repeating an earlier one: {repeated}")),
            reading.unknown_event.map(|word| {
                format!(
                    "events like `{word}` are read as plain sightings; only call, enter and \
                     leave mean more"
                )
            }),
            (columns.user.is_none() && has_other_columns).then(|| {
                "no user column was found, so every row is one user's; name one with --column \
                 user=\"HEADER\""
                    .into()
            }),
        ];
        warnings.extend(remarks.into_iter().flatten());
        Ok(Self {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            warnings,
            rows,
            users: reading.users.count(),
            zones: reading.zones.names(),
            only: None,
            rows_without_zone: missing,
        })
    }
}

impl Reading {
    /// The current record as a row, unless it is one to skip.
    fn row(&mut self, records: &Records) -> Result<Option<Row>> {
        let columns = &records.columns;
        let is_blank = |from: usize| {
            (from..records.record.len()).all(|column| records.field(column).is_empty())
        };
        let is_header = || {
            records
                .field(columns.time)
                .eq_ignore_ascii_case(columns.headers[columns.time].as_bytes())
        };
        if is_blank(0) || is_header() || (records.field(0).starts_with(b"#") && is_blank(1)) {
            return Ok(None);
        }
        let needed = columns.time.max(columns.zone).max(columns.user.unwrap_or(0)) + 1;
        if records.record.len() < needed || !is_blank(columns.headers.len()) {
            let message = format!(
                "the row has {} fields but the header has {}",
                records.record.len(),
                columns.headers.len()
            );
            let help = "every row needs the header's columns, and a field with the delimiter in \
                        it needs quotes";
            return Err(records.locate(Error::new(message).help(help), None));
        }
        let known = |column: Option<usize>| {
            column
                .map(|column| records.field(column))
                .filter(|field| !MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(field)))
        };
        let kind = known(columns.event).map_or(Kind::Sighting, |word| self.kind(word));
        let time = self.time(records)?;
        // Whoever leaves does so from where they were.
        let zone = match known(Some(columns.zone)) {
            _ if kind == Kind::Leave => 0,
            Some(zone) => self.zones.number(zone),
            None => {
                self.rows_without_zone += 1;
                return Ok(None);
            }
        };
        let user = match columns.user {
            None => self.users.number(b""),
            column => self.users.number_of_run(
                known(column)
                    .ok_or_else(|| records.locate(Error::new("the user is missing"), column))?,
            ),
        };
        let callee = known(columns.callee).map_or(NOBODY, |callee| self.users.number(callee));
        Ok(Some(Row { time, user, zone, callee, kind }))
    }

    fn kind(&mut self, word: &[u8]) -> Kind {
        let found = EVENTS.iter().find(|(known, _)| known.eq_ignore_ascii_case(word));
        if found.is_none() {
            self.unknown_event.get_or_insert_with(|| excerpt(&text::unmarked(word)));
        }
        found.map_or(Kind::Sighting, |(_, kind)| *kind)
    }

    fn time(&mut self, records: &Records) -> Result<f64> {
        let mut time = text::unmarked(records.field(records.columns.time));
        if let Some(date) =
            records.columns.date.filter(|_| time.find(':').is_some_and(|at| at <= 2))
        {
            time = format!("{} {time}", text::unmarked(records.field(date))).into();
        }
        // Adding zero keeps −0 from sorting apart from 0.
        self.clock
            .read(&time)
            .map(|time| time + 0.0)
            .map_err(|error| records.locate(error, Some(records.columns.time)))
    }
}

/// Warns if a few rows, such as those with a time of 0 for "unknown", make up most of the span.
fn stray_times(rows: &[Row]) -> Option<String> {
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

/// Keeps the first of rows that are alike in everything, and returns how many others there were.
fn drop_repeats(rows: &mut Vec<Row>) -> usize {
    let (before, mut seen, mut first) = (rows.len(), HashSet::default(), None::<Row>);
    let key = |row: &Row| (row.user, row.zone, row.callee, row.kind);
    rows.retain(|row| match first {
        Some(first) if first.time == row.time => key(&first) != key(row) && seen.insert(key(row)),
        _ => {
            if !seen.is_empty() {
                seen = HashSet::default();
            }
            first = Some(*row);
            true
        }
    });
    before - rows.len()
}

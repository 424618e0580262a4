//! Parses the time of each row of counts, from one column or from several.
//!
//! If one column has dates with times of day, it is used alone. Otherwise a row's time is a sum, in
//! which each term comes from the first column that can supply it, and any term may be absent:
//!
//! ```text
//! time = (date | day of the week) + (time of day | hour + minute)
//! ```

use super::rows::Row;
use crate::input::names::unique;
use crate::input::time::{DAY, HOUR, WEEK, monday_before};
use crate::math::statistics::min_max;
use crate::table::columns::{Column, Content};
use crate::table::times::{self, TimeParser};

/// A format is accepted for a column if it parses this share of the cells. The other rows are skipped.
const MIN_PARSED_SHARE: f64 = 0.9;

const COMPACT_DATE_FORMATS: [&str; 4] = ["%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"];
const TIME_OF_DAY_FORMATS: [&str; 4] = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p"];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/// A time in seconds from 1970. The two fields are equal unless an offset from UTC was written.
#[derive(Clone, Copy)]
pub(super) struct Timestamp {
    /// What the local clock showed. It decides which slice of the period a row falls in.
    pub local: f64,
    /// The time in UTC. It decides the order of the rows, and the gaps between them.
    pub utc: f64,
}

impl Timestamp {
    pub fn plus(self, seconds: f64) -> Self {
        Self { local: self.local + seconds, utc: self.utc + seconds }
    }
}

/// An arbitrary Monday at midnight. Times without a date are placed in the week that starts then.
pub(super) fn undated_origin() -> f64 {
    monday_before(WEEK)
}

/// One value for each row, or `None` where the row's cell cannot be parsed.
type PerRow<T> = Vec<Option<T>>;

pub(super) struct RowTimes {
    pub timestamps: PerRow<Timestamp>,
    pub has_dates: bool,
    /// Whether the hours are plain numbers, as a query that groups by the hour writes them.
    pub has_numbered_hours: bool,
}

impl RowTimes {
    /// Returns `None` if no column can be parsed as a time or as a part of one.
    pub fn parse(time_columns: &[&Column], rows: &[Row]) -> Option<Self> {
        let mut columns = Vec::new();
        for (index, &column) in time_columns.iter().enumerate() {
            let cells = rows.iter().map(|row| row.time_cells[index].as_str()).collect();
            columns.push(TimeColumn { column, cells });
        }
        let date_columns: Vec<_> = columns.iter().filter_map(TimeColumn::as_dates).collect();
        if let Some(timestamps) = date_columns.iter().find(|dates| has_times_of_day(dates)) {
            let timestamps = timestamps.clone();
            return Some(Self { timestamps, has_dates: true, has_numbered_hours: false });
        }
        Self::sum_of_parts(date_columns.into_iter().next(), &columns, rows.len())
    }

    /// Adds the offsets that `columns` supply to the `dates`, or to [`undated_origin`] without any.
    fn sum_of_parts(
        dates: Option<PerRow<Timestamp>>,
        columns: &[TimeColumn<'_>],
        row_count: usize,
    ) -> Option<Self> {
        let has_dates = dates.is_some();
        let mut has_numbered_hours = false;
        let mut offset_columns: Vec<PerRow<f64>> = Vec::new();
        if !has_dates {
            offset_columns.extend(columns.iter().find_map(TimeColumn::as_days));
        }
        if let Some(times_of_day) = columns.iter().find_map(TimeColumn::as_times_of_day) {
            offset_columns.push(times_of_day);
        } else {
            let hours = columns.iter().find_map(TimeColumn::as_hours);
            has_numbered_hours = hours.is_some();
            offset_columns.extend(hours);
            offset_columns.extend(columns.iter().find_map(TimeColumn::as_minutes));
        }
        if !has_dates && offset_columns.is_empty() {
            return None;
        }

        let origin = Timestamp { local: undated_origin(), utc: undated_origin() };
        let mut timestamps = dates.unwrap_or_else(|| vec![Some(origin); row_count]);
        for (row, timestamp) in timestamps.iter_mut().enumerate() {
            let offset: Option<f64> = offset_columns.iter().map(|offsets| offsets[row]).sum();
            *timestamp = timestamp.zip(offset).map(|(start, offset)| start.plus(offset));
        }
        Some(Self { timestamps, has_dates, has_numbered_hours })
    }
}

/// A time column with all its cells. Each `as_…` method tries one interpretation of the cells, and
/// returns `None` if it does not fit. All but `as_dates` return offsets in seconds.
struct TimeColumn<'a> {
    column: &'a Column,
    cells: Vec<&'a str>,
}

impl TimeColumn<'_> {
    /// Dates, Unix times, compact dates like `2024030409`, or a spreadsheet's serial dates.
    fn as_dates(&self) -> Option<PerRow<Timestamp>> {
        if self.column.content == Content::Numbers {
            self.unix_times().or_else(|| self.compact_dates()).or_else(|| self.serial_dates())
        } else {
            self.timestamps(None).or_else(|| self.day_first_or_month_first_dates())
        }
    }

    fn unix_times(&self) -> Option<PerRow<Timestamp>> {
        if self.column.has_instants() { self.timestamps(None) } else { None }
    }

    fn compact_dates(&self) -> Option<PerRow<Timestamp>> {
        // `%Y` stands for four digits, and each other specifier for two.
        let has_width_of =
            |format: &&str| self.column.values().any(|cell| cell.len() == format.len() + 2);
        let mut formats = COMPACT_DATE_FORMATS.into_iter().filter(has_width_of);
        formats.find_map(|format| self.timestamps(Some(format)))
    }

    fn serial_dates(&self) -> Option<PerRow<Timestamp>> {
        let are_in_range = self.column.numbers().all(times::could_be_serial_date);
        if are_in_range { self.timestamps(Some("days")) } else { None }
    }

    /// Dates like `04/03/2024`. Counts come in equal steps, so the right order of day and month is the
    /// one that parses the most rows and then keeps them closest together.
    fn day_first_or_month_first_dates(&self) -> Option<PerRow<Timestamp>> {
        let formats =
            unique(self.column.values().filter_map(times::day_and_month_formats).flatten());
        let candidates = formats.iter().filter_map(|format| self.timestamps(Some(format)));
        candidates.min_by(|a, b| {
            let by_failures = unparsed_count(a).cmp(&unparsed_count(b));
            by_failures.then(time_span(a).total_cmp(&time_span(b)))
        })
    }

    /// Parses the cells in a format that [`TimeParser::new`] accepts.
    fn timestamps(&self, format: Option<&str>) -> Option<PerRow<Timestamp>> {
        let mut parser = TimeParser::new(format).ok()?;
        let parsed = self.parse_cells(|cell| parser.read_with_offset(cell).ok())?;
        let (first, last) = min_max(parsed.iter().flatten().map(|time| time.value));
        let unit = parser.unit(first, last).ok()?;
        let timestamps = parsed.into_iter().map(|time| {
            let time = time?;
            let utc = unit.seconds(time.value);
            Some(Timestamp { local: utc + f64::from(time.utc_offset), utc })
        });
        Some(timestamps.collect())
    }

    /// Times of day, or the starts of ranges like `08:00-09:00`. A weekday may come before either.
    fn as_times_of_day(&self) -> Option<PerRow<f64>> {
        TIME_OF_DAY_FORMATS.into_iter().find_map(|format| {
            let mut parser = TimeParser::new(Some(format)).ok()?;
            self.parse_cells(|cell| {
                let time = parser.read_with_offset(time_of_day_in(cell)?).ok()?;
                Some(time.value)
            })
        })
    }

    /// Weekdays by name, or consecutively numbered days, of which the lowest is taken for a Monday.
    fn as_days(&self) -> Option<PerRow<f64>> {
        if let Some(weekdays) = self.parse_cells(weekday_number) {
            return Some(to_seconds(weekdays, 0.0, DAY));
        }
        let days = self.numbers_under("day weekday dayofweek dow")?;
        // A header like "hour of day" has the word "day" too.
        if self.as_hours().is_some() {
            return None;
        }
        let distinct_days = unique(days.iter().flatten().copied());
        let (first, last) = min_max(distinct_days.iter().copied());
        // Days of the month that restart, like 30, 31, 1, 2, leave a gap and cannot be placed.
        let are_consecutive = last - first < distinct_days.len().max(7) as f64;
        are_consecutive.then(|| to_seconds(days, first, DAY))
    }

    /// Numbered hours, which start from 0, or from 1 if they run from 1 to a multiple of 24.
    fn as_hours(&self) -> Option<PerRow<f64>> {
        let hours = self.numbers_under("hour hours")?;
        let (first, last) = min_max(hours.iter().flatten().copied());
        let origin = if first == 1.0 && last % 24.0 == 0.0 { 1.0 } else { 0.0 };
        Some(to_seconds(hours, origin, HOUR))
    }

    fn as_minutes(&self) -> Option<PerRow<f64>> {
        Some(to_seconds(self.numbers_under("minute")?, 0.0, 60.0))
    }

    /// The cells as small non-negative numbers, if the header has one of the `header_words`.
    fn numbers_under(&self, header_words: &str) -> Option<PerRow<f64>> {
        const MAX_NUMBER: f64 = 1e6;
        if !self.column.has_word(header_words) {
            return None;
        }
        self.parse_cells(|cell| {
            cell.parse().ok().filter(|number| (0.0..MAX_NUMBER).contains(number))
        })
    }

    /// Applies `parse` to every cell. Returns `None` if it fails on too many of them.
    fn parse_cells<T>(&self, parse: impl FnMut(&str) -> Option<T>) -> Option<PerRow<T>> {
        let values: PerRow<T> = self.cells.iter().copied().map(parse).collect();
        let parsed_count = values.iter().flatten().count();
        let is_enough = parsed_count as f64 >= MIN_PARSED_SHARE * values.len() as f64
            // Even a short file may have one row at each end that holds no time.
            || parsed_count + 2 >= values.len();
        (parsed_count > 0 && is_enough).then_some(values)
    }
}

/// Whether any of the dates is not at midnight.
fn has_times_of_day(dates: &[Option<Timestamp>]) -> bool {
    dates.iter().flatten().any(|date| date.local % DAY != 0.0)
}

fn unparsed_count(timestamps: &[Option<Timestamp>]) -> usize {
    timestamps.iter().filter(|timestamp| timestamp.is_none()).count()
}

fn time_span(timestamps: &[Option<Timestamp>]) -> f64 {
    let (first, last) = min_max(timestamps.iter().flatten().map(|timestamp| timestamp.utc));
    last - first
}

/// Converts numbered days, hours or minutes to the seconds since number `origin`.
fn to_seconds(numbers: PerRow<f64>, origin: f64, unit_seconds: f64) -> PerRow<f64> {
    numbers.into_iter().map(|number| Some((number? - origin) * unit_seconds)).collect()
}

/// The `08:00` in a cell like `08:00`, `08:00-09:00` or `Mon 08:00`.
fn time_of_day_in(cell: &str) -> Option<&str> {
    let start = cell.split(['-', '–']).next()?;
    if weekday_number(start).is_none() {
        return Some(start.trim());
    }
    let (_weekday, time) = start.split_once(' ')?;
    Some(time.trim())
}

/// The number of the English weekday that a text starts with, from 0 for Monday.
fn weekday_number(text: &str) -> Option<f64> {
    let prefix = text.get(..3)?;
    WEEKDAYS.iter().position(|day| day.eq_ignore_ascii_case(prefix)).map(|day| day as f64)
}

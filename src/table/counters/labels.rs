//! The time of each row of counts, from one column or several: a date, a weekday, an hour, a minute.

use super::Row;
use crate::input::names::unique;
use crate::input::time::{DAY, HOUR, WEEK, monday_before};
use crate::table::columns::{Column, Content};
use crate::table::times::{self, Clock};

/// A column is read in a layout that fits this share of its cells. The other rows are skipped.
const LEAST_READ: f64 = 0.9;

const COMPACT_LAYOUTS: [&str; 4] = ["%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"];
const CLOCK_LAYOUTS: [&str; 4] = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p"];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/// A time, in seconds from 1970. The two differ by the offset from UTC, if one was written.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub on_clock: f64,
    pub instant: f64,
}

impl Moment {
    pub fn later(self, seconds: f64) -> Self {
        Self { on_clock: self.on_clock + seconds, instant: self.instant + seconds }
    }
}

/// Times with no date are placed in the week that starts at this Monday.
pub(super) fn undated_origin() -> f64 {
    monday_before(WEEK)
}

pub(super) struct Times {
    /// For each row, or `None` if its time cannot be read.
    pub moments: Vec<Option<Moment>>,
    pub has_dates: bool,
    /// Whether the hours are plain numbers, as grouping by the hour writes them.
    pub has_numbered_hours: bool,
}

/// One column's cells.
struct Cells<'a> {
    column: &'a Column,
    texts: Vec<&'a str>,
}

/// The seconds that a column adds to each row's time.
type Offsets = Vec<Option<f64>>;

impl Times {
    /// `None` if no column tells the time.
    pub fn read(columns: &[&Column], rows: &[Row]) -> Option<Self> {
        let mut all = Vec::new();
        for (at, &column) in columns.iter().enumerate() {
            let texts = rows.iter().map(|row| row.times[at].as_str()).collect();
            all.push(Cells { column, texts });
        }
        let dates: Vec<_> = all.iter().filter_map(Cells::dates).collect();
        let has_clock = |moments: &&Vec<Option<Moment>>| {
            moments.iter().flatten().any(|moment| moment.on_clock % DAY != 0.0)
        };
        if let Some(moments) = dates.iter().find(has_clock) {
            return Some(Self {
                moments: moments.clone(),
                has_dates: true,
                has_numbered_hours: false,
            });
        }
        let dates = dates.into_iter().next();
        let days = all.iter().filter(|_| dates.is_none()).find_map(Cells::days);
        let clocks = all.iter().find_map(Cells::clocks);
        let hours = all.iter().filter(|_| clocks.is_none()).find_map(Cells::hours);
        let minutes = all.iter().filter(|_| clocks.is_none()).find_map(Cells::minutes);
        let has_dates = dates.is_some();
        let has_numbered_hours = hours.is_some();
        let offsets: Vec<Offsets> = [days, clocks, hours, minutes].into_iter().flatten().collect();
        if !has_dates && offsets.is_empty() {
            return None;
        }
        let origin = Moment { on_clock: undated_origin(), instant: undated_origin() };
        let moment = |row: usize| {
            let start = dates.as_ref().map_or(Some(origin), |dates| dates[row])?;
            Some(start.later(offsets.iter().map(|own| own[row]).sum::<Option<f64>>()?))
        };
        Some(Self { moments: (0..rows.len()).map(moment).collect(), has_dates, has_numbered_hours })
    }
}

/// The values, if enough of them could be read.
fn if_mostly_read<T>(values: Vec<Option<T>>) -> Option<Vec<Option<T>>> {
    let read = values.iter().flatten().count();
    // A short file may have one row at each end that holds no time.
    let is_enough = read as f64 >= LEAST_READ * values.len() as f64 || read + 2 >= values.len();
    (read > 0 && is_enough).then_some(values)
}

fn span(moments: &[Option<Moment>]) -> f64 {
    let (first, last) = times::extent(moments.iter().flatten().map(|moment| moment.instant));
    last - first
}

impl Cells<'_> {
    /// Dates, Unix times, stamps like `2024030409`, or a spreadsheet's serial dates.
    fn dates(&self) -> Option<Vec<Option<Moment>>> {
        if self.column.content == Content::Numbers {
            let unix = self.column.has_instants().then(|| self.moments(None)).flatten();
            let compact = || COMPACT_LAYOUTS.into_iter().find_map(|layout| self.compact(layout));
            let is_serial = self.column.numbers().all(times::could_be_serial_date);
            let serial = || is_serial.then(|| self.moments(Some("days"))).flatten();
            return unix.or_else(compact).or_else(serial);
        }
        self.moments(None).or_else(|| self.day_and_month_dates())
    }

    /// Counts come in equal steps, so of day-first and month-first dates, the right reading is the
    /// one that reads the most rows and keeps them closest together.
    fn day_and_month_dates(&self) -> Option<Vec<Option<Moment>>> {
        let layouts = self.column.values().filter_map(times::day_and_month_layouts);
        let layouts = unique(layouts.flatten());
        let readings = layouts.iter().filter_map(|layout| self.moments(Some(layout)));
        let unread =
            |moments: &[Option<Moment>]| moments.iter().filter(|own| own.is_none()).count();
        readings.min_by(|a, b| unread(a).cmp(&unread(b)).then(span(a).total_cmp(&span(b))))
    }

    fn compact(&self, layout: &str) -> Option<Vec<Option<Moment>>> {
        let digits = layout.len() + 2;
        self.column.values().any(|cell| cell.len() == digits).then(|| self.moments(Some(layout)))?
    }

    fn moments(&self, format: Option<&str>) -> Option<Vec<Option<Moment>>> {
        let mut clock = Clock::new(format).ok()?;
        let read = self.texts.iter().map(|text| clock.read_with_offset(text).ok()).collect();
        let read = if_mostly_read(read)?;
        let (first, last) = times::extent(read.iter().flatten().map(|(time, _)| *time));
        let unit = clock.unit(first, last).ok()?;
        let moment = |(time, offset): (f64, f64)| {
            let instant = unit.seconds(time);
            Moment { on_clock: instant + offset, instant }
        };
        Some(read.into_iter().map(|time| time.map(moment)).collect())
    }

    /// Times of day, or the starts of ranges like `08:00-09:00`, perhaps after a weekday.
    fn clocks(&self) -> Option<Offsets> {
        CLOCK_LAYOUTS.into_iter().find_map(|layout| {
            let mut clock = Clock::new(Some(layout)).ok()?;
            let read = |text: &&str| {
                let start = text.split(['-', '–']).next()?;
                let start = if weekday(start).is_some() { start.split_once(' ')?.1 } else { start };
                Some(clock.read_with_offset(start.trim()).ok()?.0)
            };
            if_mostly_read(self.texts.iter().map(read).collect())
        })
    }

    /// Weekdays by name, or days that are numbered one after another. The first of those is Monday.
    fn days(&self) -> Option<Offsets> {
        if let Some(days) = if_mostly_read(self.texts.iter().map(|text| weekday(text)).collect()) {
            return Some(scaled(days, 0.0, DAY));
        }
        let days = self.numbers("day weekday dayofweek dow").filter(|_| self.hours().is_none())?;
        let distinct = unique(days.iter().flatten().copied());
        let (first, last) = times::extent(distinct.iter().copied());
        // Days of the month start again, and cannot be placed.
        (last - first < distinct.len().max(7) as f64).then(|| scaled(days, first, DAY))
    }

    fn hours(&self) -> Option<Offsets> {
        let hours = self.numbers("hour hours")?;
        let (first, last) = times::extent(hours.iter().flatten().copied());
        let counts_from_one = first == 1.0 && last % 24.0 == 0.0;
        Some(scaled(hours, if counts_from_one { 1.0 } else { 0.0 }, HOUR))
    }

    fn minutes(&self) -> Option<Offsets> {
        Some(scaled(self.numbers("minute")?, 0.0, 60.0))
    }

    /// The cells as small numbers, if the header has one of these words.
    fn numbers(&self, words: &str) -> Option<Vec<Option<f64>>> {
        const LARGEST: f64 = 1e6;
        let read = |text: &&str| text.parse().ok().filter(|number| (0.0..LARGEST).contains(number));
        self.column
            .has_word(words)
            .then(|| if_mostly_read(self.texts.iter().map(read).collect()))?
    }
}

fn scaled(numbers: Vec<Option<f64>>, origin: f64, unit: f64) -> Offsets {
    numbers.into_iter().map(|number| Some((number? - origin) * unit)).collect()
}

/// The number of an English weekday, from 0 for Monday.
fn weekday(text: &str) -> Option<f64> {
    let start = text.get(..3)?;
    WEEKDAYS.iter().position(|day| day.eq_ignore_ascii_case(start)).map(|day| day as f64)
}

/// Whether the rows' labels count slices off in equal steps from 0 or 1, perhaps starting again.
pub(super) fn are_numbered(rows: &[Row]) -> bool {
    let numbers: Option<Vec<f64>> = rows.iter().map(|row| row.times.last()?.parse().ok()).collect();
    let Some(numbers @ [first, second, ..]) = numbers.as_deref() else { return false };
    let step = second - first;
    let follows = |pair: &[f64]| pair[1] - pair[0] == step || pair[1] == *first;
    step > 0.0 && *first <= step && numbers.windows(2).all(follows)
}

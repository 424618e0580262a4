//! A column of times: Unix numbers, ISO 8601, or a layout that the user names.

mod compact;
mod dates;

pub(super) use dates::day_and_month_layouts;

use super::numbers::{Numbers, Settled};
use crate::error::{Error, Result, excerpt, option};
use crate::input::names;
use crate::input::time::{DAY, HOUR, YEAR};

const MAX_YEARS: f64 = 200.0;

/// As seconds from 1970 this is in the year 5000, so a larger number is in a finer unit.
const LARGEST_SECONDS: f64 = 1e11;

/// A spreadsheet's serial dates from 1968 to 2105, and that of the start of 1970.
const SERIAL_DATES: std::ops::Range<f64> = 25_000.0..75_000.0;
const SERIAL_1970: f64 = 25_569.0;

/// The units that `--time-format` can name.
const UNITS: [(&str, Unit); 7] = [
    ("seconds", Unit::PerSecond(1.0)),
    ("milliseconds", Unit::PerSecond(1e3)),
    ("microseconds", Unit::PerSecond(1e6)),
    ("nanoseconds", Unit::PerSecond(1e9)),
    ("minutes", Unit::Seconds(60.0)),
    ("hours", Unit::Seconds(HOUR)),
    ("days", Unit::Seconds(DAY)),
];

/// What the times that a [`Clock`] has read are counted in.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    PerSecond(f64),
    Seconds(f64),
    SerialDays,
}

/// The least and the greatest of some times.
pub(crate) fn extent(times: impl Iterator<Item = f64>) -> (f64, f64) {
    times.fold((f64::INFINITY, f64::NEG_INFINITY), |(first, last), time| {
        (first.min(time), last.max(time))
    })
}

/// The greatest common divisor of two whole numbers of seconds, by Euclid's algorithm.
pub(crate) fn common_divisor(mut divisor: f64, mut rest: f64) -> f64 {
    while rest != 0.0 && divisor != 1.0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    divisor
}

pub(super) fn could_be_serial_date(number: f64) -> bool {
    SERIAL_DATES.contains(&number)
}

impl Unit {
    pub fn seconds(self, time: f64) -> f64 {
        match self {
            Self::PerSecond(count) => time / count,
            Self::Seconds(length) => time * length,
            // A serial date holds a time to the millisecond, and rounding error beyond that.
            Self::SerialDays => ((time - SERIAL_1970) * DAY * 1e3).round() / 1e3,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Number,
    Local,
    WithOffset,
}

/// Reads the times of one table, which must all be in one style.
#[derive(Default)]
pub(crate) struct Clock {
    layout: Option<String>,
    unit: Option<Unit>,
    style: Option<Style>,
    /// Whether any time was written with an offset from UTC other than 0.
    pub has_shifted_times: bool,
    shortened: Option<String>,
    marks: Numbers,
    /// The seconds in the unit that the header gives to numbers.
    pub header_unit: Option<f64>,
    /// The first different numbers, as they were written.
    numbers: Vec<String>,
}

impl Clock {
    pub fn new(format: Option<&str>) -> Result<Self> {
        Ok(match format {
            None => Self::default(),
            Some(layout) if layout.contains('%') => {
                Self { layout: Some(layout.into()), ..Self::default() }
            }
            Some(unit) => {
                let (_, unit) =
                    names::pick("time format", unit, UNITS, |unit| unit.0).map_err(|error| {
                        let units = names::listed(UNITS.map(|unit| unit.0));
                        error.help(format!(
                            "give a strftime layout like \"%d/%m/%Y %H:%M\", or one of {units}"
                        ))
                    })?;
                Self { unit: Some(unit), ..Self::default() }
            }
        })
    }

    /// A date as seconds since 1970, or a number as it stands: see [`Clock::settle`] and
    /// [`Clock::unit`]. `position` is the caller's number for the cell.
    pub fn read(&mut self, text: &str, position: usize) -> Result<f64> {
        // Adding zero keeps −0 from sorting apart from 0.
        Ok(self.stamp(text, position)?.seconds + 0.0)
    }

    /// The same, and the seconds by which a date's own clock is ahead of UTC.
    pub fn read_with_offset(&mut self, text: &str) -> Result<(f64, f64)> {
        self.stamp(text, 0).map(|stamp| (stamp.seconds, f64::from(stamp.shift)))
    }

    fn stamp(&mut self, text: &str, position: usize) -> Result<dates::Stamp> {
        let stamp = match &self.layout {
            Some(layout) => dates::by_layout(layout, text).map_err(|cause| {
                Error::new(format!(
                    "the time `{}` does not fit {option} \"{layout}\": {cause}",
                    excerpt(text),
                    option = option("time_format")
                ))
            })?,
            None => {
                // Trying the style of the rows so far first saves most of the work.
                let date = if self.has_dates() { dates::plain(text) } else { None };
                let stamp =
                    date.or_else(|| self.number(text, position)).or_else(|| dates::plain(text));
                stamp.ok_or_else(|| dates::unreadable(text))?
            }
        };
        if *self.style.get_or_insert(stamp.style) != stamp.style {
            return Err(Error::new("this time is not in the style of the first").help(
                "times must be all numbers, all dates with an offset from UTC, or all dates \
                 without one",
            ));
        }
        self.has_shifted_times |= stamp.shift != 0;
        Ok(stamp)
    }

    fn number(&mut self, text: &str, position: usize) -> Option<dates::Stamp> {
        let parsed = self.marks.normalized(text, position).parse::<f64>().ok();
        let seconds = parsed.filter(|number| number.is_finite())?;
        let whole = text.split(['.', ',']).next().unwrap_or(text);
        if self.numbers.len() < compact::SAMPLE
            && self.numbers.iter().rev().all(|seen| seen != whole)
        {
            self.numbers.push(whole.into());
        }
        if self.shortened.is_none() && text.contains("E+") {
            self.shortened = Some(excerpt(text));
        }
        Some(dates::Stamp { seconds, style: Style::Number, shift: 0 })
    }

    /// Decides what numbers like `27,322` mean. If the user named a unit, only firm evidence makes
    /// them thousands.
    ///
    /// # Errors
    /// If that is left open.
    pub fn settle(&self) -> Result<Settled> {
        let settled = self.marks.settle("times");
        if self.unit.is_some() {
            return Ok(settled
                .ok()
                .filter(|settled| settled.warning.is_none())
                .unwrap_or_default());
        }
        settled.map_err(|error| {
            error.help(format!(
                "for decimals add {option} seconds; for thousands export the column without them",
                option = option("time_format")
            ))
        })
    }

    /// The unit of times that run from `first` to `last`. Unless the user or the header named one, it is
    /// the largest in which the last falls before the year 5000; an error if that is in doubt.
    pub fn unit(&self, first: f64, last: f64) -> Result<Unit> {
        let is_serial = SERIAL_DATES.contains(&first) && SERIAL_DATES.contains(&last);
        let unit = match self.unit {
            _ if self.style != Some(Style::Number) => Unit::PerSecond(1.0),
            Some(Unit::Seconds(DAY)) if is_serial => Unit::SerialDays,
            Some(unit) => unit,
            None if let Some(unit) = self.unit_of_header(last) => return Ok(unit),
            None => self.guess_unit(last, is_serial && last - first < 4000.0)?,
        };
        let is_mixed = self.unit.is_none() && unit != Unit::PerSecond(1.0) && first < last / 100.0;
        let (from, to) = (unit.seconds(first), unit.seconds(last));
        if is_mixed || to - from > MAX_YEARS * YEAR || to.abs() > 10.0 * LARGEST_SECONDS {
            return Err(Error::too_large(format!(
                "the times run from {first} to {last}, in mixed units or over more than the \
                 limit of {MAX_YEARS} years"
            ))
            .help(format!(
                "look for a stray time, or name the unit: {option} milliseconds",
                option = option("time_format")
            )));
        }
        Ok(unit)
    }

    /// A header's unit holds unless it would stretch the times past all belief.
    fn unit_of_header(&self, last: f64) -> Option<Unit> {
        let length = self.header_unit.filter(|length| last.abs() * length < MAX_YEARS * YEAR)?;
        Some(if length < 1.0 {
            Unit::PerSecond((1.0 / length).round())
        } else {
            Unit::Seconds(length)
        })
    }

    fn guess_unit(&self, last: f64, could_be_serial: bool) -> Result<Unit> {
        if let Some((layout, example)) = compact::layout_of(&self.numbers) {
            let message = format!("the time `{example}` could be a date or a count of seconds");
            return Err(Error::new(message).help(format!(
                "say which, with {option} {layout} or {option} seconds",
                option = option("time_format")
            )));
        }
        if could_be_serial && last.fract() != 0.0 {
            return Err(Error::new("the times could be seconds, or a spreadsheet's serial dates")
                .help(format!(
                    "say which, with {option} seconds or {option} days",
                    option = option("time_format")
                )));
        }
        let counts = [1.0, 1e3, 1e6, 1e9];
        Ok(Unit::PerSecond(
            counts.into_iter().find(|count| last.abs() / count < LARGEST_SECONDS).unwrap_or(1.0),
        ))
    }

    /// Whether the times are dates, and not numbers.
    pub fn has_dates(&self) -> bool {
        self.style.is_some_and(|style| style != Style::Number)
    }

    /// Whether the times are numbers whose unit nobody has named.
    pub fn is_unit_guessed(&self) -> bool {
        !self.has_dates() && self.unit.is_none() && self.header_unit.is_none()
    }

    /// Whether the times, in this unit, are what a local clock showed.
    pub fn is_local(&self, unit: Unit) -> bool {
        self.style == Some(Style::Local) || unit == Unit::SerialDays
    }

    /// Whether the layout has no year, so that the times start again at some midnight.
    pub fn can_wrap(&self) -> bool {
        let years = ["%Y", "%y", "%G", "%g", "%F", "%D", "%s"];
        self.layout.as_ref().is_some_and(|layout| !years.iter().any(|year| layout.contains(year)))
    }

    pub fn warning(&self) -> Option<String> {
        self.shortened.as_ref().map(|example| {
            format!(
                "times like `{example}` have lost digits in a spreadsheet; export the column \
                 again with all its digits"
            )
        })
    }
}

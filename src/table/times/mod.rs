//! Parses a column of times: numbers, year-first dates, or dates in a format that the user gives.
//!
//! The meaning of a number depends on the whole column, so a [`TimeParser`] is used in three steps:
//!
//! 1. [`TimeParser::read`] parses each cell.
//! 2. [`TimeParser::resolve`] decides whether numbers like `27,322` have a thousands separator.
//! 3. [`TimeParser::unit`] decides the unit of the numbers, and [`Unit::seconds`] converts them.

mod compact;
mod dates;

use std::ops::Range;

pub(super) use dates::day_and_month_formats;

use super::numbers::{NumberParser, Resolution};
use crate::error::{Error, Result, excerpt, option};
use crate::input::names;
use crate::input::time::{DAY, HOUR, YEAR};

/// The limit on the time that a column covers.
pub(crate) const MAX_YEARS: f64 = 200.0;

/// As seconds from 1970 this is after the year 5000, so a larger number must be in a finer unit.
const MAX_UNIX_SECONDS: f64 = 1e11;

/// A spreadsheet's serial dates, which count days, for the years 1968 to 2105.
const SERIAL_DATES: Range<f64> = 25_000.0..75_000.0;

/// The serial date of 1 January 1970.
const SERIAL_DATE_OF_EPOCH: f64 = 25_569.0;

/// Numbers that span more days than this are not suspected of being serial dates.
const MAX_SERIAL_DATE_SPAN: f64 = 4000.0;

/// The units that the option `time_format` can name.
const UNITS: [(&str, Unit); 7] = [
    ("seconds", Unit::SECOND),
    ("milliseconds", Unit::PerSecond(1e3)),
    ("microseconds", Unit::PerSecond(1e6)),
    ("nanoseconds", Unit::PerSecond(1e9)),
    ("minutes", Unit::Seconds(60.0)),
    ("hours", Unit::Seconds(HOUR)),
    ("days", Unit::Seconds(DAY)),
];

/// The unit of the values that a [`TimeParser`] returns.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    /// A second has this many units.
    PerSecond(f64),
    /// A unit has this many seconds.
    Seconds(f64),
    /// The values are a spreadsheet's serial dates.
    SerialDays,
}

impl Unit {
    const SECOND: Self = Self::PerSecond(1.0);

    fn named(name: &str) -> Result<Self> {
        match names::pick("time format", name, UNITS, |(name, _)| name) {
            Ok((_, unit)) => Ok(unit),
            Err(error) => Err(error.help(format!(
                "give a strftime layout like \"%d/%m/%Y %H:%M\", or one of {}",
                names::listed(UNITS.map(|(name, _)| name))
            ))),
        }
    }

    /// Converts a time in this unit to seconds from 1970.
    pub fn seconds(self, time: f64) -> f64 {
        match self {
            Self::PerSecond(count) => time / count,
            Self::Seconds(length) => time * length,
            // A serial date holds a time to the millisecond, and rounding error beyond that.
            Self::SerialDays => ((time - SERIAL_DATE_OF_EPOCH) * DAY * 1e3).round() / 1e3,
        }
    }
}

/// How a time is written.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    Number,
    /// A date or a time of day, without an offset from UTC.
    Local,
    /// A date or a time of day, with an offset from UTC or a time zone.
    WithOffset,
}

#[derive(Clone, Copy)]
pub(super) struct ParsedTime {
    /// A number as it was written, or a date as seconds from 1970. A date is in UTC if its offset is
    /// known, and otherwise on the local clock.
    pub value: f64,
    /// The seconds by which the written time is ahead of UTC.
    pub utc_offset: i32,
    style: Style,
}

/// The parser for the times of one table, which must all be written in the same style.
#[derive(Default)]
pub(crate) struct TimeParser {
    /// The strftime format that the user gave.
    format: Option<String>,
    /// The unit that the user gave.
    named_unit: Option<Unit>,
    /// The length in seconds of the unit that the column's header names.
    pub header_unit: Option<f64>,
    /// The style of the first time.
    style: Option<Style>,
    /// Whether any time was written with an offset from UTC other than 0.
    pub has_utc_offsets: bool,
    number_parser: NumberParser,
    /// The integer parts of the first distinct numbers, which may turn out to be compact dates.
    sampled_numbers: Vec<String>,
    /// The first number like `1.7E+09`, which a spreadsheet has rounded.
    rounded_example: Option<String>,
}

impl TimeParser {
    /// `format` is a strftime format or the name of a unit. Without one, times must be numbers or
    /// year-first dates.
    pub fn new(format: Option<&str>) -> Result<Self> {
        let mut parser = Self::default();
        match format {
            Some(format) if format.contains('%') => parser.format = Some(format.into()),
            Some(unit) => parser.named_unit = Some(Unit::named(unit)?),
            None => {}
        }
        Ok(parser)
    }

    /// Parses a cell. A date is returned as seconds from 1970, and a number as it was written. If a
    /// number turns out to need correcting, [`TimeParser::resolve`] will identify it by `position`.
    pub fn read(&mut self, text: &str, position: usize) -> Result<f64> {
        // Adding zero keeps −0 from sorting apart from 0.
        Ok(self.parse(text, position)?.value + 0.0)
    }

    /// Like [`TimeParser::read`], but also returns the time's offset from UTC.
    pub(super) fn read_with_offset(&mut self, text: &str) -> Result<ParsedTime> {
        self.parse(text, 0)
    }

    fn parse(&mut self, text: &str, position: usize) -> Result<ParsedTime> {
        let time = match &self.format {
            Some(format) => dates::parse_with_format(format, text).map_err(|cause| {
                Error::new(format!(
                    "the time `{}` does not fit {} \"{format}\": {cause}",
                    excerpt(text),
                    option("time_format")
                ))
            })?,
            None => {
                self.parse_without_format(text, position).ok_or_else(|| dates::parse_error(text))?
            }
        };
        let first_style = *self.style.get_or_insert(time.style);
        if time.style != first_style {
            return Err(Error::new("this time is not in the style of the first").help(
                "times must be all numbers, all dates with an offset from UTC, or all dates \
                 without one",
            ));
        }
        self.has_utc_offsets |= time.utc_offset != 0;
        Ok(time)
    }

    fn parse_without_format(&mut self, text: &str, position: usize) -> Option<ParsedTime> {
        // Trying the style of the earlier rows first saves most of the work.
        if self.has_dates() {
            dates::parse_unambiguous(text).or_else(|| self.parse_number(text, position))
        } else {
            self.parse_number(text, position).or_else(|| dates::parse_unambiguous(text))
        }
    }

    fn parse_number(&mut self, text: &str, position: usize) -> Option<ParsedTime> {
        let value: f64 = self.number_parser.normalize(text, position).parse().ok()?;
        if !value.is_finite() {
            return None;
        }
        if self.sampled_numbers.len() < compact::SAMPLE_SIZE {
            let integer_part = text.split(['.', ',']).next().unwrap_or(text);
            if self.sampled_numbers.iter().rev().all(|seen| seen != integer_part) {
                self.sampled_numbers.push(integer_part.into());
            }
        }
        if self.rounded_example.is_none() && text.contains("E+") {
            self.rounded_example = Some(excerpt(text));
        }
        Some(ParsedTime { value, utc_offset: 0, style: Style::Number })
    }

    /// Decides whether numbers like `27,322` have a thousands separator. If the user named a unit, they
    /// have a decimal mark unless there is firm evidence to the contrary.
    ///
    /// # Errors
    /// If the numbers are ambiguous and the user named no unit.
    pub fn resolve(&self) -> Result<Resolution> {
        match self.number_parser.resolve("times") {
            Ok(certain) if certain.warning.is_none() => Ok(certain),
            _ if self.named_unit.is_some() => Ok(Resolution::default()),
            Ok(guessed) => Ok(guessed),
            Err(error) => Err(error.help(format!(
                "for decimals add {} seconds; for thousands export the column without them",
                option("time_format")
            ))),
        }
    }

    /// The unit of the values that were read, which run from `first` to `last`. Dates are in seconds.
    /// For numbers, the user's unit comes first, then the header's, and then a guess from their size.
    ///
    /// # Errors
    /// If the unit cannot be guessed, or the times are implausible in it.
    pub fn unit(&self, first: f64, last: f64) -> Result<Unit> {
        let are_serial_dates = could_be_serial_date(first) && could_be_serial_date(last);
        let unit = if self.style != Some(Style::Number) {
            Unit::SECOND
        } else if let Some(unit) = self.named_unit {
            if unit == Unit::Seconds(DAY) && are_serial_dates { Unit::SerialDays } else { unit }
        } else if let Some(unit) = self.plausible_header_unit(last) {
            return Ok(unit);
        } else {
            self.guess_unit(last, are_serial_dates && last - first < MAX_SERIAL_DATE_SPAN)?
        };
        self.check_range(unit, first, last)?;
        Ok(unit)
    }

    /// The header's unit, unless it would put the last time more than [`MAX_YEARS`] from zero.
    fn plausible_header_unit(&self, last: f64) -> Option<Unit> {
        let seconds = self.header_unit.filter(|seconds| last.abs() * seconds < MAX_YEARS * YEAR)?;
        Some(if seconds < 1.0 {
            Unit::PerSecond((1.0 / seconds).round())
        } else {
            Unit::Seconds(seconds)
        })
    }

    /// The largest unit, from seconds to nanoseconds, in which `last` is below [`MAX_UNIX_SECONDS`]. It
    /// is an error if the numbers could be compact dates or serial dates instead.
    fn guess_unit(&self, last: f64, could_be_serial_dates: bool) -> Result<Unit> {
        let format_option = option("time_format");
        if let Some(compact::Detection { format, example }) = compact::detect(&self.sampled_numbers)
        {
            let message = format!("the time `{example}` could be a date or a count of seconds");
            let help =
                format!("say which, with {format_option} {format} or {format_option} seconds");
            return Err(Error::new(message).help(help));
        }
        if could_be_serial_dates && last.fract() != 0.0 {
            let message = "the times could be seconds, or a spreadsheet's serial dates";
            let help = format!("say which, with {format_option} seconds or {format_option} days");
            return Err(Error::new(message).help(help));
        }
        let per_second = [1.0, 1e3, 1e6, 1e9]
            .into_iter()
            .find(|per_second| last.abs() / per_second < MAX_UNIX_SECONDS);
        Ok(per_second.map_or(Unit::SECOND, Unit::PerSecond))
    }

    fn check_range(&self, unit: Unit, first: f64, last: f64) -> Result<()> {
        // If a fine unit was guessed from the last time, a much smaller time is in a coarser unit.
        let has_mixed_units =
            self.named_unit.is_none() && unit != Unit::SECOND && first < last / 100.0;
        let is_too_long = unit.seconds(last) - unit.seconds(first) > MAX_YEARS * YEAR;
        let is_too_late = unit.seconds(last).abs() > 10.0 * MAX_UNIX_SECONDS;
        if has_mixed_units || is_too_long || is_too_late {
            return Err(Error::too_large(format!(
                "the times run from {first} to {last}, in mixed units or over more than the \
                 limit of {MAX_YEARS} years"
            ))
            .help(format!(
                "look for a stray time, or name the unit: {} milliseconds",
                option("time_format")
            )));
        }
        Ok(())
    }

    /// Whether the times are dates, and not numbers.
    pub fn has_dates(&self) -> bool {
        self.style.is_some_and(|style| style != Style::Number)
    }

    /// Whether the times are numbers whose unit neither the user nor the header has named.
    pub fn is_unit_guessed(&self) -> bool {
        !self.has_dates() && self.named_unit.is_none() && self.header_unit.is_none()
    }

    /// Whether the times, in this unit, are on a local clock and not in UTC.
    pub fn is_local(&self, unit: Unit) -> bool {
        self.style == Some(Style::Local) || unit == Unit::SerialDays
    }

    /// Whether the user's format has no year, so that the times can wrap around at some midnight.
    pub fn can_wrap(&self) -> bool {
        const SPECIFIERS_WITH_YEAR: [&str; 7] = ["%Y", "%y", "%G", "%g", "%F", "%D", "%s"];
        let Some(format) = &self.format else { return false };
        !SPECIFIERS_WITH_YEAR.iter().any(|specifier| format.contains(specifier))
    }

    /// A warning if a spreadsheet has rounded any of the times.
    pub fn warning(&self) -> Option<String> {
        self.rounded_example.as_ref().map(|example| {
            format!(
                "times like `{example}` have lost digits in a spreadsheet; export the column \
                 again with all its digits"
            )
        })
    }
}

pub(super) fn could_be_serial_date(number: f64) -> bool {
    SERIAL_DATES.contains(&number)
}

/// The greatest common divisor of two whole numbers of seconds, by Euclid's algorithm.
pub(crate) fn gcd(mut divisor: f64, mut remainder: f64) -> f64 {
    while remainder != 0.0 && divisor != 1.0 {
        (divisor, remainder) = (remainder, divisor % remainder);
    }
    divisor
}

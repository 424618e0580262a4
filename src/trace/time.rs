//! The time column: Unix numbers, ISO 8601, or a layout that the user names.

use jiff::civil::{DateTime, Time};
use jiff::fmt::{strtime, temporal::Pieces};
use jiff::tz::Offset;

use crate::error::{Error, Result, excerpt};
use crate::input::names;
use crate::spec::quantity::{DAY, YEAR};

/// The units that `--time-format` can name, each with the seconds that so many of it make.
const UNITS: [(&str, (f64, f64)); 5] = [
    ("seconds", (1.0, 1.0)),
    ("milliseconds", (1.0, 1e3)),
    ("microseconds", (1.0, 1e6)),
    ("nanoseconds", (1.0, 1e9)),
    ("days", (DAY, 1.0)),
];

/// Year-first layouts that are not quite ISO 8601, but leave no doubt.
const YEAR_FIRST: [&str; 5] = [
    "%Y-%m-%d %H:%M:%S%.f",
    "%Y-%m-%d %H:%M",
    "%Y-%m-%d",
    "%Y-%m-%d %H:%M:%S%.f %z",
    "%Y-%m-%d %H:%M:%S%.f %:z",
];

const MAX_YEARS: f64 = 200.0;

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Number,
    Local,
    WithOffset,
}

/// Reads the times of one trace, which must all be in one style.
#[derive(Default)]
pub(super) struct Clock {
    layout: Option<String>,
    unit: Option<(f64, f64)>,
    style: Option<Style>,
    shortened: Option<String>,
    /// Whether every comma so far could be one that groups thousands, if there has been any.
    groups_thousands: Option<bool>,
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
                    names::pick("--time-format", unit, UNITS, |unit| unit.0).map_err(|error| {
                        let units = names::listed(UNITS.map(|unit| unit.0));
                        error.help(format!(
                            "give a strftime layout like \"%d/%m/%Y %H:%M\", or one of {units}"
                        ))
                    })?;
                Self { unit: Some(unit), ..Self::default() }
            }
        })
    }

    /// A date as seconds since 1970, or a number as it stands: see [`Clock::unit`].
    pub fn read(&mut self, text: &str) -> Result<f64> {
        let (time, style) = match &self.layout {
            Some(layout) => by_layout(layout, text).map_err(|cause| {
                Error::new(format!(
                    "the time `{}` does not fit --time-format \"{layout}\": {cause}",
                    excerpt(text)
                ))
            })?,
            None => self
                .number(text)?
                .or_else(|| iso(text))
                .or_else(|| year_first(text))
                .ok_or_else(|| unreadable(text))?,
        };
        if *self.style.get_or_insert(style) != style {
            return Err(Error::new("this time is not in the style of the first").help(
                "times must be all numbers, all dates with an offset from UTC, or all dates \
                 without one",
            ));
        }
        Ok(time)
    }

    fn number(&mut self, text: &str) -> Result<Option<(f64, Style)>> {
        let with_comma =
            || text.contains(',').then(|| text.replace(',', ".").parse().ok()).flatten();
        let Some(number) =
            text.parse().ok().or_else(with_comma).filter(|number: &f64| number.is_finite())
        else {
            return Ok(None);
        };
        if self.style.is_none()
            && self.unit.is_none()
            && (text.starts_with("19") || text.starts_with("20"))
        {
            let layouts = [(8, "%Y%m%d"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S")];
            if let Some((_, layout)) = layouts
                .iter()
                .find(|(length, layout)| *length == text.len() && by_layout(layout, text).is_ok())
            {
                return Err(Error::new(format!(
                    "the time `{text}` could be a date or a count of seconds"
                ))
                .help(format!("say which, with --time-format {layout} or --time-format seconds")));
            }
        }
        if let Some((whole, rest)) = text.split_once(',') {
            *self.groups_thousands.get_or_insert(true) &=
                whole.len() <= 3 && !whole.starts_with('0') && rest.len() == 3;
        }
        if self.shortened.is_none() && text.contains("E+") {
            self.shortened = Some(excerpt(text));
        }
        Ok(Some((number, Style::Number)))
    }

    /// What turns the numbers read into seconds: a multiplier and a divisor. Unless the user named
    /// a unit, it is the largest in which the last time falls before the year 5000.
    pub fn unit(&self, first: f64, last: f64) -> Result<(f64, f64)> {
        let is_number = self.style == Some(Style::Number);
        let guess = UNITS.iter().map(|unit| unit.1).find(|(_, per)| last.abs() / per < 1e11);
        let (times, per) = self.unit.or(guess).filter(|_| is_number).unwrap_or((1.0, 1.0));
        let is_mixed = self.unit.is_none() && per > 1.0 && first < last / 100.0;
        if is_mixed
            || (last - first) * times / per > MAX_YEARS * YEAR
            || last.abs() * times / per > 1e12
        {
            return Err(Error::new(format!(
                "the times run from {first} to {last}, in mixed units or over more than the \
                 limit of {MAX_YEARS} years"
            ))
            .help("look for a stray time, or name the unit: --time-format milliseconds"));
        }
        if is_number
            && self.unit.is_none()
            && first > 25_000.0
            && last < 75_000.0
            && last - first < 4000.0
            && last.fract() != 0.0
        {
            return Err(Error::new("the times could be seconds, or a spreadsheet's serial dates")
                .help("say which, with --time-format seconds or --time-format days"));
        }
        if self.unit.is_none() && self.groups_thousands == Some(true) {
            return Err(Error::new("the commas in the times could mark decimals or thousands")
                .help(
                    "for decimals add --time-format seconds; for thousands export the column \
                     without them",
                ));
        }
        Ok((times, per))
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

fn seconds(time: DateTime, offset: Option<Offset>) -> (f64, Style) {
    let since = time.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0));
    let whole = since.as_secs() - i64::from(offset.map_or(0, Offset::seconds));
    (
        whole as f64 + f64::from(since.subsec_nanos()) / 1e9,
        if offset.is_some() { Style::WithOffset } else { Style::Local },
    )
}

fn iso(text: &str) -> Option<(f64, Style)> {
    let pieces = Pieces::parse(text).ok()?;
    Some(seconds(
        pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight())),
        pieces.to_numeric_offset(),
    ))
}

fn year_first(text: &str) -> Option<(f64, Style)> {
    text.get(..4)?.parse::<u16>().ok()?;
    let text = text.replace('/', "-").replace(" UTC", " +0000");
    YEAR_FIRST.iter().find_map(|layout| by_layout(layout, &text).ok())
}

fn by_layout(layout: &str, text: &str) -> std::result::Result<(f64, Style), jiff::Error> {
    let parts = strtime::parse(layout, text)?;
    if let Some(instant) = parts.timestamp() {
        return Ok(seconds(Offset::UTC.to_datetime(instant), Some(Offset::UTC)));
    }
    let is_clock_only = parts.year().is_none() && parts.day().is_none();
    let time = if is_clock_only { parts.to_time()?.on(1970, 1, 1) } else { parts.to_datetime()? };
    Ok(seconds(time, parts.offset()))
}

/// Says what to pass for a time that cannot be read, and never chooses between day and month.
fn unreadable(text: &str) -> Error {
    let (date, clock) = text.split_once(' ').unwrap_or((text, ""));
    let parts: Vec<&str> = date.split(['/', '.', '-']).collect();
    let (&[first, second, year], Some(mark)) =
        (parts.as_slice(), date.chars().find(|c| !c.is_ascii_digit()))
    else {
        return no_time(text);
    };
    if first.len() > 2 || [first, second, year].iter().any(|part| part.parse::<u16>().is_err()) {
        return no_time(text);
    }
    let year = if year.len() == 2 { "%y" } else { "%Y" };
    let (hour, half) = if clock.ends_with(['M', 'm']) { ("%I", " %p") } else { ("%H", "") };
    let clock = match clock.matches(':').count() {
        0 => String::new(),
        1 => format!(" {hour}:%M{half}"),
        _ => format!(" {hour}:%M:%S{}{half}", if clock.contains('.') { "%.f" } else { "" }),
    };
    Error::new(format!(
        "the date `{}` does not say whether the day or the month comes first",
        excerpt(text)
    ))
    .help(format!(
        "add --time-format \"%d{mark}%m{mark}{year}{clock}\" for day first, or --time-format \
         \"%m{mark}%d{mark}{year}{clock}\" for month first"
    ))
}

fn no_time(text: &str) -> Error {
    Error::new(if text.is_empty() {
        "the time is missing".into()
    } else {
        format!("`{}` is not a time", excerpt(text))
    })
    .help(
        "times are Unix seconds or milliseconds, or ISO 8601; give any other layout as \
         --time-format \"%d %b %Y %H:%M\"",
    )
}

//! Dates and clock times, in ISO 8601 or in a layout that the user names.

use std::borrow::Cow;

use jiff::civil::{DateTime, Time, date};
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};

use super::Style;
use crate::error::{Error, excerpt, option};
use crate::input::time::{DAY, EPOCH, HOUR, offset_named, seconds_of};

/// Year-first layouts that are not quite ISO 8601, but leave no doubt.
const YEAR_FIRST: [&str; 3] = ["%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%d %H:%M", "%Y-%m-%d"];

/// A time as it was written.
#[derive(Clone, Copy)]
pub(super) struct Stamp {
    /// From the start of 1970: in UTC, or on the local clock if no offset is known.
    pub seconds: f64,
    pub style: Style,
    /// The seconds by which the time written is ahead of UTC.
    pub shift: i32,
}

type Parsed = Result<Stamp, jiff::Error>;

impl Stamp {
    fn new(time: DateTime, offset: Option<Offset>, zone: Option<TimeZone>) -> Parsed {
        let offset = match (offset, zone) {
            (None, Some(zone)) => Some(zone.to_zoned(time)?.offset()),
            _ => offset,
        };
        let shift = offset.map_or(0, Offset::seconds);
        let style = if offset.is_some() { Style::WithOffset } else { Style::Local };
        Ok(Self { seconds: seconds_of(time, shift), style, shift })
    }
}

/// A date whose layout needs no saying.
pub(super) fn plain(text: &str) -> Option<Stamp> {
    or_end_of_day(text, |text| iso(text).or_else(|cause| year_first(text).ok_or(cause))).ok()
}

fn iso(text: &str) -> Parsed {
    let pieces = Pieces::parse(text)?;
    let time = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let offset = pieces.to_numeric_offset();
    Stamp::new(time, offset, if offset.is_none() { pieces.to_time_zone()? } else { None })
}

fn year_first(text: &str) -> Option<Stamp> {
    text.get(..4)?.parse::<u16>().ok()?;
    let (text, offset) = without_offset(text);
    let mut text = text.replace('/', "-").replace('T', " ");
    if text.as_bytes().get(4) == Some(&b'.') {
        text = text.replacen('.', "-", 2);
    }
    let local = |layout: &&str| strtime::parse(layout, &text).ok()?.to_datetime().ok();
    Stamp::new(YEAR_FIRST.iter().find_map(local)?, offset, None).ok()
}

/// Parts a time from what follows its clock, if that is an offset like `UTC`, `+0200` or `GMT+5:30`.
fn without_offset(text: &str) -> (&str, Option<Offset>) {
    let parted = || {
        let clock = text.find(':')?;
        let end = clock + text[clock..].find(|c: char| !c.is_ascii_digit() && !":.".contains(c))?;
        Some((&text[..end], Some(offset_named(&text[end..])?)))
    };
    parted().unwrap_or((text, None))
}

pub(super) fn by_layout(layout: &str, text: &str) -> Parsed {
    or_end_of_day(&padded(layout, text), |text| strictly(layout, text))
}

pub(super) fn strictly(layout: &str, text: &str) -> Parsed {
    let parts = strtime::parse(layout, text)?;
    if let Some(instant) = parts.timestamp() {
        return Stamp::new(Offset::UTC.to_datetime(instant), Some(Offset::UTC), None);
    }
    let zone = parts.iana_time_zone().map(TimeZone::get).transpose()?;
    let clock = || if parts.hour().is_some() { parts.to_time() } else { Ok(Time::midnight()) };
    let time = match (has_date(&parts), parts.day_of_year()) {
        (true, _) => parts.to_datetime()?,
        // A leap year has every day's number.
        (false, Some(day)) => {
            date(1972, 1, 1).with().day_of_year(day).build()?.to_datetime(clock()?)
        }
        (false, None) => EPOCH.date().to_datetime(parts.to_time()?),
    };
    Stamp::new(time, parts.offset(), zone)
}

/// Whether any part of a date was read, besides a day of the year. None may be dropped.
fn has_date(parts: &BrokenDownTime) -> bool {
    let weeks = [parts.iso_week(), parts.sunday_based_week(), parts.monday_based_week()];
    parts.year().or(parts.iso_week_year()).is_some()
        || parts.month().or(parts.day()).is_some()
        || weeks.iter().any(Option::is_some)
        || parts.weekday().is_some()
}

/// Reads a time that `parse` refuses for being 24:00 as the midnight that ends its day.
fn or_end_of_day(text: &str, parse: impl Fn(&str) -> Parsed) -> Parsed {
    parse(text).or_else(|cause| {
        let as_hour = |(at, _): (usize, &str)| {
            let with = |hour: &str| parse(&[&text[..at], hour, &text[at + 2..]].concat()).ok();
            let (midnight, one) = (with("00")?, with("01")?);
            let rest = text[at + 2..].split(['+', '-', '[', ' ']).next()?;
            (one.seconds - midnight.seconds == HOUR && !rest.contains(|c| matches!(c, '1'..='9')))
                .then_some(Stamp { seconds: midnight.seconds + DAY, ..midnight })
        };
        text.rmatch_indices("24").find_map(as_hour).ok_or(cause)
    })
}

/// Gives back the leading zeros that a spreadsheet took from a number like `000100`.
fn padded<'a>(layout: &str, text: &'a str) -> Cow<'a, str> {
    let width = |word: &str| -> Option<usize> {
        let parts = word.strip_prefix('%').filter(|rest| !rest.starts_with('Y'))?.split('%');
        let width = |part: &str| match part {
            "Y" => Some(4),
            "j" => Some(3),
            "y" | "m" | "d" | "H" | "M" | "S" => Some(2),
            _ => None,
        };
        parts.map(width).sum()
    };
    if layout.split(' ').all(|word| width(word).is_none()) {
        return text.into();
    }
    let mut widths = layout.split(' ').map(width);
    let pad = |word: &str| match widths.next().flatten() {
        Some(width) if !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{word:0>width$}")
        }
        _ => word.into(),
    };
    text.split(' ').map(pad).collect::<Vec<_>>().join(" ").into()
}

/// The layouts that fit a date like `04/03/2024 09:00`: with the day first, and with the month first.
pub(crate) fn day_and_month_layouts(text: &str) -> Option<[String; 2]> {
    let (date, clock) = text.split_once(' ').unwrap_or((text, ""));
    let mark = date.chars().find(|c| !c.is_ascii_digit())?;
    let parts: Vec<&str> = date.split(['/', '.', '-']).collect();
    let &[first, _, year] = &parts[..] else { return None };
    if first.len() > 2 || parts.iter().any(|part| part.parse::<u16>().is_err()) {
        return None;
    }
    let year = if year.len() == 2 { "%y" } else { "%Y" };
    let (hour, half) = if clock.ends_with(['M', 'm']) { ("%I", " %p") } else { ("%H", "") };
    let clock = match clock.matches(':').count() {
        0 => String::new(),
        1 => format!(" {hour}:%M{half}"),
        _ => format!(" {hour}:%M:%S{}{half}", if clock.contains('.') { "%.f" } else { "" }),
    };
    Some([format!("%d{mark}%m{mark}{year}{clock}"), format!("%m{mark}%d{mark}{year}{clock}")])
}

/// Says what to pass for a time that cannot be read, and never chooses between day and month.
pub(super) fn unreadable(text: &str) -> Error {
    let Some([day_first, month_first]) = day_and_month_layouts(text) else { return no_time(text) };
    Error::new(format!(
        "the date `{}` does not say whether the day or the month comes first",
        excerpt(text)
    ))
    .help(format!(
        "add {option} \"{day_first}\" for day first, or {option} \"{month_first}\" for month first",
        option = option("time_format")
    ))
}

fn no_time(text: &str) -> Error {
    Error::new(if text.is_empty() {
        "the time is missing".into()
    } else {
        format!("`{}` is not a time", excerpt(text))
    })
    .help(format!(
        "times are Unix seconds or milliseconds, or ISO 8601; give any other layout as \
             {option} \"%d %b %Y %H:%M\"",
        option = option("time_format")
    ))
}

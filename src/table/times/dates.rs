//! Parses dates and times of day, in a year-first format or in a strftime format that is given.
//!
//! Besides ISO 8601, these year-first dates need no format:
//!
//! ```text
//! time = year mark month mark day [(" " | "T") hour ":" minute [":" second ["." digits]] [offset]]
//! mark = "-" | "/" | "."
//! ```
//!
//! In any format, the time 24:00 is the midnight that ends its day.

use std::borrow::Cow;

use jiff::civil::{DateTime, Time, date};
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};

use super::{ParsedTime, Style};
use crate::error::{Error, excerpt, option};
use crate::input::time::{DAY, EPOCH, HOUR, parse_utc_offset, unix_seconds};

/// Year-first formats that are not quite ISO 8601, but are unambiguous.
const YEAR_FIRST_FORMATS: [&str; 3] = ["%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%d %H:%M", "%Y-%m-%d"];

type ParseResult = Result<ParsedTime, jiff::Error>;

/// Converts a date and time to seconds from 1970. The `zone` is used only if there is no `offset`.
fn to_parsed_time(time: DateTime, offset: Option<Offset>, zone: Option<TimeZone>) -> ParseResult {
    let offset = match (offset, zone) {
        (None, Some(zone)) => Some(zone.to_zoned(time)?.offset()),
        _ => offset,
    };
    let utc_offset = offset.map_or(0, Offset::seconds);
    let style = if offset.is_some() { Style::WithOffset } else { Style::Local };
    Ok(ParsedTime { value: unix_seconds(time, utc_offset), style, utc_offset })
}

/// Parses a date that needs no format: ISO 8601, or another year-first date.
pub(super) fn parse_unambiguous(text: &str) -> Option<ParsedTime> {
    let parse = |text: &str| parse_iso(text).or_else(|cause| parse_year_first(text).ok_or(cause));
    allowing_hour_24(text, parse).ok()
}

fn parse_iso(text: &str) -> ParseResult {
    let pieces = Pieces::parse(text)?;
    let time = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let offset = pieces.to_numeric_offset();
    let zone = if offset.is_none() { pieces.to_time_zone()? } else { None };
    to_parsed_time(time, offset, zone)
}

fn parse_year_first(text: &str) -> Option<ParsedTime> {
    let _year: u16 = text.get(..4)?.parse().ok()?;
    let (text, offset) = match split_off_offset(text) {
        Some((text, offset)) => (text, Some(offset)),
        None => (text, None),
    };
    let mut text = text.replace('/', "-").replace('T', " ");
    if text.as_bytes().get(4) == Some(&b'.') {
        text = text.replacen('.', "-", 2);
    }
    let time = YEAR_FIRST_FORMATS
        .iter()
        .find_map(|format| strtime::parse(format, &text).ok()?.to_datetime().ok())?;
    to_parsed_time(time, offset, None).ok()
}

/// Splits a text after its time of day, if an offset like `UTC`, `+0200` or `GMT+5:30` follows.
fn split_off_offset(text: &str) -> Option<(&str, Offset)> {
    let colon = text.find(':')?;
    let end = colon + text[colon..].find(|c: char| !c.is_ascii_digit() && !":.".contains(c))?;
    Some((&text[..end], parse_utc_offset(&text[end..])?))
}

/// Parses a time in a strftime format, allowing for hour 24 and for lost leading zeros.
pub(super) fn parse_with_format(format: &str, text: &str) -> ParseResult {
    allowing_hour_24(&restore_leading_zeros(format, text), |text| parse_exactly(format, text))
}

/// Parses a time in a strftime format. A time of day without a date is placed on 1 January 1970.
fn parse_exactly(format: &str, text: &str) -> ParseResult {
    // A day of the year without a year is placed in a leap year, where every day's number is valid.
    const LEAP_YEAR: i16 = 1972;
    let parts = strtime::parse(format, text)?;
    if let Some(instant) = parts.timestamp() {
        return to_parsed_time(Offset::UTC.to_datetime(instant), Some(Offset::UTC), None);
    }
    let zone = parts.iana_time_zone().map(TimeZone::get).transpose()?;
    let time = if has_date_part(&parts) {
        parts.to_datetime()?
    } else if let Some(day) = parts.day_of_year() {
        let date = date(LEAP_YEAR, 1, 1).with().day_of_year(day).build()?;
        let time_of_day = if parts.hour().is_some() { parts.to_time()? } else { Time::midnight() };
        date.to_datetime(time_of_day)
    } else {
        EPOCH.date().to_datetime(parts.to_time()?)
    };
    to_parsed_time(time, parts.offset(), zone)
}

/// Whether any part of a date was parsed, other than a day of the year. If so, the date must be
/// complete, since no part of it may be dropped silently.
fn has_date_part(parts: &BrokenDownTime) -> bool {
    let weeks = [parts.iso_week(), parts.sunday_based_week(), parts.monday_based_week()];
    parts.year().or(parts.iso_week_year()).is_some()
        || parts.month().or(parts.day()).is_some()
        || weeks.iter().any(Option::is_some)
        || parts.weekday().is_some()
}

/// Calls `parse`. If that fails because the time is 24:00, returns the midnight that ends the day.
fn allowing_hour_24(text: &str, parse: impl Fn(&str) -> ParseResult) -> ParseResult {
    parse(text).or_else(|cause| {
        let mut positions = text.rmatch_indices("24").map(|(position, _)| position);
        positions.find_map(|position| end_of_day(text, position, &parse)).ok_or(cause)
    })
}

/// The midnight that ends the day, if the `24` at `position` is the hour and only zeros follow it.
fn end_of_day(
    text: &str,
    position: usize,
    parse: impl Fn(&str) -> ParseResult,
) -> Option<ParsedTime> {
    let before = &text[..position];
    let after = &text[position + 2..];
    // The format is unknown here. The digits are the hour if changing 00 to 01 adds an hour.
    let at_midnight = parse(&[before, "00", after].concat()).ok()?;
    let at_one = parse(&[before, "01", after].concat()).ok()?;
    let is_hour = at_one.value - at_midnight.value == HOUR;
    let minutes_and_seconds = after.split(['+', '-', '[', ' ']).next()?;
    let is_on_the_hour = !minutes_and_seconds.contains(|c| matches!(c, '1'..='9'));
    (is_hour && is_on_the_hour)
        .then_some(ParsedTime { value: at_midnight.value + DAY, ..at_midnight })
}

/// Restores the leading zeros that a spreadsheet strips from a time like `000100`. Each word of the
/// text is padded to the width of the corresponding word of the format.
fn restore_leading_zeros<'a>(format: &str, text: &'a str) -> Cow<'a, str> {
    if format.split(' ').all(|word| padded_width(word).is_none()) {
        return text.into();
    }
    let mut widths = format.split(' ').map(padded_width);
    let pad = |word: &str| match widths.next().flatten() {
        Some(width) if !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{word:0>width$}")
        }
        _ => word.into(),
    };
    text.split(' ').map(pad).collect::<Vec<_>>().join(" ").into()
}

/// The number of digits in a format like `%H%M%S`. It is `None` if the format has anything but
/// fixed-width numbers, or starts with a full year, which has no leading zero to lose.
fn padded_width(format: &str) -> Option<usize> {
    let specifiers = format.strip_prefix('%').filter(|rest| !rest.starts_with('Y'))?.split('%');
    let widths = specifiers.map(|specifier| match specifier {
        "Y" => Some(4),
        "j" => Some(3),
        "y" | "m" | "d" | "H" | "M" | "S" => Some(2),
        _ => None,
    });
    widths.sum()
}

/// The two formats that could fit a date like `04/03/2024 09:00`: day first, and month first.
pub(crate) fn day_and_month_formats(text: &str) -> Option<[String; 2]> {
    let (date, time_of_day) = text.split_once(' ').unwrap_or((text, ""));
    let mark = date.chars().find(|c| !c.is_ascii_digit())?;
    let parts: Vec<&str> = date.split(['/', '.', '-']).collect();
    let &[first, _, year] = &parts[..] else { return None };
    if first.len() > 2 || parts.iter().any(|part| part.parse::<u16>().is_err()) {
        return None;
    }
    let year = if year.len() == 2 { "%y" } else { "%Y" };
    let time = time_of_day_format(time_of_day);
    Some([format!("%d{mark}%m{mark}{year}{time}"), format!("%m{mark}%d{mark}{year}{time}")])
}

/// The format of a time like `09:00` or `9:00:00 PM`, after a space. It is empty if there is no time.
fn time_of_day_format(text: &str) -> String {
    let has_am_pm = text.ends_with(['M', 'm']);
    let hour = if has_am_pm { "%I" } else { "%H" };
    let am_pm = if has_am_pm { " %p" } else { "" };
    let fraction = if text.contains('.') { "%.f" } else { "" };
    match text.matches(':').count() {
        0 => String::new(),
        1 => format!(" {hour}:%M{am_pm}"),
        _ => format!(" {hour}:%M:%S{fraction}{am_pm}"),
    }
}

/// The error for a time that cannot be parsed without a format. It suggests formats, but never chooses
/// one.
pub(super) fn parse_error(text: &str) -> Error {
    let option = option("time_format");
    if let Some(formats) = day_and_month_formats(text) {
        return day_and_month_error(text, formats);
    }
    let message = if text.is_empty() {
        "the time is missing".into()
    } else {
        format!("`{}` is not a time", excerpt(text))
    };
    Error::new(message).help(format!(
        "times are Unix seconds or milliseconds, or ISO 8601; give any other layout as {option} \
         \"%d %b %Y %H:%M\""
    ))
}

fn is_month_number(text: &str) -> bool {
    matches!(text.parse(), Ok(1..=12))
}

/// The error for a date that does not start with the year. It offers only the formats that could fit.
fn day_and_month_error(text: &str, [day_first, month_first]: [String; 2]) -> Error {
    let option = option("time_format");
    let mut numbers = text.split(['/', '.', '-']);
    let first_may_be_month = numbers.next().is_some_and(is_month_number);
    let second_may_be_month = numbers.next().is_some_and(is_month_number);
    let only_format = match (first_may_be_month, second_may_be_month) {
        (false, true) => Some(&day_first),
        (true, false) => Some(&month_first),
        _ => None,
    };
    let date = excerpt(text);
    match only_format {
        Some(format) => Error::new(format!("the date `{date}` does not start with the year"))
            .help(format!("add {option} \"{format}\"")),
        None => Error::new(format!(
            "the date `{date}` does not say whether the day or the month comes first"
        ))
        .help(format!(
            "add {option} \"{day_first}\" for day first, or {option} \"{month_first}\" for month first"
        )),
    }
}

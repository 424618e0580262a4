//! The calendar and time zones: from a local clock to the instant, and from the instant to the hour
//! of the day.

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use crate::error::{Error, Result, excerpt};
use crate::input::names;

pub(crate) const HOUR: f64 = 3600.0;
pub(crate) const DAY: f64 = 24.0 * HOUR;
pub(crate) const WEEK: f64 = 7.0 * DAY;
pub(crate) const YEAR: f64 = 365.25 * DAY;

/// The start of the week that holds a time, both in seconds from 1970, which began on a Thursday.
pub(crate) fn monday_before(time: f64) -> f64 {
    time - (time + 3.0 * DAY).rem_euclid(WEEK)
}

/// The origin from which periods are counted, for data that start at `time`. It is the Monday before
/// if the period divides a week, and otherwise the midnight before.
pub(crate) fn period_origin(time: f64, period: f64) -> f64 {
    if WEEK % period == 0.0 { monday_before(time) } else { (time / DAY).floor() * DAY }
}

/// An offset from UTC as people write it: `UTC`, `+09:00`, `-0500`, `+5:30`, `UTC+2` or `GMT-3`.
pub(crate) fn parse_utc_offset(name: &str) -> Option<Offset> {
    let name = name.to_uppercase().replace('−', "-").replace(' ', "");
    let signed = name.strip_prefix("UTC").or(name.strip_prefix("GMT")).unwrap_or(&name);
    if (signed.is_empty() && !name.is_empty()) || name == "Z" {
        return Some(Offset::UTC);
    }
    let digits = signed.strip_prefix(['+', '-'])?;
    let parts: Vec<&str> = match digits.split_at_checked(digits.len().saturating_sub(2)) {
        Some((hours, minutes)) if digits.len() > 2 && !digits.contains(':') => vec![hours, minutes],
        _ => digits.split(':').collect(),
    };
    let number =
        |part: &&str| part.parse::<u8>().ok().filter(|&number| number < 60 && !part.contains('+'));
    let numbers: Vec<u8> =
        parts.iter().map(number).collect::<Option<_>>().filter(|_| parts.len() <= 3)?;
    let seconds: i32 =
        numbers.iter().zip([3600, 60, 1]).map(|(&number, unit)| i32::from(number) * unit).sum();
    Offset::from_seconds(if signed.starts_with('-') { -seconds } else { seconds }).ok()
}

pub(crate) const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// The seconds from the start of 1970 to a time on a clock that is `utc_offset` seconds ahead.
pub(crate) fn unix_seconds(time: DateTime, utc_offset: i32) -> f64 {
    let since = time.duration_since(EPOCH);
    (since.as_secs() - i64::from(utc_offset)) as f64 + f64::from(since.subsec_nanos()) / 1e9
}

/// Converts seconds from 1970 to a date and time, rounding down to the second.
pub(crate) fn date_time(seconds: f64) -> DateTime {
    EPOCH.saturating_add(SignedDuration::from_secs(seconds.floor() as i64))
}

/// The instants at which a local clock shows some time.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Instants {
    One(f64),
    /// The clock went back, and showed it twice.
    Two(f64, f64),
    /// The clock jumped over it. This is when it would have shown it.
    Skipped(f64),
}

/// A time zone. The default is UTC.
#[derive(Clone, Debug)]
pub(crate) struct LocalClock(TimeZone);

impl Default for LocalClock {
    fn default() -> Self {
        Self(TimeZone::UTC)
    }
}

impl LocalClock {
    /// A zone of the IANA database, like `Europe/Paris`, or an offset like `+09:00` or `UTC+2`.
    pub fn named(name: &str) -> Result<Self> {
        let name = name.trim();
        let by_offset = parse_utc_offset(name).map(Offset::to_time_zone);
        by_offset.or_else(|| TimeZone::get(name).ok()).map(Self).ok_or_else(|| {
            let known: Vec<String> =
                jiff::tz::db().available().map(|name| name.to_string()).collect();
            let known: Vec<&str> = known.iter().map(String::as_str).collect();
            let nearest =
                names::nearest(name, &known).map(|name| format!("did you mean `{name}`? "));
            Error::new(format!("unknown time zone `{}`", excerpt(name))).help(format!(
                "{}A zone is a name like Europe/Paris, or an offset like +09:00",
                nearest.unwrap_or_default()
            ))
        })
    }

    /// What the clock shows at an instant, both in seconds from the start of 1970.
    pub fn local(&self, instant: f64) -> f64 {
        let stamp = Timestamp::from_second(instant.floor() as i64).unwrap_or(Timestamp::UNIX_EPOCH);
        instant + f64::from(self.0.to_offset(stamp).seconds())
    }

    /// The hour of the day at an instant.
    pub fn hour(&self, instant: f64) -> usize {
        (self.local(instant) / HOUR).floor().rem_euclid(24.0) as usize
    }

    /// The first instant after this one at which the clock shows a full hour.
    pub fn next_hour(&self, instant: f64) -> f64 {
        let utc_offset = (self.local(instant) - instant).round();
        (((instant + utc_offset) / HOUR).floor() + 1.0) * HOUR - utc_offset
    }

    pub fn instants(&self, local: f64) -> Instants {
        let under = |offset: Offset| local - f64::from(offset.seconds());
        match self.0.to_ambiguous_timestamp(date_time(local)).offset() {
            AmbiguousOffset::Unambiguous { offset } => Instants::One(under(offset)),
            AmbiguousOffset::Fold { before, after } => Instants::Two(under(before), under(after)),
            AmbiguousOffset::Gap { before, .. } => Instants::Skipped(under(before)),
        }
    }

    /// Between two instants, the local times that the clock shows twice or skips: each stretch's
    /// start, and its length, which is negative for one that is shown twice.
    pub fn changes(&self, from: f64, to: f64) -> Vec<(f64, f64)> {
        let Ok(start) = Timestamp::from_second(from as i64) else { return Vec::new() };
        let instants = self.0.following(start).map(|change| change.timestamp().as_second() as f64);
        let stretch = |instant: f64| {
            let before = self.local(instant - 1.0) + 1.0;
            let after = self.local(instant);
            (before.min(after), after - before)
        };
        instants.take_while(|&instant| instant < to).map(stretch).collect()
    }
}

//! Calendar arithmetic and time zones.
//!
//! Times are seconds from the start of 1970. An *instant* counts them in UTC, and a *local time* counts
//! them on a local clock:
//!
//! ```text
//! local time = instant + the zone's offset from UTC at that instant
//! ```

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use crate::error::{Error, Result, excerpt};
use crate::input::names;

pub(crate) const HOUR: f64 = 3600.0;
pub(crate) const DAY: f64 = 24.0 * HOUR;
pub(crate) const WEEK: f64 = 7.0 * DAY;
pub(crate) const YEAR: f64 = 365.25 * DAY;

/// The latest Monday midnight at or before a time.
pub(crate) fn monday_before(time: f64) -> f64 {
    // 1970 began on a Thursday, three days after a Monday.
    time - (time + 3.0 * DAY).rem_euclid(WEEK)
}

/// The origin from which periods are counted, for data that start at `time`. It is the Monday before
/// if the period divides a week, and otherwise the midnight before.
pub(crate) fn period_origin(time: f64, period: f64) -> f64 {
    if WEEK % period == 0.0 { monday_before(time) } else { (time / DAY).floor() * DAY }
}

/// Parses an offset from UTC as people write it, in any letter case and ignoring spaces:
///
/// ```text
/// offset    = "Z" | "UTC" | "GMT" | ["UTC" | "GMT"] ("+" | "-") magnitude     UTC+2, GMT-3
/// magnitude = hours [":" minutes [":" seconds]] | hours minutes               +5:30, -0500
/// ```
pub(crate) fn parse_utc_offset(name: &str) -> Option<Offset> {
    let name = name.to_uppercase().replace('−', "-").replace(' ', "");
    if matches!(name.as_str(), "Z" | "UTC" | "GMT") {
        return Some(Offset::UTC);
    }
    let signed = name.strip_prefix("UTC").or(name.strip_prefix("GMT")).unwrap_or(&name);
    let seconds = parse_offset_magnitude(signed.strip_prefix(['+', '-'])?)?;
    Offset::from_seconds(if signed.starts_with('-') { -seconds } else { seconds }).ok()
}

/// Parses an offset without its sign, and returns seconds.
fn parse_offset_magnitude(magnitude: &str) -> Option<i32> {
    const PART_SECONDS: [i32; 3] = [3600, 60, 1];
    let parts: Vec<&str> = if magnitude.len() > 2 && !magnitude.contains(':') {
        // Without a colon, the last two digits are the minutes.
        let (hours, minutes) = magnitude.split_at_checked(magnitude.len() - 2)?;
        vec![hours, minutes]
    } else {
        magnitude.split(':').collect()
    };
    // `parse` would accept a second sign, as in `++2`.
    if parts.len() > PART_SECONDS.len() || magnitude.contains('+') {
        return None;
    }
    let mut seconds = 0;
    for (part, unit) in parts.into_iter().zip(PART_SECONDS) {
        let number = part.parse::<u8>().ok().filter(|&number| number < 60)?;
        seconds += i32::from(number) * unit;
    }
    Some(seconds)
}

pub(crate) const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// The instant at which a clock that is `utc_offset` seconds ahead of UTC shows `time`.
pub(crate) fn unix_seconds(time: DateTime, utc_offset: i32) -> f64 {
    let since_epoch = time.duration_since(EPOCH);
    (since_epoch.as_secs() - i64::from(utc_offset)) as f64
        + f64::from(since_epoch.subsec_nanos()) / 1e9
}

/// Converts seconds from 1970 to a date and time, rounding down to the second.
pub(crate) fn date_time(seconds: f64) -> DateTime {
    EPOCH.saturating_add(SignedDuration::from_secs(seconds.floor() as i64))
}

/// The instants at which a local clock shows some time.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Instants {
    One(f64),
    /// The clock went back, and showed the time twice. The earlier instant is first.
    Two(f64, f64),
    /// The clock jumped over the time. This is the instant at which it would have shown the time
    /// without the jump.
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
        let fixed_zone = parse_utc_offset(name).map(Offset::to_time_zone);
        let zone = fixed_zone.or_else(|| TimeZone::get(name).ok());
        zone.map(Self).ok_or_else(|| unknown_zone_error(name))
    }

    /// The local time at an instant.
    pub fn local(&self, instant: f64) -> f64 {
        let timestamp =
            Timestamp::from_second(instant.floor() as i64).unwrap_or(Timestamp::UNIX_EPOCH);
        instant + f64::from(self.0.to_offset(timestamp).seconds())
    }

    /// The hour of the day at an instant.
    pub fn hour(&self, instant: f64) -> usize {
        (self.local(instant) / HOUR).floor().rem_euclid(24.0) as usize
    }

    /// The first instant after this one at which the clock shows a full hour.
    pub fn next_hour(&self, instant: f64) -> f64 {
        let utc_offset = (self.local(instant) - instant).round();
        let next_local_hour = (((instant + utc_offset) / HOUR).floor() + 1.0) * HOUR;
        next_local_hour - utc_offset
    }

    /// The instants at which the clock shows a local time.
    pub fn instants(&self, local: f64) -> Instants {
        let instant_at = |offset: Offset| local - f64::from(offset.seconds());
        match self.0.to_ambiguous_timestamp(date_time(local)).offset() {
            AmbiguousOffset::Unambiguous { offset } => Instants::One(instant_at(offset)),
            AmbiguousOffset::Fold { before, after } => {
                Instants::Two(instant_at(before), instant_at(after))
            }
            AmbiguousOffset::Gap { before, .. } => Instants::Skipped(instant_at(before)),
        }
    }

    /// The changes of the clock between two instants, each as `(start, shift)`.
    ///
    /// `shift` is the seconds by which the clock jumps, and is negative if it goes back. `start` is the
    /// first of the local times that the jump skips or repeats.
    pub fn changes(&self, from: f64, to: f64) -> Vec<(f64, f64)> {
        let Ok(start) = Timestamp::from_second(from as i64) else { return Vec::new() };
        let instants = self.0.following(start).map(|change| change.timestamp().as_second() as f64);
        let mut changes = Vec::new();
        for instant in instants.take_while(|&instant| instant < to) {
            let jumps_from = self.local(instant - 1.0) + 1.0;
            let jumps_to = self.local(instant);
            changes.push((jumps_from.min(jumps_to), jumps_to - jumps_from));
        }
        changes
    }
}

fn unknown_zone_error(name: &str) -> Error {
    let zones: Vec<String> = jiff::tz::db().available().map(|zone| zone.to_string()).collect();
    let known: Vec<&str> = zones.iter().map(String::as_str).collect();
    let suggestion = names::nearest(name, &known).map(|zone| format!("did you mean `{zone}`? "));
    Error::new(format!("unknown time zone `{}`", excerpt(name))).help(format!(
        "{}A zone is a name like Europe/Paris, or an offset like +09:00",
        suggestion.unwrap_or_default()
    ))
}

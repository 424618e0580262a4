//! Detecting a daylight-saving change in local times whose time zone was not given.
//!
//! The times show a change if they step back within an hour that some zone's clock repeated, or if
//! they leave empty an hour that it skipped.

use crate::error::option;
use crate::input::time::{DAY, HOUR, LocalClock, date_time};
use crate::trace::row::{Kind, Row};

/// Most zones that change their clocks do so at the same local time as one of these.
const LIKELY_ZONES: [&str; 7] = [
    "Europe/Paris",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "America/Santiago",
    "Australia/Sydney",
    "Pacific/Auckland",
];

/// An empty hour is taken for a skipped one if the hours on both sides have at least this many rows.
const MIN_ROWS_BESIDE_EMPTY_HOUR: usize = 10;

/// A change of one zone's clock, and the evidence for it in the rows.
struct ClockChange {
    zone: &'static str,
    /// The local time at which the repeated or skipped hour starts.
    start: f64,
    goes_back: bool,
    rows_in_hour_before: usize,
    rows_in_hour: usize,
    rows_in_hour_after: usize,
    /// Whether the times step back within the hour.
    has_step_back: bool,
}

impl ClockChange {
    /// Notes a time that lies in the hour of the change, or in the hour before or after it.
    fn observe(&mut self, time: f64, previous_time: f64) {
        match ((time - self.start) / HOUR + 1.0) as usize {
            0 => self.rows_in_hour_before += 1,
            1 => {
                self.rows_in_hour += 1;
                self.has_step_back |= time < previous_time && previous_time < self.start + HOUR;
            }
            _ => self.rows_in_hour_after += 1,
        }
    }

    fn is_evident(&self) -> bool {
        if self.goes_back {
            return self.has_step_back;
        }
        let rows_beside = self.rows_in_hour_before.min(self.rows_in_hour_after);
        self.rows_in_hour == 0 && rows_beside >= MIN_ROWS_BESIDE_EMPTY_HOUR
    }
}

/// Warns if the times show a change of the clock. The rows are in the order of the file.
pub(super) fn warning(rows: &[Row], has_sessions: bool, span: (f64, f64)) -> Option<String> {
    let mut changes = likely_changes(span);
    gather_evidence(&mut changes, rows, has_sessions);
    let change = changes.into_iter().find(ClockChange::is_evident)?;
    Some(format!(
        "the times {} on {}, as the clocks did in {zone}; if they are local times, name their zone \
         as in {option} {zone}, and otherwise add {option} UTC",
        if change.goes_back { "step back" } else { "skip an hour" },
        date_time(change.start).date(),
        zone = change.zone,
        option = option("time_zone")
    ))
}

/// The changes in the [`LIKELY_ZONES`] that fall within a day of the span, in order of time.
fn likely_changes((first, last): (f64, f64)) -> Vec<ClockChange> {
    let mut changes = Vec::new();
    for zone in LIKELY_ZONES {
        let Ok(clock) = LocalClock::named(zone) else { continue };
        for (start, shift) in clock.changes(first - DAY, last + DAY) {
            changes.push(ClockChange {
                zone,
                start,
                goes_back: shift < 0.0,
                rows_in_hour_before: 0,
                rows_in_hour: 0,
                rows_in_hour_after: 0,
                has_step_back: false,
            });
        }
    }
    changes.sort_by(|a, b| a.start.total_cmp(&b.start));
    changes
}

fn gather_evidence(changes: &mut [ClockChange], rows: &[Row], has_sessions: bool) {
    let mut previous_time = f64::NEG_INFINITY;
    let mut session_start = f64::NEG_INFINITY;
    for row in rows.iter().filter(|row| row.has_instant()) {
        let first_near = changes.partition_point(|change| change.start + 2.0 * HOUR <= row.time);
        let later_changes = changes.iter_mut().skip(first_near);
        for change in later_changes.take_while(|change| change.start - HOUR <= row.time) {
            change.observe(row.time, previous_time);
        }
        // The next session may well start before this one ends, so it is compared with the start.
        let is_session_end = has_sessions && row.kind == Kind::Leave;
        previous_time = if is_session_end { session_start } else { row.time };
        session_start = row.time;
    }
}

//! What logs write in place of a time that a session does not have yet.

use crate::input::time::DAY;
use crate::table::cell::is_time_of_day;
use crate::table::columns::FIRST_UNIX_TIME;

const PLACEHOLDER_WORDS: [&str; 20] = [
    "unknown",
    "running",
    "still running",
    "active",
    "still active",
    "ongoing",
    "in progress",
    "open",
    "online",
    "connected",
    "current",
    "present",
    "now",
    "still logged in",
    "pending",
    "never",
    "not yet",
    "unlimited",
    "infinity",
    "undefined",
];

/// 31 December 2099. Databases write this, or a later date, for "until further notice".
const FAR_FUTURE: f64 = 4_102_358_400.0;

/// The Unix times from 2001 to 2096.
const PLAUSIBLE_UNIX_TIMES: std::ops::Range<f64> = 1e9..4e9;

fn is_placeholder_word(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit())
        && PLACEHOLDER_WORDS
            .iter()
            .any(|word| word.eq_ignore_ascii_case(cell.trim_matches(['(', ')'])))
}

/// Whether a cell is a placeholder word, or the largest 32-bit number, which DHCP uses for "for ever".
pub(super) fn is_no_duration(cell: &str) -> bool {
    ["2147483647", "4294967295"].contains(&cell) || is_placeholder_word(cell)
}

/// Whether a cell is a placeholder word, a zero date like `0000-00-00 00:00:00`, a date in the year
/// 9999, or 0 or −1 in a column of dates.
pub(super) fn is_no_time(cell: &str, is_among_dates: bool) -> bool {
    // This is the fast path for ordinary times.
    if cell.starts_with(|c| matches!(c, '1'..='8')) {
        return false;
    }
    let is_zero_date = cell.len() >= "00/00/00".len()
        && !is_time_of_day(cell.as_bytes())
        && cell.matches(['-', '/', '.']).count() >= 2
        && !cell.contains(|c| matches!(c, '1'..='9'));
    is_zero_date
        || cell.starts_with("9999-")
        || (is_among_dates && ["0", "-1"].contains(&cell))
        || is_placeholder_word(cell)
}

/// Whether an end is the start of some epoch (1970, 1900 or the year 1), or a far-future
/// placeholder, beside a start that is a real time.
pub(super) fn is_unset_end(start: f64, end: f64, has_dates: bool) -> bool {
    let is_largest_integer = end == f64::from(i32::MAX) || end == f64::from(u32::MAX);
    let is_far_future = (has_dates && end >= FAR_FUTURE)
        || (PLAUSIBLE_UNIX_TIMES.contains(&start) && is_largest_integer);
    (FIRST_UNIX_TIME..).contains(&start)
        && (end <= DAY || (is_far_future && end - start > FIRST_UNIX_TIME))
}

/// Whether a start is the start of some epoch, beside an end that is a real time.
pub(super) fn is_unset_start(start: f64, end: f64, has_dates: bool) -> bool {
    let is_epoch = if has_dates { start <= DAY } else { start == 0.0 };
    is_epoch && PLAUSIBLE_UNIX_TIMES.contains(&end)
}

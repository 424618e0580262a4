//! Removing ping-pong: stays that are too short to be real are merged into their neighbours.

use std::ops::Range;

use crate::table::account::RowAccounting;
use crate::trace::causes;
use crate::trace::row::{Kind, Row, by_user};

/// A run of a visit's rows in one zone.
struct Stay {
    rows: Range<usize>,
    /// Infinite if the start or the end was not seen, since the stay may then be of any length.
    length: f64,
}

/// Gives each stay shorter than `min_stay` to the zone before it, or at the start of a visit to
/// the zone after it. The rows are sorted by user.
pub(crate) fn remove(rows: &mut [Row], min_stay: f64, account: &mut RowAccounting) {
    for user_rows in by_user(rows) {
        let visits = user_rows.split_inclusive_mut(|row| row.kind == Kind::Leave);
        for (number, visit) in visits.enumerate() {
            let is_start_seen = number > 0 || visit[0].kind == Kind::Enter;
            merge_short_stays(visit, is_start_seen, min_stay, account);
        }
    }
}

/// `visit` runs from an appearance to a leave, or to the user's last row.
fn merge_short_stays(
    visit: &mut [Row],
    is_start_seen: bool,
    min_stay: f64,
    account: &mut RowAccounting,
) {
    let stays = split_into_stays(visit, is_start_seen);
    // The visit starts in the zone of its first long stay, or failing that, of its longest.
    let first_long = stays.iter().find(|stay| stay.length >= min_stay);
    let longest = || stays.iter().max_by(|a, b| a.length.total_cmp(&b.length));
    let Some(first) = first_long.or_else(longest) else { return };

    let mut zone = visit[first.rows.start].zone;
    for stay in stays {
        if stay.length >= min_stay {
            zone = visit[stay.rows.start].zone;
        }
        for index in stay.rows {
            let is_already_there = index > 0 && visit[index - 1].zone == zone;
            let row = &mut visit[index];
            if is_already_there && row.kind == Kind::Enter {
                row.kind = Kind::Sighting;
            }
            if row.zone != zone {
                row.record_cause(&causes::PING_PONG, account);
            }
            row.zone = zone;
        }
    }
}

fn split_into_stays(visit: &[Row], is_start_seen: bool) -> Vec<Stay> {
    let has_leave = visit.last().is_some_and(|row| row.kind == Kind::Leave);
    let present = &visit[..visit.len() - usize::from(has_leave)];
    let mut stays = Vec::new();
    let mut start = 0;
    for run in present.chunk_by(|a, b| a.zone == b.zone) {
        let end = start + run.len();
        let length = match visit.get(end) {
            Some(next) if start > 0 || is_start_seen => next.time - visit[start].time,
            _ => f64::INFINITY,
        };
        stays.push(Stay { rows: start..end, length });
        start = end;
    }
    stays
}

//! Repairing leaves that come late, early or twice.

use foldhash::{HashMap, HashSet};

use crate::error::option;
use crate::models::Zone;
use crate::table::account::RowAccounting;
use crate::trace::causes;
use crate::trace::row::{Kind, NONE, Row, by_user, remove_dropped};

/// Two machines' clocks are taken to differ by at most this many seconds.
const MAX_CLOCK_SKEW: f64 = 300.0;

/// The words for enter and leave seem to be swapped if they look so for over this share of users.
const MIN_SWAPPED_SHARE: f64 = 0.9;

/// Drops the leaves that would end a visit wrongly. The rows are sorted by user. In a file that has
/// the oldest rows first, a leave on the line after an enter belongs to that enter.
pub(crate) fn repair(rows: &mut Vec<Row>, is_oldest_first: bool, account: &mut RowAccounting) {
    for user_rows in by_user(rows) {
        let followed = followed_by_another_leave(user_rows);
        let mut user =
            UserTracker { rows: user_rows, zone: None, open_arrivals: HashMap::default(), account };
        for (index, is_followed_by_leave) in followed.into_iter().enumerate() {
            match user.rows[index].kind {
                Kind::Dropped => {}
                Kind::Leave => user.leave(index, is_followed_by_leave, is_oldest_first),
                _ => user.appear(index),
            }
        }
    }
    remove_dropped(rows);
}

/// Warns if nearly every user starts with a leave and ends with an enter, as when `checkout` means
/// taking a licence. The rows are sorted by user.
pub(crate) fn swapped_words_warning(rows: &[Row]) -> Option<String> {
    let users = rows.chunk_by(|a, b| a.user == b.user);
    let swapped = users
        .clone()
        .filter(|rows| rows[0].kind == Kind::Leave && rows[rows.len() - 1].kind == Kind::Enter)
        .count();
    (swapped as f64 > MIN_SWAPPED_SHARE * users.count() as f64).then(|| {
        format!(
            "nearly every user's first event is a leave and their last an enter, so the words may mean \
             the opposite; if so, add {option} checkout=enter {option} checkin=leave, or the like",
            option = option("event")
        )
    })
}

/// Follows one user's rows in order of time.
struct UserTracker<'a> {
    rows: &'a mut [Row],
    /// Where the user is, if present.
    zone: Option<Zone>,
    /// For each zone, the indices of the rows that brought the user there and have had no leave.
    open_arrivals: HashMap<Zone, Vec<usize>>,
    account: &'a mut RowAccounting,
}

impl UserTracker<'_> {
    fn appear(&mut self, index: usize) {
        let row = &mut self.rows[index];
        let arrivals = self.open_arrivals.entry(row.zone).or_default();
        if row.kind == Kind::Enter && self.zone == Some(row.zone) && !arrivals.is_empty() {
            row.record_cause(&causes::NESTED, self.account);
        }
        if row.kind == Kind::Enter || arrivals.is_empty() {
            arrivals.push(index);
        }
        self.zone = Some(row.zone);
    }

    fn leave(&mut self, index: usize, is_followed_by_leave: bool, is_oldest_first: bool) {
        // A leave that names no zone is from wherever the user is.
        let named_zone = self.rows[index].zone;
        let zone_left = if named_zone == NONE { self.zone } else { Some(named_zone) };
        let arrivals = self.open_arrivals.entry(zone_left.unwrap_or(NONE)).or_default();
        match (arrivals.pop(), self.zone) {
            (Some(_), current_zone) if zone_left != current_zone => {
                self.rows[index].drop_for(&causes::LATE_LEAVE, self.account)
            }
            (Some(arrival), _) if is_followed_by_leave && !arrivals.is_empty() => {
                self.join_nested(arrival, index)
            }
            (None, None) if starts_with_early_leave(&self.rows[index..], is_oldest_first) => {
                self.repair_early_leave(index)
            }
            // The row is kept, since it shows that the user's next row starts a visit.
            (_, None) => self.rows[index].record_cause(&causes::LEAVE_WITHOUT_ENTER, self.account),
            (_, Some(current_zone)) => {
                self.open_arrivals.remove(&current_zone);
                self.zone = None;
            }
        }
    }

    /// Joins two sessions that overlap, so that the stay lasts until the second leave.
    fn join_nested(&mut self, arrival: usize, leave: usize) {
        self.rows[leave].drop_for(&causes::NESTED, self.account);
        let previous = self.rows[..arrival].iter().rfind(|row| row.kind != Kind::Dropped);
        if previous.is_some_and(|row| row.zone == self.rows[arrival].zone) {
            self.rows[arrival].kind = Kind::Sighting;
        }
    }

    /// Repairs a leave that belongs to the enter after it.
    fn repair_early_leave(&mut self, index: usize) {
        let leave = self.rows[index];
        let enter = self.rows[index + 1];
        if leave.time == enter.time {
            // This is a stay of no length, whose two rows only need to be put in order.
            self.rows[index] = Row { line: leave.line, ..enter };
            self.rows[index + 1] = Row { line: enter.line, ..leave };
            self.zone = Some(enter.zone);
        } else {
            self.rows[index].drop_for(&causes::EARLY_LEAVE, self.account);
            self.rows[index + 1].drop_for(&causes::EARLY_LEAVE, self.account);
        }
    }
}

/// For each of a user's rows, whether it is a leave and another leave from the same zone follows
/// before any enter there.
fn followed_by_another_leave(rows: &[Row]) -> Vec<bool> {
    let mut followed = vec![false; rows.len()];
    let mut zones_left_next = HashSet::default();
    for (index, row) in rows.iter().enumerate().rev() {
        match row.kind {
            Kind::Leave => followed[index] = !zones_left_next.insert(row.zone),
            Kind::Enter => {
                zones_left_next.remove(&row.zone);
                zones_left_next.remove(&NONE);
            }
            _ => {}
        }
    }
    followed
}

/// Whether the first of a user's `rows`, a leave while the user is absent, belongs to the enter
/// that follows it.
fn starts_with_early_leave(rows: &[Row], is_oldest_first: bool) -> bool {
    let [leave, enter, rest @ ..] = rows else { return false };
    let is_matching_enter = enter.kind == Kind::Enter && [NONE, enter.zone].contains(&leave.zone);
    if !is_matching_enter {
        return false;
    }
    let next_event = rest.iter().find(|row| matches!(row.kind, Kind::Enter | Kind::Leave));
    let has_later_leave = next_event.is_some_and(|row| row.kind == Kind::Leave);
    let is_within_skew = enter.time - leave.time <= MAX_CLOCK_SKEW;
    let is_on_next_line = is_oldest_first && leave.line == enter.line + 1;
    !has_later_leave && (is_within_skew || is_on_next_line)
}

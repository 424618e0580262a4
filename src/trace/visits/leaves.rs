//! Leaves that come late, early or twice.

use foldhash::{HashMap, HashSet};

use crate::error::option;
use crate::models::Zone;
use crate::table::account::Account;
use crate::trace::causes;
use crate::trace::row::{Kind, NONE, Row, each_user, remove_dropped};

/// Two machines' clocks differ by no more seconds than this.
const SKEW: f64 = 300.0;

/// Drops the leaves that would end a visit wrongly. Takes each user's rows together. In a file that
/// has the oldest rows first, a leave on the line after an enter belongs to it.
pub(crate) fn mend(rows: &mut Vec<Row>, is_oldest_first: bool, account: &mut Account) {
    for own in each_user(rows) {
        let followed = followed_by_a_leave(own);
        let mut user = User { rows: own, here: None, open: HashMap::default(), account };
        for (at, is_followed) in followed.into_iter().enumerate() {
            match user.rows[at].kind {
                Kind::Dropped => {}
                Kind::Leave => user.leave(at, is_followed, is_oldest_first),
                _ => user.appear(at),
            }
        }
    }
    remove_dropped(rows);
}

/// Warns if nearly every user starts with a leave and ends with an enter, as when `checkout` means
/// taking a licence. Takes each user's rows together.
pub(crate) fn reversed_words(rows: &[Row]) -> Option<String> {
    const NEARLY_ALL: f64 = 0.9;
    let is_reversed =
        |own: &&[Row]| own[0].kind == Kind::Leave && own[own.len() - 1].kind == Kind::Enter;
    let users = rows.chunk_by(|a, b| a.user == b.user);
    (users.clone().filter(is_reversed).count() as f64 > NEARLY_ALL * users.count() as f64).then(|| {
        format!(
            "nearly every user's first event is a leave and their last an enter, so the words may mean \
             the opposite; if so, add {option} checkout=enter {option} checkin=leave, or the like",
            option = option("event")
        )
    })
}

/// One user's rows, while they are followed in order.
struct User<'a> {
    rows: &'a mut [Row],
    here: Option<Zone>,
    /// For each zone, the rows that brought the user there and have had no leave.
    open: HashMap<Zone, Vec<usize>>,
    account: &'a mut Account,
}

impl User<'_> {
    fn appear(&mut self, at: usize) {
        let row = &mut self.rows[at];
        let arrivals = self.open.entry(row.zone).or_default();
        if row.kind == Kind::Enter && self.here == Some(row.zone) && !arrivals.is_empty() {
            row.enter_in_account(&causes::NESTED, self.account);
        }
        if row.kind == Kind::Enter || arrivals.is_empty() {
            arrivals.push(at);
        }
        self.here = Some(row.zone);
    }

    fn leave(&mut self, at: usize, is_followed_by_leave: bool, is_oldest_first: bool) {
        let named = Some(self.rows[at].zone).filter(|&zone| zone != NONE).or(self.here);
        let arrivals = self.open.entry(named.unwrap_or(NONE)).or_default();
        match (arrivals.pop(), self.here) {
            (Some(_), here) if named != here => {
                self.rows[at].drop_for(&causes::LATE_LEAVE, self.account)
            }
            (Some(arrival), _) if is_followed_by_leave && !arrivals.is_empty() => {
                self.join(arrival, at)
            }
            (None, None) if is_early(&self.rows[at..], is_oldest_first) => self.mend_early(at),
            // The row stays, since it shows that the user's next row starts a visit.
            (_, None) => self.rows[at].enter_in_account(&causes::LEAVE_WITHOUT_ENTER, self.account),
            (_, Some(here)) => {
                self.open.remove(&here);
                self.here = None;
            }
        }
    }

    /// Two sessions overlap, and the stay lasts until the second leave.
    fn join(&mut self, arrival: usize, leave: usize) {
        self.rows[leave].drop_for(&causes::NESTED, self.account);
        let before = self.rows[..arrival].iter().rfind(|row| row.kind != Kind::Dropped);
        if before.is_some_and(|row| row.zone == self.rows[arrival].zone) {
            self.rows[arrival].kind = Kind::Sighting;
        }
    }

    /// For a leave that belongs to the enter after it.
    fn mend_early(&mut self, at: usize) {
        let leave = self.rows[at];
        let enter = self.rows[at + 1];
        if leave.time == enter.time {
            // A stay of no length, whose two rows only need putting in order.
            self.rows[at] = Row { line: leave.line, ..enter };
            self.rows[at + 1] = Row { line: enter.line, ..leave };
            self.here = Some(enter.zone);
        } else {
            self.rows[at].drop_for(&causes::EARLY_LEAVE, self.account);
            self.rows[at + 1].drop_for(&causes::EARLY_LEAVE, self.account);
        }
    }
}

/// For each leave, whether another from the same zone comes before any enter there.
fn followed_by_a_leave(own: &[Row]) -> Vec<bool> {
    let (mut followed, mut leaving) = (vec![false; own.len()], HashSet::default());
    for (at, row) in own.iter().enumerate().rev() {
        match row.kind {
            Kind::Leave => followed[at] = !leaving.insert(row.zone),
            Kind::Enter => drop((leaving.remove(&row.zone), leaving.remove(&NONE))),
            _ => {}
        }
    }
    followed
}

/// `own` starts with a leave by someone absent. Whether that belongs to the enter after it.
fn is_early(own: &[Row], is_oldest_first: bool) -> bool {
    let [leave, enter, rest @ ..] = own else { return false };
    let next = || rest.iter().find(|row| matches!(row.kind, Kind::Enter | Kind::Leave));
    enter.kind == Kind::Enter
        && [NONE, enter.zone].contains(&leave.zone)
        && next().is_none_or(|row| row.kind == Kind::Enter)
        && (enter.time - leave.time <= SKEW || (is_oldest_first && leave.line == enter.line + 1))
}

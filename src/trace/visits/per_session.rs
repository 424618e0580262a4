//! Pairing enters with leaves where each session holds a record of its own.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::models::Zone;
use crate::table::account::RowAccounting;
use crate::trace::causes;
use crate::trace::row::{Kind, NONE, Row, by_user, remove_dropped};

/// Makes each session a user of its own, and returns how many there are. The rows are sorted
/// by user. With `has_ids`, a user's rows are those of one session id.
///
/// A leave ends the user's oldest session in its zone. Which one it ends changes the stays, but not
/// the number present at any time.
pub(crate) fn separate(rows: &mut Vec<Row>, has_ids: bool, account: &mut RowAccounting) -> usize {
    let mut sessions = 0;
    for user_rows in by_user(rows) {
        let mut open = OpenSessions::default();
        for row in user_rows {
            let session = match row.kind {
                Kind::Enter => None,
                Kind::Leave => open.end(row.zone, has_ids || row.zone == NONE),
                _ => open.continue_in(row.zone),
            };
            match (session, row.kind) {
                (Some(session), _) => row.user = session,
                (None, Kind::Leave) => row.drop_for(&causes::LEAVE_WITHOUT_ENTER, account),
                (None, _) => {
                    row.user = sessions;
                    open.add(row.zone, sessions);
                    sessions += 1;
                }
            }
        }
    }
    remove_dropped(rows);
    sessions as usize
}

/// One user's open sessions in each zone that has any, oldest first.
#[derive(Default)]
struct OpenSessions(HashMap<Zone, VecDeque<u32>>);

impl OpenSessions {
    fn add(&mut self, zone: Zone, session: u32) {
        self.0.entry(zone).or_default().push_back(session);
    }

    /// Ends the oldest session in a zone. If the zone has none and `may_be_elsewhere`, ends the
    /// oldest in any zone.
    fn end(&mut self, mut zone: Zone, may_be_elsewhere: bool) -> Option<u32> {
        if may_be_elsewhere && !self.0.contains_key(&zone) {
            let (zone_of_oldest, _) = self.0.iter().min_by_key(|(_, sessions)| sessions.front())?;
            zone = *zone_of_oldest;
        }
        let sessions = self.0.get_mut(&zone)?;
        let session = sessions.pop_front();
        if sessions.is_empty() {
            self.0.remove(&zone);
        }
        session
    }

    /// The session that a sighting in a zone belongs to: the newest there, or else the oldest
    /// elsewhere, which moves there.
    fn continue_in(&mut self, zone: Zone) -> Option<u32> {
        if let Some(sessions) = self.0.get(&zone) {
            return sessions.back().copied();
        }
        let session = self.end(zone, true)?;
        self.add(zone, session);
        Some(session)
    }
}

//! Pairing enters with leaves where each session holds a record of its own.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::models::Zone;
use crate::table::account::Account;
use crate::trace::causes;
use crate::trace::row::{Kind, NONE, Row, each_user, remove_dropped};

/// Makes each session a user of its own, and returns how many there are. Takes each user's rows
/// together. With `has_ids`, a user's rows are those of one session id.
///
/// A leave ends the user's oldest session in its zone. Which one it ends changes the stays, but not
/// the number present at any time.
pub(crate) fn separate(rows: &mut Vec<Row>, has_ids: bool, account: &mut Account) -> usize {
    let mut sessions = 0;
    for own in each_user(rows) {
        let mut open = Open::default();
        for row in own {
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
struct Open(HashMap<Zone, VecDeque<u32>>);

impl Open {
    fn add(&mut self, zone: Zone, session: u32) {
        self.0.entry(zone).or_default().push_back(session);
    }

    /// Ends the oldest session in a zone; or if it has none and that is allowed, the oldest of all.
    fn end(&mut self, zone: Zone, may_be_elsewhere: bool) -> Option<u32> {
        let oldest =
            || self.0.iter().min_by_key(|(_, sessions)| sessions.front()).map(|(&zone, _)| zone);
        let zone = if may_be_elsewhere && !self.0.contains_key(&zone) { oldest()? } else { zone };
        let sessions = self.0.get_mut(&zone)?;
        let session = sessions.pop_front();
        if sessions.is_empty() {
            self.0.remove(&zone);
        }
        session
    }

    /// The session that a sighting in a zone belongs to: the newest there, or else one that moves there.
    fn continue_in(&mut self, zone: Zone) -> Option<u32> {
        if let Some(sessions) = self.0.get(&zone) {
            return sessions.back().copied();
        }
        let session = self.end(zone, true)?;
        self.add(zone, session);
        Some(session)
    }
}

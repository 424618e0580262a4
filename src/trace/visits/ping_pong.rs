//! Folding stays that are too short to be real into their neighbours.

use crate::table::account::Account;
use crate::trace::causes;
use crate::trace::row::{Kind, Row, each_user};

/// Gives each stay shorter than `min_stay` to the zone before it, or at the start of a visit to
/// the zone after it. Takes each user's rows together.
pub(crate) fn fold(rows: &mut [Row], min_stay: f64, account: &mut Account) {
    for own in each_user(rows) {
        let mut is_first = true;
        for visit in own.split_inclusive_mut(|row| row.kind == Kind::Leave) {
            let is_start_seen = !std::mem::take(&mut is_first) || visit[0].kind == Kind::Enter;
            fold_visit(visit, is_start_seen, min_stay, account);
        }
    }
}

/// `visit` runs from an appearance to a leave, or to the user's last row.
fn fold_visit(visit: &mut [Row], is_start_seen: bool, min_stay: f64, account: &mut Account) {
    let is_ended = visit.last().is_some_and(|row| row.kind == Kind::Leave);
    let present = visit.len() - usize::from(is_ended);
    let starts: Vec<usize> =
        (0..present).filter(|&at| at == 0 || visit[at].zone != visit[at - 1].zone).collect();
    let ends = starts.iter().skip(1).copied().chain([present]);
    // A stay whose start or end was not seen may have been of any length.
    let stay = |(&start, end): (&usize, usize)| {
        let until = visit.get(end).filter(|_| start > 0 || is_start_seen);
        (start..end, until.map_or(f64::INFINITY, |row| row.time - visit[start].time))
    };
    let stays: Vec<_> = starts.iter().zip(ends).map(stay).collect();
    let lasting = stays.iter().find(|(_, length)| *length >= min_stay);
    let Some((first, _)) = lasting.or_else(|| stays.iter().max_by(|a, b| a.1.total_cmp(&b.1)))
    else {
        return;
    };
    let mut zone = visit[first.start].zone;
    for (range, length) in stays {
        if length >= min_stay {
            zone = visit[range.start].zone;
        }
        for at in range {
            if at > 0 && visit[at - 1].zone == zone && visit[at].kind == Kind::Enter {
                visit[at].kind = Kind::Sighting;
            }
            if visit[at].zone != zone {
                visit[at].enter_in_account(&causes::PING_PONG, account);
            }
            visit[at].zone = zone;
        }
    }
}

//! Leaves that come late, early or twice.

use foldhash::{HashMap, HashSet};

use crate::models::Zone;
use crate::trace::read::sources::{Faults, LineIndex};
use crate::trace::row::{Kind, NONE, Row, each_user, remove_dropped};

/// Two machines' clocks differ by no more seconds than this.
const SKEW: f64 = 300.0;

/// Drops the leaves that end nothing, and returns any warnings. Takes each user's rows together. In a
/// file that has the oldest rows first, a leave on the line after an enter belongs to it.
pub(crate) fn mend(rows: &mut Vec<Row>, is_oldest_first: bool, lines: &LineIndex) -> Vec<String> {
    let (mut late, mut early) = (Faults::default(), Faults::default());
    for own in each_user(rows) {
        let followed = followed_by_a_leave(own);
        let mut here: Option<Zone> = None;
        // For each zone, the rows that brought the user there and have had no leave.
        let mut open: HashMap<Zone, Vec<usize>> = HashMap::default();
        for at in 0..own.len() {
            let Row { zone, kind, line, .. } = own[at];
            if kind == Kind::Dropped {
                continue;
            }
            if kind != Kind::Leave {
                let arrivals = open.entry(zone).or_default();
                if kind == Kind::Enter || arrivals.is_empty() {
                    arrivals.push(at);
                }
                here = Some(zone);
                continue;
            }
            let named = Some(zone).filter(|&zone| zone != NONE).or(here);
            let arrivals = open.entry(named.unwrap_or(NONE)).or_default();
            match arrivals.pop() {
                Some(_) if named != here => {
                    late.add(line);
                    own[at].kind = Kind::Dropped;
                }
                // Two sessions overlap, and the stay lasts until the second leave.
                Some(arrival) if followed[at] && !arrivals.is_empty() => {
                    own[at].kind = Kind::Dropped;
                    if own[..arrival]
                        .iter()
                        .rfind(|row| row.kind != Kind::Dropped)
                        .is_some_and(|row| row.zone == own[arrival].zone)
                    {
                        own[arrival].kind = Kind::Sighting;
                    }
                }
                None if here.is_none() && is_early(&own[at..], is_oldest_first) => {
                    let (leave, enter) = (own[at], own[at + 1]);
                    if leave.time == enter.time {
                        // A stay of no length, whose two rows only need putting in order.
                        own[at] = Row { line: leave.line, ..enter };
                        own[at + 1] = Row { line: enter.line, ..leave };
                        here = Some(enter.zone);
                    } else {
                        (own[at].kind, own[at + 1].kind) = (Kind::Dropped, Kind::Dropped);
                        early.add(line);
                    }
                }
                _ => drop(open.remove(&here.take().unwrap_or(NONE))),
            }
        }
    }
    remove_dropped(rows);
    let remarks = [
        (early, "visits skipped because the leave comes before its enter"),
        (late, "leaves passed over because they name a zone that the user had left"),
    ];
    remarks.into_iter().filter_map(|(faults, what)| lines.report(faults, what)).collect()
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

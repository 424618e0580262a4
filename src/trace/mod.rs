//! Logs of who was where: reading them as they are really exported, and fitting their stays.

mod columns;
mod dialect;
mod fit;
mod ids;
mod read;
mod summary;
mod time;

use std::hint::black_box;

pub(crate) use columns::Mapping;
pub(crate) use fit::{Fit, Fits};
pub(crate) use read::Layout;
pub(crate) use summary::Summary;

use crate::error::Result;
use crate::input::names;
use crate::models::{Action, Event, Recording, Zone};

/// A trace's rows, in order of time.
pub(crate) struct Trace {
    /// What messages and titles call it.
    pub name: String,
    pub warnings: Vec<String>,
    rows: Vec<Row>,
    users: usize,
    zones: Vec<String>,
    /// The one zone of interest, if the trace has been narrowed.
    only: Option<Zone>,
    rows_without_zone: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Row {
    time: f64,
    user: u32,
    zone: Zone,
    /// A user's number, or `NOBODY`.
    callee: u32,
    kind: Kind,
}

const NOBODY: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Sighting,
    /// A sighting that is known to be the moment of arrival.
    Enter,
    Call,
    Leave,
}

/// A row of a user who is or becomes present, with what the rows before it imply.
struct Sighting {
    row: Row,
    /// Where the user was, and is now.
    before: Option<Zone>,
    zone: Zone,
    /// Where the callee is, if there is one and they are present.
    callee_zone: Option<Zone>,
}

impl Trace {
    /// Narrows the trace to one zone.
    pub fn narrow(&mut self, zone: &str) -> Result<()> {
        let found = self.zones.iter().position(|name| name == zone.trim());
        self.only = Some(found.ok_or_else(|| names::unknown("zone", zone, &self.zones))? as Zone);
        Ok(())
    }

    fn includes(&self, zone: Zone) -> bool {
        self.only.is_none_or(|only| only == zone)
    }

    /// Visits the rows in order, each with its user's entry in `states`.
    fn walk<T: Copy>(&self, states: &mut [T], mut visit: impl FnMut(Sighting, &mut T)) {
        let mut places: Vec<Option<Zone>> = vec![None; self.users];
        for rows in self.rows.chunks(64) {
            // Reading ahead lets the cache misses of many users overlap.
            for row in rows {
                black_box((states[row.user as usize], places[row.user as usize]));
            }
            for &row in rows {
                let after = (row.kind != Kind::Leave).then_some(row.zone);
                let before = std::mem::replace(&mut places[row.user as usize], after);
                if let Some(zone) = after.or(before) {
                    let callee_zone = places.get(row.callee as usize).copied().flatten();
                    visit(
                        Sighting { row, before, zone, callee_zone },
                        &mut states[row.user as usize],
                    );
                }
            }
        }
    }

    /// The warning about calls that a replay cannot route, if there are any.
    pub fn unrouted_calls(&self) -> Option<String> {
        let (mut unseen, mut unnamed) = (0, 0);
        self.walk(&mut vec![(); self.users], |Sighting { row, callee_zone, .. }, ()| {
            unseen += u64::from(row.callee != NOBODY && callee_zone.is_none());
            unnamed += u64::from(row.callee == NOBODY && row.kind == Kind::Call);
        });
        (unseen + unnamed > 0).then(|| {
            format!(
                "calls whose callee is not searched for: {unseen} to someone not yet seen or \
                 gone, and {unnamed} that name nobody"
            )
        })
    }
}

/// A narrowed trace is one zone that users appear in and leave.
impl Recording for Trace {
    fn users(&self) -> usize {
        self.users
    }

    fn events(&self) -> usize {
        self.rows.len()
    }

    fn zones(&self) -> &[String] {
        self.only.map_or(&self.zones, |only| &self.zones[only as usize..=only as usize])
    }

    fn span(&self) -> (f64, f64) {
        let time = |row: Option<&Row>| row.map_or(0.0, |row| row.time);
        (time(self.rows.first()), time(self.rows.last()))
    }

    fn play(&self, sink: &mut dyn FnMut(Event)) {
        self.walk(&mut vec![(); self.users], |Sighting { row, before, zone, callee_zone }, ()| {
            let number = if self.only.is_some() { 0 } else { zone };
            let mut emit = |user: u32, action: Action| {
                sink(Event { time: row.time, user, zone: number, action })
            };
            let (was_in, is_in) =
                (before.is_some_and(|zone| self.includes(zone)), self.includes(zone));
            if is_in && before != Some(zone) {
                emit(row.user, if was_in { Action::Move } else { Action::Appear });
            }
            if is_in && (row.kind == Kind::Call || row.callee != NOBODY) {
                emit(row.user, Action::Calling);
            }
            if callee_zone.is_some_and(|zone| self.includes(zone)) {
                emit(row.callee, Action::Called);
            }
            if was_in && (!is_in || row.kind == Kind::Leave) {
                emit(row.user, Action::Leave);
            }
        });
    }
}

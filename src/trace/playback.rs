//! Playing a trace's rows back as the events that a model replays.

use super::row::{Kind, NONE};
use super::{Sighting, Trace};
use crate::input::time::LocalClock;
use crate::models::{Action, Event, Recording};

/// A narrowed trace is one zone that users appear in and leave.
impl Recording for Trace {
    fn users(&self) -> usize {
        self.users
    }

    fn events(&self) -> usize {
        self.rows.len()
    }

    fn zones(&self) -> &[String] {
        self.selected_zone.map_or(&self.zones, |zone| &self.zones[zone as usize..=zone as usize])
    }

    fn span(&self) -> (f64, f64) {
        self.span
    }

    fn clock(&self) -> &LocalClock {
        &self.clock
    }

    fn has_all_zones(&self) -> bool {
        self.selected_zone.is_none() && !self.is_pool
    }

    fn unrouted_calls_warning(&self) -> Option<String> {
        self.unrouted_calls_warning.get_or_init(|| self.check_for_unrouted_calls()).clone()
    }

    fn play(&self, sink: &mut dyn FnMut(Event)) {
        // A user leaves the network at the start of a gap in recording, and appears again after it.
        let mut is_in_gap = vec![false; self.users];
        self.walk(&mut is_in_gap, |sighting, is_in_gap| {
            let Sighting { row, previous_zone, zone, callee_zone } = sighting;
            let was_in_gap = std::mem::replace(is_in_gap, row.is_before_gap);
            if was_in_gap && row.kind == Kind::Leave {
                return;
            }
            let previous_zone = if was_in_gap { None } else { previous_zone };
            let was_inside = previous_zone.is_some_and(|zone| self.includes(zone));
            let is_inside = self.includes(zone);
            let is_leaving = row.kind == Kind::Leave || row.is_before_gap;

            let event_zone = if self.selected_zone.is_some() { 0 } else { zone };
            let mut emit = |user: u32, action: Action| {
                sink(Event { time: row.time, user, zone: event_zone, action })
            };
            if is_inside && previous_zone != Some(zone) {
                emit(row.user, if was_inside { Action::Move } else { Action::Appear });
            }
            if is_inside && row.is_call() {
                emit(row.user, Action::Calling);
            }
            if callee_zone.is_some_and(|zone| self.includes(zone)) {
                emit(row.callee, Action::Called);
            }
            if (was_inside && !is_inside) || (is_inside && is_leaving) {
                emit(row.user, Action::Leave);
            }
        });
    }
}

impl Trace {
    /// The warning about calls that a replay cannot route, if there are any.
    fn check_for_unrouted_calls(&self) -> Option<String> {
        let mut absent = 0;
        let mut unnamed = 0;
        self.walk(&mut vec![(); self.users], |Sighting { row, callee_zone, .. }, ()| {
            absent += u64::from(row.callee != NONE && callee_zone.is_none());
            unnamed += u64::from(row.callee == NONE && row.kind == Kind::Call);
        });
        (absent + unnamed > 0).then(|| {
            format!(
                "calls whose callee is not searched for: {absent} to someone not yet seen or \
                 gone, and {unnamed} that name nobody"
            )
        })
    }
}

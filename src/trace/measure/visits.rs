//! The start and the length of each visit to a zone.

use crate::models::{Action, Recording};
use crate::trace::Trace;

/// A visit whose start was seen.
#[derive(Clone, Copy)]
pub(crate) struct Visit {
    /// In local time.
    pub start: f64,
    /// A visit that has no end is cut off at the end of the trace.
    pub length: f64,
}

impl Trace {
    /// The visits, in order of their starts.
    pub(crate) fn visits(&self) -> Vec<Visit> {
        let (start, end) = self.span;
        let mut visits: Vec<Visit> = Vec::new();
        // For each user, the index of the visit in progress.
        let mut open_visits: Vec<Option<usize>> = vec![None; self.users];
        self.play(&mut |event| {
            if matches!(event.action, Action::Called | Action::Calling) {
                return;
            }
            // A visit is first recorded as lasting to the end, and is shortened when it ends.
            let open_visit = &mut open_visits[event.user as usize];
            if let Some(index) = open_visit.take() {
                visits[index].length -= end - event.time;
            }
            // A user who is present at the very start arrived before the trace began.
            if event.action != Action::Leave && event.time > start {
                *open_visit = Some(visits.len());
                visits
                    .push(Visit { start: self.clock.local(event.time), length: end - event.time });
            }
        });
        visits
    }

    /// The mean length of the visits, as far as they were seen.
    pub(crate) fn mean_visit_length(&self) -> f64 {
        let visits = self.visits();
        visits.iter().map(|visit| visit.length).sum::<f64>() / visits.len().max(1) as f64
    }
}

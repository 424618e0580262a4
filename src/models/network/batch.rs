//! Events on their way to an engine. A large population's time goes on reaching its users' records,
//! so events travel in batches that can be regrouped by where those records lie.

use super::engine::{Setup, Sink};
use super::meter::Meter;
use crate::models::Event;

/// The users whose records fit a processor's own cache together.
const BLOCK: usize = 2048;

/// Fewer events than this gain nothing by being regrouped.
const FEWEST_TO_GROUP: usize = 1 << 15;

pub(super) struct Batch<'a> {
    engine: Box<dyn Sink + 'a>,
    events: Vec<Event>,
    size: usize,
}

/// Runs the scheme of `setup` on the events that `source` emits, and meters them up to `end`.
pub(super) fn run(setup: &Setup<'_>, end: f64, source: impl FnOnce(&mut Batch<'_>)) -> Vec<Meter> {
    let size = setup.batch;
    let mut batch = Batch { engine: setup.protocol.scheme.engine(setup), events: Vec::new(), size };
    source(&mut batch);
    batch.engine.play(&batch.events);
    batch.engine.finish(end)
}

impl Batch<'_> {
    pub fn push(&mut self, event: Event) {
        self.events.push(event);
        if self.events.len() == self.size {
            self.engine.play(&self.events);
            self.events.clear();
        }
    }
}

/// The events, block of users by block if there are many, and each user's still in order.
pub(super) fn by_user<'a>(
    events: &'a [Event],
    users: usize,
    grouped: &'a mut Vec<Event>,
) -> &'a [Event] {
    if events.len() < FEWEST_TO_GROUP {
        return events;
    }
    let mut starts = vec![0; users / BLOCK + 2];
    events.iter().for_each(|event| starts[event.user as usize / BLOCK + 1] += 1);
    (1..starts.len()).for_each(|block| starts[block] += starts[block - 1]);
    grouped.resize(events.len(), events[0]);
    for event in events {
        let next = &mut starts[event.user as usize / BLOCK];
        grouped[*next] = *event;
        *next += 1;
    }
    grouped
}

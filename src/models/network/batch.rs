//! Events on their way to an engine. A large population's time goes on reaching its users' records,
//! so events travel in batches that can be regrouped by where those records lie.

use std::hint::black_box;

use super::engine::{Engine, Subscriber};
use super::meter::Meter;
use super::protocol::SchemeName;
use super::schemes::{self, Scheme, with_scheme};
use super::setup::Setup;
use crate::models::Event;

/// The users whose records fit a processor's own cache together.
const BLOCK: usize = 2048;

/// Fewer events than this gain nothing by being regrouped.
const FEWEST_TO_GROUP: usize = 1 << 15;

/// The records of this many events are fetched together.
const FETCHED: usize = 128;

pub(super) struct Batch<'a> {
    play: &'a mut dyn FnMut(&[Event]),
    events: Vec<Event>,
    size: usize,
}

/// Runs the scheme of `setup` on the events that `source` emits, and meters them up to `end`.
pub(super) fn run(
    setup: &Setup<'_>,
    end: f64,
    mut source: impl FnMut(&mut Batch<'_>),
) -> Vec<Meter> {
    with_scheme!(setup.protocol.scheme, S => run_as::<S>(setup, end, &mut source))
}

fn run_as<S: Scheme>(
    setup: &Setup<'_>,
    end: f64,
    source: &mut dyn FnMut(&mut Batch<'_>),
) -> Vec<Meter> {
    let (mut engine, mut grouped) = (Engine::<S>::new(setup), Vec::new());
    let play = &mut |events: &[Event]| play_grouped(&mut engine, events, &mut grouped);
    let mut batch = Batch { play, events: Vec::new(), size: setup.batch };
    source(&mut batch);
    (batch.play)(&batch.events);
    engine.finish(end)
}

impl Batch<'_> {
    pub fn push(&mut self, event: Event) {
        self.events.push(event);
        if self.events.len() == self.size {
            (self.play)(&self.events);
            self.events.clear();
        }
    }
}

/// Has the effect of handling the events one by one, but takes them in the order in which their
/// records lie in memory wherever the engine allows.
fn play_grouped<S: Scheme>(
    engine: &mut Engine<'_, S>,
    mut events: &[Event],
    grouped: &mut Vec<Event>,
) {
    while let Some(first) = events.first() {
        let stretch;
        let due = engine.advance(first.time);
        (stretch, events) =
            events.split_at(events.partition_point(|event| event.time < due).max(1));
        for few in by_user(stretch, engine.subscribers.len(), grouped).chunks(FETCHED) {
            few.iter().for_each(|event| fetch(&engine.subscribers[event.user as usize]));
            few.iter().for_each(|&event| engine.handle(event));
        }
    }
}

/// Reads a little of a record, so that the cache misses of many overlap.
fn fetch<S: Scheme>(subscriber: &Subscriber<S>) {
    black_box((
        subscriber.failures,
        subscriber.state.as_ref().map(S::records),
        subscriber.is_active,
    ));
}

/// The events, block of users by block if there are many, and each user's still in order.
fn by_user<'a>(events: &'a [Event], users: usize, grouped: &'a mut Vec<Event>) -> &'a [Event] {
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

//! Batches of events for the engine. With a large population, the run time is dominated by cache
//! misses on the users' records, so each batch is sorted by where those records lie in memory.

use std::hint::black_box;

use super::engine::{Engine, Subscriber};
use super::meter::Meter;
use super::protocol::SchemeName;
use super::schemes::{self, Scheme, with_scheme};
use super::setup::Setup;
use crate::models::Event;

/// The number of users whose records fit together in one core's cache.
const USERS_PER_BLOCK: usize = 2048;

/// Fewer events than this gain nothing by being sorted.
const MIN_EVENTS_TO_SORT: usize = 1 << 15;

/// The records of this many events are prefetched together.
const PREFETCH_EVENTS: usize = 128;

pub(super) struct Batch<'a> {
    handle: &'a mut dyn FnMut(&[Event]),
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
    let mut engine = Engine::<S>::new(setup);
    let mut sorted = Vec::new();
    let handle = &mut |events: &[Event]| handle_batch(&mut engine, events, &mut sorted);
    let mut batch = Batch { handle, events: Vec::new(), size: setup.batch };
    source(&mut batch);
    (batch.handle)(&batch.events);
    engine.finish(end)
}

impl Batch<'_> {
    pub fn push(&mut self, event: Event) {
        self.events.push(event);
        if self.events.len() == self.size {
            (self.handle)(&self.events);
            self.events.clear();
        }
    }
}

/// Has the effect of handling the events one by one, but takes them in the order in which their
/// records lie in memory wherever the engine allows.
fn handle_batch<S: Scheme>(
    engine: &mut Engine<'_, S>,
    mut events: &[Event],
    sorted: &mut Vec<Event>,
) {
    while let Some(first) = events.first() {
        let next_timer = engine.advance(first.time);
        let count = events.partition_point(|event| event.time < next_timer).max(1);
        let (before_timer, rest) = events.split_at(count);
        events = rest;
        for chunk in
            sort_by_block(before_timer, engine.subscribers.len(), sorted).chunks(PREFETCH_EVENTS)
        {
            for event in chunk {
                prefetch(&engine.subscribers[event.user as usize]);
            }
            for &event in chunk {
                engine.handle(event);
            }
        }
    }
}

/// Reads the start, the middle and the end of a record, so that the cache misses of many records overlap.
fn prefetch<S: Scheme>(subscriber: &Subscriber<S>) {
    black_box((
        subscriber.failures_applied,
        subscriber.state.as_ref().map(S::records),
        subscriber.is_active,
    ));
}

/// A counting sort by block of users. It is stable, so each user's events stay in order of time. A
/// short list is returned as it is.
fn sort_by_block<'a>(events: &'a [Event], users: usize, sorted: &'a mut Vec<Event>) -> &'a [Event] {
    if events.len() < MIN_EVENTS_TO_SORT {
        return events;
    }
    let mut starts = vec![0; users / USERS_PER_BLOCK + 2];
    for event in events {
        starts[event.user as usize / USERS_PER_BLOCK + 1] += 1;
    }
    for block in 1..starts.len() {
        starts[block] += starts[block - 1];
    }
    sorted.resize(events.len(), events[0]);
    for event in events {
        let next = &mut starts[event.user as usize / USERS_PER_BLOCK];
        sorted[*next] = *event;
        *next += 1;
    }
    sorted
}

//! Calls and moves, whether a workload made them or a trace recorded them.

use crate::input::time::LocalClock;

/// A zone's number, from 0.
pub(crate) type Zone = u32;

/// The most memory that a replay holds for a user, and that one event can add to their lists.
const BYTES_PER_USER: f64 = 240.0;
const BYTES_PER_EVENT: f64 = 32.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Event {
    /// In seconds, from some midnight.
    pub time: f64,
    pub user: u32,
    pub zone: Zone,
    pub action: Action,
}

/// Every action but `Appear` concerns a user who is present.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// The user is seen in the zone, for the first time or after leaving.
    Appear,
    /// The user moves into the zone from a neighbouring one.
    Move,
    /// The user moves into the zone from afar.
    Fly,
    /// Someone in the zone calls the user.
    Called,
    /// The user, who is in the zone, makes a call.
    Calling,
    /// The user leaves the zone and the network.
    Leave,
}

/// Events that can be played any number of times.
pub(crate) trait Recording: Send + Sync {
    fn users(&self) -> usize;
    /// About how many events there are.
    fn events(&self) -> usize;
    fn zones(&self) -> &[String];
    /// The times of the first and the last observation.
    fn span(&self) -> (f64, f64);
    /// Whether these are all the zones, and not one picked out or all taken as one.
    fn is_whole(&self) -> bool;
    /// The clock that tells the hours of the day.
    fn clock(&self) -> &LocalClock;
    /// The warning about calls that have no callee to search for, if there are any.
    fn unrouted_calls(&self) -> Option<String>;
    /// Passes on the events in order of time.
    fn play(&self, sink: &mut dyn FnMut(Event));

    /// An upper estimate of the bytes that one replay holds.
    fn replay_size(&self) -> f64 {
        BYTES_PER_USER * self.users() as f64 + BYTES_PER_EVENT * self.events() as f64
    }
}

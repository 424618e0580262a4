//! The configuration of one run: everything but its events.

use super::protocol::Protocol;
use super::topology::Topology;
use crate::input::time::LocalClock;
use crate::models::Zone;

pub(super) struct Setup<'a> {
    pub topology: &'a Topology,
    pub neighbors: &'a [Vec<Zone>],
    pub protocol: &'a Protocol,
    pub users: usize,
    /// Users are metered in this many groups, a power of two.
    pub groups: usize,
    pub start: f64,
    /// The end of the warm-up.
    pub measure_from: f64,
    /// The clock that assigns the sums to hours of the day. Without one, all belong to hour 0.
    pub clock: Option<LocalClock>,
    /// The number of events in a batch.
    pub batch: usize,
    pub seed: u64,
}

//! What a run is given besides its events.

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
    pub measure_from: f64,
    /// The clock by whose hours the sums are filed. Without one they all go under hour 0.
    pub clock: Option<LocalClock>,
    /// How many events are played at a time.
    pub batch: usize,
    pub seed: u64,
}

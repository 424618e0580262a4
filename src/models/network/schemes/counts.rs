//! The counts from which a zone estimates a user's local call-to-mobility ratio (HOPPER §3.3).

use smallvec::SmallVec;

use crate::models::Zone;

/// The user's moves (M), and the calls from each zone that has called (C), in the current window.
#[derive(Default)]
pub(super) struct Counts {
    pub moves: u32,
    calls: SmallVec<[(Zone, u32); 5]>,
}

impl Counts {
    pub fn add_move(&mut self) {
        self.moves = self.moves.saturating_add(1);
    }

    pub fn add_call(&mut self, from: Zone) {
        match self.calls.iter_mut().find(|(zone, _)| *zone == from) {
            Some((_, calls)) => *calls = calls.saturating_add(1),
            None => self.calls.push((from, 1)),
        }
    }

    pub fn calls(&self, from: Zone) -> u32 {
        self.calls.iter().find(|(zone, _)| *zone == from).map_or(0, |(_, calls)| *calls)
    }

    /// C/M, once C + M exceeds `min_events` (§3.4.3).
    pub fn lcmr(&self, from: Zone, min_events: u64) -> Option<f64> {
        let calls = self.calls(from);
        (u64::from(calls) + u64::from(self.moves) > min_events)
            .then(|| f64::from(calls) / f64::from(self.moves))
    }

    pub fn clear(&mut self) {
        self.moves = 0;
        self.calls.clear();
    }
}

/// A copy of a user's location, in the database `at`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::models::network) struct Replica {
    pub at: u32,
    pub location: Zone,
}

pub(super) type Replicas = SmallVec<[Replica; 4]>;

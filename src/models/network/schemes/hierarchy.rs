//! The plain hierarchy: every database points down toward the users below it (HOPPER §3.1).

use super::{Found, Move, Protocol, Scheme, Signalling};
use crate::models::Zone;

pub(in crate::models::network) struct Hierarchy {
    /// The zone to which the pointers lead.
    pub leaf: Zone,
}

impl Scheme for Hierarchy {
    fn appear(zone: Zone, _: Zone, _: &Protocol) -> Self {
        Self { leaf: zone }
    }

    /// Writes every database on the way from the new zone to the old.
    fn on_move(&mut self, movement: Move, net: &mut Signalling<'_>) {
        net.updates += net.round_trip(movement.to, self.leaf) + 1;
        self.leaf = movement.to;
    }

    /// Reads every database on the way from the caller to the callee.
    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found {
        net.lookups += net.round_trip(from, self.leaf) + 1;
        if from == self.leaf { Found::Locally(from) } else { Found::Remotely(self.leaf) }
    }

    fn records(&self) -> usize {
        0
    }
}

//! IS-41: the HLR always knows the serving VLR (HOPPER §4.2).

use super::{Found, Move, Protocol, Scheme, Signalling};
use crate::models::Zone;

pub(in crate::models::network) struct HlrVlr {
    home: Zone,
    pub serving: Zone,
}

impl HlrVlr {
    /// Locates the user through the HLR, for a call that the caller's own database could not resolve.
    pub fn through_hlr(&self, from: Zone, net: &mut Signalling<'_>) -> Found {
        net.query_hlr(from, self.home);
        net.round_trip(self.home, self.serving);
        net.lookups += 1;
        Found::Remotely(self.serving)
    }
}

impl Scheme for HlrVlr {
    fn appear(zone: Zone, home: Zone, _: &Protocol) -> Self {
        Self { home, serving: zone }
    }

    fn on_move(&mut self, movement: Move, net: &mut Signalling<'_>) {
        net.register(movement.to, self.home);
        net.update(self.home, self.serving);
        self.serving = movement.to;
    }

    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found {
        net.lookups += 1;
        if from == self.serving { Found::Locally(from) } else { self.through_hlr(from, net) }
    }

    fn records(&self) -> usize {
        1
    }
}

//! IS-41: the HLR always knows the serving VLR (HOPPER §4.2).

use super::{Found, Protocol, Scheme, Signalling, Step};
use crate::models::Zone;

pub(in crate::models::network) struct HlrVlr {
    home: Zone,
    pub serving: Zone,
}

impl HlrVlr {
    /// A call that the caller's own database could not place.
    pub fn through_hlr(&self, from: Zone, net: &mut Signalling<'_>) -> Found {
        net.ask_hlr(from, self.home);
        net.exchange(self.home, self.serving);
        net.lookups += 1;
        Found::Remotely(self.serving)
    }
}

impl Scheme for HlrVlr {
    fn appear(zone: Zone, home: Zone, _: &Protocol) -> Self {
        Self { home, serving: zone }
    }

    fn on_move(&mut self, step: Step, net: &mut Signalling<'_>) {
        net.register(step.to, self.home);
        net.update(self.home, self.serving);
        self.serving = step.to;
    }

    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found {
        net.lookups += 1;
        if from == self.serving { Found::Locally(from) } else { self.through_hlr(from, net) }
    }

    fn records(&self) -> usize {
        1
    }
}

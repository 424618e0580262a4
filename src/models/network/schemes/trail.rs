//! What the three pointer-forwarding schemes share (Biaz and Vaidya §4.2).

use super::table::{End, Table};
use super::{Found, Protocol, Scheme, Signalling, Step};
use crate::models::Zone;

/// How one of them lays its pointers and searches along them.
pub(in crate::models::network) trait Route {
    /// The HLR is updated every `PATHS`·K moves.
    const PATHS: u32 = 1;

    /// The route of a user whom the HLR has just placed in `zone`.
    fn start(zone: Zone) -> Self;

    /// Lays any pointer besides the one from the old VLR to the new.
    fn extend(&mut self, _pointers: &mut Pointers, _step: Step, _net: &mut Signalling<'_>) {}

    /// The HLR's search for the user, once it has read its own record.
    fn search(&self, pointers: &Pointers, net: &mut Signalling<'_>) -> Option<Zone>;
}

pub(in crate::models::network) struct Pointers {
    pub home: Zone,
    /// The VLR that the HLR points at.
    pub head: Zone,
    pub table: Table,
}

impl Pointers {
    /// From the HLR to `first`, and on along the pointers.
    pub fn walk(&self, first: Zone, net: &mut Signalling<'_>) -> End {
        net.send(self.home, first);
        net.lookups += 1;
        self.table.follow(first, net)
    }
}

pub(in crate::models::network) struct Trail<R> {
    pointers: Pointers,
    route: R,
    /// Moves since the HLR was updated. The terminal counts them.
    moves: u32,
}

impl<R: Route> Trail<R> {
    /// The records just after an HLR update. Older pointers are void, and lapse at no cost.
    fn fresh(zone: Zone, home: Zone) -> Self {
        let mut table = Table::default();
        table.set(zone, zone, ());
        Self { pointers: Pointers { home, head: zone, table }, route: R::start(zone), moves: 0 }
    }
}

impl<R: Route> Scheme for Trail<R> {
    fn appear(zone: Zone, home: Zone, _: &Protocol) -> Self {
        Self::fresh(zone, home)
    }

    fn on_move(&mut self, step: Step, net: &mut Signalling<'_>) {
        self.moves += 1;
        if self.moves >= R::PATHS * net.protocol.chain_limit || step.is_flight {
            net.update(self.pointers.home, step.from);
            return self.restore(step.to, net);
        }
        net.updates += 1;
        self.pointers.table.set(step.to, step.to, ());
        net.update(step.to, step.from);
        self.pointers.table.set(step.from, step.to, ());
        self.route.extend(&mut self.pointers, step, net);
    }

    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found {
        net.lookups += 1;
        let home = self.pointers.home;
        if self.pointers.table.get(from) == Some(from) {
            return Found::Locally(from);
        }
        net.ask_hlr(from, home);
        let Some(zone) = self.route.search(&self.pointers, net) else { return Found::Nowhere };
        // The answer passes the HLR, which then points straight at the user. A VLR that had to
        // presume the user's presence writes its record again.
        net.updates +=
            u32::from(self.moves > 0) + u32::from(self.pointers.table.get(zone).is_none());
        *self = Self::fresh(zone, home);
        Found::Remotely(zone)
    }

    fn records(&self) -> usize {
        1 + self.pointers.table.pointers()
    }

    fn forget(&mut self, is_wiped: impl Fn(Zone) -> bool) {
        self.pointers.table.retain(|zone, ()| !is_wiped(zone));
    }

    fn restore(&mut self, zone: Zone, net: &mut Signalling<'_>) {
        net.register(zone, self.pointers.home);
        *self = Self::fresh(zone, self.pointers.home);
    }
}

//! What the three pointer-forwarding schemes share (Biaz and Vaidya §4.2).

use super::table::{End, Table};
use super::{Found, Move, Protocol, Scheme, Signalling};
use crate::models::Zone;

/// How a forwarding scheme sets its pointers and searches along them.
pub(in crate::models::network) trait Route {
    /// The HLR is updated every `PATHS`·K moves.
    const PATHS: u32 = 1;

    /// The route of a user whom the HLR has just placed in `zone`.
    fn start(zone: Zone) -> Self;

    /// Sets any pointer besides the one from the old VLR to the new.
    fn extend(&mut self, _pointers: &mut Pointers, _step: Move, _net: &mut Signalling<'_>) {}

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
    /// Sends a query from the HLR to the VLR `first`, and follows the pointer chain from there.
    pub fn walk(&self, first: Zone, net: &mut Signalling<'_>) -> End {
        net.send(self.home, first);
        net.lookups += 1;
        self.table.follow(first, net)
    }
}

pub(in crate::models::network) struct PointerChain<R> {
    pointers: Pointers,
    route: R,
    /// Moves since the HLR was updated. The terminal counts them.
    moves: u32,
}

impl<R: Route> PointerChain<R> {
    /// The records just after an HLR update. Older pointers are obsolete, and expire at no cost.
    fn fresh(zone: Zone, home: Zone) -> Self {
        let mut table = Table::default();
        table.set(zone, zone, ());
        Self { pointers: Pointers { home, head: zone, table }, route: R::start(zone), moves: 0 }
    }
}

impl<R: Route> Scheme for PointerChain<R> {
    fn appear(zone: Zone, home: Zone, _: &Protocol) -> Self {
        Self::fresh(zone, home)
    }

    fn on_move(&mut self, movement: Move, net: &mut Signalling<'_>) {
        self.moves += 1;
        if self.moves >= R::PATHS * net.protocol.chain_limit || movement.is_flight {
            net.update(self.pointers.home, movement.from);
            return self.reregister(movement.to, net);
        }
        net.updates += 1;
        self.pointers.table.set(movement.to, movement.to, ());
        net.update(movement.to, movement.from);
        self.pointers.table.set(movement.from, movement.to, ());
        self.route.extend(&mut self.pointers, movement, net);
    }

    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found {
        net.lookups += 1;
        let home = self.pointers.home;
        if self.pointers.table.get(from) == Some(from) {
            return Found::Locally(from);
        }
        net.query_hlr(from, home);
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

    fn drop_failed_entries(&mut self, has_failed: impl Fn(Zone) -> bool) {
        self.pointers.table.retain(|zone, ()| !has_failed(zone));
    }

    fn reregister(&mut self, zone: Zone, net: &mut Signalling<'_>) {
        net.register(zone, self.pointers.home);
        *self = Self::fresh(zone, self.pointers.home);
    }
}

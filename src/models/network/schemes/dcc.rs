//! Dynamic Cache & Carry (Hwang et al. §3). The anchor changes on leaving its RSTP, as in §4.3.

use super::table::Table;
use super::{Found, Move, Protocol, Scheme, Signalling};
use crate::models::Zone;

pub(in crate::models::network) struct Dcc {
    home: Zone,
    /// The latest anchor, which the HLR and the terminal both know.
    anchor: Zone,
    /// How many anchors there have been before it.
    generation: u64,
    /// Each entry is tagged with the generation of the anchor that it belongs to. A visited VLR
    /// points at its anchor, a visited anchor at the next, and the latest anchor at the serving
    /// VLR.
    table: Table<u64>,
}

impl Dcc {
    /// Makes the serving VLR the latest anchor, and drops what lies more than K links back.
    fn anchor_at(&mut self, zone: Zone, protocol: &Protocol) {
        self.table.set(self.anchor, zone, self.generation);
        self.anchor = zone;
        self.generation += 1;
        self.table.set(zone, zone, self.generation);
        self.table.retain(|_, generation| self.generation - generation <= protocol.anchors.into());
    }
}

impl Scheme for Dcc {
    fn appear(zone: Zone, home: Zone, _: &Protocol) -> Self {
        let mut table = Table::default();
        table.set(zone, zone, 0);
        Self { home, anchor: zone, generation: 0, table }
    }

    /// Registration (§3.1): with the anchor for a move within its region, and otherwise with the HLR.
    fn on_move(&mut self, Move { from, to, .. }: Move, net: &mut Signalling<'_>) {
        let anchor = self.anchor;
        self.table.set(from, anchor, self.generation);
        if net.topology.city(anchor).contains(&to) {
            net.updates += 1 + u32::from(anchor != from && anchor != to);
            net.update(to, from);
            net.round_trip(from, anchor);
            self.table.set(anchor, to, self.generation);
            self.table.set(to, to, self.generation);
        } else {
            net.register(to, self.home);
            net.update(self.home, anchor);
            if from != anchor {
                net.update(anchor, from);
            }
            self.anchor_at(to, net.protocol);
        }
    }

    /// Call delivery (§3.2). A chain with a gap in it falls back on the HLR.
    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found {
        net.lookups += 1;
        let end = self.table.follow(from, net);
        net.send(end.zone, from);
        if end.has_user {
            return if end.zone == from { Found::Locally(from) } else { Found::Remotely(end.zone) };
        }
        net.query_hlr(from, self.home);
        net.send(self.home, self.anchor);
        net.lookups += 1;
        let end = self.table.follow(self.anchor, net);
        net.send(end.zone, self.home);
        if !end.has_user {
            return Found::Nowhere;
        }
        if end.zone != self.anchor {
            // The serving VLR, the old anchor and the HLR all note the new anchor.
            net.updates += 3;
            net.send(end.zone, self.anchor);
            self.anchor_at(end.zone, net.protocol);
        }
        Found::Remotely(end.zone)
    }

    fn records(&self) -> usize {
        1 + self.table.pointers()
    }

    fn drop_failed_entries(&mut self, has_failed: impl Fn(Zone) -> bool) {
        self.table.retain(|zone, _| !has_failed(zone));
    }

    fn reregister(&mut self, zone: Zone, net: &mut Signalling<'_>) {
        net.register(zone, self.home);
        if zone != self.anchor {
            net.update(self.home, self.anchor);
        }
        self.anchor_at(zone, net.protocol);
    }
}

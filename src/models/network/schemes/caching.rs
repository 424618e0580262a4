//! IS-41 with caches: a zone that often calls a user remembers where they were (HOPPER §4.2).

use super::counts::{Counts, Replica, Replicas};
use super::hlr_vlr::HlrVlr;
use super::{Found, Move, Protocol, Scheme, Signalling};
use crate::models::Zone;

pub(in crate::models::network) struct Caching {
    base: HlrVlr,
    counts: Counts,
    /// Moves do not update these.
    caches: Replicas,
}

impl Scheme for Caching {
    const HAS_WINDOWS: bool = true;

    fn appear(zone: Zone, home: Zone, protocol: &Protocol) -> Self {
        Self {
            base: HlrVlr::appear(zone, home, protocol),
            counts: Counts::default(),
            caches: Replicas::new(),
        }
    }

    fn on_move(&mut self, movement: Move, net: &mut Signalling<'_>) {
        self.counts.add_move();
        self.base.on_move(movement, net);
    }

    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found {
        self.counts.add_call(from);
        net.lookups += 1;
        let location = self.base.serving;
        if from == location {
            return Found::Locally(from);
        }
        let cached = self.caches.iter().position(|cache| cache.at == from);
        if let Some(index) = cached {
            // Only the VLR that the cache names can say whether the user is still there.
            net.round_trip(from, self.caches[index].location);
            net.lookups += 1;
            if self.caches[index].location == location {
                return Found::Locally(location);
            }
            self.caches.swap_remove(index);
        }
        let lcmr = self.counts.lcmr(from, net.protocol.thresholds.min_events);
        let should_cache = lcmr.is_some_and(|lcmr| lcmr > net.protocol.cache_above);
        if should_cache {
            self.caches.push(Replica { at: from, location });
        }
        net.updates += u32::from(should_cache || cached.is_some());
        self.base.through_hlr(from, net)
    }

    fn records(&self) -> usize {
        self.base.records() + self.caches.len()
    }

    /// A cache that went a whole window without a call expires.
    fn end_window(&mut self, _: &Signalling<'_>) -> bool {
        self.caches.retain(|cache| self.counts.calls(cache.at) > 0);
        self.counts.clear();
        !self.caches.is_empty()
    }
}

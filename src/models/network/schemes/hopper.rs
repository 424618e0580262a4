//! HOPPER: on-line replication at the zones that call a user most (§3.3 to §3.5).

use super::counts::{Counts, Replica, Replicas};
use super::hierarchy::Hierarchy;
use super::{Found, Move, Protocol, Scheme, Signalling};
use crate::models::Zone;

pub(in crate::models::network) struct Hopper {
    base: Hierarchy,
    /// The number of replicas that may still be placed.
    pub tokens: u32,
    pub replicas: Replicas,
    counts: Counts,
}

impl Hopper {
    /// The zone stores the profile it was sent and acknowledges, and the user's database lists it.
    fn place(&mut self, at: Zone, net: &mut Signalling<'_>) {
        self.tokens -= 1;
        self.replicas.push(Replica { at, location: self.base.leaf });
        net.updates += 2;
        net.send(at, self.base.leaf);
    }

    /// §3.5.2: picks one replica at random, and moves it to `candidate` if it would save more lookups
    /// there.
    fn try_exchange(&mut self, candidate: Zone, net: &mut Signalling<'_>) {
        let current = self.base.leaf;
        let topology = net.topology;
        let index = net.random.below(self.replicas.len());
        let holder = self.replicas[index].at;
        if topology.distance(current, holder) > net.protocol.search_distance {
            return;
        }
        net.send(current, holder);
        net.lookups += 1;
        let saving = |zone: Zone| {
            u64::from(self.counts.calls(zone)) * u64::from(topology.distance(current, zone))
        };
        if saving(candidate) > saving(holder) {
            self.replicas.swap_remove(index);
            self.tokens += 1;
            net.updates += 1;
            net.send(holder, current);
            net.send(current, candidate);
            self.place(candidate, net);
        }
    }
}

impl Scheme for Hopper {
    const HAS_WINDOWS: bool = true;

    fn appear(zone: Zone, home: Zone, protocol: &Protocol) -> Self {
        let base = Hierarchy::appear(zone, home, protocol);
        Self {
            base,
            tokens: protocol.max_replicas,
            replicas: Replicas::new(),
            counts: Counts::default(),
        }
    }

    /// §3.5.3: each replica is updated, or deleted and its token returned.
    fn on_move(&mut self, movement: Move, net: &mut Signalling<'_>) {
        self.counts.add_move();
        let thresholds = net.protocol.thresholds;
        self.replicas.retain(|replica| {
            net.update(movement.from, replica.at);
            replica.location = movement.to;
            let is_deleted = self
                .counts
                .lcmr(replica.at, thresholds.min_events)
                .is_some_and(|lcmr| lcmr < thresholds.delete_below);
            self.tokens += u32::from(is_deleted);
            !is_deleted
        });
        self.base.on_move(movement, net);
    }

    /// §3.5.1.
    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found {
        self.counts.add_call(from);
        if let Some(replica) = self.replicas.iter().find(|replica| replica.at == from) {
            net.lookups += 1;
            return Found::Locally(replica.location);
        }
        let found = self.base.on_call(from, net);
        let thresholds = net.protocol.thresholds;
        let is_wanted = from != self.base.leaf
            && self
                .counts
                .lcmr(from, thresholds.min_events)
                .is_some_and(|lcmr| lcmr > thresholds.replicate_above);
        if is_wanted && self.tokens > 0 {
            // Case A: a token is free.
            self.place(from, net);
        } else if is_wanted && !self.replicas.is_empty() {
            // Case B: every token is in use.
            self.try_exchange(from, net);
        }
        found
    }

    fn records(&self) -> usize {
        self.replicas.len()
    }

    fn end_window(&mut self, _: &Signalling<'_>) -> bool {
        self.counts.clear();
        false
    }
}

//! The network as a scheme uses it: every read, write and message is counted here.

use crate::models::Zone;
use crate::models::network::meter::Sums;
use crate::models::network::protocol::Protocol;
use crate::models::network::topology::{Database, Topology};
use crate::sim::random::Random;

pub(in crate::models::network) struct Signalling<'a> {
    pub topology: &'a Topology,
    pub neighbors: &'a [Vec<Zone>],
    pub protocol: &'a Protocol,
    pub random: Random,
    pub lookups: u32,
    pub updates: u32,
    pub hops: u64,
}

impl<'a> Signalling<'a> {
    pub fn new(
        topology: &'a Topology,
        neighbors: &'a [Vec<Zone>],
        protocol: &'a Protocol,
        random: Random,
    ) -> Self {
        Self { topology, neighbors, protocol, random, lookups: 0, updates: 0, hops: 0 }
    }

    /// One message. Returns its hops.
    pub fn send(&mut self, from: Database, to: Database) -> u32 {
        let hops = self.topology.distance(from, to);
        self.hops += u64::from(hops);
        hops
    }

    /// A message and its answer. Returns the hops one way.
    pub fn round_trip(&mut self, from: Database, to: Database) -> u32 {
        let hops = self.send(from, to);
        self.hops += u64::from(hops);
        hops
    }

    /// A write to another database, and its acknowledgement.
    pub fn update(&mut self, from: Database, to: Database) {
        self.updates += 1;
        self.round_trip(from, to);
    }

    /// The caller's side of a query to the HLR: translating the number, the HLR's lookup, and the
    /// way there and back.
    pub fn query_hlr(&mut self, from: Zone, home: Zone) {
        self.lookups += 2;
        self.round_trip(from, home);
    }

    /// A registration: a VLR makes a record for a user and tells the HLR.
    pub fn register(&mut self, zone: Zone, home: Zone) {
        self.updates += 1;
        self.update(zone, home);
    }

    /// Moves what has been counted into `sums`.
    pub fn charge_to(&mut self, sums: &mut Sums) {
        sums.lookups += f64::from(std::mem::take(&mut self.lookups));
        sums.updates += f64::from(std::mem::take(&mut self.updates));
        sums.hops += std::mem::take(&mut self.hops) as f64;
    }
}

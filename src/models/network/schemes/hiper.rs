//! Off-line replication in the hierarchy. HOPPER §4.2 only outlines it; this is a reconstruction.

use smallvec::SmallVec;

use super::counts::{Replica, Replicas};
use super::hierarchy::Hierarchy;
use super::{Found, Move, Protocol, Scheme, Signalling};
use crate::models::Zone;
use crate::models::network::topology::Database;

pub(in crate::models::network) struct Hiper {
    base: Hierarchy,
    pub replicas: Replicas,
    moves: f64,
    demands: SmallVec<[Demand; 4]>,
}

/// This window's calls from one zone at one distance from the user.
#[derive(Clone, Copy)]
struct Demand {
    from: Zone,
    distance: u32,
    calls: u32,
}

/// The databases at which a replica would cut a search short, each with its level. A search climbs
/// for half its distance at most.
fn replica_sites<'a>(
    from: Zone,
    distance: u32,
    net: &Signalling<'a>,
) -> impl Iterator<Item = (u32, Database)> + use<'a> {
    (0..=net.protocol.replica_level.min(distance / 2))
        .zip(net.topology.ancestors(from))
        .filter(move |_| distance > 0)
}

impl Hiper {
    /// The first replica that a search meets, and its level.
    fn nearest_replica(
        &self,
        from: Zone,
        distance: u32,
        net: &Signalling<'_>,
    ) -> Option<(u32, Replica)> {
        let replica_at = |database: Database| {
            self.replicas.iter().find(|replica| replica.at == database).copied()
        };
        replica_sites(from, distance, net)
            .find_map(|(level, database)| Some((level, replica_at(database)?)))
    }

    /// Where one more replica would have saved the most lookups this window, and how many.
    fn best_site(&self, net: &Signalling<'_>) -> Option<(Database, u64)> {
        let mut savings: SmallVec<[(Database, u64); 32]> = SmallVec::new();
        for &Demand { from, distance, calls } in &self.demands {
            let reads =
                self.nearest_replica(from, distance, net).map_or(distance, |(level, _)| level);
            let sites = replica_sites(from, distance, net).take_while(|(level, _)| *level < reads);
            savings.extend(
                sites.map(|(level, database)| {
                    (database, u64::from(calls) * u64::from(reads - level))
                }),
            );
        }
        savings.sort_unstable();
        let totals = savings.chunk_by(|(a, _), (b, _)| a == b).map(|same_site| {
            let (database, _) = same_site[0];
            (database, same_site.iter().map(|(_, saved)| saved).sum())
        });
        // Reversed, so that a tie goes to the lowest database number.
        totals.rev().max_by_key(|(_, saved)| *saved)
    }
}

impl Scheme for Hiper {
    const HAS_WINDOWS: bool = true;

    fn appear(zone: Zone, home: Zone, protocol: &Protocol) -> Self {
        Self {
            base: Hierarchy::appear(zone, home, protocol),
            replicas: Replicas::new(),
            moves: 0.0,
            demands: SmallVec::new(),
        }
    }

    fn on_move(&mut self, movement: Move, net: &mut Signalling<'_>) {
        self.moves += 1.0;
        for replica in &mut self.replicas {
            net.update(movement.from, replica.at);
            replica.location = movement.to;
        }
        self.base.on_move(movement, net);
    }

    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found {
        let distance = net.topology.distance(from, self.base.leaf);
        match self
            .demands
            .iter_mut()
            .find(|demand| (demand.from, demand.distance) == (from, distance))
        {
            Some(demand) => demand.calls = demand.calls.saturating_add(1),
            None if distance > 0 => self.demands.push(Demand { from, distance, calls: 1 }),
            None => {}
        }
        let Some((level, replica)) = self.nearest_replica(from, distance, net) else {
            return self.base.on_call(from, net);
        };
        net.lookups += net.round_trip(from, replica.at) + 1;
        if level == 0 {
            Found::Locally(replica.location)
        } else {
            Found::Remotely(replica.location)
        }
    }

    fn records(&self) -> usize {
        self.replicas.len()
    }

    /// Places replicas one by one, while the best saves more than its updates cost. As in the paper,
    /// this is done off line and is not counted.
    fn end_window(&mut self, net: &Signalling<'_>) -> bool {
        self.replicas.clear();
        while self.replicas.len() < net.protocol.max_replicas as usize
            && let Some((at, saved)) = self.best_site(net)
            && saved as f64 > self.moves * net.protocol.update_weight
        {
            self.replicas.push(Replica { at, location: self.base.leaf });
        }
        self.moves = 0.0;
        self.demands.clear();
        !self.replicas.is_empty()
    }
}

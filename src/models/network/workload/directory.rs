//! Where users live and whom they call. Callee lists are worked out from the seed, not stored.

use std::ops::Range;

use crate::math::statistics::cumulative_sums;
use crate::models::Zone;
use crate::models::network::parameters::Traffic;
use crate::models::network::topology::Topology;
use crate::sim::random::{Random, mix};

pub(super) struct Directory<'a> {
    topology: &'a Topology,
    traffic: &'a Traffic,
    seed: u64,
    first_users: Vec<u32>,
    cumulative_zipf_weights: Vec<f64>,
}

impl<'a> Directory<'a> {
    pub fn new(topology: &'a Topology, traffic: &'a Traffic, seed: u64) -> Self {
        Self {
            topology,
            traffic,
            seed,
            first_users: topology.first_users(traffic.users),
            cumulative_zipf_weights: cumulative_sums(
                (1..=traffic.callees).map(|rank| f64::from(rank).powf(-traffic.zipf_exponent)),
            ),
        }
    }

    /// The users who live in these zones.
    pub fn residents(&self, zones: Range<Zone>) -> Range<u32> {
        self.first_users[zones.start as usize]..self.first_users[zones.end as usize]
    }

    /// A zone outside the city of `home`, drawn by population, if anyone lives outside it.
    pub fn destination(&self, home: Zone, random: &mut Random) -> Option<Zone> {
        let locals = self.residents(self.topology.city(home));
        let others = self.traffic.users as usize - locals.len();
        let drawn = (others > 0).then(|| random.below(others) as u32)?;
        let host = if drawn < locals.start { drawn } else { drawn + locals.len() as u32 };
        Some(self.home(host))
    }

    fn home(&self, user: u32) -> Zone {
        self.first_users.partition_point(|&first| first <= user) as Zone - 1
    }

    /// Draws the callee of one call. An entry of a callee list is a hash of the caller and the rank: its
    /// low 32 bits choose the area (zone, city or anywhere), and its high 32 bits a resident of that area.
    pub fn callee(&self, caller: u32, random: &mut Random) -> u32 {
        let traffic = self.traffic;
        if random.uniform() >= traffic.listed_call_share {
            return other_than(caller, 0..traffic.users, random.below(1 << 32) as u64);
        }
        let rank = random.weighted(&self.cumulative_zipf_weights) as u64;
        let hash = mix(self.seed, u64::from(caller) << 32 | rank);
        let uniform = f64::from(hash as u32) / 2f64.powi(32);
        let home = self.home(caller);
        let areas = [
            (traffic.same_zone_share, home..home + 1),
            (traffic.same_zone_share + traffic.same_city_share, self.topology.city(home)),
        ];
        // If nobody else lives in the chosen area, the next wider one is used.
        let candidates = areas
            .into_iter()
            .filter(|(cumulative_share, _)| uniform < *cumulative_share)
            .map(|(_, zones)| self.residents(zones))
            .find(|users| users.len() > 1)
            .unwrap_or(0..traffic.users);
        other_than(caller, candidates, hash >> 32)
    }
}

/// One of `users`, chosen by 32 random bits. It is the caller only if there is nobody else.
fn other_than(caller: u32, users: Range<u32>, bits: u64) -> u32 {
    let drawn = users.start + ((bits * (users.len() as u64 - 1)) >> 32) as u32;
    (drawn + u32::from(drawn >= caller)).min(users.end - 1)
}

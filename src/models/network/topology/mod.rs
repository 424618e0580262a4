//! The hierarchy of databases: trees under linked roots, with a zone at every leaf.

mod draft;
mod file;
mod generate;

use std::ops::Range;

use crate::math::statistics::running_totals;
use crate::models::Zone;

/// A database's number. The zones come first, so a zone's database has the zone's number, and the
/// roots come last.
pub(super) type Database = u32;

#[derive(Debug)]
pub(super) struct Topology {
    /// Each database's parent (for a root, itself) and its hops below its root.
    links: Vec<(Database, u32)>,
    roots: usize,
    /// The hops between every two roots.
    root_hops: Vec<u32>,
    distance_bounds: (u32, u32),
    pub zones: Vec<Area>,
}

/// What is known of a zone besides its place in the hierarchy.
#[derive(Debug)]
pub(super) struct Area {
    pub name: String,
    /// Its relative population.
    pub weight: f64,
    /// The zones under the database two levels up: a city to HOPPER, an RSTP's region to DCC.
    pub city: Range<Zone>,
    pub neighbors: Vec<Zone>,
}

impl Topology {
    /// The hops between two databases along the hierarchy.
    pub fn distance(&self, mut a: Database, mut b: Database) -> u32 {
        let mut hops = 0;
        while a != b {
            let ((above_a, depth_a), (above_b, depth_b)) =
                (self.links[a as usize], self.links[b as usize]);
            if depth_a == 0 && depth_b == 0 {
                let first = self.links.len() - self.roots;
                return hops
                    + self.root_hops[(a as usize - first) * self.roots + b as usize - first];
            }
            if depth_a >= depth_b {
                (a, hops) = (above_a, hops + 1);
            }
            if depth_b >= depth_a {
                (b, hops) = (above_b, hops + 1);
            }
        }
        hops
    }

    /// The databases from a zone's own up to its root.
    pub fn ancestors(&self, zone: Zone) -> impl Iterator<Item = Database> {
        std::iter::successors(Some(zone), |&database| {
            let (parent, depth) = self.links[database as usize];
            (depth > 0).then_some(parent)
        })
    }

    /// D_min and D_max: the least and greatest distance between two zones.
    pub fn distance_bounds(&self) -> (u32, u32) {
        self.distance_bounds
    }

    /// Users are numbered by home zone: each zone's first, and then the number of users.
    pub fn first_users(&self, users: u32) -> Vec<u32> {
        let weights =
            running_totals([0.0].into_iter().chain(self.zones.iter().map(|zone| zone.weight)));
        let total = weights[weights.len() - 1];
        weights.iter().map(|weight| (weight / total * f64::from(users)).round() as u32).collect()
    }

    pub fn city(&self, zone: Zone) -> Range<Zone> {
        self.zones[zone as usize].city.clone()
    }

    pub fn neighbors(&self) -> Vec<Vec<Zone>> {
        self.zones.iter().map(|zone| zone.neighbors.clone()).collect()
    }
}

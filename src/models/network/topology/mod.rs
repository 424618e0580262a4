//! The hierarchy of databases: trees under linked roots, with a zone at every leaf.

mod builder;
mod file;
mod generate;

use std::ops::Range;

use crate::math::statistics::cumulative_sums;
use crate::models::Zone;

/// A database's number. The zones come first, so a zone's database has the zone's number, and the
/// roots come last.
pub(super) type Database = u32;

#[derive(Debug)]
pub(super) struct Topology {
    /// Each database's link to its parent.
    links: Vec<Uplink>,
    roots: usize,
    /// The hops between every two roots.
    root_hops: Vec<u32>,
    distance_bounds: (u32, u32),
    pub zones: Vec<Area>,
}

#[derive(Clone, Copy, Debug)]
struct Uplink {
    /// A root is its own parent.
    parent: Database,
    /// The hops from the database up to its root.
    depth: u32,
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
            let link_a = self.links[a as usize];
            let link_b = self.links[b as usize];
            if link_a.depth == 0 && link_b.depth == 0 {
                let first_root = self.links.len() - self.roots;
                let row = a as usize - first_root;
                let column = b as usize - first_root;
                return hops + self.root_hops[row * self.roots + column];
            }
            if link_a.depth >= link_b.depth {
                a = link_a.parent;
                hops += 1;
            }
            if link_b.depth >= link_a.depth {
                b = link_b.parent;
                hops += 1;
            }
        }
        hops
    }

    /// The databases from a zone's own up to its root.
    pub fn ancestors(&self, zone: Zone) -> impl Iterator<Item = Database> {
        std::iter::successors(Some(zone), |&database| {
            let Uplink { parent, depth } = self.links[database as usize];
            (depth > 0).then_some(parent)
        })
    }

    /// D_min and D_max: the least and greatest distance between two zones.
    pub fn distance_bounds(&self) -> (u32, u32) {
        self.distance_bounds
    }

    /// Users are numbered in order of home zone. Returns the number of each zone's first user, followed
    /// by the total number of users.
    pub fn first_users(&self, users: u32) -> Vec<u32> {
        let weights =
            cumulative_sums([0.0].into_iter().chain(self.zones.iter().map(|zone| zone.weight)));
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

//! Collects the databases of a hierarchy, and renumbers them into a [`Topology`].

use std::collections::VecDeque;

use super::{Area, Topology, Uplink};
use crate::models::Zone;

pub(super) const MAX_ROOTS: usize = 1000;
pub(super) const MAX_DEPTH: usize = 32;
pub(super) const MAX_ZONES: usize = 1_000_000;

/// Databases in which every parent comes before its children. The roots come first.
#[derive(Default)]
pub(super) struct Builder {
    pub databases: Vec<Entry>,
    pub root_links: Vec<(usize, usize)>,
    /// Pairs of neighbouring zones. If none are stated, each city's zones tile a patch of hexagons.
    pub neighbors: Option<Vec<(usize, usize)>>,
}

pub(super) struct Entry {
    pub name: String,
    pub parent: Option<usize>,
    pub depth: usize,
    pub is_zone: bool,
    pub weight: f64,
}

impl Builder {
    pub fn add(&mut self, name: String, parent: Option<usize>) -> usize {
        let depth = parent.map_or(0, |parent| {
            self.databases[parent].is_zone = false;
            self.databases[parent].depth + 1
        });
        self.databases.push(Entry { name, parent, depth, is_zone: parent.is_some(), weight: 1.0 });
        self.databases.len() - 1
    }

    fn roots(&self) -> usize {
        self.databases.partition_point(|entry| entry.parent.is_none())
    }

    /// The hops from `root` to every root, by breadth-first search. An unreachable root gets `u32::MAX`.
    pub fn hops_from(&self, root: usize, adjacent: &[Vec<usize>]) -> Vec<u32> {
        let mut hops = vec![u32::MAX; adjacent.len()];
        hops[root] = 0;
        let mut frontier = VecDeque::from([root]);
        while let Some(here) = frontier.pop_front() {
            for &next in &adjacent[here] {
                if hops[next] == u32::MAX {
                    hops[next] = hops[here] + 1;
                    frontier.push_back(next);
                }
            }
        }
        hops
    }

    pub fn adjacent_roots(&self) -> Vec<Vec<usize>> {
        let mut adjacent = vec![Vec::new(); self.roots()];
        for &(a, b) in &self.root_links {
            adjacent[a].push(b);
            adjacent[b].push(a);
        }
        adjacent
    }

    /// Numbers the zones city by city, then the inner databases, then the roots. The roots must be
    /// connected, and there must be at least one zone.
    pub fn finish(mut self) -> Topology {
        let mut order = self.numbering_order();
        let mut numbers = vec![0; order.len()];
        for (number, &index) in (0..).zip(&order) {
            numbers[index] = number;
        }
        let links = order
            .iter()
            .map(|&index| Uplink {
                parent: numbers[self.parent_or_self(index)],
                depth: self.databases[index].depth as u32,
            })
            .collect();
        let adjacent = self.adjacent_roots();
        let root_hops: Vec<u32> =
            (0..adjacent.len()).flat_map(|root| self.hops_from(root, &adjacent)).collect();
        let distance_bounds = self.distance_bounds(&root_hops);

        order.retain(|&index| self.databases[index].is_zone);
        let cities: Vec<&[usize]> =
            order.chunk_by(|&a, &b| self.city_of(a) == self.city_of(b)).collect();
        let pairs = self
            .neighbors
            .take()
            .unwrap_or_else(|| cities.iter().flat_map(|city| hexagons(city)).collect());
        let mut zones = self.take_zones(&cities, order.len());
        connect_neighbors(&mut zones, pairs, &numbers);
        Topology { links, roots: adjacent.len(), root_hops, distance_bounds, zones }
    }

    fn parent_or_self(&self, index: usize) -> usize {
        self.databases[index].parent.unwrap_or(index)
    }

    /// The database two levels above a zone, or its root if that is nearer.
    fn city_of(&self, zone: usize) -> usize {
        self.parent_or_self(self.parent_or_self(zone))
    }

    /// The indices of the databases, in the order of their final numbers.
    fn numbering_order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.databases.len()).collect();
        order.sort_by_key(|&index| match &self.databases[index] {
            entry if entry.is_zone => (0, self.city_of(index), self.parent_or_self(index)),
            entry if entry.parent.is_some() => (1, 0, 0),
            _ => (2, 0, 0),
        });
        order
    }

    /// The zones of these cities, without their neighbours. Their names are moved out of the builder.
    fn take_zones(&mut self, cities: &[&[usize]], zone_count: usize) -> Vec<Area> {
        let mut zones = Vec::with_capacity(zone_count);
        for &city in cities {
            let range = zones.len() as Zone..(zones.len() + city.len()) as Zone;
            for &index in city {
                let Entry { name, weight, .. } = &mut self.databases[index];
                zones.push(Area {
                    name: std::mem::take(name),
                    weight: *weight,
                    city: range.clone(),
                    neighbors: Vec::new(),
                });
            }
        }
        zones
    }

    /// The least and the greatest distance between two zones, by one pass from the leaves up. Each
    /// subtree is paired with its siblings that were visited before it, and each root with the others.
    fn distance_bounds(&self, root_hops: &[u32]) -> (u32, u32) {
        // For each database, the range of distances to the zones found under it so far.
        let mut to_zones: Vec<Option<HopRange>> = self
            .databases
            .iter()
            .map(|entry| entry.is_zone.then_some(HopRange { min: 0, max: 0 }))
            .collect();
        let mut between_zones = None;
        for (index, entry) in self.databases.iter().enumerate().rev() {
            if let Some((parent, subtree)) = entry.parent.zip(to_zones[index]) {
                let from_parent = subtree.plus_hops(1);
                if let Some(siblings) = to_zones[parent] {
                    between_zones = Some(from_parent.plus(siblings).union(between_zones));
                }
                to_zones[parent] = Some(from_parent.union(to_zones[parent]));
            }
        }
        let roots = self.roots();
        for a in 0..roots {
            for b in 0..a {
                if let Some((under_a, under_b)) = to_zones[a].zip(to_zones[b]) {
                    let across = under_a.plus(under_b).plus_hops(root_hops[a * roots + b]);
                    between_zones = Some(across.union(between_zones));
                }
            }
        }
        between_zones.map_or((2, 2), |range| (range.min, range.max))
    }
}

/// The least and the greatest of a set of distances.
#[derive(Clone, Copy)]
struct HopRange {
    min: u32,
    max: u32,
}

impl HopRange {
    fn plus(self, other: Self) -> Self {
        Self { min: self.min + other.min, max: self.max + other.max }
    }

    fn plus_hops(self, hops: u32) -> Self {
        Self { min: self.min + hops, max: self.max + hops }
    }

    fn union(self, other: Option<Self>) -> Self {
        let other = other.unwrap_or(self);
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }
}

/// Fills in each zone's sorted list of neighbours. The pairs hold indices of the builder, which
/// `numbers` maps to zone numbers.
fn connect_neighbors(zones: &mut [Area], pairs: Vec<(usize, usize)>, numbers: &[Zone]) {
    for (a, b) in pairs {
        if a != b {
            zones[numbers[a] as usize].neighbors.push(numbers[b]);
            zones[numbers[b] as usize].neighbors.push(numbers[a]);
        }
    }
    for zone in zones {
        zone.neighbors.sort_unstable();
        zone.neighbors.dedup();
    }
}

/// The neighbouring pairs of a nearly square patch of hexagons. It is filled in strips two zones
/// high, so that zones listed together lie together.
fn hexagons(zones: &[usize]) -> Vec<(usize, usize)> {
    let width = zones.len().isqrt().next_multiple_of(2);
    let at = |row: usize, column: usize| {
        zones.get(row / 2 * 2 * width + 2 * column + row % 2).filter(|_| column < width)
    };
    let cells = (0..zones.len().div_ceil(width) + 1)
        .flat_map(|row| (0..width).map(move |column| (row, column)));
    let pairs = |(row, column): (usize, usize)| {
        [(0, 1), (1, 0), (1, 1)]
            .map(|(down, across)| Some((*at(row, column)?, *at(row + down, column + across)?)))
    };
    cells.flat_map(pairs).flatten().collect()
}

//! From a tree in any order to a numbered [`Topology`].

use std::collections::VecDeque;

use super::{Area, Topology};
use crate::models::Zone;

pub(super) const MAX_ROOTS: usize = 1000;
pub(super) const MAX_DEPTH: usize = 32;
pub(super) const MAX_ZONES: usize = 1_000_000;

/// Databases in which every parent comes before its children. The roots come first.
#[derive(Default)]
pub(super) struct Draft {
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

impl Draft {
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

    /// The hops from one root to each, `u32::MAX` where no links lead.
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

    /// Needs linked roots and at least one zone.
    pub fn finish(mut self) -> Topology {
        let above = |index: usize| self.databases[index].parent.unwrap_or(index);
        let mut order: Vec<usize> = (0..self.databases.len()).collect();
        order.sort_by_key(|&index| match &self.databases[index] {
            entry if entry.is_zone => (0, above(above(index)), above(index)),
            entry => (if entry.parent.is_some() { 1 } else { 2 }, 0, 0),
        });
        let mut numbers = vec![0; order.len()];
        (0..).zip(&order).for_each(|(number, &index)| numbers[index] = number);
        let links = order
            .iter()
            .map(|&index| (numbers[above(index)], self.databases[index].depth as u32))
            .collect();
        let adjacent = self.adjacent_roots();
        let root_hops: Vec<u32> =
            (0..adjacent.len()).flat_map(|root| self.hops_from(root, &adjacent)).collect();
        let distance_bounds = self.distance_bounds(&root_hops);

        order.retain(|&index| self.databases[index].is_zone);
        let cities: Vec<&[usize]> =
            order.chunk_by(|&a, &b| above(above(a)) == above(above(b))).collect();
        let pairs = self
            .neighbors
            .take()
            .unwrap_or_else(|| cities.iter().flat_map(|city| hexagons(city)).collect());
        let mut zones = Vec::with_capacity(order.len());
        for city in cities {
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
        for (a, b) in pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).filter(|(a, b)| a != b)
        {
            zones[numbers[a] as usize].neighbors.push(numbers[b]);
        }
        for zone in &mut zones {
            zone.neighbors.sort_unstable();
            zone.neighbors.dedup();
        }
        Topology { links, roots: adjacent.len(), root_hops, distance_bounds, zones }
    }

    /// Works up from the zones, joining the nearest and the farthest zone of each branch.
    fn distance_bounds(&self, root_hops: &[u32]) -> (u32, u32) {
        type Span = Option<(u32, u32)>;
        let widen = |span: Span, (near, far): (u32, u32)| {
            Some(span.map_or((near, far), |s| (s.0.min(near), s.1.max(far))))
        };
        let mut below: Vec<Span> =
            self.databases.iter().map(|entry| entry.is_zone.then_some((0, 0))).collect();
        let mut bounds = None;
        let mut join = |a: Span, b: Span, hops: u32| {
            if let Some((a, b)) = a.zip(b) {
                bounds = widen(bounds, (a.0 + b.0 + hops, a.1 + b.1 + hops));
            }
        };
        for (index, entry) in self.databases.iter().enumerate().rev() {
            if let Some((parent, (near, far))) = entry.parent.zip(below[index]) {
                join(below[parent], below[index], 1);
                below[parent] = widen(below[parent], (near + 1, far + 1));
            }
        }
        let roots = self.roots();
        for (a, b) in (0..roots).flat_map(|a| (0..a).map(move |b| (a, b))) {
            join(below[a], below[b], root_hops[a * roots + b]);
        }
        bounds.unwrap_or((2, 2))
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

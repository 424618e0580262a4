//! The built-in hierarchies.

use super::Topology;
use super::builder::{Builder, MAX_DEPTH, MAX_ROOTS, MAX_ZONES};
use crate::error::{Error, Result};

/// Each city's districts, which are also its weight. The paper has a district per million people.
const CITIES: [usize; 10] = [18, 15, 8, 6, 6, 5, 4, 4, 4, 4];
const ZONES_PER_DISTRICT: usize = 4;

impl Topology {
    /// Ten cities, assigned round-robin to four roots in a ring.
    pub fn ten_cities() -> Self {
        let mut builder = ring(4);
        for (index, districts) in CITIES.into_iter().enumerate() {
            let city = builder.add(format!("{}.{}", index % 4 + 1, index / 4 + 1), Some(index % 4));
            let districts = add_children(&mut builder, &[city], districts);
            add_children(&mut builder, &districts, ZONES_PER_DISTRICT);
        }
        builder.finish()
    }

    /// Roots in a ring and the same number of children throughout each level, from `4x3x5x4`.
    pub fn regular(fan_out: &str) -> Result<Self> {
        let counts: Option<Vec<usize>> = fan_out
            .split(['x', 'X', '×', ','])
            .map(|n| n.trim().parse().ok().filter(|&n| n > 0))
            .collect();
        let Some([roots, levels @ ..]) = counts.as_deref().filter(|counts| counts.len() > 1) else {
            return Err(Error::new("`fan_out` must be two or more whole numbers above 0").help(
                "4x3x5x4 is 4 roots, each with 3 cities, each with 5 districts, each with 4 zones",
            ));
        };
        let zones = levels.iter().fold(*roots, |zones, &count| zones.saturating_mul(count));
        if *roots > MAX_ROOTS
            || levels.len() > MAX_DEPTH
            || zones > MAX_ZONES
            || zones * levels.len() > 4 * MAX_ZONES
        {
            return Err(Error::too_large(format!(
                "`fan_out` is over the limit of {MAX_ROOTS} roots, {MAX_DEPTH} levels, \
                 {MAX_ZONES} zones or {} zones × levels",
                4 * MAX_ZONES
            )));
        }
        let mut builder = ring(*roots);
        let mut parents: Vec<usize> = (0..*roots).collect();
        for &count in levels {
            parents = add_children(&mut builder, &parents, count);
        }
        Ok(builder.finish())
    }

    /// These zones, in this order, under one root and with no neighbours.
    pub fn flat(zones: &[String]) -> Self {
        let mut builder = Builder { neighbors: Some(Vec::new()), ..ring(1) };
        for name in zones {
            builder.add(name.clone(), Some(0));
        }
        builder.finish()
    }
}

fn ring(roots: usize) -> Builder {
    let mut builder = Builder::default();
    for root in 0..roots {
        builder.add((root + 1).to_string(), None);
        builder.root_links.push((root, (root + 1) % roots));
    }
    builder
}

/// Gives each parent `count` children, named by their paths: 2.1.3.
fn add_children(builder: &mut Builder, parents: &[usize], count: usize) -> Vec<usize> {
    let children =
        parents.iter().flat_map(|&parent| (1..=count).map(move |number| (parent, number)));
    children
        .map(|(parent, number)| {
            builder.add(format!("{}.{number}", builder.databases[parent].name), Some(parent))
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ten_cities_are_2_to_8_hops_apart() {
        let topology = Topology::ten_cities();
        let zones = topology.zones.len() as u32;
        let mut distances: Vec<u32> = (0..zones)
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .map(|(a, b)| topology.distance(a, b))
            .collect();
        distances.sort_unstable();
        distances.dedup();
        assert_eq!(
            (zones, distances, topology.distance_bounds()),
            (296, vec![2, 4, 6, 7, 8], (2, 8))
        );
    }

    #[test]
    fn a_citys_zones_are_one_patch_of_hexagons() {
        for count in 2..60 {
            let topology = Topology::regular(&format!("1x{count}")).unwrap();
            // Each zone touches an earlier one, so the patch is connected.
            for (zone, area) in (0..).zip(&topology.zones).skip(1) {
                assert!(area.neighbors[0] < zone && area.neighbors.len() <= 6, "{count}: {area:?}");
            }
        }
    }
}

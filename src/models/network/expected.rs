//! The mean counts of `hlr-vlr` and `hierarchy` on a simple workload, worked out and not played.
//! `check` holds the simulation to them.
//!
//! With no commuters, flights, callee lists or rhythm, each user is at home or on a trip to a
//! neighbouring zone, whatever the others do, and calls anyone else alike.

use super::parameters::Network;
use super::protocol::SchemeName;
use super::topology::Topology;
use crate::error::{Error, Result};
use crate::models::{Answer, Zone};

/// The sums run over all pairs of zones.
const MAX_ZONES: usize = 2000;

/// After this many mean trips, the start at home is forgotten.
const SETTLED: f64 = 20.0;

/// The share of calls that are local, and the reads, the writes and the hops, of one event.
type Counts = nalgebra::Vector4<f64>;

impl Network {
    pub fn expected(&self) -> Result<Answer> {
        let (traffic, topology, scheme) = (&self.traffic, &*self.topology, self.protocol.scheme);
        let extras = [
            traffic.commuter_share,
            traffic.flight_rate,
            traffic.listed_call_share,
            traffic.rhythm,
        ];
        let is_simple = extras == [0.0; 4]
            && traffic.warm_up >= SETTLED * traffic.trip_duration
            && traffic.users > 1
            && traffic.call_rate > 0.0
            && topology.zones.len() <= MAX_ZONES;
        if !is_simple || !matches!(scheme, SchemeName::HlrVlr | SchemeName::Hierarchy) {
            return Err(Error::new("`network` can only be simulated"));
        }
        let (users, odds) = (f64::from(traffic.users), traffic.trip_rate * traffic.trip_duration);
        let residents = topology.first_users(traffic.users);
        // For each home, the chance of being in each zone that its users go to.
        let places = |home: Zone| -> Vec<(Zone, f64)> {
            let near = &topology.zones[home as usize].neighbors;
            let away = if near.is_empty() { 0.0 } else { odds / (1.0 + odds) };
            near.iter()
                .map(|&zone| (zone, away / near.len() as f64))
                .chain([(home, 1.0 - away)])
                .collect()
        };
        let homes = || (0..).zip(residents.windows(2).map(|pair| f64::from(pair[1] - pair[0])));
        let mut present = vec![0.0; topology.zones.len()];
        for (home, count) in homes() {
            places(home)
                .into_iter()
                .for_each(|(zone, chance)| present[zone as usize] += count * chance);
        }
        let (mut per_call, mut by_moves) = (Counts::zeros(), Counts::zeros());
        for (home, count) in homes() {
            let own = places(home);
            for &(at, chance) in &own {
                let call =
                    |(from, callers): (Zone, f64)| call(scheme, topology, from, home, at) * callers;
                let others = (0..).zip(present.iter().copied()).map(call).sum::<Counts>()
                    - own.iter().copied().map(call).sum::<Counts>();
                per_call += others * (count * chance / (users * (users - 1.0)));
                if at != home {
                    by_moves +=
                        trip(scheme, topology, home, at) * (count * chance / traffic.trip_duration);
                }
            }
        }
        let totals = (per_call * (users * traffic.call_rate) + by_moves) * traffic.duration;
        let metrics = vec![
            ("local_lookup_share", per_call[0].clamp(0.0, 1.0)),
            ("lookups", totals[1]),
            ("updates", totals[2]),
            ("db_accesses", totals[1] + totals[2]),
            ("message_hops", totals[3]),
        ];
        let metrics = metrics.into_iter().map(|(name, value)| (name.into(), value)).collect();
        Ok(Answer { metrics, warnings: Vec::new() })
    }
}

/// A call from one zone to a user of this home who is `at` another.
fn call(scheme: SchemeName, topology: &Topology, from: Zone, home: Zone, at: Zone) -> Counts {
    let hops = |a: Zone, b: Zone| f64::from(topology.distance(a, b));
    match scheme {
        _ if from == at => Counts::new(1.0, 1.0, 0.0, 0.0),
        // The caller's VLR, the translation, the HLR and the serving VLR.
        SchemeName::HlrVlr => Counts::new(0.0, 4.0, 0.0, 2.0 * (hops(from, home) + hops(home, at))),
        _ => Counts::new(0.0, hops(from, at) + 1.0, 0.0, 2.0 * hops(from, at)),
    }
}

/// The two moves of a trip from home and back.
fn trip(scheme: SchemeName, topology: &Topology, home: Zone, to: Zone) -> Counts {
    let hops = f64::from(topology.distance(home, to));
    // Each move writes the new VLR, the HLR and the old VLR; or every database on the way.
    let writes = if scheme == SchemeName::HlrVlr { 3.0 } else { hops + 1.0 };
    Counts::new(0.0, 0.0, 2.0 * writes, 4.0 * hops)
}

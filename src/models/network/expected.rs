//! The expected counts of `hlr-vlr` and `hierarchy` on a simple workload, by summing over zones.
//! `check` compares the simulation with them.
//!
//! With no commuters, flights, callee lists or rhythm, each user is an independent two-state Markov
//! chain (at home, or on a trip to a neighbouring zone), and calls every other user with equal
//! probability. Let N be the number of users, and n_h the number whose home is zone h.
//!
//! ```text
//! ρ        = trip_rate·trip_duration
//! p_h(z)   = 1/(1+ρ) at home, and the rest equally in the neighbours of h                    (1)
//! m(z)     = Σ_h n_h·p_h(z)                          the mean number of users in zone z      (2)
//! per call = Σ_h Σ_z n_h·p_h(z)·Σ_y (m(y) − p_h(y))·call(y, h, z) / (N·(N−1))                (3)
//! per time = Σ_h Σ_{z≠h} n_h·p_h(z)·trip(h, z) / trip_duration                               (4)
//! total    = (N·call_rate·per call + per time)·duration                                      (5)
//! ```
//!
//! Here call(y, h, z) is the counts of a call from zone y to a user of home h who is in zone z, and
//! trip(h, z) is the counts of a trip from h to z and back.

use super::parameters::Network;
use super::protocol::SchemeName;
use super::topology::Topology;
use crate::error::{Error, Result};
use crate::models::{Answer, Zone};

/// The sums run over all pairs of zones.
const MAX_ZONES: usize = 2000;

/// After a warm-up of this many mean trip durations, the users' locations are taken to be stationary.
const MIN_WARM_UP_TRIPS: f64 = 20.0;

/// The local calls, lookups, updates and hops of one event, at the indices below.
type Counts = nalgebra::Vector4<f64>;
const LOCAL_CALLS: usize = 0;
const LOOKUPS: usize = 1;
const UPDATES: usize = 2;
const HOPS: usize = 3;

impl Network {
    pub fn expected(&self) -> Result<Answer> {
        if !self.has_expected_counts() {
            return Err(Error::new("`network` can only be simulated"));
        }
        let traffic = &self.traffic;
        let scheme = self.protocol.scheme;
        let users = f64::from(traffic.users);
        let first_users = self.topology.first_users(traffic.users);
        let residents: Vec<f64> =
            first_users.windows(2).map(|pair| f64::from(pair[1] - pair[0])).collect();
        let occupancy = self.mean_occupancy(&residents);

        // Equations (3) and (4).
        let mut per_call = Counts::zeros();
        let mut move_counts_per_time = Counts::zeros();
        for (home, count) in (0..).zip(residents) {
            let locations = self.location_distribution(home);
            for &(at, probability) in &locations {
                let calls_from = |(from, callers): (Zone, f64)| {
                    call_counts(scheme, &self.topology, from, home, at) * callers
                };
                let from_everyone: Counts =
                    (0..).zip(occupancy.iter().copied()).map(calls_from).sum();
                let from_callee: Counts = locations.iter().copied().map(calls_from).sum();
                per_call +=
                    (from_everyone - from_callee) * (count * probability / (users * (users - 1.0)));
                if at != home {
                    let trip_rate = count * probability / traffic.trip_duration;
                    move_counts_per_time +=
                        trip_counts(scheme, &self.topology, home, at) * trip_rate;
                }
            }
        }

        // Equation (5).
        let totals =
            (per_call * (users * traffic.call_rate) + move_counts_per_time) * traffic.duration;
        let metrics = vec![
            ("local_lookup_share", per_call[LOCAL_CALLS].clamp(0.0, 1.0)),
            ("lookups", totals[LOOKUPS]),
            ("updates", totals[UPDATES]),
            ("db_accesses", totals[LOOKUPS] + totals[UPDATES]),
            ("message_hops", totals[HOPS]),
        ];
        let metrics = metrics.into_iter().map(|(name, value)| (name.into(), value)).collect();
        Ok(Answer { metrics, warnings: Vec::new() })
    }

    /// Whether the scheme and the workload are simple enough for the equations to hold.
    fn has_expected_counts(&self) -> bool {
        let traffic = &self.traffic;
        matches!(self.protocol.scheme, SchemeName::HlrVlr | SchemeName::Hierarchy)
            && traffic.commuter_share == 0.0
            && traffic.flight_rate == 0.0
            && traffic.listed_call_share == 0.0
            && traffic.rhythm == 0.0
            && traffic.warm_up >= MIN_WARM_UP_TRIPS * traffic.trip_duration
            && traffic.users > 1
            && traffic.call_rate > 0.0
            && self.topology.zones.len() <= MAX_ZONES
    }

    /// Equation (1): each zone in which a user of this home can be, with its probability.
    fn location_distribution(&self, home: Zone) -> Vec<(Zone, f64)> {
        let neighbors = &self.topology.zones[home as usize].neighbors;
        let odds = self.traffic.trip_rate * self.traffic.trip_duration;
        let away = if neighbors.is_empty() { 0.0 } else { odds / (1.0 + odds) };
        let on_trips = neighbors.iter().map(|&zone| (zone, away / neighbors.len() as f64));
        on_trips.chain([(home, 1.0 - away)]).collect()
    }

    /// Equation (2), from the number of users whose home is each zone.
    fn mean_occupancy(&self, residents: &[f64]) -> Vec<f64> {
        let mut occupancy = vec![0.0; self.topology.zones.len()];
        for (home, count) in (0..).zip(residents) {
            for (zone, probability) in self.location_distribution(home) {
                occupancy[zone as usize] += count * probability;
            }
        }
        occupancy
    }
}

/// A call from one zone to a user of this home who is `at` another.
fn call_counts(
    scheme: SchemeName,
    topology: &Topology,
    from: Zone,
    home: Zone,
    at: Zone,
) -> Counts {
    let hops = |a: Zone, b: Zone| f64::from(topology.distance(a, b));
    match scheme {
        _ if from == at => Counts::new(1.0, 1.0, 0.0, 0.0),
        // The caller's VLR, the translation, the HLR and the serving VLR.
        SchemeName::HlrVlr => Counts::new(0.0, 4.0, 0.0, 2.0 * (hops(from, home) + hops(home, at))),
        _ => Counts::new(0.0, hops(from, at) + 1.0, 0.0, 2.0 * hops(from, at)),
    }
}

/// The two moves of a trip from home and back.
fn trip_counts(scheme: SchemeName, topology: &Topology, home: Zone, to: Zone) -> Counts {
    let hops = f64::from(topology.distance(home, to));
    // Each move writes the new VLR, the HLR and the old VLR; or every database on the way.
    let writes = if scheme == SchemeName::HlrVlr { 3.0 } else { hops + 1.0 };
    Counts::new(0.0, 0.0, 2.0 * writes, 4.0 * hops)
}

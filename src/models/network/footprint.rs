//! How much memory a run takes, so that one too large is refused and not killed.

use super::engine::Subscriber;
use super::parameters::Network;
use super::protocol::SchemeName;
use super::schemes::{self, with_scheme};

/// The bytes per user of the workload's pools, each of which keeps its peak capacity, and of the batch
/// of events and its sorted copy.
const WORKLOAD_BYTES: f64 = 110.0;

/// A zone's entries in the topology, with its name and its neighbours.
const ZONE_BYTES: f64 = 400.0;

/// A list that outgrows its inline capacity moves to the heap, where it doubles as it grows and never
/// shrinks. Over many users, that leaves it with this many times the capacity that it ever needed.
const HEAP_SLACK: f64 = 1.5;

/// A zone has at most six neighbours on the hexagons.
const NEIGHBORS: f64 = 6.0;

/// The heap bytes of a list that has room for `inline` entries of `size` bytes, whose length is
/// about Poisson with this mean, but at most `max_length`.
fn heap_bytes(mean: f64, max_length: f64, inline: f64, size: f64) -> f64 {
    let longest = (mean + 2.0 * mean.sqrt()).min(max_length);
    if longest > inline { HEAP_SLACK * longest * size } else { 0.0 }
}

impl Network {
    /// An upper estimate of the bytes that one run holds.
    pub fn footprint(&self) -> f64 {
        let record = with_scheme!(self.protocol.scheme, S => size_of::<Subscriber<S>>());
        let per_user = WORKLOAD_BYTES + record as f64 + self.list_bytes();
        per_user * f64::from(self.traffic.users) + ZONE_BYTES * self.topology.zones.len() as f64
    }

    /// The heap bytes of one user's lists, which grow with the calls and the moves.
    fn list_bytes(&self) -> f64 {
        let protocol = &self.protocol;
        let zones = self.topology.zones.len() as f64;
        let span = self.traffic.warm_up + self.traffic.duration;
        let window = protocol.window.min(span);
        let calls = self.traffic.call_rate * window;
        // Callers spend most of their time in one of the zones that they visit, hence the square root.
        let calling_zones = self.distinct_entries(calls, self.zones_visited(window).sqrt());
        let count_bytes = heap_bytes(calling_zones, zones, 5.0, 8.0);
        // A zone gets a replica only after more than `min_events` events.
        let replicas = calling_zones.min(calls / (1 + protocol.thresholds.min_events) as f64);
        let replica_bytes = |limit: f64| heap_bytes(replicas, limit, 4.0, 8.0);
        let chain_bytes = |paths: u32| {
            let max_pointers = zones.min((paths * protocol.chain_limit).into());
            heap_bytes(self.zones_visited(span), max_pointers, 4.0, 8.0)
        };
        match protocol.scheme {
            SchemeName::HlrVlr | SchemeName::Hierarchy => 0.0,
            SchemeName::Caching => count_bytes + replica_bytes(zones.min(calls)),
            SchemeName::Hopper => count_bytes + replica_bytes(protocol.max_replicas.into()),
            SchemeName::Hiper => {
                // A zone has an entry for each distance at which it found the user.
                let demands = self.distinct_entries(calls, self.zones_visited(window));
                heap_bytes(demands, f64::INFINITY, 4.0, 12.0)
                    + replica_bytes(protocol.max_replicas.into())
            }
            SchemeName::Dcc => heap_bytes(self.zones_visited(span), zones, 4.0, 16.0),
            SchemeName::Forwarding | SchemeName::Bypass => chain_bytes(1),
            SchemeName::TwoPath => chain_bytes(2),
        }
    }

    /// About how many distinct zones a user visits in `seconds`.
    fn zones_visited(&self, seconds: f64) -> f64 {
        let flights = self.traffic.flight_rate * seconds;
        let nearby = (self.traffic.trip_rate * seconds).min(NEIGHBORS * (1.0 + flights));
        1.0 + self.traffic.commuter_share + nearby + flights
    }

    /// The expected number of distinct list entries that `calls` calls to a user make. Each listed
    /// caller can make `entries_per_caller` different ones, and every other call makes a new one.
    fn distinct_entries(&self, calls: f64, entries_per_caller: f64) -> f64 {
        let traffic = &self.traffic;
        let zipf_weights =
            (1..=traffic.callees).map(|rank| f64::from(rank).powf(-traffic.zipf_exponent));
        let listed_calls = calls * traffic.listed_call_share;
        let calls_per_weight =
            listed_calls / zipf_weights.clone().sum::<f64>() / entries_per_caller;
        let listed_entries: f64 = zipf_weights
            .map(|weight| -entries_per_caller * (-weight * calls_per_weight).exp_m1())
            .sum();
        calls - listed_calls + listed_entries
    }
}

#[cfg(test)]
mod tests {
    use crate::models::network::{model, protocol::SchemeName};
    use crate::sim::Simulation;
    use crate::spec::{Reader, Settings};

    #[test]
    fn the_estimate_holds_for_every_scheme_and_is_not_wild() {
        for workload in [
            "users=8000 warm_up=3day",
            "users=2000 warm_up=2day call_rate=100/day",
            "users=2000 warm_up=2day call_rate=100/day callees=200 max_replicas=50",
            "users=2000 warm_up=2day call_rate=1/day trip_rate=20/day flight_rate=1/day chain_limit=50",
        ] {
            for scheme in SchemeName::WORDS {
                let typed = format!("scheme={scheme} {workload}");
                let pairs = typed.split(' ').filter_map(|pair| pair.split_once('='));
                let pairs: Vec<_> =
                    pairs.map(|(name, value)| (name.into(), value.into())).collect();
                let model = model();
                let given = Settings::parse(&model.parameters, &pairs).unwrap();
                let case = (model.read)(&mut Reader::new(&model.parameters, &given)).unwrap();
                let settings = Simulation::default();
                let held =
                    allocation_counter::measure(|| drop(case.simulation(&settings))).bytes_max;
                let ratio = case.simulation_size(&settings).unwrap() / held as f64;
                assert!((1.0..3.5).contains(&ratio), "{typed}: {ratio}");
            }
        }
    }
}

//! How much memory a run takes, so that one too large is refused and not killed.

use super::engine::Subscriber;
use super::parameters::Network;
use super::protocol::SchemeName;
use super::schemes::{self, with_scheme};

/// A user's place in the workload's pools, which each keep the room of their fullest moment, and
/// their share of the batch of events and of its regrouped copy.
const WORKLOAD_BYTES: f64 = 110.0;

/// A zone's entries in the topology, with its name and its neighbours.
const ZONE_BYTES: f64 = 400.0;

/// A list that outgrows its room moves to the heap, where it doubles as it grows and never
/// shrinks. Over many users, that leaves it this much longer than it ever had to be.
const HEAP_SLACK: f64 = 1.5;

/// A zone has at most six neighbours on the hexagons.
const NEIGHBORS: f64 = 6.0;

/// The heap bytes of a list that has room for `inline` entries of `size` bytes, whose length is
/// about Poisson with this mean, but at most `most`.
fn spill(mean: f64, most: f64, inline: f64, size: f64) -> f64 {
    let longest = (mean + 2.0 * mean.sqrt()).min(most);
    if longest > inline { HEAP_SLACK * longest * size } else { 0.0 }
}

impl Network {
    /// An upper estimate of the bytes that one run holds.
    pub fn footprint(&self) -> f64 {
        let record = with_scheme!(self.protocol.scheme, S => size_of::<Subscriber<S>>());
        let per_user = WORKLOAD_BYTES + record as f64 + self.lists();
        per_user * f64::from(self.traffic.users) + ZONE_BYTES * self.topology.zones.len() as f64
    }

    /// The heap bytes of one user's lists, which grow with the calls and the moves.
    fn lists(&self) -> f64 {
        let (traffic, protocol) = (&self.traffic, &self.protocol);
        let (zones, span) = (self.topology.zones.len() as f64, traffic.warm_up + traffic.duration);
        let window = protocol.window.min(span);
        let calls = traffic.call_rate * window;
        // The different zones that a user gets to in so many seconds.
        let places = |seconds: f64| {
            let flights = traffic.flight_rate * seconds;
            let nearby = (traffic.trip_rate * seconds).min(NEIGHBORS * (1.0 + flights));
            1.0 + traffic.commuter_share + nearby + flights
        };
        // The different entries that a window's calls make, if a listed caller has so many `ways`
        // to make one. A stranger's call makes a new one each time.
        let entries = |ways: f64| {
            let ranks = || (1..=traffic.callees).map(|k| f64::from(k).powf(-traffic.zipf_exponent));
            let listed = calls * traffic.listed_call_share;
            let per_way = listed / ranks().sum::<f64>() / ways;
            calls - listed + ranks().map(|rank| -ways * (-rank * per_way).exp_m1()).sum::<f64>()
        };
        // Callers spend most of their time in one of their places.
        let origins = entries(places(window).sqrt());
        let counts = spill(origins, zones, 5.0, 8.0);
        let trusted = calls / (1 + protocol.thresholds.min_events) as f64;
        let copies = |most: f64| spill(origins.min(trusted), most, 4.0, 8.0);
        let chain = |paths: u32| {
            spill(places(span), zones.min((paths * protocol.chain_limit).into()), 4.0, 8.0)
        };
        match protocol.scheme {
            SchemeName::HlrVlr | SchemeName::Hierarchy => 0.0,
            SchemeName::Caching => counts + copies(zones.min(calls)),
            SchemeName::Hopper => counts + copies(protocol.max_replicas.into()),
            // A zone has an entry for each distance at which it found the user.
            SchemeName::Hiper => {
                spill(entries(places(window)), f64::INFINITY, 4.0, 12.0)
                    + copies(protocol.max_replicas.into())
            }
            SchemeName::Dcc => spill(places(span), zones, 4.0, 16.0),
            SchemeName::Forwarding | SchemeName::Bypass => chain(1),
            SchemeName::TwoPath => chain(2),
        }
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

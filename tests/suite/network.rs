//! The network as a whole. Each scheme's counts are tested beside its code.

use approx::assert_relative_eq;
use rand::{RngExt, SeedableRng};
use roamcost::{Method, Simulation};

use crate::common::{Folder, study, value};

#[test]
fn every_scheme_sees_the_same_stream() {
    let all = study("network", "users=2000").simulate().unwrap();
    assert_eq!(all.rows().len(), 9);
    for row in all.rows() {
        assert_eq!(
            (row.samples(), row.metric("lost_call_share")),
            (all.rows()[0].samples(), Some(0.0))
        );
    }
    let alone = study("network", "users=2000 scheme=hopper").simulate().unwrap();
    assert_eq!(alone.rows()[0].metric("lookups"), all.rows()[4].metric("lookups"));
    // 2000 users make 10 calls a day each; this is five standard errors.
    assert_relative_eq!(all.rows()[0].samples().unwrap() as f64, 20_000.0, epsilon = 707.0);
}

#[test]
fn the_workload_moves_as_its_parameters_say() {
    let moves = |set: &str| {
        let base = "users=20000 scheme=hlr-vlr call_rate=0 commuter_share=0 trip_rate=0 \
                    flight_rate=0 rhythm=0";
        study("network", &format!("{base} {set}")).simulate().unwrap().rows()[0]
            .metric("updates")
            .unwrap()
            / 3.0
            / 20_000.0
    };
    // A round trip takes a wait and a stay; a commuter sets out at 1/h for four hours.
    assert_relative_eq!(
        moves("trip_rate=2/day trip_duration=3h"),
        2.0 * 24.0 / 15.0,
        max_relative = 0.03
    );
    assert_relative_eq!(
        moves("flight_rate=0.5/day flight_duration=2day"),
        2.0 / 4.0,
        max_relative = 0.04
    );
    assert_relative_eq!(
        moves("commuter_share=1"),
        2.0 * (1.0 - (-4f64).exp()),
        max_relative = 0.01
    );
}

#[test]
fn hours_add_up_to_the_day_and_follow_its_rhythm() {
    let (folder, command) = (Folder::new(), "simulate network --set users=3000 --set scheme=hiper");
    let hours = folder.json(&format!("{command} --by hour"))["rows"].as_array().unwrap().clone();
    let lookups: Vec<f64> =
        hours.iter().map(|row| row["metrics"]["lookups"].as_f64().unwrap()).collect();
    assert_eq!((hours.len(), &hours[17]["parameters"]["hour"]), (24, &17.into()));
    assert_eq!(folder.json(command)["rows"][0]["metrics"]["lookups"], lookups.iter().sum::<f64>());
    assert!(lookups[17] > 10.0 * lookups[3]);
}

#[test]
fn recovery_saves_most_of_the_calls_that_failures_lose() {
    let results = study("network", "users=1000 failure_rate=1/day").simulate().unwrap();
    let lost = |index: usize| results.rows()[index].estimate("lost_call_share").unwrap();
    assert!(lost(7).high() < lost(6).low() / 5.0 && lost(8).high() < lost(6).low() / 5.0);
    assert!(results.warnings()[0].contains("free of failures"));
}

#[test]
fn a_precision_that_is_asked_for_is_met() {
    let mut study = study("network", "users=1000 scheme=hopper");
    *study.simulation_mut() = Simulation::default().precision(0.01).unwrap();
    let hops = study.simulate().unwrap().rows()[0].estimate("message_hops").unwrap();
    assert!(hops.high() - hops.low() <= 0.02 * hops.value());
}

/// One user goes back and forth between two zones, and a third zone calls.
#[test]
fn hopper_on_one_user_and_one_zone_is_the_replication_model() {
    for (calls, moves) in [(2.0, 2.0), (1.0, 5.0)] {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut trace, mut time, mut zone) =
            (String::from("time,user,zone,callee\n0,u,0,\n"), 0.0, 0);
        for _ in 0..600_000 {
            time -= 100.0 * (1.0 - random.random::<f64>()).ln() / (calls + moves);
            if random.random_bool(calls / (calls + moves)) {
                trace += &format!("{time},caller,far,u\n");
            } else {
                zone = 1 - zone;
                trace += &format!("{time},u,{zone},\n");
            }
        }
        let flags = "--set scheme=hopper --set window=100s --set replicate_above=0.5 --set \
                     delete_below=0.125";
        let found = Folder::with("t.csv", trace).json(&format!("replay t.csv {flags}"));
        let exact = value(
            "replication",
            &format!("call_rate={calls} move_rate={moves}"),
            Method::Exact,
            "local_lookup_share",
        );
        // Some 30,000 independent stretches leave a standard error of about 0.003.
        assert_relative_eq!(
            found["rows"][0]["metrics"]["local_lookup_share"].as_f64().unwrap(),
            exact,
            epsilon = 0.012
        );
    }
}

#[test]
fn a_topology_file_is_relative_to_its_model_file() {
    let folder = Folder::with(
        "m/net.toml",
        "model = 'network'\n[parameters]\nusers = 400\ntopology = 'map.toml'",
    );
    folder.write(
        "m/map.toml",
        "roots = ['e', 'w']\nroot_links = [['e', 'w']]\nparents = { a = 'e', b = 'e', c = 'w' }",
    );
    assert_eq!(
        folder.json("simulate m/net.toml")["rows"][0]["parameters"]["delete_below"],
        1.0 / 3.0
    );
    folder.write("m/map.toml", "roots = ['e']\n[parents]\na = 'b'\nb = 'a'");
    folder.expect("simulate m/net.toml", 2, "cycle: a → b → a --> map.toml, line 4");
}

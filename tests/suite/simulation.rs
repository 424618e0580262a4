//! The simulators' intervals, limits and seeds. Whether their numbers are right is for `check`.

use roamcost::{Method, Overflow, Simulation};

use crate::common::{Folder, SUE_LO, study, value, with};

/// The share of seeds whose interval holds the exact value.
pub fn coverage(model: &str, set: &str, metric: &str, settings: &Simulation, seeds: u64) -> f64 {
    let exact = value(model, set, Method::Exact, metric);
    let mut study = with(format!("model = '{model}'\nmetrics = '{metric}'").parse().unwrap(), set);
    let covers = |seed: &u64| {
        *study.simulation_mut() = settings.clone().seed(*seed);
        study.simulate().unwrap().rows()[0].estimate(metric).unwrap().contains(exact)
    };
    (1..=seeds).filter(covers).count() as f64 / seeds as f64
}

/// At a true 95%, fewer than 174 of 200 has a chance of 1e-5.
#[test]
fn intervals_cover_the_exact_value() {
    for (model, set, metric) in [
        ("anchor", "", "dcc_cost"),
        ("overflow", "users=30 capacity=30", "beta"),
        (
            "overflow",
            "users=10 capacity=10 policy=reject residence=lognormal residence_cv=3",
            "alpha",
        ),
    ] {
        let share =
            coverage(model, set, metric, &Simulation::default().precision(0.02).unwrap(), 200);
        assert!((0.87..1.0).contains(&share), "{model} {set}: {share}");
    }
}

#[test]
fn a_seed_gives_the_same_output_on_any_number_of_threads() {
    let folder = Folder::new();
    for file in [
        "anchor",
        "forwarding",
        "overflow --sweep policy=lru,second-chance",
        "replication",
        "network --set users=500",
    ] {
        let run = |flags: &str| {
            folder.expect(&format!("simulate {file} --format csv {flags}"), 0, "").stdout
        };
        assert_eq!(run("--threads 1"), run("--threads 3"));
        assert_ne!(run("--seed 1"), run("--seed 2"));
    }
}

#[test]
fn a_run_goes_on_until_it_is_precise() {
    let settings = Simulation::default().precision(0.001).unwrap();
    let estimates = Overflow::builder().build().unwrap().simulate(&settings).unwrap();
    assert!(estimates.is_precise() && estimates.warnings().is_empty());
    for metric in ["p_overflow", "alpha", "beta", "affected_call_share"] {
        let estimate = estimates.get(metric).unwrap();
        assert!(estimate.high() - estimate.low() <= 0.002);
    }
}

#[test]
fn the_limit_on_events_is_reported() {
    let folder = Folder::new();
    folder.expect(
        "simulate overflow --precision 1e-4 --max-events 1e6",
        0,
        "stopped at --max-events 1000000",
    );
    folder.expect("simulate overflow --max-events 1000", 0, "cut the warm-up short");
    folder.expect("simulate forwarding --max-events 1", 0, "stopped at --max-events");
    for model in ["anchor", "forwarding", "overflow", "replication"] {
        assert_eq!(folder.run(&format!("simulate {model}")).stderr, "");
    }
}

#[test]
fn no_events_seen_still_gives_an_upper_bound() {
    let results = study("overflow", "capacity=250").simulate().unwrap();
    let (rare, sure) = (
        results.rows()[0].estimate("p_affected").unwrap(),
        results.rows()[0].estimate("beta").unwrap(),
    );
    assert!(rare.value() == 0.0 && rare.high() > 0.0 && sure.value() == 1.0 && sure.low() < 1.0);
}

/// `tests/bench/register_sim.c`, in which every call is an event, gave these from 20 million visits
/// each, which leaves them about 0.001 uncertain. `cargo bench -- plain_simulator` writes them anew.
#[test]
fn every_policy_and_rule_matches_a_plain_simulator() {
    let folder = Folder::new();
    for line in include_str!("../data/plain_simulator.txt").lines() {
        let (set, expected) = line.split_once(" : ").unwrap();
        let set = format!("{SUE_LO} users=50 capacity=42 {set}").replace(' ', " --set ");
        let metrics = ["alpha", "beta", "affected_call_share"];
        let flags = format!("--precision 0.002 --metrics {}", metrics.join(","));
        let json = folder.json(&format!("simulate overflow --set {set} {flags}"));
        for (metric, expected) in metrics.into_iter().zip(expected.split(' ')) {
            let found = json["rows"][0]["metrics"][metric].as_f64().unwrap();
            assert!(
                (found - expected.parse::<f64>().unwrap()).abs() < 0.005,
                "{metric} = {found} for {line}"
            );
        }
    }
}

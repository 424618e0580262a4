//! Each parameter at each end of its range, where clamps and underflow hide: every method is held
//! against the others, against simulation, and against its own value just inside the end.

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use roamcost::{Method, Row, Simulation};

use crate::common::{Folder, study};

/// For each model, the choices from which the other parameters are drawn.
const SURROUNDINGS: [(&str, &[&[&str]]); 4] = [
    (
        "anchor",
        &[
            &["cmr=0.1", "cmr=0.5"],
            &["anchors=1", "anchors=6"],
            &["move_local=0 move_regional=0", ""],
        ],
    ),
    (
        "forwarding",
        &[&["cmr=0.1", "cmr=2"], &["failure_rate=0.05", "failure_rate=2"], &["chain_limit=1", ""]],
    ),
    (
        "replication",
        &[&["window=0.3", "window=5"], &["min_events=0", ""], &["distance=2", "distance=8"]],
    ),
    (
        "overflow",
        &[
            &["users=40 capacity=10", "users=40 capacity=42"],
            &["call_rate=0", "call_rate=3"],
            &[
                "policy=random",
                "policy=random",
                "policy=fifo",
                "policy=lru",
                "policy=second-chance",
                "policy=reject",
            ],
            &[
                "residence=gamma",
                "residence=gamma residence_cv=2",
                "residence=lognormal residence_cv=0.5",
                "residence=weibull residence_cv=2",
            ],
        ],
    ),
];

/// How many surroundings each end is tried in.
const DRAWS: usize = 6;

/// Each end of each number's range, with a value just inside it unless the number is whole.
fn ends(model: &str) -> Vec<(String, f64, Option<f64>)> {
    let described = Folder::new().json(&format!("describe {model}"));
    let mut ends = Vec::new();
    for parameter in described["parameters"].as_array().unwrap() {
        let (name, allowed) =
            (parameter["name"].as_str().unwrap(), parameter["allowed"].as_str().unwrap());
        let range = allowed.split_once(" from ").and_then(|(_, range)| range.split_once(" to "));
        let Some((low, high)) = range.filter(|_| !name.contains("NAME")) else { continue };
        let [low, high] = [low, high].map(|end| end.parse::<f64>().unwrap());
        let inside = |value: f64| Some(value).filter(|_| !allowed.contains("whole"));
        ends.push((name.into(), low, inside(if low == 0.0 { 1e-9 } else { low * (1.0 + 1e-9) })));
        ends.push((name.into(), high, inside(high * (1.0 - 1e-9))));
    }
    ends
}

/// What is wrong at one end, or `None` if the parameters contradict each other there.
fn faults(
    model: &str,
    metrics: &[String],
    set: &str,
    (name, end, inside): &(String, f64, Option<f64>),
) -> Option<Vec<String>> {
    let at = |value: f64| study(model, &format!("{set} {name}={value}"));
    let results = at(*end).eval().ok()?;
    let rows = results.rows().to_vec();
    let is_doubted = results.warnings().iter().any(|warning| warning.starts_with("approximate"));
    let beside = inside.and_then(|value| at(value).eval().ok());
    let mut simulation = at(*end);
    *simulation.simulation_mut() =
        Simulation::default().precision(0.02).unwrap().max_events(2_000_000).unwrap();
    let is_small = rows[0].parameter("users").is_none_or(|users| users < 1e4);
    let simulated = is_small.then(|| simulation.simulate().ok()).flatten();
    let simulated = simulated.filter(|results| results.warnings().is_empty());
    let by = |rows: &[Row], method: Method, metric: &str| {
        rows.iter().find(|row| row.method() == method)?.metric(metric)
    };
    let mut faults = Vec::new();
    for (row, metric) in rows.iter().flat_map(|row| metrics.iter().map(move |metric| (row, metric)))
    {
        let (method, Some(value)) = (row.method(), row.metric(metric)) else { continue };
        let mut hold = |against: &str, other: Option<f64>, allowed: f64| {
            if other.is_some_and(|other| (value - other).abs() > allowed) {
                faults.push(format!("{model} {set} {name}={end}: {metric} by {method} is {value}, but {other:?} {against}"));
            }
        };
        // A threshold of 0, given or derived, is never passed from above; the paper's formulas jump.
        let jumps = ["delete_below", "update_cost"].contains(&name.as_str())
            || (model, method) == ("anchor", Method::Published);
        let near = beside.as_ref().and_then(|results| by(results.rows(), method, metric));
        hold("just inside", near.filter(|_| !jumps), 1e-3 * value.max(1.0));
        let error = match method {
            Method::Exact => 1e-9 * value,
            Method::Approximate if is_doubted => continue,
            Method::Approximate if metric.starts_with("p_") => 0.5 * value + 1e-9,
            Method::Approximate => 0.5 * (1.0 - value) + 1e-9,
            _ => continue,
        };
        hold("by exact", by(&rows, Method::Exact, metric), error);
        if let Some(estimate) =
            simulated.as_ref().and_then(|results| results.rows()[0].estimate(metric))
        {
            // The whole width of a 95% interval is four standard errors; this is six.
            hold(
                "by simulation",
                Some(estimate.value()),
                error + 1.5 * (estimate.high() - estimate.low()),
            );
        }
    }
    Some(faults)
}

#[test]
fn every_method_is_right_at_the_ends_of_every_range() {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for (model, choices) in SURROUNDINGS {
        let described = Folder::new().json(&format!("describe {model}"));
        let metrics = described["metrics"].as_array().unwrap().iter();
        let metrics: Vec<String> =
            metrics.map(|metric| metric["name"].as_str().unwrap().into()).collect();
        let ends = ends(model);
        let mut draw = || {
            choices
                .iter()
                .map(|choice| *choice.choose(&mut random).unwrap())
                .collect::<Vec<_>>()
                .join(" ")
        };
        let cases: Vec<_> =
            ends.iter().flat_map(|end| [end; DRAWS]).map(|end| (draw(), end)).collect();
        let found: Vec<Vec<String>> =
            cases.par_iter().filter_map(|(set, end)| faults(model, &metrics, set, end)).collect();
        assert!(2 * found.len() > cases.len(), "{model} was valid only {} times", found.len());
        assert!(found.concat().is_empty(), "{}", found.concat().join("\n"));
    }
}

#[test]
fn a_register_with_no_calls_still_needs_its_records() {
    let json = Folder::new().json(
        "solve overflow --set users=400 --set residence=gamma --set residence_cv=2 --set \
         call_rate=0 --for capacity --where 'alpha >= 99%'",
    );
    // Simulation puts the answer at 408.
    assert!((400..420).contains(&json["rows"][0]["parameters"]["capacity"].as_u64().unwrap()));
}

//! The figures in `docs/validation.md`, which take minutes:
//! `cargo test --release --test suite -- --ignored --nocapture`.

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand::seq::IteratorRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use roamcost::{Estimate, Method, Simulation};

use crate::common::{rows, study, with};
use crate::simulation::coverage;

#[test]
#[ignore = "takes minutes"]
fn coverage_of_the_intervals() {
    for (model, set, metric) in [
        ("anchor", "", "dcc_cost"),
        ("forwarding", "failure_rate=0.05", "cost_ratio"),
        ("forwarding", "failure_rate=0.05", "scheme2_fault_probability"),
        ("replication", "", "local_lookup_share"),
        ("overflow", "", "alpha"),
        ("overflow", "capacity=100 residence_mean=10 on_departure=refill", "beta"),
        ("overflow", "capacity=130", "p_affected"),
        ("overflow", "users=30 capacity=45 arrival_profile=[1,4] period=6", "p_overflow"),
        ("overflow", "capacity=140", "p_affected"),
        (
            "overflow",
            "users=20 capacity=20 policy=reject residence=lognormal residence_cv=3",
            "alpha",
        ),
    ] {
        let share = coverage(model, set, metric, &Simulation::default(), 400);
        println!("| `{model}` | {set} | `{metric}` | {:.1}% |", 100.0 * share);
        // Three standard errors under 95%.
        assert!(share > 0.917);
    }
}

/// The network has no exact values, so the mean of all the seeds stands in for them.
#[test]
#[ignore = "takes minutes"]
fn coverage_of_the_networks_intervals() {
    let mut study = study("network", "users=5000 scheme=hopper");
    let run = |seed| {
        *study.simulation_mut() = Simulation::default().seed(seed);
        study.simulate().unwrap().rows()[0].clone()
    };
    let runs: Vec<_> = (1..=400).map(run).collect();
    for metric in ["local_lookup_share", "db_accesses", "memory"] {
        let mean = runs.iter().map(|row| row.metric(metric).unwrap()).sum::<f64>() / 400.0;
        let share = runs.iter().filter(|row| row.estimate(metric).unwrap().contains(mean)).count()
            as f64
            / 400.0;
        println!("| `network` | users=5000 scheme=hopper | `{metric}` | {:.1}% |", 100.0 * share);
        assert!(share > 0.917);
    }
}

/// The sampling of rare events, against exact values.
#[test]
#[ignore = "takes minutes"]
fn coverage_of_small_chances() {
    for (set, metric) in [
        ("users=30 capacity=69", "p_affected"),
        ("users=30 capacity=55 on_departure=refill call_rate=10", "p_displaced"),
        ("users=30 capacity=69 policy=reject residence=lognormal residence_cv=2", "p_displaced"),
        ("users=30 capacity=69 arrival_profile=[4,5] period=6", "p_overflow"),
    ] {
        let share = coverage(
            "overflow",
            set,
            metric,
            &Simulation::default().relative_precision(0.1).unwrap(),
            400,
        );
        println!("| `overflow` | {set} | `{metric}` | {:.1}% |", 100.0 * share);
        assert!(share > 0.917);
    }
}

/// A random register within the approximation's range, from overloaded to about one in a billion.
fn random_register(random: &mut Xoshiro256PlusPlus) -> String {
    let mut pick = |options: &str| options.split('|').choose(random).unwrap().to_string();
    let profile =
        pick("||[1,1,1,1,1,2,4,9,14,12,9,8,9,9,8,9,12,15,13,9,6,4,3,2]|[1,1,1,1,1,1,1,30]");
    let load = match profile.as_str() {
        "" => format!(
            "users={} policy={}",
            pick("30|100|300|1000"),
            pick("random|fifo|lru|second-chance")
        ),
        _ => format!(
            "users={} policy={} arrival_profile={profile} period={}",
            pick("30|100"),
            pick("random|fifo|lru|second-chance|reject"),
            pick("0.3|2|10|100")
        ),
    };
    let stays = format!(
        "residence={} residence_cv={}",
        pick("gamma|lognormal|weibull"),
        pick("0|0.4|0.7|1|1|1.5|2|3")
    );
    let calls = match pick("0|0.3|1|3|10|30|100||").as_str() {
        "" => format!(
            "classes.a.share={} classes.a.call_rate={} classes.b.call_rate={}",
            pick("0.2|0.5|0.8"),
            pick("0|0.1|1"),
            pick("3|10|50")
        ),
        rate => format!("call_rate={rate}"),
    };
    let rules = if load.contains("reject") {
        String::new()
    } else {
        pick("|||on_departure=refill|on_arrival=defer|arrival_bit=clear")
    };
    let z = pick("-3|-1|0|1|2|3|4.5|6").parse().unwrap();
    with_capacity(&format!("{load} {stays} {calls} {rules}"), z)
}

/// A random register whose classes' mean stays are 1.5 to 500 times apart. The longest is 1.
fn register_with_unlike_stays(random: &mut Xoshiro256PlusPlus) -> String {
    let mut pick = |options: &str| options.split('|').choose(random).unwrap().to_string();
    let profile =
        pick("||[1,1,1,1,1,2,4,9,14,12,9,8,9,9,8,9,12,15,13,9,6,4,3,2]|[1,1,1,1,1,1,1,30]");
    let load = match profile.as_str() {
        "" => {
            format!("users={} policy={}", pick("40|100|250"), pick("random|fifo|lru|second-chance"))
        }
        _ => format!(
            "users={} policy={} {}arrival_profile={profile} period={}",
            pick("40|80"),
            pick("random|fifo|lru|second-chance|reject"),
            pick("|||classes.a."),
            pick("0.5|3|8|25")
        ),
    };
    let classes = match pick("2|2|3").as_str() {
        "2" => format!(
            "classes.a.share={} classes.a.residence_mean={}",
            pick("0.02|0.05|0.15|0.4|0.7|0.85"),
            pick("0.67|0.33|0.15|0.05|0.02|0.005|0.002")
        ),
        _ => format!(
            "classes.a.share={} classes.a.residence_mean={} classes.c.share={} \
             classes.c.residence_mean={}",
            pick("0.01|0.05|0.2"),
            pick("0.004|0.02|0.08"),
            pick("0.15|0.4"),
            pick("0.12|0.3")
        ),
    };
    let stays = match pick("||gamma|lognormal").as_str() {
        "" => String::new(),
        family => format!("residence={family} residence_cv={}", pick("0.4|0.7|1.5|2.5")),
    };
    let calls = match pick("0|0.5|2|6|20|80|").as_str() {
        "" => format!("call_rate={} classes.a.call_rate={}", pick("1|30"), pick("0.5|10")),
        rate => format!("call_rate={rate}"),
    };
    let rules = if load.contains("reject") {
        String::new()
    } else {
        pick("|||on_departure=refill|on_arrival=defer|arrival_bit=clear")
    };
    let z = pick("-4|-2|-1|0|1|2|3|4.5").parse().unwrap();
    with_capacity(
        &format!("{load} {classes} classes.b.residence_mean=1 {stays} {calls} {rules}"),
        z,
    )
}

/// Adds a capacity that is about `z` standard deviations over the peak population.
fn with_capacity(set: &str, z: f64) -> String {
    let exact = &rows(&study("overflow", set).eval().unwrap(), Method::Exact)[0];
    let peak = exact.metric("peak_users").or(exact.parameter("users")).unwrap();
    format!("{set} capacity={:.0}", peak + z * peak.sqrt() + z.max(0.0).powi(2) / 6.0)
}

#[test]
#[ignore = "takes minutes"]
fn error_of_the_approximation() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    measure_error((0..400).map(|_| random_register(&mut random)));
}

/// These registers played no part in the approximation or in its warnings, which were set from others.
#[test]
#[ignore = "takes minutes"]
fn error_of_the_approximation_with_unlike_stays() {
    let sample = |seed| {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        (0..300).map(move |_| register_with_unlike_stays(&mut random))
    };
    measure_error(sample(4).chain(sample(5)));
}

/// The approximation over the simulation, in 1 − α and 1 − β, by policy and by the stated factor.
/// A chance counts if it is under 0.5 and the simulation has it to 15%.
fn measure_error(registers: impl Iterator<Item = String>) {
    let mut ratios: BTreeMap<(String, String), Vec<f64>> = BTreeMap::new();
    for set in registers {
        let metrics = if set.contains(" call_rate=0 ") {
            "'p_displaced'"
        } else {
            "['p_displaced', 'p_affected']"
        };
        let mut study =
            with(format!("model = 'overflow'\nmetrics = {metrics}").parse().unwrap(), &set);
        *study.simulation_mut() =
            Simulation::default().relative_precision(0.1).unwrap().max_events(20_000_000).unwrap();
        let analytic = study.eval().unwrap();
        let simulated = study.simulate().unwrap();
        let own = &rows(&analytic, Method::Approximate)[0];
        let truth = &simulated.rows()[0];
        let stated = analytic
            .warnings()
            .iter()
            .find_map(|text| text.split_once("a factor of ")?.1.split(' ').next());
        let group = stated.map_or(("1.5", own.choice("policy").unwrap()), |factor| (factor, "any"));
        for metric in ["p_displaced", "p_affected"] {
            let is_sharp = |found: &Estimate| {
                found.value() < 0.5 && found.high() - found.low() < 0.3 * found.value()
            };
            let ratio = truth
                .estimate(metric)
                .filter(is_sharp)
                .map(|found| own.metric(metric).unwrap() / found.value());
            if ratio.is_some_and(|ratio| ratio.max(1.0 / ratio) > group.0.parse().unwrap()) {
                println!("{ratio:.2?} in {metric} at {set}");
            }
            ratios.entry((group.0.into(), group.1.into())).or_default().extend(ratio);
        }
    }
    ratios.retain(|_, ratios| !ratios.is_empty());
    let mut is_as_stated = true;
    for ((factor, policy), mut ratios) in ratios {
        ratios.sort_by(f64::total_cmp);
        let at = |share: f64| ratios[(share * (ratios.len() - 1) as f64) as usize];
        let inside = ratios
            .iter()
            .filter(|&&ratio| ratio.max(1.0 / ratio) <= factor.parse().unwrap())
            .count();
        let spread =
            [0.0, 0.05, 0.5, 0.95, 1.0].map(|share| format!("{:.2}", at(share))).join(" | ");
        println!("| {factor} | {policy} | {inside} of {} | {spread} |", ratios.len());
        is_as_stated &= inside as f64 >= 0.95 * ratios.len() as f64;
    }
    assert!(is_as_stated);
}

//! The figures in `docs/validation.md`, which take minutes:
//! `cargo test --release --test suite -- --ignored --nocapture`.

use roamcost::Simulation;

use crate::common::{Folder, SUE_LO, study};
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
        ("overflow", "capacity=140", "p_affected"),
        (
            "overflow",
            "users=20 capacity=20 policy=reject residence=lognormal residence_cv=3",
            "alpha",
        ),
    ] {
        let share = coverage(model, set, metric, 0.005, 400);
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

/// The worst error over capacities for each workload. `check` holds every point to the documented
/// bound, whose constants were measured on other, random points.
#[test]
#[ignore = "takes minutes"]
fn error_of_the_approximation() {
    for rules in [
        "policy=random",
        "residence=deterministic",
        "residence=gamma residence_cv=3",
        "policy=fifo",
        "policy=lru",
        "policy=second-chance",
        "policy=second-chance arrival_bit=clear",
    ] {
        let worst = |(workload, users): (&str, u32)| {
            let set = format!("{rules} {workload} users={users}").replace(' ', " --set ");
            let flags = "--metrics alpha,beta --precision 0.01";
            let ratios = "capacity_ratio=0.6,0.7,0.8,0.9,0.95,1,1.05,1.1,1.2";
            let report =
                Folder::new().json(&format!("check overflow --set {set} --sweep {ratios} {flags}"));
            let findings = report["files"][0]["findings"].as_array().unwrap().iter();
            let errors = findings.map(|finding| {
                finding["approximate"].as_f64().unwrap() - finding["simulation"].as_f64().unwrap()
            });
            format!("{:+.3}", errors.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap())
        };
        let columns = ["call_rate=1", SUE_LO, "call_rate=10"]
            .into_iter()
            .flat_map(|workload| [100, 500, 2000].map(|users| (workload, users)));
        let columns = columns.filter(|&column| column != ("call_rate=10", 2000));
        println!("| {rules} | {} |", columns.map(worst).collect::<Vec<_>>().join(" | "));
    }
}

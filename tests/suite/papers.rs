//! What the papers claim of their figures, where it holds and where it does not. `docs/errata.md`
//! has the same findings in words; claims about single points are `expect` lines in `models/`.

use approx::assert_relative_eq;
use roamcost::Method::{self, Exact, Published};

use crate::common::{SUE_LO, rows, study, value};

fn curve(file: &str, set: &str, method: Method, metric: &str) -> Vec<f64> {
    rows(&study(file, set).eval().unwrap(), method)
        .iter()
        .map(|row| row.metric(metric).unwrap())
        .collect()
}

fn rises(curve: &[f64]) -> bool {
    curve.len() > 1 && curve.is_sorted()
}

fn falls(curve: &[f64]) -> bool {
    curve.len() > 1 && curve.is_sorted_by(|a, b| a >= b)
}

/// Table I, in the order N, η/λ, M/N. The paper cuts its digits short, so 0.001 points is a match.
#[test]
fn lins_table_is_the_first_term_of_his_equation_12() {
    let printed = [
        [99.673, 99.840, 99.967, 99.997, 99.999],
        [99.980, 99.990, 99.998, 99.999, 100.00],
        [99.999, 99.999, 100.0, 100.0, 100.0],
        [99.878, 99.963, 99.998, 100.0, 100.0],
        [99.993, 99.997, 99.999, 100.0, 100.0],
        [99.999, 100.0, 100.0, 100.0, 100.0],
        [99.932, 99.987, 99.999, 100.0, 100.0],
        [99.996, 99.999, 100.0, 100.0, 100.0],
        [99.999, 100.0, 100.0, 100.0, 100.0],
    ];
    let ours = curve("lin-table-1", "", Published, "beta_table1");
    assert_eq!(ours.len(), 45);
    for (ours, printed) in ours.iter().zip(printed.concat()) {
        assert!((100.0 * ours - printed).abs() <= 0.001, "{ours} against {printed}");
    }
}

#[test]
fn lins_trends() {
    assert!(falls(&curve("lin-figure-10", "capacity_ratio=1.1", Published, "p_overflow")));
    // Below M = N a larger population overflows more, against the text.
    assert!(rises(&curve("lin-figure-10", "capacity_ratio=0.9", Published, "p_overflow")));
    for method in [Published, Exact] {
        assert!(rises(&curve("lin-figure-11a", "capacity_ratio=1", method, "alpha")));
        assert!(rises(&curve("lin-figure-11b", "capacity_ratio=1.1", method, "alpha")));
        assert!(falls(&curve("lin-figure-11b", "capacity_ratio=0.8", method, "alpha")));
    }
    assert_relative_eq!(
        value("overflow", "capacity=100 policy=reject", Exact, "p_displaced"),
        0.0757,
        epsilon = 1e-4
    );
}

#[test]
fn hwangs_trends() {
    assert!(falls(&curve("hwang-figure-3", "", Published, "dcc_cost")));
    let turns_up =
        |curve: Vec<f64>| curve[1] < curve[0] && curve[curve.len() - 2] < curve[curve.len() - 1];
    assert!(turns_up(curve("hwang-figure-3", "", Exact, "dcc_cost")));
    assert!(turns_up(curve("hwang-figure-4", "", Published, "dcc_cost")));
    assert!(turns_up(curve("hwang-figure-4", "", Exact, "dcc_cost")));
}

#[test]
fn biaz_and_vaidyas_trends() {
    let ratio = |figure: &str, set: &str| {
        curve(&format!("biaz-vaidya-figure-{figure}"), set, Published, "cost_ratio")
    };
    assert!(falls(&ratio("9a", "call_rate=100")) && rises(&ratio("9b", "call_rate=100")));
    for (slow, fast) in ratio("9a", "call_rate=0.001").into_iter().zip(ratio("9a", "call_rate=100"))
    {
        assert_relative_eq!(slow, fast, max_relative = 1e-3);
    }
    assert!(rises(&ratio("10a", "chain_limit=50")));
    // The text has the ratio falling with p up to K = 20.
    let at_20 = ratio("10a", "chain_limit=20");
    assert!(at_20[0] < at_20[at_20.len() - 1]);
    // The text gives p = 0.5 to scheme 1; table 1 gives these two cells to the other scheme.
    for (set, expected) in [
        ("cmr=0.5", 1.038),
        ("cmr=0.01 chain_limit=2 pointer_cost=1/5", 1.09),
        ("cmr=0.01 chain_limit=8 pointer_cost=1/15", 0.98),
    ] {
        assert_relative_eq!(
            value("forwarding", set, Published, "cost_ratio"),
            expected,
            epsilon = 0.005
        );
    }
}

/// The captions of figures 10 and 11 say so, in place of lines that would cover each other.
#[test]
fn rare_failures_leave_the_cost_ratio_alone() {
    for figure in ["10a", "10b", "11a", "11b"] {
        for row in study(&format!("biaz-vaidya-figure-{figure}"), "").eval().unwrap().rows() {
            let set = ["cmr", "chain_limit", "pointer_cost"]
                .map(|name| format!("{name}={}", row.parameter(name).unwrap()));
            assert_relative_eq!(
                value("forwarding", &set.join(" "), Exact, "cost_ratio"),
                row.metric("cost_ratio").unwrap(),
                max_relative = 1e-5
            );
        }
    }
}

#[test]
fn sue_and_los_trends() {
    let simulated = |set: &str, metric: &str| {
        study("overflow", &format!("{SUE_LO} {set}")).simulate().unwrap().rows()[0]
            .estimate(metric)
            .unwrap()
    };
    // Figures 7 and 8 find that only M/N matters.
    assert!(
        simulated("users=100 capacity=90", "alpha").high() + 0.04
            < simulated("users=2000 capacity=1800", "alpha").low()
    );
    // Figures 9 to 12 find second chance the better policy.
    for metric in ["alpha", "beta"] {
        let at =
            |policy: &str| simulated(&format!("users=2000 capacity=1600 policy={policy}"), metric);
        assert!(at("second-chance").low() > at("random").high() + 0.05);
    }
}

#[test]
fn hoppers_claims_hold_when_calls_are_concentrated() {
    let at = |share: &str, scheme: &str| {
        let set = format!("users=1000 listed_call_share={share} scheme={scheme}");
        crate::common::study("hopper-concentration", &set).simulate().unwrap().rows()[0].clone()
    };
    let accesses = |share: &str| {
        at(share, "hopper").metric("db_accesses").unwrap()
            / at(share, "hlr-vlr").metric("db_accesses").unwrap()
    };
    assert!(accesses("0.98") < 0.7 && accesses("0.5") > 1.2);
    assert!(at("0.98", "hopper").metric("local_lookup_share") > Some(0.85));
}

//! `check` passes on what is right, and fails for each reason that it gives. That it catches a 2%
//! error is tested beside its code, where a wrong model can be made.

use crate::common::Folder;

fn expecting(model: &str, line: &str) -> Folder {
    Folder::with("m.toml", format!("model = '{model}'\nexpect = ['{line}']"))
}

#[test]
fn every_analytic_method_agrees_with_its_simulator() {
    let folder = Folder::with("stays.txt", "0.1\n0.1\n0.5\n1\n4\n");
    for arguments in [
        "anchor --sweep cmr=0.1,3 --sweep anchors=0,10",
        "anchor --set move_local=0.8 --set anchor_hit=1/6",
        "forwarding --sweep failure_rate=0,1e-6,2 --sweep chain_limit=1,4 --set cmr=0.5",
        "replication --sweep window=0.3,20 --sweep delete_below=0,2",
        "replication --set call_rate=0",
        "overflow --set users=20 --set capacity=18 --sweep on_departure=release,refill --sweep \
         on_arrival=replace,defer",
        "overflow --set users=20 --set capacity=18 --sweep policy=fifo,lru,second-chance --sweep \
         arrival_bit=set,clear",
        "overflow --set users=8 --set capacity=8 --set policy=reject --set residence_cv=2 \
         --sweep residence=gamma,lognormal,weibull",
        "overflow --set users=8 --set capacity=8 --set policy=reject --set residence=deterministic",
        "overflow --set users=8 --set capacity=8 --set policy=reject --set residence=empirical \
         --set residence_samples=stays.txt",
    ] {
        folder.expect(&format!("check {arguments}"), 0, "1 of 1 files passed");
    }
}

#[test]
fn a_published_gap_fails_only_when_strict() {
    let folder = Folder::new();
    folder.expect("check lin-register", 0, "published differs");
    folder.expect("check lin-register --strict", 1, "FAIL: published differs");
    folder.expect("check hopper-thresholds --strict", 0, "1 of 1 files passed");
}

#[test]
fn a_run_cut_short_fails() {
    Folder::new().expect("check overflow --max-events 1e6", 1, "FAIL: too imprecise to tell");
}

#[test]
fn expect_lines() {
    for (line, code, words) in [
        ("dcc_cost < is41_cost and cost_ratio > 1/2", 0, "holds in 6 comparisons"),
        ("dcc_cost < 40", 1, "false by exact: dcc_cost = 41.1742"),
        ("dcc_cost < 40 if method = published", 0, "holds in 1"),
        ("is41_cost = 64", 0, "holds"),
        ("dcc_cost < 50 if cmr > 1", 1, "never tested"),
    ] {
        expecting("anchor", line).expect("check m.toml", code, words);
    }
    // The simulation's interval reaches across this bound, so exact decides.
    expecting("forwarding", "scheme1_fault_probability > 0").expect("check m.toml", 0, "holds");
}

#[test]
fn a_folder_is_checked_whole() {
    let folder = Folder::with("m/deep/bad.toml", "model = 'anchor'\nexpect = 'dcc_cost < 1'");
    folder.write("m/good.toml", "model = 'anchor'");
    folder.write("m/map.toml", "roots = ['r']\nparents = { a = 'r' }");
    folder.expect("check m", 1, "1 of 2 files passed");
    assert_eq!(folder.json("check m/good.toml")["passed"], true);
}

#[test]
fn a_file_can_limit_the_metrics_and_the_points_simulated() {
    let file = "model = 'anchor'\nmetrics = 'dcc_cost'\nexpect = 'cost_ratio < 1'\nsweep.anchors \
                = '0..5'\nsimulation.every = 3";
    let json = Folder::with("m.toml", file).json("check m.toml");
    let findings = json["files"][0]["findings"].as_array().unwrap();
    assert_eq!(
        findings.iter().map(|finding| &finding["parameters"]["anchors"]).collect::<Vec<_>>(),
        [0, 3, 5]
    );
    assert_eq!(json["files"][0]["expectations"][0]["evidence"], "holds in 15 comparisons");
}

#[test]
fn check_says_only_what_it_has_shown() {
    let folder = Folder::new();
    let said = folder.expect(
        "check network --set users=300 --set scheme=hopper",
        0,
        "network: nothing to compare",
    );
    assert!(said.stdout.contains("0 of 1 files passed"));
    assert_eq!(folder.json("check network-counts")["files"][0]["comparisons"], 10);
    let json = folder.json("check overflow --set policy=lru --metrics alpha");
    let finding = &json["files"][0]["findings"][0];
    assert_eq!(finding["verdict"], "approximate is within its error");
    let harm = |method: &str| 1.0 - finding[method].as_f64().unwrap();
    assert_eq!(finding["approximate_ratio"], harm("approximate") / harm("simulation"));
    assert_eq!(finding["approximate_factor"], 1.5);
}

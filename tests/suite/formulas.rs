//! Formulas as metrics and in conditions, and stays of any shape in the cost models.

use approx::assert_relative_eq;
use roamcost::{Method, Simulation};

use crate::common::{Folder, study, value};

const SAVING: &str = "--formula 'saving=1 - scheme1-cost / is41_cost'";

#[test]
fn a_formula_works_wherever_a_metric_does() {
    let file = "model = 'forwarding'\nexpect = ['double = 2 * saving if method = exact', 'saving > 0 or cmr > 1']\n\
                [formulas]\nsaving = '1 - scheme1_cost / is41_cost'\ndouble = 'saving * 2'";
    let (folder, of) = (Folder::with("m.toml", file), |metric: &str| {
        value("forwarding", "", Method::Exact, metric)
    });
    let json = folder.json("eval m.toml --method exact");
    assert_eq!(json["rows"][0]["metrics"]["saving"], 1.0 - of("scheme1_cost") / of("is41_cost"));
    assert_eq!(json["rows"][0]["metrics"].as_object().unwrap().len(), 13);
    let findings = &folder.json("check m.toml --metrics saving")["files"][0]["findings"];
    assert!(findings[0]["metric"] == "saving" && findings[0]["verdict"] == "agrees");
    folder.expect(
        &format!("plot forwarding {SAVING} --sweep cmr=0.1,1 -y saving -o -"),
        0,
        "is41_cost",
    );
    folder.write("t.csv", "start,end\n0,9\n1,8\n");
    let replay = folder
        .json("replay t.csv --model overflow --set capacity=1 --formula lost=100*p_displaced");
    assert_eq!(replay["rows"][0]["metrics"]["lost"], 50.0);
}

#[test]
fn a_condition_takes_formulas_and_keeps_its_old_meanings() {
    let answer = |condition: &str| {
        let json = Folder::new().json(&format!(
            "solve forwarding {SAVING} --for pointer_cost --between 0..3 --where '{condition}'"
        ));
        json["rows"][0]["parameters"]["pointer_cost"].as_f64().unwrap()
    };
    for condition in [
        "saving > 0",
        "scheme1_cost / is41_cost < 100%",
        "2 * scheme1_cost < is41_cost + is41_cost",
        "not saving <= 0",
    ] {
        assert_relative_eq!(
            answer(condition),
            answer("scheme1-cost < is41-cost"),
            max_relative = 1e-9
        );
    }
}

#[test]
fn a_difference_on_one_stream_is_tight_and_honest() {
    let mut study = study("forwarding", "");
    study.formula("gap", "scheme1_cost - scheme2_cost").unwrap();
    study.formula("own_gap", "scheme1_cost - scheme1_move_cost").unwrap();
    let exact = study.eval().unwrap().rows()[1].metric("gap").unwrap();
    let mut run = |seed: u64| {
        *study.simulation_mut() = Simulation::default().seed(seed).precision(0.9).unwrap();
        study.simulate().unwrap().rows()[0].clone()
    };
    let row = run(1);
    let width =
        |metric: &str| row.estimate(metric).map(|found| found.high() - found.low()).unwrap();
    assert!(width("own_gap") < width("scheme1_cost") / 2.0);
    // At a true 95%, fewer than 84 of 100 has a chance of 1e-5.
    assert!(
        (1..=100).filter(|&seed| run(seed).estimate("gap").unwrap().contains(exact)).count() >= 84
    );
}

#[test]
fn a_bad_formula_is_refused_and_one_without_a_value_is_left_out() {
    let folder = Folder::new();
    for (formula, words) in [
        ("x=scheme1_cots", "did you mean `scheme1_cost`"),
        ("x=x+1", "uses itself"),
        ("cmr=1", "already a parameter"),
        ("x=1 +", "needs a number or a name at its end"),
    ] {
        folder.expect(&format!("eval forwarding --formula '{formula}'"), 2, words);
    }
    let run = folder.expect("eval forwarding --sweep cmr=1,2 --formula x=1/(cmr-1) --metrics x --method exact --format csv", 0, "no value");
    assert_eq!(run.stdout, "cmr,method,x\n1,exact,\n2,exact,1\n");
}

#[test]
fn any_stays_agree_with_simulation_and_tend_to_the_exponential() {
    let folder = Folder::new();
    for (model, metric) in
        [("anchor", "dcc_cost"), ("forwarding --set failure_rate=0.05", "scheme2_cost")]
    {
        let stays = format!("{model} --set residence=gamma --sweep residence_cv=0,3");
        folder.expect(
            &format!("check {stays} --precision 0.01 --metrics {metric}"),
            0,
            "1 of 1 files passed",
        );
        folder.expect(&format!("eval {stays}"), 0, "assumes exponential stays");
        let (model, set) = model.split_once(" --set ").unwrap_or((model, ""));
        let exact = |stays: &str| value(model, &format!("{set} {stays}"), Method::Exact, metric);
        assert_relative_eq!(
            exact("residence=gamma residence_cv=1.0000001"),
            exact(""),
            max_relative = 1e-6
        );
    }
    folder.expect(
        "eval replication --set residence=deterministic",
        0,
        "only for exponential stays",
    );
    // Moves that bunch leave long lulls, in which a replica is placed and serves many calls.
    let share = |cv: u32| {
        let set = format!("--set move_rate=12 --set residence=gamma --set residence_cv={cv}");
        folder.json(&format!("simulate replication {set}"))["rows"][0]["metrics"]["local_lookup_share"].as_f64().unwrap()
    };
    assert!(share(3) > share(0) + 0.05);
}

#[test]
fn declared_names_may_differ_in_case_alone() {
    let file = "model = 'custom'\nparameters = { N = 5, n = 2, pi = 3, Ab = 1, aB = 2 }\n\
                formulas = { y = 'N - n + pi', Y = '10 * y' }";
    let folder = Folder::with("m.toml", file);
    let run = folder.expect("eval m.toml --set n=1 --sweep N=7 --metrics Y --format csv", 0, "");
    assert_eq!(run.stdout, "N,method,Y\n7,exact,90\n");
    folder.expect("eval m.toml --set ab=1", 2, "must be spelt exactly");
    folder.expect("eval m.toml --formula AB=AB", 2, "uses itself");
    Folder::with("m.toml", "model = 'forwarding'\nparameters = { cmr = 1, CMR = 2 }").expect(
        "eval m.toml",
        2,
        "given twice",
    );
}

//! The library as a program uses it.

use roamcost::{
    Catalog, ErrorKind, Fit, Input, Method, Policy, Progress, Question, Simulation, Study, Trace,
    TraceOptions, Unit,
};
use serde_json::{json, to_value};

use crate::common::{Folder, study};

fn log() -> String {
    (0..300).fold("start,duration_s\n".into(), |log, at| {
        format!("{log}{},{}\n", 600 * at, 2000 + at * 37 % 2000)
    })
}

#[test]
fn what_is_serialised_is_what_the_command_prints() {
    let folder = Folder::with("log.csv", log());
    let mut anchor = study("anchor", "cmr=2");
    anchor.set_simulation("precision", 0.05).unwrap();
    let trace = Trace::read(&[folder.path("log.csv")], &TraceOptions::default()).unwrap();
    let mut fit = Fit::of(&trace);
    assert!(fit.backtest().is_some());
    for (serialised, arguments) in [
        (to_value(anchor.eval().unwrap()), "eval anchor --set cmr=2"),
        (to_value(anchor.simulate().unwrap()), "simulate anchor --set cmr=2 --precision 5%"),
        (to_value(anchor.check().unwrap()), "check anchor --set cmr=2 --precision 5%"),
        (to_value(study("register-sizing", "").solve().unwrap()), "solve register-sizing"),
        (
            to_value(study("overflow", "").replay(&trace).unwrap()),
            "replay log.csv --model overflow",
        ),
        (to_value(&fit), "fit log.csv"),
        (to_value(Catalog::new().unwrap()), "list"),
        (to_value(anchor.model()), "describe anchor"),
    ] {
        assert_eq!(serialised.unwrap(), folder.json(arguments), "{arguments}");
    }
}

#[test]
fn typed_results_serialise_too() {
    let anchor = roamcost::Anchor::builder().build().unwrap();
    assert_eq!(to_value(anchor.exact()).unwrap()["is41_cost"], 64.0);
    let estimates = anchor.simulate(&Simulation::default());
    let (cost, all) = (estimates.get("dcc_cost").unwrap(), to_value(&estimates).unwrap());
    assert_eq!(
        to_value(cost).unwrap(),
        json!({"value": cost.value(), "low": cost.low(), "high": cost.high()})
    );
    assert_eq!(all["intervals"]["dcc_cost"], json!([cost.low(), cost.high()]));
}

#[test]
fn values_arrive_to_the_last_bit_and_rows_list_what_they_have() {
    let (mut study, users) = (study("overflow", "period=2"), 100.0_f64.next_up());
    study.set_value("users", users).unwrap();
    study.set_value("arrival_profile", vec![1.0, 0.1 + 0.2]).unwrap();
    study.sweep_values("policy", [Policy::Lru, Policy::Reject]).unwrap();
    let results = study.run(&[Method::Exact]).unwrap();
    let row = &results.rows()[1];
    let parameter = |name: &str| row.parameters().find(|(own, _)| *own == name).unwrap().1;
    assert_eq!((parameter("users"), parameter("policy")), (users.into(), Policy::Reject.into()));
    assert_eq!(parameter("arrival_profile"), Input::List(vec![1.0, 0.1 + 0.2]));
    assert_eq!(
        row.metrics().map(|(name, _)| name).collect::<Vec<_>>(),
        ["p_overflow", "peak_users"]
    );
}

#[test]
fn a_refused_change_leaves_the_study_as_it_was() {
    let mut study = study("register-sizing", "");
    let before = to_value(study.solve().unwrap()).unwrap();
    for value in [f64::NAN, f64::INFINITY, -1.0, 1e-320] {
        assert!(
            study.set_value("call_rate", value).is_err()
                && study.sweep_values("users", [value]).is_err()
        );
    }
    assert!(study.sweep_values("users", [0.0; 0]).is_err());
    assert!(study.ask(&Question::new("capacity").such_that("alpha > 0.5").between(9, 1)).is_err());
    assert_eq!(to_value(study.solve().unwrap()).unwrap(), before);
}

#[test]
fn errors_have_a_kind_and_name_no_flag() {
    let (mut anchor, plain) = (study("anchor", ""), TraceOptions::default());
    let read =
        |text: &str, options| Trace::from_reader("log", text.as_bytes(), options).unwrap_err();
    for (error, kind) in [
        (anchor.set("cmrr", "1").unwrap_err(), ErrorKind::Input),
        (anchor.solve().unwrap_err(), ErrorKind::Input),
        (read("a,b\n1,2\n", &plain), ErrorKind::Input),
        (read(&log(), &plain.clone().time_zone("Mars")), ErrorKind::Input),
        (Study::open("none.toml").unwrap_err(), ErrorKind::Io),
        (anchor.sweep("cmr", "1..2 points 1e7").unwrap_err(), ErrorKind::TooLarge),
        (study("network", "users=5e7 duration=1year").simulate().unwrap_err(), ErrorKind::TooLarge),
        (anchor.run(&[Method::Approximate]).unwrap_err(), ErrorKind::NotApplicable),
    ] {
        assert_eq!(error.kind(), kind, "{error}");
        assert!(!error.to_string().replace("-->", "").contains("--"), "{error}");
    }
    let error = "model = 'anchor'\nparameters.cmrr = 1".parse::<Study>().unwrap_err();
    assert_eq!(error.line(), Some(("the model file", 2)));
    assert!(error.hint().unwrap().contains("did you mean `cmr`"));
}

#[test]
fn every_kind_of_work_reports_its_end_and_can_be_cancelled() {
    let trace = Trace::from_reader("log", log().as_bytes(), &TraceOptions::default()).unwrap();
    type Work<'a> = &'a dyn Fn(&Study) -> Result<(), roamcost::Error>;
    let works: [(&str, &str, Work<'_>); 6] = [
        ("anchor", "", &|study| study.eval().map(drop)),
        ("anchor", "", &|study| study.simulate().map(drop)),
        ("anchor", "", &|study| study.check().map(drop)),
        ("network", "users=400", &|study| study.simulate().map(drop)),
        ("register-sizing", "", &|study| study.solve().map(drop)),
        ("overflow", "", &|study| study.replay(&trace).map(drop)),
    ];
    for (file, set, work) in works {
        let (mut study, progress) = (study(file, set), Progress::default());
        study.watch(&progress);
        work(&study).unwrap();
        assert!(progress.done() > 0.999, "{file}: {}", progress.done());
        progress.cancel();
        assert_eq!(work(&study).unwrap_err().kind(), ErrorKind::Cancelled, "{file}");
        let reading = Trace::from_reader(
            "log",
            &b"time,zone\n1,a"[..],
            &TraceOptions::default().watch(&progress),
        );
        assert_eq!(reading.unwrap_err().kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn the_catalog_says_what_each_name_takes() {
    let model = roamcost::ModelInfo::find("overflow").unwrap();
    let parameter = |name: &str| model.parameters().find(|one| one.name() == name).unwrap();
    assert_eq!(
        (parameter("call_rate").unit(), parameter("capacity").is_whole()),
        (Unit::PerTime, true)
    );
    assert_eq!(
        (parameter("users").default_value(), parameter("policy").choices().len()),
        ("100", 5)
    );
    assert_eq!(model.metrics().find(|one| one.name() == "alpha").unwrap().unit(), Unit::Share);
}

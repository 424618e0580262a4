use approx::assert_relative_eq;
use roamcost::Method;
use serde_json::Value;

use crate::common::{Folder, SUE_LO, value};

fn answers(arguments: &str, parameter: &str) -> (Vec<f64>, Value) {
    let json = Folder::new().json(&format!("solve {arguments} --for {parameter}"));
    (
        json["rows"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row["parameters"][parameter].as_f64().unwrap())
            .collect(),
        json,
    )
}

#[test]
fn a_thousand_users_need_1074_records() {
    let (found, json) = answers("overflow --set users=1000 --where 'p_overflow <= 1%'", "capacity");
    assert_eq!((found, &json["rows"][0]["method"]), (vec![1074.0], &"exact".into()));
}

#[test]
fn a_boundary_is_right_to_the_unit() {
    for (set, method) in [
        ("users=300", Method::Exact),
        ("users=1e6 on_departure=refill", Method::Exact),
        ("users=1e6", Method::Approximate),
    ] {
        let (found, json) = answers(
            &format!("overflow --set {} --where 'beta >= 99.99%'", set.replace(' ', " --set ")),
            "capacity",
        );
        let beta = |capacity: f64| {
            value("overflow", &format!("{set} capacity={capacity}"), method, "beta")
        };
        assert!(beta(found[0]) >= 0.9999 && beta(found[0] - 1.0) < 0.9999);
        assert_eq!(json["rows"][0]["method"], method.name());
        assert_eq!(
            json["notes"].to_string().contains("a factor of 1.5"),
            method == Method::Approximate
        );
    }
}

#[test]
fn the_largest_population() {
    let (found, _) =
        answers("overflow --where 'alpha >= 0.95' --where 'p_overflow <= 5%'", "users");
    assert_relative_eq!(
        value("overflow", &format!("users={}", found[0]), Method::Exact, "p_overflow"),
        0.05,
        max_relative = 1e-9
    );
}

/// The expected capacities are from a separate simulation, good to about ±5 records.
#[test]
fn sue_and_los_capacities() {
    let columns = [
        "policy=random",
        "policy=second-chance arrival_bit=clear",
        "policy=second-chance arrival_bit=set",
    ];
    for (target, expected) in [
        ("alpha >= 80%", [1797.0, 1635.0, 1646.0]),
        ("alpha >= 90%", [1909.0, 1827.0, 1829.0]),
        ("alpha >= 95%", [1970.0, 1926.0, 1929.0]),
        ("beta >= 95%", [1909.0, 1375.0, 1538.0]),
        ("beta >= 98%", [1985.0, 1602.0, 1708.0]),
        ("beta >= 99%", [2020.0, 1807.0, 1852.0]),
    ] {
        for (rules, expected) in columns.into_iter().zip(expected) {
            let set = format!("users=2000 {SUE_LO} {rules}").replace(' ', " --set ");
            let solve = |method: &str| {
                answers(
                    &format!("overflow --set {set} --where '{target}' --method {method}"),
                    "capacity",
                )
            };
            if !rules.ends_with("=set") {
                assert_relative_eq!(solve("approximate").0[0], expected, max_relative = 0.015);
            }
            let (found, json) = solve("simulation");
            assert_relative_eq!(found[0], expected, max_relative = 0.01);
            let range =
                [0, 1].map(|end| json["rows"][0]["intervals"]["capacity"][end].as_f64().unwrap());
            assert!(
                range[0] <= found[0]
                    && found[0] <= range[1]
                    && range[1] - range[0] < 0.03 * expected,
                "{range:?}"
            );
        }
    }
}

#[test]
fn every_break_even_point_is_found_and_a_jump_is_none() {
    let (found, _) = answers("anchor --where 'dcc_cost = 41.5'", "anchor_hit");
    assert_eq!(found.len(), 2);
    for hit in found {
        assert_relative_eq!(
            value("anchor", &format!("anchor_hit={hit}"), Method::Exact, "dcc_cost"),
            41.5,
            max_relative = 1e-12
        );
    }
    let (found, json) = answers("anchor --where 'cost_ratio = 0.7' --method published", "cmr");
    assert!(
        found.len() == 1
            && json["warnings"][0].as_str().unwrap().contains("jump past each other at cmr = 0.1,")
    );
    let (found, _) = answers("forwarding --where 'scheme1_cost = scheme2_cost'", "pointer_cost");
    assert_relative_eq!(
        value("forwarding", &format!("pointer_cost={}", found[0]), Method::Exact, "cost_ratio"),
        1.0,
        max_relative = 1e-12
    );
}

#[test]
fn two_crossings_between_neighbouring_samples() {
    let (_, least) = answers("anchor --minimize dcc_cost", "anchor_hit");
    let target = least["rows"][0]["metrics"]["dcc_cost"].as_f64().unwrap() + 1e-7;
    assert_eq!(answers(&format!("anchor --where 'dcc_cost = {target}'"), "anchor_hit").0.len(), 2);
}

#[test]
fn an_optimum_matches_trying_every_value() {
    let metric = |limit: u32, name| {
        value(
            "forwarding",
            &format!("traverse_cost=0.2 failure_rate=0.05 chain_limit={limit}"),
            Method::Exact,
            name,
        )
    };
    let best = |bound: f64| {
        let allowed = (1..200).filter(|&limit| metric(limit, "scheme1_fault_probability") <= bound);
        f64::from(
            allowed
                .min_by(|&a, &b| metric(a, "scheme1_cost").total_cmp(&metric(b, "scheme1_cost")))
                .unwrap(),
        )
    };
    let question =
        "forwarding --set traverse_cost=0.2 --set failure_rate=0.05 --minimize scheme1_cost";
    assert_eq!(answers(question, "chain_limit").0, [best(1.0)]);
    assert_eq!(answers(&format!("{question} --between 1..50000"), "chain_limit").0, [best(1.0)]);
    assert_eq!(
        answers(&format!("{question} --where 'scheme1_fault_probability <= 3%'"), "chain_limit").0,
        [best(0.03)]
    );
    assert!(best(0.03) < best(1.0));
    let range = &answers(&format!("{question} --method simulation"), "chain_limit").1["rows"][0]["intervals"]
        ["chain_limit"];
    assert!(
        (range[0].as_f64().unwrap()..=range[1].as_f64().unwrap()).contains(&best(1.0))
            && range[1].as_f64() < Some(30.0),
        "{range}"
    );
}

#[test]
fn edges_and_failures_are_reported() {
    let folder = Folder::new();
    folder.expect(
        "solve forwarding --for chain_limit --minimize scheme1_cost --between 1..5",
        0,
        "edge of the range",
    );
    folder.expect(
        "solve forwarding --set pointer_cost=0.001 --for chain_limit --minimize scheme1_cost",
        0,
        "edge of the range",
    );
    for method in ["exact", "simulation"] {
        let run = folder.expect(
            &format!(
                "solve overflow --for capacity --where 'beta >= 99%' --between 50..90 --method \
                 {method}"
            ),
            1,
            "capacity from 50 to 90",
        );
        assert!(
            run.stderr.contains("beta = 0.8") && run.stderr.contains("at capacity = 90"),
            "{}",
            run.stderr
        );
    }
    folder.expect(
        "solve overflow --for capacity --where 'beta >= 99%' --set policy=lru --method exact",
        2,
        "--method simulation",
    );
    folder.expect(
        "solve overflow --for capacity --where 'beta >= 95%' --set policy=lru --set \
         on_departure=refill --method simulation",
        0,
        "uncertain from",
    );
}

#[test]
fn verify_says_whether_the_target_is_met() {
    let folder = Folder::new();
    folder.expect(
        "solve overflow --for capacity --where 'beta >= 90%' --verify --set users=5",
        0,
        "the target is met",
    );
    folder.expect(
        "solve overflow --for capacity --where 'alpha >= 90%' --method published --verify",
        1,
        "the target is not met",
    );
}

#[test]
fn an_approximate_answer_has_the_range_that_its_error_allows() {
    let hourly = "--set users=40 --set arrival_profile=[1,3] --set period=2 --by hour";
    for (flags, unknown, relation) in [
        ("", "capacity", "<="),
        ("--sweep users=50,5000", "capacity", "<="),
        (hourly, "capacity", "<="),
        ("--minimize beta", "capacity", "<="),
        ("", "capacity_ratio", "<="),
        ("", "users", "<="),
        ("", "users", "="),
    ] {
        let solve = |target: f64| {
            let question = format!("--where p_affected{relation}{target}");
            answers(&format!("overflow --set policy=fifo {flags} {question}"), unknown)
        };
        let (_, json) = solve(0.003);
        let (strict, _) = solve(0.003 / 1.5);
        let (lax, _) = solve(0.003 * 1.5);
        for (index, row) in json["rows"].as_array().unwrap().iter().enumerate() {
            let end = |end: usize| row["intervals"][unknown][end].as_f64().unwrap();
            assert_relative_eq!(end(0), strict[index].min(lax[index]), max_relative = 1e-4);
            assert_relative_eq!(end(1), strict[index].max(lax[index]), max_relative = 1e-4);
        }
    }
}

#[test]
fn the_range_is_not_given_as_a_simulations_interval() {
    let folder = Folder::new();
    let command = "solve overflow --set policy=lru --for capacity --where beta>=99%";
    folder.expect(command, 0, "115 (112 to 117)");
    folder.expect(&format!("{command} --verify"), 0, "allows capacity from 112 to 117");
    let csv = folder.run(&format!("{command} --format csv --metrics beta")).stdout;
    assert!(csv.starts_with("capacity,method,beta\n"), "{csv}");
    let exact = folder.json("solve overflow --for capacity --where beta>=99%");
    assert!(exact["rows"][0]["intervals"].is_null());
}

/// Here the approximation's 1−α is 2% under the exact one, and the target lies between the two.
#[test]
fn a_verification_that_misses_says_which_size_to_take() {
    let lin = "solve lin-register --for capacity --where p_displaced<=0.408 --method approximate";
    Folder::new().expect(&format!("{lin} --verify --precision 0.002"), 1, "lies within the range");
}

#[test]
fn a_sweep_gives_a_sizing_table_that_can_be_drawn() {
    let folder = Folder::new();
    let json = folder.json("solve register-sizing");
    let ratios: Vec<f64> = json["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["parameters"]["capacity_ratio"].as_f64().unwrap())
        .collect();
    assert!(ratios.len() == 5 && ratios.is_sorted_by(|a, b| a > b), "{ratios:?}");
    folder.expect("plot register-sizing", 0, "register-sizing.svg");
}

#[test]
fn units_carry_over_to_the_unknown() {
    let (bare, _) =
        answers("overflow --set residence_mean=1800 --where 'beta >= 95%'", "call_rate");
    let (timed, _) =
        answers("overflow --set residence_mean=30min --where 'beta >= 95%'", "call_rate");
    assert_relative_eq!(bare[0], timed[0], max_relative = 1e-9);
}

#[test]
fn a_method_must_hold_inside_the_range_too() {
    // Exact has a value only at the two ends, where one class is empty.
    let classes = "--set classes.a.call_rate=10 --set classes.b.call_rate=0.1";
    let (found, json) =
        answers(&format!("overflow {classes} --where 'beta >= 98%'"), "classes.a.share");
    assert!((0.4..0.6).contains(&found[0]) && json["rows"][0]["method"] == "approximate");
}

#[test]
fn a_ratio_is_that_of_a_whole_capacity() {
    let question = "overflow --set users=10 --where 'beta >= 99%'";
    assert_eq!(answers(question, "capacity_ratio").0[0], answers(question, "capacity").0[0] / 10.0);
}

#[test]
fn a_doubtful_condition_is_refused_or_flagged() {
    let folder = Folder::new();
    for (arguments, code, words) in [
        (
            "--set residence_mean=30min --for call_rate --where 'beta > 0.9 and call_rate >= 2'",
            2,
            "the unit of a rate",
        ),
        ("--for call_rate --where 'beta > 0.9 and call_rate >= 2/h'", 2, "must have no unit"),
        ("--for capacity --where 'beta > 0.9 and capacity_ratio <= 1.3'", 2, "not in effect"),
        ("--for capacity --where 'beta >= 100%'", 0, "rounding may have decided it"),
        ("--set capacity_ratio=1.1 --for users --where 'p_overflow <= 1%'", 0, "by turns"),
        ("--for call_rate --where 'p_overflow <= 1%'", 1, "do not change with call_rate"),
    ] {
        folder.expect(&format!("solve overflow {arguments}"), code, words);
    }
}

#[test]
fn rounding_does_not_multiply_a_crossing() {
    for relation in ["=", "<", ">="] {
        let question = format!(
            "forwarding --sweep chain_limit=2..12 --sweep cmr=0.3,0.5,1 --where 'scheme1_cost \
             {relation} scheme2_cost'"
        );
        assert_eq!(answers(&question, "pointer_cost").0.len(), 11 * 3, "{relation}");
    }
}

//! Elasticities, against derivatives worked out by hand and against answers solved afresh.

use approx::assert_relative_eq;
use roamcost::{Method, Question, Row, Study};

use crate::common::{Folder, study};

fn of(row: &Row, result: &str, parameter: &str) -> Option<f64> {
    row.sensitivity(result).find(|(own, _)| *own == parameter).map(|found| found.1)
}

fn sensed(mut study: Study, method: Method) -> Row {
    study.add_sensitivity();
    study.run(&[method]).unwrap().rows()[0].clone()
}

fn answer(mut study: Study, question: &Question) -> Row {
    study.add_sensitivity();
    study.ask(question).unwrap();
    study.solve().unwrap().rows()[0].clone()
}

fn closed_form(formula: &str) -> Study {
    format!("model = 'custom'\nparameters = {{ x = 2, a = 3, b = 5, idle = 1, none = 0 }}\nformulas.y = '{formula}'").parse().unwrap()
}

#[test]
fn a_power_is_its_own_elasticity_and_the_strongest_comes_first() {
    let row = sensed(closed_form("-x^2 / a^3 * sqrt(b) + none"), Method::Exact);
    let expected = [("a", -3.0), ("x", 2.0), ("b", 0.5), ("idle", 0.0)];
    assert_eq!(row.sensitivity("y").collect::<Vec<_>>(), expected);
}

#[test]
fn a_corner_has_none_and_a_jump_or_the_end_of_a_range_has_one_side() {
    let by_x = |formula: &str| of(&sensed(closed_form(formula), Method::Exact), "y", "x");
    assert_eq!(
        [by_x("max(x, 2)"), by_x("floor(x)"), by_x("x + (x > 2) / 1e4")],
        [None, Some(0.0), Some(1.0)]
    );
    // The approximation leans to the safe side under 30 users, which is a step in it.
    let size = |users: u32| {
        let row = answer(
            study("overflow", &format!("users={users} policy=lru")),
            &Question::new("capacity").such_that("p_displaced <= 1%"),
        );
        of(&row, "capacity", "users").unwrap()
    };
    assert_relative_eq!(size(30), size(31), epsilon = 0.02);
    // IS-41 costs 2h/p + 4h. No more moves can be local, and the CV is fixed by the family.
    let row = sensed(study("anchor", "move_local=0.8"), Method::Exact);
    assert_eq!(
        (of(&row, "is41_cost", "cmr"), of(&row, "is41_cost", "cost_remote")),
        (Some(-0.5), Some(1.0))
    );
    assert!(
        of(&row, "dcc_cost", "move_local") < Some(0.0)
            && of(&row, "dcc_cost", "residence_cv").is_none()
    );
}

#[test]
fn a_rounded_capacity_follows_the_users() {
    let chance = |set: &str| crate::common::value("overflow", set, Method::Exact, "p_overflow");
    // d P(X > M) / d N is the chance of exactly M.
    let by_users =
        1000.0 * (chance("users=1000 capacity=1049") / chance("users=1000 capacity=1050") - 1.0);
    let fixed = sensed(study("overflow", "users=1000 capacity=1050"), Method::Exact);
    assert_relative_eq!(of(&fixed, "p_overflow", "users").unwrap(), by_users, max_relative = 1e-4);
    let following = sensed(study("overflow", "users=1000 capacity_ratio=1.05"), Method::Exact);
    let across = (chance("users=1020 capacity=1071") / chance("users=980 capacity=1029")).ln()
        / (1020.0_f64 / 980.0).ln();
    assert_relative_eq!(
        of(&following, "p_overflow", "users").unwrap(),
        across,
        max_relative = 1e-3
    );
}

#[test]
fn an_answer_moves_as_solving_again_shows() {
    // x = (b/a)^(1/2) in all three; under the constraint, x = b.
    for question in [
        Question::new("x").minimize("y"),
        Question::new("x").such_that("y = 2 * a * x"),
        Question::new("x").such_that("y <= 2 * a * x"),
    ] {
        let row = answer(closed_form("a * x + b / x"), &question);
        assert_relative_eq!(of(&row, "x", "a").unwrap(), -0.5, max_relative = 1e-4);
        assert_relative_eq!(of(&row, "x", "b").unwrap(), 0.5, max_relative = 1e-4);
    }
    let bound =
        answer(closed_form("a * x + b / x"), &Question::new("x").minimize("y").such_that("x >= b"));
    assert_relative_eq!(of(&bound, "x", "b").unwrap(), 1.0, max_relative = 1e-4);
    let at_the_end = answer(closed_form("a * x"), &Question::new("x").minimize("y").between(1, 9));
    assert_eq!(at_the_end.sensitivity("x").count(), 0);

    for (set, target) in [("", "p_overflow <= 1%"), ("policy=lru", "beta >= 99.9%")] {
        let question = Question::new("capacity").such_that(target);
        let size =
            |users: u32| answer(study("overflow", &format!("users={users} {set}")), &question);
        let [small, large] = [800, 1250].map(|users| size(users).parameter("capacity").unwrap());
        // One record in each of the two sizes is 0.005.
        assert_relative_eq!(
            of(&size(1000), "capacity", "users").unwrap(),
            (large / small).ln() / 1.5625_f64.ln(),
            epsilon = 0.005
        );
    }
}

#[test]
fn every_format_has_them() {
    let (folder, command) =
        (Folder::new(), "eval anchor --metrics is41_cost --method exact --sensitivity");
    assert_eq!(folder.json(command)["rows"][0]["sensitivity"]["is41_cost"]["cmr"], -0.5);
    folder.expect(&format!("{command} --format csv"), 0, "sensitivity.is41_cost.cmr");
    folder.expect(command, 0, "is41_cost cmr -0.5 ██████████ ");
    folder.expect(
        "eval anchor --method simulation --sensitivity",
        0,
        "a simulation has no sensitivities",
    );
}

#[test]
fn the_bars_are_ranked_from_the_top() {
    let folder = Folder::with(
        "m.toml",
        "model = 'custom'\nparameters = { weak = 2, strong = 3 }\nformulas.y = 'weak / strong^3'",
    );
    folder.expect("eval m.toml --sensitivity -o bars.svg", 0, "y strong -3");
    let svg = folder.read("bars.svg");
    let depth = |text: &str| -> u32 {
        let element =
            svg.split("<text").find(|element| element.contains(&format!("\n{text}\n"))).unwrap();
        element.split(" y=\"").nth(1).unwrap().split('"').next().unwrap().parse().unwrap()
    };
    assert!(
        depth("strong") < depth("weak")
            && depth("strong") == depth("−3")
            && depth("weak") == depth("1")
    );
    assert_eq!(folder.run("plot m.toml --sensitivity -o -").stdout, svg);
    assert!(crate::plots::words("register-sizing --sensitivity").contains("(beta &gt;= 99%)"));
    folder.expect(
        "eval m.toml --sensitivity --set weak=0 -o bars.svg",
        2,
        "no sensitivities to draw",
    );
}

#[test]
fn scaling_a_cost_does_not_move_its_best_whole_number() {
    let mut study = study("anchor", "");
    study.formula("scaled", "cost_local * (anchors - 10 * cmr - 0.4)^2").unwrap();
    let row = answer(study, &Question::new("anchors").minimize("scaled"));
    assert_eq!(
        (row.parameter("anchors"), of(&row, "anchors", "cost_local")),
        (Some(5.0), Some(0.0))
    );
    assert_relative_eq!(of(&row, "anchors", "cmr").unwrap(), 1.0, max_relative = 1e-4);
}

#[test]
fn the_step_shrinks_where_a_result_is_steep() {
    let set = |users: u32| format!("users={users} capacity=1001000 policy=lru");
    let chance = |users: u32| {
        crate::common::value("overflow", &set(users), Method::Approximate, "p_displaced")
    };
    let across = (chance(1_000_050) / chance(999_950)).ln() / 1e-4;
    let row = sensed(study("overflow", &set(1_000_000)), Method::Approximate);
    assert_relative_eq!(of(&row, "p_displaced", "users").unwrap(), across, max_relative = 0.02);
}

#[test]
fn the_step_is_refined_at_the_edge_of_a_range() {
    let mut study = study("overflow", "users=1e9 capacity=1000100000");
    study.choose_metrics(&["p_overflow"]).unwrap();
    study.add_sensitivity();
    let results = study.run(&[Method::Exact]).unwrap();
    let (_, found) =
        results.rows()[0].sensitivity("p_overflow").find(|own| own.0 == "users").unwrap();
    // N·P(X = M)/P(X > M), since the slope of a Poisson tail in its mean is one term.
    assert_relative_eq!(found, 108_604.0, max_relative = 2e-3);
}

//! `model = "comparison"`.

use approx::assert_relative_eq;
use roamcost::{Method, Study};

use crate::common::{Folder, rows, study, value};

/// Its cost is least at `size = sqrt(load)`, where it is `2 sqrt(load)`.
const TRADE: &str =
    "model = 'custom'\nparameters = { load = 1, size = 1.5 }\nformulas.cost = 'load / size + size'";

fn with_trade(rest: &str) -> Folder {
    let folder = Folder::with("in/trade.toml", TRADE);
    folder.write("in/c.toml", format!("model = 'comparison'\n{rest}"));
    folder
}

fn exact(folder: &Folder, metric: &str) -> f64 {
    let results = Study::open(folder.path("in/c.toml")).unwrap().eval().unwrap();
    rows(&results, Method::Exact)[0].metric(metric).unwrap()
}

#[test]
fn each_scheme_is_at_its_own_best() {
    let folder = with_trade(
        "parameters.load = 9
        schemes.a = { file = 'trade.toml', best = { for = 'size', minimize = 'cost' } }
        schemes.b = { file = 'trade.toml', set.load = '4 * load', best = { for = 'size', minimize = 'cost' } }
        schemes.c.file = 'trade.toml'
        formulas.ratio = 'a.cost / b.cost'",
    );
    assert_relative_eq!(exact(&folder, "ratio"), 0.5, max_relative = 1e-9);
    assert_relative_eq!(exact(&folder, "b.size"), 6.0, max_relative = 1e-6);
    assert_relative_eq!(exact(&folder, "c.cost"), 7.5);
}

#[test]
fn the_forwarding_schemes_are_compared_at_the_limits_that_trying_all_finds() {
    let least = |metric: &str| {
        let cost = |limit| {
            let set = format!("cmr=0.05 pointer_cost=1/32 chain_limit={limit}");
            value("forwarding", &set, Method::Exact, metric)
        };
        (1..=200).map(cost).fold(f64::INFINITY, f64::min)
    };
    let ratio = value("best-chains-ratio", "cmr=0.05", Method::Exact, "ratio");
    assert_relative_eq!(ratio, least("scheme1_cost") / least("scheme2_cost"), max_relative = 1e-9);
}

#[test]
fn a_scheme_that_lacks_a_method_gives_its_best_and_says_so() {
    let folder = with_trade("schemes.a.file = 'trade.toml'\nschemes.b.file = 'anchor'");
    folder.expect("eval in/c.toml", 0, "scheme `a`: it has no `published` here");
    let results = Study::open(folder.path("in/c.toml")).unwrap().eval().unwrap();
    for method in [Method::Published, Method::Exact] {
        let row = &rows(&results, method)[0];
        assert_eq!(row.metric("b.dcc_cost"), Some(value("anchor", "", method, "dcc_cost")));
        assert_eq!(row.metric("a.cost"), Some(1.0 / 1.5 + 1.5));
    }
}

#[test]
fn mistakes_are_refused_with_their_line() {
    for (rest, words) in [
        ("schemes.a.file = 'c.toml'", "includes itself"),
        ("schemes.a.file = 'forwardng'", "forwarding"),
        ("schemes.a = { file = 'trade.toml', set.sise = 1 }", "size"),
        ("schemes.a = { file = 'trade.toml', set.size = 'lod' }", "lod"),
        ("schemes.a = { file = 'trade.toml', method = 'published' }", "published"),
        ("parameters.spare = 1\nschemes.a.file = 'trade.toml'", "reaches no scheme"),
        ("formulas.r = 'b.cost'\nschemes.a.file = 'trade.toml'", "b.cost"),
        ("labels.nothing = 'x'\nschemes.a.file = 'trade.toml'", "nothing"),
    ] {
        let said = with_trade(rest).expect("eval in/c.toml", 2, words).stderr;
        assert!(said.contains("c.toml, line 2"), "{said}");
    }
}

#[test]
fn output_spares_every_file_that_a_scheme_names() {
    let folder = with_trade("schemes.outer.file = 'd.toml'");
    folder.write("in/d.toml", "model = 'comparison'\nschemes.inner.file = 'trade.toml'");
    assert_relative_eq!(exact(&folder, "outer.inner.cost"), 1.0 / 1.5 + 1.5);
    assert_eq!(folder.run("eval in/c.toml --format csv -o in/trade.toml").code, 2);
    assert_eq!(folder.read("in/trade.toml"), TRADE);
}

#[test]
fn a_comparison_can_be_solved_and_has_sensitivities() {
    let folder = with_trade(
        "parameters.load = 9.5
        schemes.a = { file = 'trade.toml', best = { for = 'size', minimize = 'cost' } }",
    );
    let solved = folder.run("solve in/c.toml --for load --where a.cost=8 --format csv").stdout;
    let load: f64 = solved.lines().nth(1).unwrap().split(',').next().unwrap().parse().unwrap();
    assert_relative_eq!(load, 16.0, max_relative = 1e-6);
    folder.expect("eval in/c.toml --sensitivity --metrics a.cost", 0, "0.5");
}

#[test]
fn check_judges_only_what_was_simulated() {
    let said =
        Folder::new().expect("check comparison --set cmr=0.5", 0, "mine.cost_per_call").stdout;
    assert!(!said.contains("mine.limit") && !said.contains("paper.is41_cost"), "{said}");

    let held = with_trade(
        "metrics = ['a.mean_hops']\nschemes = { a.file = 'custom', b = { file = 'anchor', method = 'published' } }",
    );
    let run = held.expect("check in/c.toml", 0, "agrees");
    assert!(!run.stdout.contains("published") && run.stderr.is_empty(), "{}", run.stdout);
}

/// The two schemes are alike, so the true ratio is 1. With shared random numbers it would be just that
/// every time, and with the errors added up the interval would never miss.
#[test]
fn a_simulated_ratio_is_covered_19_times_in_20() {
    let file = "model = 'comparison'\nmetrics = ['ratio']\nsimulation.precision = 0.05
        schemes = { a.file = 'custom', b.file = 'custom' }
        formulas.ratio = 'a.mean_hops / b.mean_hops'";
    let mut study: Study = file.parse().unwrap();
    let mut misses = 0;
    for seed in 0..300 {
        *study.simulation_mut() = study.simulation_mut().clone().seed(seed);
        let estimate = study.simulate().unwrap().rows()[0].estimate("ratio").unwrap();
        misses += u32::from(!(estimate.low()..=estimate.high()).contains(&1.0));
    }
    // 15 are expected, with a standard deviation of 3.8.
    assert!((4..=26).contains(&misses), "{misses}");
}

#[test]
fn the_timer_updates_as_often_as_renewal_theory_says() {
    // An update comes when no call does for a whole period, so they come at 1 / (e^T - 1) a call.
    let results =
        study("custom-timer", "moves_per_call=2 threshold=1 update_cost=1").eval().unwrap();
    assert_relative_eq!(
        results.rows()[0].metric("updating").unwrap(),
        1.0 / 0.5_f64.exp_m1(),
        max_relative = 1e-9
    );
}

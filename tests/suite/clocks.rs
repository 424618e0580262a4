//! Custom chains with timers and general stays.

use approx::assert_relative_eq;
use proptest::prelude::*;
use roamcost::{Method, Row, Simulation, Study};

use crate::common::{Folder, seeded, value, with};

/// One server with room for `room`. A second state flips at the rate `flips`, and affects nothing.
fn queue(service: &str) -> String {
    format!(
        "model = 'custom'
        parameters = {{ load = 0.8, room = 10, flips = 0 }}
        states = {{ n = '0..room', side = '0..1' }}
        clocks.service = {{ {service} }}
        transitions = [
            {{ rate = 'load', next.n = 'min(n + 1, room)', costs.lost = 'n = room' }},
            {{ on = 'service', when = 'n > 0', next.n = 'n - 1' }},
            {{ rate = 'flips * (1 + side)', next.side = '1 - side' }},
        ]
        averages = {{ present = 'n' }}"
    )
}

/// Each distribution with a mean of 1, and its CV.
const DELAYS: [(&str, f64); 8] = [
    ("distribution = 'exponential', mean = 1", 1.0),
    ("distribution = 'deterministic', mean = 1", 0.0),
    ("distribution = 'gamma', mean = 1, cv = 0.01", 0.01),
    ("distribution = 'gamma', mean = 1, cv = 2", 2.0),
    ("distribution = 'lognormal', mean = 1, cv = 0.5", 0.5),
    ("distribution = 'weibull', mean = 1, cv = 1.5", 1.5),
    ("distribution = 'empirical', samples = [0, 0, 1, 3]", 1.224_744_871_391_589),
    ("distribution = 'empirical', samples = [1, 3], mean = 1", 0.5),
];

const HEAVY_TAILS: [&str; 3] = [
    "distribution = 'gamma', mean = 1, cv = 10",
    "distribution = 'lognormal', mean = 1, cv = 10",
    "distribution = 'weibull', mean = 1, cv = 10",
];

fn exact(file: &str, set: &str) -> Row {
    with(file.parse().unwrap(), set).eval().unwrap().rows()[0].clone()
}

fn simulated(file: &str, precision: f64) -> Row {
    let mut study: Study = file.parse().unwrap();
    *study.simulation_mut() = Simulation::default().precision(precision).unwrap();
    study.simulate().unwrap().rows()[0].clone()
}

/// One and a half widths of an interval are six standard errors.
#[track_caller]
fn assert_near(row: &Row, metric: &str, truth: f64) {
    let found = row.estimate(metric).unwrap();
    let allowed = 1.5 * (found.high() - found.low());
    assert!((found.value() - truth).abs() <= allowed, "{metric}: {found}, not {truth}");
}

#[test]
fn a_long_queue_follows_pollaczek_and_khinchine() {
    for (service, cv) in DELAYS {
        let load = 0.3;
        let present = exact(&queue(service), "load=0.3 room=150").metric("present").unwrap();
        let formula = load + load * load * (1.0 + cv * cv) / (2.0 * (1.0 - load));
        assert_relative_eq!(present, formula, max_relative = 1e-10);
    }
}

#[test]
fn a_finite_queue_matches_matrix_exponentials() {
    let row = exact(&queue("distribution = 'gamma', mean = 1, cv = 2"), "");
    assert_relative_eq!(
        row.metric("present").unwrap(),
        3.588_074_357_204_137_6,
        max_relative = 1e-10
    );
    assert_relative_eq!(row.metric("lost").unwrap(), 0.073_143_675_646_389, max_relative = 1e-10);
}

/// So many flips leave the work to squaring, which must then agree with uniformisation.
#[test]
fn a_delay_that_spans_very_many_events_keeps_its_digits() {
    for service in DELAYS.map(|(service, _)| service).into_iter().chain(HEAVY_TAILS) {
        for load in [0.8, 1e-4] {
            let lost = |flips: f64| {
                let set = format!("room=5 load={load} flips={flips}");
                exact(&queue(service), &set).metric("lost").unwrap()
            };
            for flips in [3e3, 1e9] {
                assert_relative_eq!(lost(flips), lost(0.0), max_relative = 1e-9, epsilon = 0.0);
            }
        }
    }
}

#[test]
fn a_long_queue_is_flushed_by_a_heavy_tailed_clock() {
    let file = "model = 'custom'
        states.n = '0..300'
        clocks.flush = { distribution = 'gamma', mean = 5000, cv = 10 }
        transitions = [
            { rate = 1, when = 'n < 300', next.n = 'n + 1' },
            { rate = 1, when = 'n > 0', next.n = 'n - 1' },
            { on = 'flush', next.n = 0 },
        ]
        averages.length = 'n'";
    // The value is from a separate implementation.
    assert_relative_eq!(
        exact(file, "").metric("length").unwrap(),
        140.979_987_975,
        max_relative = 1e-10
    );
}

#[test]
fn forwarding_with_any_stays_equals_the_built_in_model() {
    for family in ["gamma", "lognormal", "weibull"] {
        for (cv, cmr) in [(0.3, 0.5), (2.0, 0.05), (10.0, 3.0)] {
            let file = format!(
                "model = 'custom'
                states.hops = '0..3'
                clocks.stay = {{ distribution = '{family}', mean = {cmr}, cv = {cv} }}
                transitions = [
                    {{ on = 'stay', next.hops = 'mod(hops + 1, 4)', costs.cost = 'if(hops = 3, 1, 1/32)' }},
                    {{ rate = 1, next.hops = 0, costs.cost = '1 + hops / 32' }},
                ]"
            );
            let set = format!(
                "cmr={cmr} chain_limit=4 failure_rate=0 residence={family} residence_cv={cv}"
            );
            let built_in = value("forwarding", &set, Method::Exact, "plain_cost");
            assert_relative_eq!(
                exact(&file, "").metric("cost").unwrap(),
                built_in,
                max_relative = 1e-10
            );
        }
    }
}

#[test]
fn the_bundled_timers_equal_their_closed_forms() {
    // A phone is connected if its last burst was less than `to_inactive` ago.
    for (gap, to_idle) in [(60.0, 120.0), (60.0, 0.0), (0.001, 120.0)] {
        let beyond = |time: f64| (-time / gap).exp();
        let idle = beyond(10.0 + to_idle);
        let power = 400.0 * (1.0 - beyond(10.0)) + 15.0 * (beyond(10.0) - idle) + 10.0 * idle;
        let set = format!("gap={gap}s to_inactive=10s to_idle={to_idle}s");
        assert_relative_eq!(
            value("rrc-states", &set, Method::Exact, "power_mw"),
            power,
            max_relative = 1e-10
        );
    }
    // In hours. A silent user left at an age of the timer that is exponential, cut off at the timer.
    let (timer, restarts) = (0.9, 1.5 + 1.0 / 8.0_f64);
    let age = 1.0 / restarts - timer / (restarts * timer).exp_m1();
    let stale = 1e6 * 0.3 / 8.0 * (timer - age + 4.0 / 60.0);
    let updates = 1e6 * restarts / (restarts * timer).exp_m1() / 3600.0;
    for (metric, expected) in [("stale_contexts", stale), ("updates_per_s", updates)] {
        let found = value("periodic-update", "timer=54min", Method::Exact, metric);
        assert_relative_eq!(found, expected, max_relative = 1e-10);
    }
    // A fair walk from the end of a list of three cells leaves it after three moves, on average.
    let updates = value("tracking-area-list", "areas=1 stay_cv=2", Method::Exact, "updates");
    assert_relative_eq!(updates, 10.0 / 3.0, max_relative = 1e-10);
}

const TWO_CLOCKS: &str = "model = 'custom'
    parameters = { stay_cv = 2, timer = 0.9 }
    states.silent = '0..3'
    clocks.stay = { distribution = 'gamma', mean = 2, cv = 'stay_cv' }
    clocks.periodic = { distribution = 'deterministic', mean = 'timer' }
    transitions = [
        { on = 'stay', next.silent = 0, restarts = 'periodic' },
        { rate = 0.5, next.silent = 0, restarts = 'periodic' },
        { name = 'updates', on = 'periodic', next.silent = 'min(silent + 1, 3)' },
    ]
    simulation.precision = 0.02";

#[test]
fn two_general_clocks_at_once_are_left_to_simulation() {
    let folder = Folder::with("m.toml", TWO_CLOCKS);
    let why = "`stay`, `periodic` run at once in the state silent = 0";
    folder.expect("eval m.toml", 2, why);
    folder.expect("solve m.toml --for timer --where 'updates <= 0.5'", 0, why);
    folder.expect("report m.toml -o r.html", 0, why);
    let plot = folder.expect("plot m.toml --sweep stay_cv=0.5,1,2 -y updates -o -", 0, why);
    assert!(plot.stdout.contains("simulation"));
    // The timer fires k times in a gap between moves and calls if that is over k timers long.
    assert_near(&simulated(TWO_CLOCKS, 0.01), "updates", 0.7561);
}

#[test]
fn of_clocks_that_expire_together_the_first_declared_goes_first() {
    let slow = "clocks.slow = { distribution = 'deterministic', mean = 0.3 }";
    let fast = "clocks.fast = { distribution = 'deterministic', mean = 0.1 }";
    for (clocks, ticks) in [([slow, fast], 2.0), ([fast, slow], 3.0)] {
        let file = format!(
            "model = 'custom'\n{}\nstates.n = '0..3'
            transitions = [
                {{ name = 'ticks', on = 'fast', next.n = 'n + 1' }},
                {{ on = 'slow', next.n = 0, restarts = 'fast' }},
            ]",
            clocks.join("\n")
        );
        assert_near(&simulated(&file, 0.01), "ticks", ticks / 0.3);
    }
}

#[test]
fn samples_come_from_a_file_that_no_output_replaces() {
    let file = "model = 'custom'
        clocks.stay = { distribution = 'empirical', samples = 'stays.csv' }
        transitions = [{ name = 'moves', on = 'stay' }, { name = 'calls', rate = '1/h' }]";
    let folder = Folder::with("sub/m.toml", file);
    folder.write("sub/stays.csv", "stay (min)\n10\n30\n");
    let json = folder.json("eval sub/m.toml");
    assert_relative_eq!(
        json["rows"][0]["metrics"]["moves"].as_f64().unwrap(),
        1.0 / 1200.0,
        max_relative = 1e-12
    );
    assert_eq!(json["warnings"].as_array().unwrap().len(), 0);
    assert_eq!(folder.run("eval sub/m.toml -o sub/stays.csv").code, 2);
}

#[test]
fn a_faulty_clock_is_refused_with_its_line() {
    let fixed = "distribution = 'deterministic', mean = 1";
    for (clock, transition, words) in [
        (fixed, "on = 'timre'", "did you mean `timer`"),
        (fixed, "on = 'timer', restarts = ['other']", "unknown clock `other`"),
        (fixed, "rate = 1, restarts = ['timer']", "no transition happens on the clock"),
        (fixed, "on = 'timer', rate = 1", "`on` or `rate`, not both"),
        (fixed, "rate = 1, weight = 2", "has a `weight`"),
        (fixed, "on = 'timer', weight = 'n - 1'", "a weight must be from 0"),
        ("distribution = 'gamma', mean = -1", "on = 'timer'", "mean must be from 0"),
        ("distribution = 'gamma', mean = 'n'", "on = 'timer'", "changes with the state"),
        ("distribution = 'gamma', mean = 1, cv = 101", "on = 'timer'", "cv must be from 0"),
        ("distribution = 'gamma'", "on = 'timer'", "`mean` is missing"),
        ("distribution = 'exponential', mean = 1, cv = 2", "on = 'timer'", "`cv` is 1"),
        ("distribution = 'gamma', mean = 1, samples = [1]", "on = 'timer'", "has no use"),
        ("distribution = 'empirical', samples = 'none.txt'", "on = 'timer'", "cannot read"),
    ] {
        let file = format!(
            "model = 'custom'\nstates.n = '0..1'\nclocks.timer = {{ {clock} }}\n\
             transitions = [{{ name = 'x', {transition} }}]"
        );
        let folder = Folder::with("m.toml", file);
        for command in ["eval m.toml", "simulate m.toml"] {
            assert!(folder.expect(command, 2, words).stderr.contains("m.toml, line"), "{words}");
        }
    }
    let endless = "model = 'custom'\nclocks.timer = { distribution = 'gamma', mean = 0 }\n\
                   transitions = [{ name = 'x', on = 'timer' }]";
    for command in ["eval m.toml", "simulate m.toml"] {
        Folder::with("m.toml", endless).expect(command, 2, "no time passes");
    }
}

/// A step between two of five states, with its rate or weight, and whether it restarts the clocks.
type Step = (usize, usize, f64, bool);

fn steps(most: usize) -> impl Strategy<Value = Vec<Step>> {
    prop::collection::vec((0..5usize, 0..5usize, 0.1..2.0f64, any::<bool>()), 0..most)
}

/// The clock `a` runs in states 0 and 1, `b` in 2 and 3, and an exponential one anywhere.
fn random_chain(a: &str, b: &str, timed: &[Step], others: &[Step]) -> String {
    let line = |trigger: String, &(from, to, _, restarts): &Step| {
        let restarts = if restarts { "['a', 'b']" } else { "[]" };
        format!(
            "{{ {trigger}, when = 'n = {from}', next.n = {to}, restarts = {restarts}, costs.cost = {to} }},\n"
        )
    };
    let ring = (0..5).map(|from| (from, (from + 1) % 5, 1.0, false));
    let on_clocks = ring.chain(timed.iter().copied()).map(|step| {
        line(format!("on = '{}', weight = {}", ["a", "b", "c"][step.0 / 2], step.2), &step)
    });
    let at_rates = others.iter().map(|step| line(format!("rate = {}", step.2), step));
    format!(
        "model = 'custom'\nstates.n = '0..4'\naverages.mean = 'n'\n\
         clocks = {{ a = {{ {a} }}, b = {{ {b} }}, c = {{ distribution = 'exponential', mean = 0.5 }} }}\n\
         transitions = [\n{}]",
        on_clocks.chain(at_rates).collect::<String>()
    )
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn a_random_chain_with_clocks_matches_simulation(a in 0..8usize, b in 0..8usize, timed in steps(6), others in steps(10)) {
        let file = random_chain(DELAYS[a].0, DELAYS[b].0, &timed, &others);
        let (truth, found) = (exact(&file, ""), simulated(&file, 0.5));
        for metric in ["mean", "cost"] {
            assert_near(&found, metric, truth.metric(metric).unwrap());
        }
    }
}

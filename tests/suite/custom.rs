//! Markov chains in a model file.

use approx::assert_relative_eq;
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use roamcost::{Method, Simulation, Study};

use crate::common::{Folder, seeded, value};

/// A chain of one state `n`, whose `transitions` are each a test, a rate and the next value.
fn chain(range: &str, transitions: &[[&str; 3]], averages: &str) -> String {
    let table = |[when, rate, next]: &[&str; 3]| {
        format!("[[transitions]]\nwhen = '{when}'\nrate = '{rate}'\nnext.n = '{next}'\n")
    };
    format!(
        "model = 'custom'\n[states]\nn = '{range}'\n{}[averages]\n{averages}",
        transitions.iter().map(table).collect::<String>()
    )
}

fn exact(file: &str, metric: &str) -> f64 {
    file.parse::<Study>().unwrap().eval().unwrap().rows()[0].metric(metric).unwrap()
}

#[test]
fn the_bundled_files_equal_what_is_known() {
    let own = |file: &str, set: &str, metric: &str| value(file, set, Method::Exact, metric);
    for (cmr, limit) in [(0.5, 4), (0.01, 30), (3.0, 1)] {
        let built_in = own(
            "forwarding",
            &format!("cmr={cmr} chain_limit={limit} failure_rate=0"),
            "plain_cost",
        );
        assert_relative_eq!(
            own("custom", &format!("cmr={cmr} limit={limit}"), "cost_per_call"),
            built_in,
            max_relative = 1e-12
        );
    }
    // The second is about 1e-30, and the third spans more than a float.
    for (load, records) in [(10, 15), (10, 65), (5000, 5100)] {
        let erlang = own(
            "overflow",
            &format!("policy=reject users={load} capacity={records}"),
            "p_displaced",
        );
        assert_relative_eq!(
            own("custom-erlang", &format!("load={load} records={records}"), "blocking"),
            erlang,
            max_relative = 1e-10,
            epsilon = 0.0
        );
    }
    assert_relative_eq!(own("custom-caching", "lcmr=3", "hit_share"), 0.75, max_relative = 1e-12);
    let even = Folder::new().json("solve custom-caching")["rows"][0]["parameters"]["lcmr"]
        .as_f64()
        .unwrap();
    assert_relative_eq!(even, 2.0 / 3.0, max_relative = 1e-9);
    // With a threshold of 1, every move is an update and one cell is paged.
    for file in ["custom-distance", "custom-moves"] {
        assert_relative_eq!(own(file, "threshold=1", "cost_per_call"), 201.0, max_relative = 1e-12);
    }
}

#[test]
fn a_stiff_chain_keeps_its_digits_and_a_start_that_is_left_counts_for_nothing() {
    let stiff = chain(
        "0..2",
        &[["n < 2", "1e-10", "n + 1"], ["n > 0", "if(n = 1, 1e10, 1e-10)", "n - 1"]],
        "top = 'n = 2'",
    );
    assert_relative_eq!(exact(&stiff, "top"), 1e-20, max_relative = 1e-12, epsilon = 0.0);
    let passing = chain("0..3", &[["n < 3", "1", "n + 1"], ["n = 3", "3", "2"]], "mean = 'n'");
    assert_relative_eq!(exact(&passing, "mean"), 2.25, max_relative = 1e-12);
    assert_eq!(
        exact(
            "model = 'custom'\nparameters = { t = '2h' }\nformulas = { calls = 't * 4/h' }",
            "calls"
        ),
        8.0
    );
}

/// Two queues that change places when the one in use is full. They are alike but for their room.
fn two_wells(first_room: u32, second_room: u32) -> String {
    format!(
        "model = 'custom'\nstates = {{ mode = '0..1', n = '0..1000' }}\naverages = {{ second = 'mode' }}\n\
         transitions = [\n\
         {{ when = 'n < if(mode, {second_room}, {first_room})', rate = 1, next = {{ n = 'n + 1' }} }},\n\
         {{ when = 'n > 0', rate = 10, next = {{ n = 'n - 1' }} }},\n\
         {{ when = 'n = if(mode, {second_room}, {first_room})', rate = 1, next = {{ n = 0, mode = '1 - mode' }} }}]"
    )
}

#[test]
fn a_barrier_beyond_the_range_of_a_float_is_crossed() {
    for room in [20, 210, 320, 900] {
        assert_relative_eq!(exact(&two_wells(room, room), "second"), 0.5, max_relative = 1e-12);
        // Each further place makes leaving ten times rarer.
        let second = exact(&two_wells(room + 3, room), "second");
        assert_relative_eq!(second, 1.0 / 1001.0, max_relative = 1e-12);
    }
}

#[test]
fn a_faulty_chain_is_refused_with_its_line_and_its_state() {
    for (transitions, words) in [
        (&[["1", "1", "n + 1"]][..], "makes it 4 in the state n = 3"),
        (&[["n < 3", "1.5 - n", "n + 1"]], "this is -0.5 in the state n = 2"),
        (&[["n < 3", "1 / n", "n + 1"]], "not finite in the state n = 0"),
        (&[["n = 0", "1", "1"], ["n = 0", "1", "2"]], "several closed classes"),
        (&[["nn = 0", "1", "1"]], "did you mean `n`"),
    ] {
        let folder = Folder::with("m.toml", chain("0..3", transitions, "mean = 'n'"));
        for command in ["eval", "simulate", "check"] {
            assert!(
                folder
                    .expect(&format!("{command} m.toml"), 2, words)
                    .stderr
                    .contains("m.toml, line")
            );
        }
    }
    Folder::with("m.toml", chain("0..1e9", &[["1", "1", "n + 1"]], "mean = 'n'")).expect(
        "eval m.toml",
        2,
        "limit of 5000000 states",
    );
}

const BATCHES: &str = "model = 'custom'
    parameters = { k = { value = 3, range = '1..6' }, load = 1 }
    definitions = { room = '2 * k', free = 'room - n', half = 'room / 2' }
    states.n = { range = '0..room', start = 'k' }
    transitions = [
        { for = { size = '1..free' }, rate = 'load', next.n = 'n + size' },
        { for = { i = '1..n', j = 'i..i' }, rate = 1, next.n = 'n - j' },
    ]
    averages.free = 'free'
    formulas.gap = 'free - half'";

#[test]
fn definitions_families_and_long_forms_work_together() {
    // Every state leads to every other at one rate, so all are alike.
    assert_relative_eq!(exact(BATCHES, "free"), 3.0, max_relative = 1e-12);
    let folder = Folder::with("m.toml", BATCHES);
    folder.expect("check m.toml --precision 0.01", 0, "1 of 1 files passed");
    folder.expect("eval m.toml --set k=2.5", 2, "a whole number from 1 to 6");
    assert_eq!(
        folder.json("solve m.toml --for k --maximize free")["rows"][0]["parameters"]["k"],
        6
    );
    folder.expect("report m.toml --set k=2 -o r.html", 0, "");
    assert!(folder.read("r.html").contains("1..6"));
    for (old, new, words) in [
        ("start = 'k'", "start = 'k + 9'", "must start at a whole number from 0 to 6"),
        ("'2 * k'", "'2 * room'", "`room` uses itself"),
        ("'2 * k'", "'2 * half'", "defined further down"),
        ("'0..room'", "'0..free'", "`free` changes with the state"),
        ("averages.free", "averages.other", "`free` changes with the state"),
        ("value = 3", "value = 7", "from 1 to 6, not 7"),
        ("value = 3,", "", "`value` is missing"),
        ("'1..6'", "'6..1'", "from the smaller end"),
        ("'1..free'", "'1..free + 1'", "in the state n = 3, for size = 4"),
        ("'1..free'", "'1..1e12'", "limit of 1e9 operations"),
        ("rate = 1,", "rate = 'sum(m, 1, 1e10, m)',", "limit of 1e9 operations"),
    ] {
        let run = Folder::with("m.toml", BATCHES.replace(old, new)).expect("eval m.toml", 2, words);
        assert!(run.stderr.contains("m.toml, line"), "{words}");
    }
}

#[test]
fn erlangs_formula_can_be_written_as_a_sum() {
    let file = "model = 'custom'\nparameters = { A = 480, N = 500 }\n\
                formulas.blocking = '1 / sum(k, 0, N, product(j, 0, k - 1, (N - j) / A))'";
    let built_in =
        value("overflow", "policy=reject users=480 capacity=500", Method::Exact, "p_displaced");
    assert_relative_eq!(exact(file, "blocking"), built_in, max_relative = 1e-12);
    let sized = Folder::with("m.toml", file)
        .json("solve m.toml --set A=100 --for N --where 'blocking <= 1%' --between 1..200");
    assert_eq!(sized["rows"][0]["parameters"]["N"], 117);
    for command in ["eval", "check", "solve --for A --where 'blocking < 1%'"] {
        Folder::with("m.toml", file).expect(
            &format!("{command} m.toml --set N=1e9"),
            2,
            "operations",
        );
    }
}

#[test]
fn a_long_cycle_is_not_measured_in_one_phase() {
    let file = chain("0..999", &[["1", "1", "mod(n + 1, 1000)"]], "mean = 'n'");
    let mut study: Study = file.parse().unwrap();
    let covers = |seed: &u64| {
        *study.simulation_mut() = Simulation::default().seed(*seed).max_events(4_000_000).unwrap();
        study.simulate().unwrap().rows()[0].estimate("mean").unwrap().contains(499.5)
    };
    // At a true 95%, fewer than 7 of 10 has a chance of 0.001.
    assert!((1..=10).filter(covers).count() >= 7);
}

#[test]
fn what_a_result_cannot_be_trusted_for_draws_a_warning() {
    let two_states = |transitions: &str| {
        let file = format!(
            "model = 'custom'\nparameters = {{ lam = '4/h', mu = 2 }}\nstates.n = '0..1'\n\
             transitions = [{transitions}]\naverages.x = 'n'"
        );
        Folder::with("m.toml", file)
    };
    let slow = two_states("{ rate = 1 }, { rate = 1e-12, next.n = '1 - n' }");
    slow.expect("simulate m.toml", 0, "on line 4 applied but was never taken");
    slow.expect("check m.toml", 1, "too imprecise to tell");
    two_states("{ for = { to = '0..1' }, rate = 'if(to = n, 1, 1e-12)', next.n = 'to' }").expect(
        "simulate m.toml",
        0,
        "never taken",
    );
    for command in ["eval", "simulate", "check"] {
        two_states("{ rate = 'n', next.n = 0 }").expect(
            &format!("{command} m.toml"),
            0,
            "the start state (n = 0) has no way out",
        );
    }
    let flips = |rate: &str| {
        two_states(&format!("{{ rate = 'lam', next.n = 1 }}, {{ rate = '{rate}', next.n = 0 }}"))
    };
    flips("mu").expect("eval m.toml", 0, "the units differ");
    flips("mu + lam").expect("eval m.toml", 0, "units differ");
    flips("1 / lam").expect("eval m.toml", 0, "does not fit");
    for rate in ["mu * n * lam", "if(n, mu / 30min, 0)"] {
        assert_eq!(flips(rate).run("eval m.toml").stderr, "", "{rate}");
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_random_chain_matches_lu_and_simulation(count in 2..12usize, steps in prop::collection::vec((0..12usize, 0..12usize, 0.1..10.0f64), 0..30)) {
        // A ring keeps it irreducible.
        let ring = (0..count).map(|from| (from, from + 1, 1.0));
        let steps: Vec<_> = ring.chain(steps).map(|(from, to, rate)| (from % count, to % count, rate)).collect();
        let mut balance = DMatrix::<f64>::zeros(count, count);
        for &(from, to, rate) in &steps {
            balance[(to, from)] += rate;
            balance[(from, from)] -= rate;
        }
        balance.row_mut(0).fill(1.0);
        let chances = balance.lu().solve(&DVector::from_fn(count, |row, _| f64::from(row == 0))).unwrap();
        let mean: f64 = chances.iter().zip(0..).map(|(chance, state)| chance * f64::from(state - 3)).sum();
        let texts: Vec<[String; 3]> = steps.iter().map(|(from, to, rate)| [format!("n = {from}"), rate.to_string(), to.to_string()]).collect();
        let tables: Vec<[&str; 3]> = texts.iter().map(|texts| texts.each_ref().map(String::as_str)).collect();
        let file = chain(&format!("0..{}", count - 1), &tables, "mean = 'n - 3'");
        prop_assert!((exact(&file, "mean") - mean).abs() < 1e-11);
        let mut study: Study = file.parse().unwrap();
        *study.simulation_mut() = Simulation::default().precision(0.5).unwrap();
        let found = study.simulate().unwrap().rows()[0].estimate("mean").unwrap();
        // One and a half widths are six standard errors.
        prop_assert!((found.value() - mean).abs() < 1.5 * (found.high() - found.low()));
    }
}

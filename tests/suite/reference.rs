//! Values from elsewhere: an independent implementation, and generator matrices solved by nalgebra.

use std::collections::BTreeMap;

use approx::assert_relative_eq;
use nalgebra::{DMatrix, DVector};
use roamcost::{Forwarding, Method, OnArrival, OnDeparture, Overflow, Simulation, Study};
use serde_json::Value;

use crate::common::rows;

fn set_all(study: &mut Study, prefix: &str, parameters: &Value) {
    for (name, value) in parameters.as_object().unwrap() {
        match value {
            Value::Object(_) => set_all(study, &format!("{prefix}{name}."), value),
            _ => study.set(&format!("{prefix}{name}"), &value.to_string()).unwrap(),
        }
    }
}

/// Each line of the file comes from a separate implementation of the models, with its own
/// tolerance.
#[test]
fn independent_values() {
    let files = [
        include_str!("../data/reference.jsonl"),
        include_str!("../data/register.jsonl"),
        include_str!("../data/stays.jsonl"),
    ];
    for line in files.into_iter().flat_map(str::lines) {
        let case: Value = serde_json::from_str(line).unwrap();
        let metrics: Vec<&String> = case["expected"].as_object().unwrap().keys().collect();
        let mut study: Study =
            format!("model = {}\nmetrics = {metrics:?}", case["model"]).parse().unwrap();
        set_all(&mut study, "", &case["parameters"]);
        *study.simulation_mut() = match case["flags"][0].as_str() {
            Some("--relative-precision") => Simulation::default().relative_precision(0.1).unwrap(),
            _ => Simulation::default().precision(0.002).unwrap(),
        };
        let method: Method = case["method"].as_str().unwrap().parse().unwrap();
        let results = if method == Method::Simulation { study.simulate() } else { study.eval() };
        let row = &rows(&results.unwrap(), method)[0];
        for (metric, expected) in case["expected"].as_object().unwrap() {
            let (expected, found) = (expected.as_f64().unwrap(), row.metric(metric).unwrap());
            if let Some(factor) = case["factor"].as_f64() {
                assert!(
                    (found / expected).ln().abs() <= factor.ln(),
                    "{metric} = {found} in {line}"
                );
                continue;
            }
            let allowed = case["abs"].as_f64().unwrap_or(0.0)
                + case["rel"].as_f64().unwrap_or(0.0) * expected.abs();
            assert!((found - expected).abs() <= allowed, "{metric} = {found} in {line}");
        }
    }
}

/// The generator of a chain given by its moves; a move to an unlisted state is dropped.
fn generator<S: Ord + Copy>(states: &[S], moves: impl Fn(S) -> Vec<(S, f64)>) -> DMatrix<f64> {
    let index: BTreeMap<S, usize> = states.iter().copied().zip(0..).collect();
    let mut matrix = DMatrix::zeros(states.len(), states.len());
    for (from, &state) in states.iter().enumerate() {
        for (to, rate) in
            moves(state).into_iter().filter_map(|(to, rate)| Some((*index.get(&to)?, rate)))
        {
            matrix[(from, to)] += rate;
            matrix[(from, from)] -= rate;
        }
    }
    matrix
}

fn stationary(generator: DMatrix<f64>) -> DVector<f64> {
    let mut system = generator.transpose();
    system.row_mut(0).fill(1.0);
    let total = DVector::from_fn(system.nrows(), |row, _| f64::from(row == 0));
    system.lu().solve(&total).unwrap()
}

#[test]
fn forwarding_recurrences_match_the_generator_matrix() {
    for (cmr, failures, limit) in [(0.1, 0.05, 6), (2.0, 1.0, 3), (0.01, 1e-3, 20), (0.5, 0.3, 1)] {
        let (pointer, traverse, moves) = (0.2, 0.3, 1.0 / cmr);
        let builder = Forwarding::builder().cmr(cmr).failure_rate(failures).chain_limit(limit);
        let model = builder.pointer_cost(pointer).traverse_cost(traverse).build().unwrap();
        let (exact, published) = (model.exact(), model.published());
        for paths in [1, 2] {
            let (period, length) = (paths * limit, |j: u32| f64::from(j / paths));
            let states: Vec<(u32, bool)> =
                (0..period).flat_map(|j| [(j, false), (j, true)]).collect();
            let solve = |carries_faults: bool| {
                stationary(generator(&states, |(j, faulty)| {
                    let onward = if j + 1 == period || (faulty && !carries_faults) {
                        (0, false)
                    } else {
                        (j + 1, faulty)
                    };
                    vec![
                        ((0, false), 1.0),
                        (onward, moves),
                        ((j, true), (length(j) + 1.0) * failures),
                    ]
                }))
            };
            let mean = |chances: &DVector<f64>, of: &dyn Fn(u32, bool) -> f64| -> f64 {
                states
                    .iter()
                    .zip(chances)
                    .map(|(&(j, faulty), chance)| chance * of(j, faulty))
                    .sum()
            };
            let cost = |j: u32, faulty: bool| {
                let walk = 1.0 + traverse * length(j);
                let recovery = if paths == 1 { 5.0 * traverse } else { walk };
                let step = if j + 1 == period { 1.0 } else { f64::from(paths) * pointer };
                moves * step + walk + f64::from(faulty) * recovery
            };
            let pick = |one: f64, two: f64| if paths == 1 { one } else { two };
            let chances = solve(true);
            let faults = pick(exact.scheme1_fault_probability(), exact.scheme2_fault_probability());
            assert_relative_eq!(
                faults,
                mean(&chances, &|_, faulty| faulty.into()),
                max_relative = 1e-9
            );
            assert_relative_eq!(
                pick(exact.scheme1_cost(), exact.scheme2_cost()),
                mean(&chances, &cost),
                max_relative = 1e-9
            );

            // The paper's equations are those of a chain in which a move heals a fault.
            let chances = solve(false);
            let calls = |j: u32, faulty: bool| {
                1.0 / (1.0 + moves + f64::from(!faulty) * (length(j) + 1.0) * failures)
            };
            let expected = mean(&chances, &|j, faulty| f64::from(faulty) * calls(j, faulty))
                / mean(&chances, &calls);
            let faults =
                pick(published.scheme1_fault_probability(), published.scheme2_fault_probability());
            assert_relative_eq!(faults, expected, max_relative = 1e-9);
        }
    }
}

#[test]
fn the_release_solver_matches_the_generator_matrix() {
    for (users, capacity, calls) in [(4.0, 1, 0.5), (6.0, 5, 0.0), (3.0, 9, 7.0), (9.0, 4, 2.0)] {
        for defers in [false, true] {
            let states: Vec<(i32, i32)> =
                (0..=capacity).flat_map(|h| (0..40).map(move |w| (h, w))).collect();
            let arrival = |(h, w): (i32, i32)| if h < capacity { (h + 1, w) } else { (h, w + 1) };
            let moves = |(h, w): (i32, i32), tagged: i32, arrivals: f64| {
                let (leavers, waiting) = (f64::from((h - tagged).max(0)), f64::from(w));
                vec![
                    (arrival((h, w)), arrivals),
                    ((h - 1, w), leavers),
                    ((h, w - 1), waiting),
                    ((h + 1, w - 1), waiting * calls),
                ]
            };
            let chances = stationary(generator(&states, |state| moves(state, 0, users)));
            let by_newcomer =
                |h: i32| f64::from(h == capacity && !defers) * users / f64::from(capacity);
            let by_caller = |(h, w): (i32, i32)| {
                f64::from(h == capacity) * f64::from(w) * calls / f64::from(capacity)
            };
            let evictions = DVector::from_iterator(
                states.len(),
                states.iter().map(|&state| by_newcomer(state.0) + by_caller(state)),
            );
            let tagged = generator(&states, |state| moves(state, 1, users - by_newcomer(state.0)));
            let evicted = (DMatrix::from_diagonal(&evictions.add_scalar(1.0)) - tagged)
                .lu()
                .solve(&evictions)
                .unwrap();
            let fate = |state: (i32, i32)| match states
                .iter()
                .position(|&other| other == arrival(state))
            {
                Some(index) if !(defers && state.0 == capacity) => evicted[index],
                _ => 1.0,
            };
            let expected: f64 =
                states.iter().zip(&chances).map(|(&state, chance)| chance * fate(state)).sum();
            let waiting: f64 = states
                .iter()
                .zip(&chances)
                .map(|(state, chance)| chance * f64::from(state.1))
                .sum();

            let builder =
                Overflow::builder().users(users).capacity(capacity as u64).call_rate(calls);
            let found = builder
                .on_arrival(if defers { OnArrival::Defer } else { OnArrival::Replace })
                .build()
                .unwrap()
                .exact();
            assert_relative_eq!(found.p_displaced().unwrap(), expected, max_relative = 1e-9);
            assert_relative_eq!(
                found.affected_call_share().unwrap_or(waiting / users),
                waiting / users,
                max_relative = 1e-9
            );
        }
    }
}

/// With a call at every instant nobody waits while a slot is free, so the two solvers must meet:
/// at sizes that no matrix reaches, and deep in the tail.
#[test]
fn release_meets_refill_when_calls_never_stop() {
    for (users, capacity) in [(300.0, 300), (20_000.0, 20_200), (100.0, 250), (5000.0, 3000)] {
        let [release, refill] = [OnDeparture::Release, OnDeparture::Refill].map(|rule| {
            Overflow::builder()
                .users(users)
                .capacity(capacity)
                .call_rate(1e12)
                .on_departure(rule)
                .build()
                .unwrap()
                .exact()
        });
        for (a, b) in [
            (release.p_displaced(), refill.p_displaced()),
            (release.affected_call_share(), refill.affected_call_share()),
        ] {
            assert_relative_eq!(a.unwrap(), b.unwrap(), max_relative = 1e-6, epsilon = 0.0);
        }
    }
}

//! Small chances by simulation.

use roamcost::{Method, Simulation};

use crate::common::{Folder, value, with};

#[test]
fn a_chance_of_one_in_a_billion_is_measured_in_few_events() {
    for (set, metric) in [
        ("", "p_affected"),
        ("on_departure=refill call_rate=10", "p_affected"),
        ("policy=reject residence=lognormal residence_cv=2", "p_displaced"),
        ("policy=lru residence=gamma residence_cv=2", "p_overflow"),
        ("arrival_profile=[4,5] period=6", "p_overflow"),
    ] {
        let set = format!("users=30 capacity=69 {set}");
        let mut study =
            with(format!("model = 'overflow'\nmetrics = '{metric}'").parse().unwrap(), &set);
        *study.simulation_mut() =
            Simulation::default().relative_precision(0.1).unwrap().max_events(50_000_000).unwrap();
        let found = study.simulate().unwrap().rows()[0].estimate(metric).unwrap();
        let (exact, half) =
            (value("overflow", &set, Method::Exact, metric), (found.high() - found.low()) / 2.0);
        assert!(exact < 1e-8 && half <= 0.1 * found.value(), "{set}: {found}");
        // Twice the half-width is four standard errors.
        assert!((found.value() - exact).abs() < 2.0 * half, "{set}: {found} against {exact}");
    }
}

#[test]
fn a_search_by_simulation_reaches_far_into_the_tail() {
    let folder = Folder::new();
    let capacity = |flags: &str| {
        let json = folder.json(&format!(
            "solve overflow --set users=30 --for capacity --where p_affected<=1e-10 {flags}"
        ));
        json["rows"][0]["parameters"]["capacity"].as_f64().unwrap()
    };
    assert!((capacity("--method simulation") - capacity("--verify")).abs() <= 1.0);
}

#[test]
fn solve_goes_on_by_simulation_where_nothing_else_applies() {
    let command = "solve overflow --set users=30 --set policy=lru --for capacity --where affected_call_share<=1%";
    Folder::new().expect(command, 0, "so the search is by simulation");
}

#[test]
fn the_approximation_says_where_it_is_less_sure() {
    let folder = Folder::new();
    folder.expect("eval overflow --set users=10 --set capacity=12", 0, "a factor of 3");
    folder.expect(
        "eval overflow --set policy=lru --set residence=deterministic",
        0,
        "a factor of 5",
    );
    let unlike = "eval overflow --set classes.a.share=0.1 --set classes.b.residence_mean=1";
    let with = |flags: &str| format!("{unlike} --set classes.a.residence_mean={flags}");
    folder.expect(
        &with("0.1 --set arrival_profile=[1,2] --set period=5"),
        0,
        "a factor of 3 in 1−α and 1−β with unlike mean stays",
    );
    folder.expect(&with("0.001"), 0, "over 500 times apart");
    let overloaded = with("0.01 --set policy=fifo --set call_rate=80 --set capacity=50");
    folder.expect(&overloaded, 0, "`fifo` with fewer records than users");
    let roomy =
        with("0.01 --set policy=fifo --set call_rate=80 --set capacity=120 --method approximate");
    assert_eq!(folder.expect(&roomy, 0, "").stderr, "");
    assert_eq!(folder.expect("eval sue-lo-register --method approximate", 0, "").stderr, "");
}

/// The references are by `simulate --relative-precision 0.02`. The tolerance is the stated factor.
#[test]
fn the_approximation_holds_where_a_tenth_of_the_users_stay_500_times_less() {
    let register = "users=100 capacity=115 classes.a.share=0.1 classes.a.residence_mean=0.002 \
                    classes.b.residence_mean=1";
    for (call_rate, metric, simulated) in [
        (50, "p_displaced", 0.005176),
        (50, "p_affected", 0.003934),
        (1, "p_displaced", 0.001248),
        (1, "p_affected", 0.000526),
    ] {
        let set = format!("{register} call_rate={call_rate}");
        let ratio = value("overflow", &set, Method::Approximate, metric) / simulated;
        assert!(ratio.max(1.0 / ratio) < 1.5, "{metric} at {call_rate}: {ratio}");
    }
}

#[test]
fn the_approximation_does_not_jump_as_stays_become_unlike() {
    for rules in ["policy=random", "policy=lru", "on_arrival=defer", "on_departure=refill"] {
        let at = |stay: f64| {
            let classes = format!("classes.a.share=0.4 classes.a.residence_mean={stay}");
            let set = format!("{rules} {classes} classes.b.residence_mean=1");
            value("overflow", &set, Method::Approximate, "p_affected")
        };
        assert!((at(0.9999) / at(1.0) - 1.0).abs() < 1e-3, "{rules}");
    }
}

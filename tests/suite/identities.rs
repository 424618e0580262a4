//! What must hold at any parameters.

use approx::relative_eq;
use proptest::prelude::*;
use roamcost::{Forwarding, Method, Replication, Row};

use crate::common::{rows, seeded, study};

fn decades(from: f64, to: f64) -> impl Strategy<Value = f64> {
    (from..to).prop_map(|exponent| 10f64.powf(exponent))
}

/// The rules and the stays of a register.
fn register() -> impl Strategy<Value = String> {
    let rules = prop::sample::select(vec![
        "",
        "on_departure=refill",
        "on_arrival=defer",
        "on_departure=refill on_arrival=defer",
        "policy=reject",
        "policy=fifo",
        "policy=lru",
        "policy=second-chance",
        "policy=second-chance arrival_bit=clear",
        "residence=deterministic",
        "residence=gamma residence_cv=3",
        "residence=lognormal residence_cv=0.4",
        "residence=weibull residence_cv=8",
    ]);
    (rules, decades(-1.0, 3.0)).prop_map(|(rules, users)| format!("{rules} users={users}"))
}

fn eval(model: &str, set: &str) -> Vec<Row> {
    study(model, set).eval().unwrap().rows().to_vec()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn chances_are_complements_in_order(
        register in register(),
        capacity in 1..1200,
        calls in decades(-3.0, 3.0),
    ) {
        for row in eval("overflow", &format!("{register} capacity={capacity} call_rate={calls}")) {
            let [Some(alpha), Some(beta), Some(displaced), Some(affected)] =
                ["alpha", "beta", "p_displaced", "p_affected"].map(|name| row.metric(name))
            else {
                continue;
            };
            prop_assert!(0.0 <= alpha && alpha <= beta && beta <= 1.0);
            prop_assert!(
                (alpha + displaced - 1.0).abs() < 1e-15 && (beta + affected - 1.0).abs() < 1e-15
            );
            // A displaced visit is affected only if it then has a call, which some never do.
            prop_assert!(
                affected < displaced || displaced < 1e-250 || (calls > 10.0 && displaced > 0.999)
            );
        }
    }

    #[test]
    fn more_capacity_never_hurts(
        register in register(),
        capacity in 1..1200,
        more in 1..20,
        calls in decades(-3.0, 3.0),
    ) {
        let at = |capacity| {
            eval("overflow", &format!("{register} capacity={capacity} call_rate={calls}"))
        };
        for (small, large) in at(capacity).iter().zip(at(capacity + more)) {
            for name in ["p_overflow", "p_displaced", "p_affected", "affected_call_share"] {
                prop_assert!(
                    large.metric(name) <= small.metric(name).map(|chance| chance * (1.0 + 1e-10)),
                    "{name} by {}",
                    small.method()
                );
            }
        }
    }

    #[test]
    fn a_register_has_no_time_scale(
        register in register(),
        calls in decades(-2.0, 2.0),
        scale in decades(-6.0, 6.0),
    ) {
        let at = |scale: f64| {
            eval(
                "overflow",
                &format!(
                    "{register} capacity=30 call_rate={} residence_mean={}",
                    calls * scale,
                    1.0 / scale
                ),
            )
        };
        for (plain, scaled) in at(1.0).iter().zip(at(scale)) {
            let [a, b] = [plain, &scaled].map(|row| row.metric("p_affected").unwrap_or(0.0));
            prop_assert!(relative_eq!(a, b, max_relative = 1e-9, epsilon = 1e-280));
        }
    }

    #[test]
    fn scaling_all_rates_changes_no_cost_per_call(
        cmr in decades(-4.0, 4.0),
        failures in decades(-8.0, 2.0),
        limit in 1..60u32,
        scale in decades(-6.0, 6.0),
    ) {
        let [plain, scaled] = [1.0, scale].map(|scale| {
            Forwarding::builder()
                .cmr(cmr)
                .chain_limit(limit)
                .call_rate(scale)
                .failure_rate(failures * scale)
                .build()
                .unwrap()
        });
        for (a, b) in [(plain.exact(), scaled.exact()), (plain.published(), scaled.published())] {
            prop_assert!(relative_eq!(a.scheme1_cost(), b.scheme1_cost(), max_relative = 1e-12));
            prop_assert!(relative_eq!(a.scheme2_cost(), b.scheme2_cost(), max_relative = 1e-12));
            prop_assert!((0.0..=1.0).contains(&a.scheme2_fault_probability()));
            let recovery = a.scheme1_fault_probability() * 5.0 / 32.0;
            prop_assert!(relative_eq!(
                a.plain_cost() + recovery,
                a.scheme1_cost(),
                max_relative = 1e-12
            ));
        }
    }

    #[test]
    fn hopper_costs_between_the_static_choices(
        calls in decades(-2.0, 2.0),
        moves in decades(-2.0, 2.0),
        events in 0..10u32,
        scale in decades(-6.0, 6.0),
    ) {
        let [plain, scaled] = [1.0, scale].map(|scale| {
            let builder = Replication::builder().call_rate(calls * scale).move_rate(moves * scale);
            builder.window(1.0 / scale).min_events(events).build().unwrap().exact()
        });
        let (cost, dearest) =
            (plain.hopper_cost().unwrap(), plain.never_cost().max(plain.always_cost()));
        prop_assert!(
            plain.best_static_cost() * (1.0 - 1e-12) <= cost && cost <= dearest * (1.0 + 1e-12)
        );
        prop_assert!(relative_eq!(
            cost * scale,
            scaled.hopper_cost().unwrap(),
            max_relative = 1e-9
        ));
    }
}

#[test]
fn anchor_edges() {
    let metric = |set: &str, method, name| crate::common::value("anchor", set, method, name);
    // Exactly one exit from the region per call, which rounding would put just under one.
    assert_eq!(
        metric("move_local=0.8 move_regional=0.1 cmr=0.1", Method::Published, "dcc_move_cost"),
        16.0
    );
    // No move leaves the region and no call asks the HLR: 2.5 + 2.5 + 2.5·(5 + 1)/2 + 13/3.
    let cost = metric(
        "move_local=0.7 move_regional=0.3 anchors=5 anchor_hit=0.2",
        Method::Exact,
        "dcc_call_cost",
    );
    assert!(relative_eq!(cost, 12.5 + 13.0 / 3.0, max_relative = 1e-12));
    assert!(
        rows(
            &study("anchor", "move_local=0 move_regional=0 cmr=2").eval().unwrap(),
            Method::Published
        )
        .is_empty()
    );
    let results = study("anchor", "move_local=0.01 move_regional=0 cmr=3").eval().unwrap();
    assert!(results.warnings()[0].contains("exceeds 1"));
}

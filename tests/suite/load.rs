//! Load that varies: profiles, classes with their own stays, and results by hour.

use approx::assert_relative_eq;
use roamcost::Method;
use serde_json::Value;

use crate::common::{Folder, value};

const RUSH: &str =
    "overflow --set arrival_profile=[1,1,1,9] --set period=4 --set residence_mean=0.5";

fn numbers(json: &Value, group: &str, name: &str) -> Vec<f64> {
    json["rows"].as_array().unwrap().iter().filter_map(|row| row[group][name].as_f64()).collect()
}

#[test]
fn a_flat_profile_is_steady_load() {
    for (method, metric) in [(Method::Exact, "p_overflow"), (Method::Approximate, "p_affected")] {
        let of =
            |profile: &str| value("overflow", &format!("policy=lru {profile}"), method, metric);
        assert_relative_eq!(of("arrival_profile=[3,3,3] period=5"), of(""), max_relative = 0.02);
    }
}

/// Arrivals at twice the mean rate for half of the period lift exponential stays to 2N/(1 + e^−T/2).
#[test]
fn the_peak_of_a_square_wave() {
    let peak = value("overflow", "arrival_profile=[1,0] period=3", Method::Exact, "peak_users");
    assert_relative_eq!(peak, 200.0 / (1.0 + (-1.5f64).exp()), max_relative = 1e-6);
}

#[test]
fn a_profile_is_the_same_as_a_list_a_column_or_an_export() {
    let folder = Folder::with("column.txt", "1\n1\n1\n9\n");
    let day = |date: u32| {
        [0, 6, 12, 18]
            .map(|hour| {
                format!("2026-03-0{date} {hour:02}:00;{}\n", if hour == 18 { 90 } else { 10 })
            })
            .concat()
    };
    folder.write("export.csv", format!("Timestamp;Attaches\n{}{}Total;240\n", day(2), day(3)));
    let peak = |profile: &str| {
        let set =
            format!("--set residence_mean=2h --set call_rate=1/h --set arrival_profile={profile}");
        numbers(
            &folder.json(&format!("eval overflow {set} --method exact")),
            "metrics",
            "peak_users",
        )[0]
    };
    assert_relative_eq!(peak("column.txt"), peak("[1,1,1,9]"), max_relative = 1e-12);
    assert_relative_eq!(peak("export.csv"), peak("[1,1,1,9]"), max_relative = 1e-12);
}

#[test]
fn a_bad_profile_is_refused() {
    let folder = Folder::with("long.txt", "1\n".repeat(20_001));
    for (profile, words) in
        [("[]", "empty"), ("[1,-1]", "-1"), ("[0,0]", "all zero"), ("long.txt", "limit of 20000")]
    {
        folder.expect(
            &format!("eval overflow --set period=24 --set arrival_profile={profile}"),
            2,
            words,
        );
    }
    folder.expect("eval overflow --set arrival_profile=[1,2]", 2, "needs a `period`");
    folder.expect(&format!("eval {RUSH} --method published"), 2, "does not apply");
    folder.expect("eval overflow --by hour", 2, "the same in every hour");
}

#[test]
fn the_hours_add_up_to_the_whole_and_agree_with_simulation() {
    let (folder, point) =
        (Folder::new(), format!("{RUSH} --set capacity=240 --metrics p_displaced"));
    let chances = |command: &str| numbers(&folder.json(command), "metrics", "p_displaced");
    let hours = chances(&format!("eval {point} --method approximate --by hour"));
    let whole = chances(&format!("eval {point} --method approximate"))[0];
    assert_relative_eq!(
        (hours[..3].iter().sum::<f64>() + 9.0 * hours[3]) / 12.0,
        whole,
        max_relative = 0.02
    );
    let simulated = chances(&format!("simulate {point} --by hour --relative-precision 0.03"));
    assert!((hours[3] / simulated[3]).ln().abs() < 1.5f64.ln(), "{hours:?} {simulated:?}");
}

#[test]
fn a_size_by_hour_holds_in_every_hour_and_one_less_does_not() {
    let folder = Folder::new();
    let json = folder.json(&format!("solve {RUSH} --for capacity --where alpha>=99% --by hour"));
    let capacity = numbers(&json, "parameters", "capacity")[0];
    assert_eq!(numbers(&json, "parameters", "hour"), [3.0]);
    let worst = |capacity: f64| {
        let json = folder.json(&format!("eval {RUSH} --set capacity={capacity} --by hour"));
        numbers(&json, "metrics", "alpha").into_iter().fold(1.0, f64::min)
    };
    assert!(worst(capacity) >= 0.99 && worst(capacity - 1.0) < 0.99);
    folder.expect(
        &format!("solve {RUSH} --for capacity --where alpha=99% --by hour"),
        2,
        "every hour",
    );
}

#[test]
fn a_register_with_a_profile_is_drawn_through_its_period() {
    let picture = Folder::new().expect("plot stadium -o -", 0, "").stdout;
    assert!(
        ["peak users", "capacity", "loses its record", "21:00"]
            .iter()
            .all(|text| picture.contains(text))
    );
}

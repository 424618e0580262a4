//! Sizing from a trace: by its replay, and by the model that `fit` writes.

use approx::assert_relative_eq;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use serde_json::Value;

use crate::common::Folder;

const HOUR: f64 = 3600.0;

/// Monday, 5 January 2026.
const MONDAY: f64 = 1_767_571_200.0;

/// Sessions of half an hour on average, at so many an hour in each hour, and a crowd's.
fn sessions(days: u32, rate: fn(u32) -> f64, crowd: u32) -> Folder {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let mut csv = String::from("start,duration_s\n");
    for hour in 0..24 * days {
        let mut now = random.sample::<f64, _>(Exp1) / rate(hour);
        while now < 1.0 {
            let stay = 1800.0 * random.sample::<f64, _>(Exp1);
            csv += &format!("{:.0},{stay:.0}\n", MONDAY + (f64::from(hour) + now) * HOUR);
            now += random.sample::<f64, _>(Exp1) / rate(hour);
        }
    }
    for _ in 0..crowd {
        let (start, hours) = (random.random_range(90.0..91.0), random.random_range(2.0..3.0));
        csv += &format!("{:.0},{:.0}\n", MONDAY + start * HOUR, hours * HOUR);
    }
    Folder::with("log.csv", csv)
}

fn capacity(json: &Value, row: usize) -> f64 {
    json["rows"][row]["parameters"]["capacity"].as_f64().unwrap()
}

#[test]
fn the_written_model_advises_what_the_trace_needs() {
    let daily = |hour: u32| if (9..17).contains(&(hour % 24)) { 100.0 } else { 10.0 };
    let weekly =
        |hour: u32| if (9..17).contains(&(hour % 24)) && hour % 168 < 120 { 100.0 } else { 10.0 };
    for (folder, load) in [
        (sessions(14, |_| 60.0, 0), "steady"),
        (sessions(14, daily, 0), "a day"),
        (sessions(21, weekly, 0), "a week"),
        (sessions(7, |_| 60.0, 500), "one-off crowd"),
    ] {
        let backtest = &folder.json("fit log.csv -o log.toml")["backtest"];
        let advised = capacity(&folder.json("solve log.toml"), 0);
        let needed = capacity(
            &folder.json("replay log.csv --model overflow --for capacity --where alpha>=99%"),
            0,
        );
        assert!(backtest["model_capacity"] == advised && backtest["trace_capacity"] == needed);
        assert!((advised / needed - 1.0).abs() <= 0.1, "{backtest}");
        assert!(backtest["load"].as_str().unwrap().contains(load), "{backtest}");
        let file = folder.read("log.toml");
        assert!(
            file.contains(&format!(
                "advises {advised} records, and the trace itself needed {needed}"
            ))
        );
        assert_eq!(file.contains("arrival_profile"), load != "steady");
    }
}

/// Arrivals like clockwork never bunch, so no Poisson model fits them.
#[test]
fn a_model_that_misses_says_which_size_to_trust() {
    let rows: String = (0..2000).map(|index| format!("{},1200\n", 60 * index)).collect();
    let folder = Folder::with("log.csv", format!("start,duration_s\n{rows}"));
    folder.expect("fit log.csv -o log.toml", 0, "apart; trust the trace's");
    assert!(folder.read("log.toml").contains("# WARNING"));
    assert_eq!(folder.json("fit log.csv")["peak_users"], 20);
}

#[test]
fn a_replay_sizes_each_zone_the_pool_and_the_worst_hour() {
    // Three users overlap in a, and two in b while one of those is still there.
    let rows = "0,100,a\n10,100,a\n20,5000,a\n4000,4500,b\n4100,4500,b\n";
    let folder = Folder::with("log.csv", format!("start,end,zone\n{rows}"));
    let size = |flags: &str| {
        folder.json(&format!("replay log.csv --model overflow --for capacity {flags}"))
    };
    let zones = size("--where alpha>=100% --by zone");
    assert_eq!([capacity(&zones, 0), capacity(&zones, 1)], [3.0, 2.0]);
    assert_eq!(zones["rows"][1]["parameters"]["zone"], "b");
    assert_eq!(capacity(&size("--where alpha>=100% --zone b"), 0), 2.0);
    // Two records refuse the third visit and none later, since that user holds none.
    assert_eq!(capacity(&size("--where alpha>=80% --pool --set policy=reject"), 0), 2.0);
    assert_eq!(capacity(&size("--where alpha>=80% --pool --set policy=reject --by hour"), 0), 3.0);
    let fit = folder.json("fit log.csv");
    assert!(fit["peak_users"] == 3 && fit["busy_hour"] == 1);
}

#[test]
fn longer_stays_need_more_records() {
    let daily = |hour: u32| if (9..17).contains(&(hour % 24)) { 100.0 } else { 10.0 };
    let folder = sessions(14, daily, 0);
    folder.expect("fit log.csv -o log.toml", 0, "");
    let row = |flags: &str| {
        folder.json(&format!("eval log.toml --method exact {flags}"))["rows"][0].take()
    };
    let number = |row: &Value, name: &str| row["parameters"][name].as_f64().unwrap();
    let doubled = row("--set residence_mean=1h");
    assert_relative_eq!(
        number(&doubled, "users"),
        number(&doubled, "arrival_rate") * HOUR,
        max_relative = 1e-12
    );
    assert_eq!(number(&row("--set users=7"), "users"), 7.0);
    let size = |flags: &str| capacity(&folder.json(&format!("solve log.toml {flags}")), 0);
    assert!((1.7..2.0).contains(&(size("--set residence_mean=1h") / size(""))));
    folder.expect("eval overflow --set users=5 --set arrival_rate=5", 2, "not both");

    let busiest = folder.json("solve overflow --set capacity=105 --set residence_mean=2 --for arrival_rate --where p_overflow<=1%");
    let by_users =
        folder.json("solve overflow --set capacity=105 --for users --where p_overflow<=1%");
    assert_relative_eq!(
        2.0 * number(&busiest["rows"][0], "arrival_rate"),
        number(&by_users["rows"][0], "users"),
        max_relative = 1e-6
    );
}

#[test]
fn stays_from_files_can_be_stretched_too() {
    let folder = sessions(7, |_| 60.0, 500);
    folder.expect("fit log.csv -o log.toml", 0, "one-off crowd");
    let parameters = |flags: &str| {
        folder.json(&format!("eval log.toml --method exact {flags}"))["rows"][0]["parameters"]
            .take()
    };
    let own = parameters("");
    let longer = parameters(&format!(
        "--set residence_mean={}s",
        2.0 * own["residence_mean"].as_f64().unwrap()
    ));
    assert_relative_eq!(
        longer["users"].as_f64().unwrap(),
        2.0 * own["users"].as_f64().unwrap(),
        max_relative = 1e-9
    );
    folder.expect(
        "eval log.toml --method exact --set users=9 --set residence_mean=1h",
        0,
        "has no use",
    );
}

/// Days that differ at random are not copied into the model, however much nearer that would bring it.
#[test]
fn the_profile_is_not_chosen_by_its_backtest() {
    let uneven = |hour: u32| {
        f64::from(20 + hour / 24 * 37 % 50) * if (9..17).contains(&(hour % 24)) { 2.0 } else { 0.2 }
    };
    let folder = sessions(60, uneven, 0);
    let backtest = &folder.json("fit log.csv -o log.toml")["backtest"];
    assert!(backtest["load"].as_str().unwrap().starts_with("a day"), "{backtest}");
    assert!(folder.read("log.toml").contains("% too low"));
}

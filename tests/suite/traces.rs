//! `fit` and `replay`, on traces made here.

use approx::assert_relative_eq;
use rand::SeedableRng;
use rand_distr::{Distribution, Exp, Gamma, LogNormal, Weibull};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use roamcost::Method;
use serde_json::{Value, json};

use crate::common::{Folder, utf16, value, windows_1252};

/// Ann stays 60 s in b and 120 s in a; Bob stays 100 s in a and leaves. One call is to a stranger.
const ROWS: [(u32, &str); 9] = [
    (0, "ann,a,,"),
    (10, "bob,Zürich,,"),
    (20, "ann,b,,bob"),
    (30, "bob,a,,cy"),
    (50, "ann,b,call,"),
    (80, "ann,a,,bob"),
    (130, "bob,,leave,"),
    (150, "ann,-,,"),
    (200, "ann,b,,"),
];

fn trace(header: &str, time: impl Fn(u32) -> String) -> String {
    ROWS.iter().fold(format!("{header}\n"), |text, (second, rest)| {
        text + &format!("{},{rest}\n", time(*second))
    })
}

fn timed(time: impl Fn(u32) -> String) -> String {
    trace("time,user,zone,event,callee", time)
}

fn clean() -> String {
    timed(|second| (1_700_000_000 + second).to_string())
}

fn clock(second: u32) -> String {
    format!("10:{:02}:{:02}", second / 60, second % 60)
}

fn measure(contents: impl AsRef<[u8]>, flags: &str) -> Value {
    let mut json = Folder::with("t.csv", contents).json(&format!("fit t.csv {flags}"));
    json["warnings"].take();
    json["columns"].take();
    json["account"].take();
    json["busy_hour"].take();
    json
}

#[test]
fn a_worked_trace() {
    let found = measure(clean(), "");
    let expected = json!({
        "users": 2, "zones": 3, "moves": 4, "calls": 3, "skipped_calls": 1, "skipped_rows": 1,
        "cmr": 0.75, "stays": 3, "dropped_first_stays": 2, "dropped_last_stays": 1,
        "mean_users": 1.6, "residence_mean": 280.0 / 3.0, "residence_p50": 100.0,
    });
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(name, value)| assert_eq!(&found[name], value, "{name}"));
    assert_relative_eq!(
        found["residence_cv"].as_f64().unwrap(),
        (2800f64 / 3.0).sqrt() / (280.0 / 3.0),
        max_relative = 1e-12
    );
    assert_eq!(measure(clean(), "--zone a")["residence_mean"], 110.0);
    assert_eq!(measure(clean(), "--max-gap 1.8min")["dropped_gap_stays"], 1);
    // One user, and no user column.
    assert_eq!(
        measure("datetime,antenna_id\n2014-03-02,1\n2014-03-03,2\n2014-03-05,1", "")["moves"],
        2
    );
}

#[test]
fn exports_read_as_the_clean_file_does() {
    let (text, expected) = (clean(), measure(clean(), "--zone Zürich"));
    let (header, rows) = text.split_once('\n').unwrap();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let semicolons = timed(|second| format!("{second}#5")).replace(',', ";").replace('#', ",");
    let variants: Vec<(Vec<u8>, &str)> = vec![
        (text.replace(',', "\t").into(), ""),
        (semicolons.into(), ""),
        (text.replace(',', " , ").into(), ""),
        (text.replace('\n', "\r").into(), ""),
        (text.replace('\n', "\n\n,,,,\n").into(), ""),
        (
            text.lines()
                .map(|line| format!("\"{}\"\r\n", line.replace(',', "\",\"")))
                .collect::<String>()
                .into(),
            "",
        ),
        (utf16(&marked, u16::to_le_bytes), ""),
        (utf16(&marked, u16::to_be_bytes), ""),
        (utf16(&text, u16::to_le_bytes), ""),
        (windows_1252(&text), ""),
        (marked.into(), ""),
        (format!("Export, by time and zone\n\n{}\n{rows}", header.to_uppercase()).into(), ""),
        (format!("{header}\n{}", rows.lines().rev().collect::<Vec<_>>().join("\n")).into(), ""),
        (
            format!("{text}{text}")
                .replacen("150,ann,-,,", "150,,,,", 1)
                .replacen("1700000150,,,,\n", "", 1)
                .into(),
            "",
        ),
        (
            trace("Timestamp,ID,Cell Tower,Event,Callee", |second| second.to_string()).into(),
            "--column 'zone=cell tower'",
        ),
        (timed(|second| format!("{}000", 1_700_000_000 + second)).into(), ""),
        (timed(|second| format!("{second}000")).into(), "--time-format milliseconds"),
        (timed(|second| format!("2024-01-02T{}", clock(second))).into(), ""),
        (timed(|second| format!("2024/1/2 {} UTC", clock(second))).into(), ""),
        (
            timed(|s| {
                if s < 60 {
                    format!("2024-01-02T{}Z", clock(s))
                } else {
                    format!("2024-01-01 {}-24:00", clock(s))
                }
            })
            .into(),
            "",
        ),
        (
            timed(|second| format!("02.01.2024 {}", clock(second))).into(),
            "--time-format '%d.%m.%Y %H:%M:%S'",
        ),
        (
            trace("date,time,user,zone,event,callee", |second| {
                format!("2024-01-02,{}", clock(second))
            })
            .into(),
            "",
        ),
    ];
    for (number, (bytes, flags)) in variants.into_iter().enumerate() {
        assert_eq!(
            measure(&bytes, &format!("--zone Zürich {flags}")),
            expected,
            "variant {number}"
        );
        assert_eq!(measure(&bytes, flags), measure(clean(), ""), "variant {number}");
    }
}

#[test]
fn doubt_and_damage_are_named() {
    for (text, code, words) in [
        ("time,zone\n01/02/2024 10:00,a", 2, "--time-format \"%d/%m/%Y %H:%M\" for day first"),
        ("time,zone\n23.02.2024 10:00,a", 2, "help: add --time-format \"%d.%m.%Y %H:%M\""),
        ("time,zone\n02/23/2024 10:00,a", 2, "help: add --time-format \"%m/%d/%Y %H:%M\""),
        ("time,zone\n20240102,a", 2, "--time-format %Y%m%d"),
        ("time,zone\n1700000000,a\n1700000001000,b", 2, "mixed units"),
        ("time,zone\n2024-01-02T10:00Z,a\n2024-01-02T11:00,b", 2, "line 3"),
        (
            "Title\r\ntime,zone\r\n1,a\r\n\r\nsoon,b\r\n3,c",
            2,
            "`soon` is not a time --> t.csv, line 5",
        ),
        ("time,zone\n1,a\n2,5,b", 2, "3 fields but the header has 2 --> t.csv, line 3"),
        (
            "time,zone,note\n1,a,\n2,b,\"open\n3,c,\n",
            2,
            "never closed, or the row is over the limit of 1 MiB --> t.csv, line 3",
        ),
        ("time,user,zone\n1,,a", 2, "the user is missing"),
        ("time,place\n1,a", 2, "no `zone` column --> t.csv, line 1"),
        ("time,cell,loc\n1,a,b", 2, "--column zone="),
        ("time,zone\n45300.25,a\n45301.5,b", 2, "--time-format days"),
        ("time,zone\n1,Zürich\n2,zu\u{308}rich", 0, "count as two zones"),
        ("time,zone\n1,a\n2,#VALUE!", 0, "having no zone: 1"),
        ("time;zone\n25;a\n27,322;b", 2, "decimals or thousands"),
        ("date,start_time,zone\n2024-01-02,10:00,a", 2, "--column time="),
        ("time,zone\n", 2, "no rows"),
        ("", 2, "is empty"),
        ("time,zone\n1,4.2E+11\n2,b", 0, "zone ids like `4.2E+11`"),
    ] {
        Folder::with("t.csv", text).expect("fit t.csv", code, words);
    }
    let numbered: String =
        (1..40).map(|row| format!("{row},{},a\n", 1_700_000_000 + row)).collect();
    Folder::with("t.csv", format!("id,time,zone\n{numbered}")).expect(
        "fit t.csv",
        0,
        "if `id` is a row number",
    );
    Folder::with("t.csv", format!("n,time,zone\n0,0,b\n{numbered}")).expect(
        "fit t.csv",
        0,
        "times are stray",
    );
    let times = (0..200).map(|row| format!("{},{}\n", row * 10 + row / 50 * 86_400, row / 3));
    let folder = Folder::with("t.csv", format!("time,zone\n{}", times.collect::<String>()));
    folder.expect("fit t.csv", 0, "gaps in recording dominate");
    assert!(!folder.run("fit t.csv --max-gap 5min").stderr.contains("gaps"));
}

#[test]
fn ids_stay_text_in_everything_written() {
    let id = "=1+1|<b>\"x\"\n[a](b)";
    let rows = (0..40).map(|row| {
        format!(
            "{},{}\n",
            row * row,
            if row % 2 == 0 { "other".into() } else { format!("\"{}\"", id.replace('"', "\"\"")) }
        )
    });
    let folder = Folder::with("t.csv", format!("time,zone\n{}", rows.collect::<String>()));
    let fit =
        |flags: &str| folder.expect(&format!("fit t.csv --zone '{id}' {flags}"), 0, "").stdout;
    assert!(fit("--format csv").contains("zone,\"'=1+1|<b>\"\"x\"\" [a](b)\""));
    assert!(fit("--format markdown").contains("=1+1\\|\\<b>\"x\" \\[a]\\(b)"));
    fit("--plot p.svg -o m.toml");
    assert!(folder.read("p.svg").contains("&lt;b&gt;"));
    folder.expect("eval m.toml", 0, "=1+1|<b>");
}

/// Poisson visits to one zone, with 20 present on average if the mean stay is 600 s.
fn visits(stay: impl Distribution<f64>, calls_per_second: f64, count: u32) -> String {
    let (mut random, mut text, mut now) =
        (Random::seed_from_u64(1), String::from("time,user,zone,event\n"), 0.0);
    let (arrivals, calls) = (Exp::new(20.0 / 600.0).unwrap(), Exp::new(calls_per_second).unwrap());
    for user in 0..count {
        now += arrivals.sample(&mut random);
        let (end, mut call) = (now + stay.sample(&mut random), now + calls.sample(&mut random));
        text += &format!("{now},{user},hall,enter\n");
        while call < end {
            text += &format!("{call},{user},hall,call\n");
            call += calls.sample(&mut random);
        }
        text += &format!("{end},{user},,leave\n");
    }
    text
}

/// With 40,000 stays, 4% is four standard errors of the least certain of these estimates.
#[test]
fn fitting_recovers_the_parameters_that_made_the_trace() {
    let (rate, count) = (1.0 / 300.0, 40_000);
    for (family, cv, text) in [
        ("exponential", 1.0, visits(Exp::new(1.0 / 600.0).unwrap(), rate, count)),
        ("gamma", 1.5, visits(Gamma::new(1.0 / 2.25, 600.0 * 2.25).unwrap(), rate, count)),
        ("lognormal", 2.0, visits(LogNormal::from_mean_cv(600.0, 2.0).unwrap(), rate, count)),
        ("weibull", 5f64.sqrt(), visits(Weibull::new(300.0, 0.5).unwrap(), rate, count)),
    ] {
        let folder = Folder::with("t.csv", text);
        folder.expect("fit t.csv -o m.toml", 0, &format!("The best fit is {family}"));
        let parameters = &folder.json("eval m.toml")["rows"][0]["parameters"];
        assert_eq!(parameters["residence"], family);
        for (name, expected) in
            [("users", 20.0), ("residence_mean", 600.0), ("residence_cv", cv), ("call_rate", rate)]
        {
            assert_relative_eq!(parameters[name].as_f64().unwrap(), expected, max_relative = 0.04);
        }
    }
}

#[test]
fn where_no_family_fits_the_file_has_the_stays_and_runs_as_it_stands() {
    let two_kinds = Exp::new(1.0)
        .unwrap()
        .map(|drawn: f64| if drawn < 1.0 { 60.0 + drawn } else { 1500.0 + drawn });
    let folder = Folder::with("t.csv", visits(two_kinds, 1e-30, 2000));
    folder.write("out/keep", "");
    let run = folder.expect("fit t.csv -o out/m.toml", 0, "None of the families fits");
    assert!(
        run.stderr.contains("cannot tell `call_rate`")
            && folder.read("out/m.toml").contains("call_rate = \"0/h\"")
    );
    for command in ["eval", "simulate", "solve"] {
        assert_eq!(
            folder.json(&format!("{command} out/m.toml"))["rows"][0]["parameters"]["residence"],
            "empirical"
        );
    }
    folder.write("t.csv", clean());
    for model in ["anchor", "forwarding", "replication"] {
        folder.expect(&format!("fit t.csv --model {model} -o m.toml"), 0, "");
        ["eval", "simulate", "solve"]
            .iter()
            .for_each(|command| drop(folder.expect(&format!("{command} m.toml"), 0, model)));
    }
}

#[test]
fn replaying_poisson_visits_gives_the_exact_model() {
    let folder =
        Folder::with("t.csv", visits(Exp::new(1.0 / 600.0).unwrap(), 1.0 / 300.0, 200_000));
    let json = folder.json(
        "replay t.csv --model overflow --set capacity_ratio=1 --sweep on_departure=release,refill",
    );
    for (row, rule) in json["rows"].as_array().unwrap().iter().zip(["release", "refill"]) {
        for metric in ["p_overflow", "alpha", "beta", "affected_call_share"] {
            let exact = value(
                "overflow",
                &format!("users=20 capacity=20 call_rate=2 on_departure={rule}"),
                Method::Exact,
                metric,
            );
            // 10,000 mean stays leave a standard error of up to 0.006.
            assert_relative_eq!(row["metrics"][metric].as_f64().unwrap(), exact, epsilon = 0.02);
        }
    }
}

#[test]
fn a_worked_replay() {
    let folder = Folder::with("t.csv", clean());
    let json = folder.json("replay t.csv");
    // Four moves of 2 hops; one call from b to Zürich, and one within a.
    let hierarchy = json!({
        "local_lookup_share": 0.5, "lookups": 4.0, "updates": 12.0, "db_accesses": 16.0,
        "message_hops": 20.0, "memory": 0.0, "lost_call_share": 0.0,
    });
    assert_eq!(
        (json["rows"].as_array().unwrap().len(), &json["rows"][2]["metrics"]),
        (9, &hierarchy)
    );
    // In a, Ann evicts Bob and then calls him, which evicts her in turn.
    let metrics = &folder.json("replay t.csv --model overflow --zone a --set capacity=1")["rows"]
        [0]["metrics"];
    assert_eq!(
        [&metrics["p_displaced"], &metrics["p_affected"], &metrics["p_overflow"]],
        [2.0 / 3.0, 1.0 / 3.0, 0.25]
    );
    folder.expect("replay t.csv --sweep users=1,2", 2, "the trace settles it");
    folder.expect("replay t.csv --set fan_out=2x2", 2, "not a zone of the topology");
}

//! The size for the time ahead, held against what the following weeks needed.
//!
//! The table in `docs/ahead.md` comes from the two ignored tests.

use std::io::Read;

use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use roamcost::{Question, Study, Trace, TraceOptions};
use serde_json::Value;

use crate::common::Folder;
use crate::plots::text_of;

const HOUR: f64 = 3600.0;
const WEEK: f64 = 168.0 * HOUR;

/// Monday, 5 January 2026.
const MONDAY: f64 = 1_767_571_200.0;

/// A start and an end.
type Session = (f64, f64);

/// Working days with a peak in the afternoon, and exponential stays of four hours.
#[derive(Clone, Copy)]
struct Traffic {
    /// About how many records the first week needs.
    records: f64,
    /// The standard deviation of the logarithm of a week's arrivals.
    spread: f64,
    doubling_weeks: f64,
}

const STEADY: Traffic = Traffic { records: 200.0, spread: 0.0, doubling_weeks: f64::INFINITY };
const UNEVEN: Traffic = Traffic { spread: 0.1, ..STEADY };
const GROWING: Traffic = Traffic { doubling_weeks: 8.0, ..STEADY };

impl Traffic {
    fn sessions(self, weeks: u32, seed: u64) -> Vec<Session> {
        let mut random = Random::seed_from_u64(seed);
        let mut sessions = Vec::new();
        for week in 0..weeks {
            let level =
                self.records / 3.7 * (self.spread * random.sample::<f64, _>(StandardNormal)).exp();
            for hour in 0..168 {
                let start = f64::from(168 * week + hour) * HOUR;
                let is_busy = hour < 120 && (8..18).contains(&(hour % 24));
                let rate = level
                    * (start / WEEK / self.doubling_weeks).exp2()
                    * if is_busy { 1.0 } else { 0.1 };
                let mut now = random.sample::<f64, _>(Exp1) / rate;
                while now < 1.0 {
                    let arrival = (MONDAY + start + now * HOUR).floor();
                    sessions.push((
                        arrival,
                        (arrival + 4.0 * HOUR * random.sample::<f64, _>(Exp1)).ceil(),
                    ));
                    now += random.sample::<f64, _>(Exp1) / rate;
                }
            }
        }
        sessions
    }
}

fn csv(sessions: &[Session]) -> String {
    sessions
        .iter()
        .fold("start,end\n".to_string(), |text, (start, end)| text + &format!("{start},{end}\n"))
}

/// The size for α ≥ 99% on the sessions that start in four weeks.
fn size(sessions: &[Session], from: f64, looks_ahead: bool) -> f64 {
    let is_within = |session: &&Session| (from..from + 4.0 * WEEK).contains(&session.0);
    let text = csv(&sessions.iter().filter(is_within).copied().collect::<Vec<_>>());
    let trace = Trace::from_reader("log", text.as_bytes(), &TraceOptions::default()).unwrap();
    let mut study = Study::open("overflow").unwrap();
    study.ask(&Question::new("capacity").such_that("alpha >= 99%")).unwrap();
    if looks_ahead {
        study.look_ahead("4week").unwrap();
    }
    study.solve_on(&trace).unwrap().rows()[0].parameter("capacity").unwrap()
}

/// By what share the size from four weeks exceeds what the next four need: with the margin, and without.
fn excesses(sessions: &[Session], from: f64) -> [f64; 2] {
    let needed = size(sessions, from + 4.0 * WEEK, false);
    [true, false].map(|looks_ahead| size(sessions, from, looks_ahead) / needed - 1.0)
}

struct Score {
    enough: usize,
    median_excess: f64,
}

impl Score {
    fn of(excesses: impl Iterator<Item = f64>) -> Self {
        let mut excesses: Vec<f64> = excesses.collect();
        excesses.sort_by(f64::total_cmp);
        let enough = excesses.iter().filter(|&&excess| excess >= 0.0).count();
        Self { enough, median_excess: excesses[excesses.len() / 2] }
    }
}

fn print_row(name: &str, windows: &[[f64; 2]]) {
    let [advice, plain] = [0, 1].map(|at| Score::of(windows.iter().map(|window| window[at])));
    let percent = |score: &Score| 100.0 * score.enough as f64 / windows.len() as f64;
    println!(
        "| {name} | {} | {:.0}% | {:.0}% | {:.1}% |",
        windows.len(),
        percent(&plain),
        percent(&advice),
        100.0 * advice.median_excess
    );
}

fn generated_windows(traffic: Traffic, count: u64) -> Vec<[f64; 2]> {
    (1..=count).map(|seed| excesses(&traffic.sessions(8, seed), MONDAY)).collect()
}

#[test]
#[ignore = "takes minutes"]
fn advice_on_generated_logs() {
    for (records, count) in [(200.0, 200), (2000.0, 60)] {
        for (name, traffic) in [
            ("steady", STEADY),
            ("weeks differ by 10%", UNEVEN),
            ("doubles in eight weeks", GROWING),
        ] {
            print_row(
                &format!("{records} records, {name}"),
                &generated_windows(Traffic { records, ..traffic }, count),
            );
        }
    }
}

/// `ROAMCOST_LOG` is a CSV file, plain or gzip, and the headers of its starts, its ends and its
/// parts, all apart by commas. The windows start a week apart.
#[test]
#[ignore = "needs a log"]
fn advice_on_a_real_log() {
    let Ok(given) = std::env::var("ROAMCOST_LOG") else {
        return println!("ROAMCOST_LOG is not set");
    };
    let [path, headers @ ..] = &given.split(',').collect::<Vec<_>>()[..] else { panic!("{given}") };
    let file = std::fs::File::open(path).unwrap();
    let bytes: Box<dyn Read> = if path.ends_with(".gz") {
        Box::new(flate2::read::GzDecoder::new(file))
    } else {
        Box::new(file)
    };
    let mut table = csv::Reader::from_reader(bytes);
    let own = table.headers().unwrap().clone();
    let columns: Vec<usize> =
        headers.iter().map(|name| own.iter().position(|header| header == *name).unwrap()).collect();
    let seconds = |text: &str| {
        let time: jiff::civil::DateTime = text.parse().unwrap();
        time.duration_since(jiff::civil::date(1970, 1, 1).into()).as_secs_f64()
    };
    let mut parts = std::collections::BTreeMap::<String, Vec<Session>>::new();
    for record in table.records().map(Result::unwrap) {
        let session = (seconds(&record[columns[0]]), seconds(&record[columns[1]]));
        for part in ["the whole log"].into_iter().chain(columns.get(2).map(|&at| &record[at])) {
            parts.entry(part.into()).or_default().push(session);
        }
    }
    let starts = || parts["the whole log"].iter().map(|session| session.0);
    let first = (starts().fold(f64::MAX, f64::min) / (24.0 * HOUR)).floor() * 24.0 * HOUR;
    let weeks = ((starts().fold(0.0, f64::max) - first) / WEEK) as u32;
    let mut all = Vec::new();
    for (name, sessions) in &parts {
        let windows: Vec<_> = (0..=weeks - 8)
            .map(|week| excesses(sessions, first + f64::from(week) * WEEK))
            .collect();
        print_row(name, &windows);
        all.extend(windows);
    }
    print_row("all of these", &all);
    assert!(10 * Score::of(all.iter().map(|window| window[0])).enough >= 9 * all.len());
}

/// Advice that is enough 9 times in 10 misses more than 4 of 12 once in 200 runs.
#[test]
fn the_advice_is_usually_enough_and_not_lavish() {
    for (traffic, most_excess) in [(STEADY, 0.08), (GROWING, 0.2)] {
        let windows = generated_windows(traffic, 12);
        let score = Score::of(windows.iter().map(|window| window[0]));
        assert!(score.enough >= 8 && score.median_excess <= most_excess, "{windows:?}");
    }
}

const SIZING: &str = "replay log.csv --model overflow --for capacity";

fn log(traffic: Traffic, weeks: u32) -> Folder {
    Folder::with("log.csv", csv(&traffic.sessions(weeks, 1)))
}

fn capacity(json: &Value) -> f64 {
    json["rows"][0]["parameters"]["capacity"].as_f64().unwrap()
}

#[test]
fn it_says_what_it_found() {
    for (traffic, weeks, ahead, words) in [
        (
            STEADY,
            4,
            "4week",
            "shows no growth, and its weeks differ no more than chance would explain",
        ),
        (STEADY, 4, "4week", "too short for a backtest"),
        (Traffic { spread: 0.2, ..STEADY }, 12, "2week", "weeks that differ by about"),
        (GROWING, 8, "2week", "growth of "),
        (STEADY, 12, "2week", " of 4, with a median"),
        (STEADY, 1, "4week", "warning: the log is too short"),
        (STEADY, 4, "1year", "warning: the advice looks 53 weeks ahead"),
    ] {
        log(traffic, weeks).expect(
            &format!("{SIZING} --where alpha>=99% --ahead {ahead}"),
            0,
            words,
        );
    }
}

#[test]
fn it_goes_with_every_policy_target_and_split() {
    let folder = log(STEADY, 4);
    for flags in [
        "--where alpha>=99%",
        "--where alpha>=100% --set policy=lru",
        "--where p_displaced<=0.1% --set policy=reject --by zone",
        "--where p_overflow<=1% --by hour",
        "--where 'alpha * beta >= 0.9' --sweep policy=fifo,second-chance",
    ] {
        let plain = folder.json(&format!("{SIZING} {flags}"));
        assert!(plain["notes"].to_string().contains("no margin"));
        let ahead = folder.json(&format!("{SIZING} {flags} --ahead 4week"));
        let range = &ahead["rows"][0]["intervals"]["capacity"];
        let [low, high] = [0, 1].map(|end| range[end].as_f64().unwrap());
        assert!((low..=high).contains(&capacity(&ahead)), "{ahead}");
        assert!((1.01..1.2).contains(&(capacity(&ahead) / capacity(&plain))), "{ahead}");
        assert!(
            ahead["notes"].to_string().contains(&format!("log itself needed {}", capacity(&plain)))
        );
        assert_eq!(
            ahead["rows"].as_array().unwrap().len(),
            plain["rows"].as_array().unwrap().len()
        );
    }
}

/// Each zone's sweep runs on one of rayon's threads, which must not wait for each other.
#[test]
fn zones_and_a_sweep_go_together() {
    let folder = Folder::with("log.csv", roamcost::Catalog::starter("trace").unwrap());
    let json = folder.json(&format!(
        "{SIZING} --where alpha>=99% --by zone --sweep policy=fifo,lru --ahead 4week"
    ));
    assert_eq!(json["rows"].as_array().unwrap().len(), 6);
}

#[test]
fn what_has_no_time_ahead_is_refused() {
    let folder = Folder::with("log.csv", "start,end\n0,10\n5,20");
    for (arguments, words) in [
        (&*format!("{SIZING} --where alpha>=99% --ahead 4"), "must be a time"),
        (&format!("{SIZING} --where alpha>=99% --ahead 11year"), "must be a time"),
        (&format!("{SIZING} --where alpha=99% --ahead 4week"), "needs a target for the capacity"),
        ("replay log.csv --model overflow --ahead 4week", "needs a target for the capacity"),
        ("replay log.csv --ahead 4week", "sizes a register"),
        ("report overflow --ahead 4week", "need a trace"),
    ] {
        folder.expect(arguments, 2, words);
    }
    folder.expect(&format!("{SIZING} --where alpha>=99% --ahead 4week"), 0, "too short");
}

#[test]
fn a_stray_date_and_a_filling_log_are_not_growth() {
    let mut sessions = STEADY.sessions(6, 1);
    let sized = |sessions: &[Session]| {
        Folder::with("log.csv", csv(sessions))
            .json(&format!("{SIZING} --where alpha>=99% --ahead 4week"))
    };
    let plain = sized(&sessions);
    sessions.push((MONDAY - 5.0 * WEEK, MONDAY - 5.0 * WEEK + HOUR));
    let with_stray = sized(&sessions);
    assert!((capacity(&with_stray) / capacity(&plain) - 1.0).abs() < 0.05, "{with_stray}");
    assert!(with_stray["warnings"].to_string().contains("almost no visits"));
    // One arrival an hour for ten days each makes 240 present, once the log has filled.
    let long: Vec<Session> = (0..1680)
        .map(|hour| MONDAY + f64::from(hour) * HOUR)
        .map(|start| (start, start + 240.0 * HOUR))
        .collect();
    assert!((240.0..265.0).contains(&capacity(&sized(&long))));
}

/// The text of a report's first page.
fn first_page(folder: &Folder, arguments: &str) -> String {
    let page = folder.expect(&format!("report {arguments} -o -"), 0, "").stdout;
    let (first, appendix) = page.split_once("<h1 class=\"appendix\">").unwrap();
    assert!(
        !text_of(
            appendix.split("Sensitivities").nth(1).unwrap().split("To repeat").next().unwrap()
        )
        .contains("period")
    );
    text_of(first.split_once("<body>").unwrap().1)
}

#[test]
fn a_report_leads_with_the_advice() {
    let folder = log(GROWING, 6);
    let advised = capacity(&folder.json(&format!("{SIZING} --where alpha>=99% --ahead 2week")));
    let page = first_page(&folder, "log.csv --ahead 2week --title 'Ward <7>' --set capacity=600");
    for words in [
        "Ward &lt;7&gt;",
        &format!("Provide {advised} records."),
        "99% of visits keep their record",
        "The present capacity of 600 is enough",
        "Growth at this rate will use it up around",
        "Mon 19 Jan",
    ] {
        assert!(page.contains(words), "{words}: {page}");
    }
    assert!(!page.contains("--"), "{page}");
}

#[test]
fn a_report_has_a_row_for_each_zone_and_warns_in_plain_words() {
    let sessions = Traffic { records: 30.0, ..STEADY }.sessions(4, 1);
    let row = |(number, (start, end)): (usize, &Session)| {
        format!(
            "{start},{end},{},u{}\n",
            if number % 3 == 0 { "east" } else { "west" },
            number % 30
        )
    };
    let rows: String = sessions.iter().enumerate().map(row).collect();
    let folder = Folder::with("log.csv", format!("start,end,zone,user\n{rows}"));
    let zones = folder.json(&format!("{SIZING} --where alpha>=99% --ahead 4week --by zone"));
    let sizes = [0, 1].map(|row| zones["rows"][row]["parameters"]["capacity"].as_u64().unwrap());
    let page = first_page(&folder, "log.csv --by zone");
    for words in [
        &format!("Provide {} records in all", sizes[0] + sizes[1]),
        &format!("east {}", sizes[0]),
        &format!("west {}", sizes[1]),
        "if each needs a record of its own",
    ] {
        assert!(page.contains(words), "{words}: {page}");
    }
    assert!(!page.contains("--"), "{page}");
    assert!(
        first_page(&folder, "log.csv")
            .contains(&format!("Provide {} records in zone west", sizes[1]))
    );
}

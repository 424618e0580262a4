//! Every row of a log is accounted for, and what the reader joins, skips or guesses is said.

use std::io::Write;

use serde_json::Value;

use crate::common::{Folder, export};

fn assert_adds_up(json: &Value) {
    let rows = |name: &str| json["account"][name].as_u64().unwrap();
    let causes = json["account"]["causes"].as_array().unwrap();
    let by_cause: u64 = causes.iter().map(|cause| cause["rows"].as_u64().unwrap()).sum();
    assert_eq!(rows("rows_read"), rows("rows_used") + by_cause, "{json}");
    assert_eq!(rows("rows_joined") + rows("rows_skipped"), by_cause, "{json}");
}

/// `expected` has `field=value` pairs of the fit or of its account.
#[track_caller]
fn assert_fit(folder: &Folder, arguments: &str, expected: &str, warning: &str) {
    let json = folder.json(&format!("fit {arguments}"));
    for (name, value) in expected.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
        let found = json[name].as_f64().or(json["account"][name].as_f64());
        assert_eq!(found, value.parse().ok(), "{name} for {arguments}: {json}");
    }
    assert!(json["warnings"].to_string().contains(warning), "{arguments}: {}", json["warnings"]);
    assert_adds_up(&json);
}

/// `rows` has `|` for each line's end.
#[track_caller]
fn assert_rows(rows: &str, flags: &str, expected: &str, warning: &str) {
    let folder = Folder::with("t.csv", rows.replace('|', "\n"));
    assert_fit(&folder, &format!("t.csv {flags}"), expected, warning);
}

fn warnings(rows: &str, flags: &str) -> String {
    Folder::with("t.csv", rows.replace('|', "\n"))
        .expect(&format!("fit t.csv {flags}"), 0, "")
        .stderr
}

#[test]
fn logs_in_the_shapes_of_real_exports() {
    let solver = "--column zone=feature --zone solver";
    let events = format!("{solver} --event OUT=enter --event IN=leave");
    let leases = "--column end=expire --column duration=valid_lifetime --column user=address";
    for (file, flags, expected, warning) in [
        ("two-licences.csv", solver, "rows_joined=4", "--per-session"),
        ("two-licences.csv", &format!("{solver} --per-session"), "peak_users=4 rows_used=8", ""),
        ("two-licences-events.csv", &events, "rows_skipped=4", "--per-session"),
        (
            "two-licences-events.csv",
            &format!("{events} --per-session"),
            "stays=4 residence_mean=7200",
            "",
        ),
        ("one-login-many-sessions.csv", "", "peak_users=3 rows_joined=9", "--per-session"),
        ("one-login-many-sessions.csv", "--per-session", "peak_users=12", ""),
        ("end-disagrees.csv", "", "", "disagree: 12 of 60"),
        ("end-disagrees.csv", "--column duration=duration_s", "residence_mean=1200", ""),
        ("hour-columns.csv", "", "stays=6 residence_mean=10800", ""),
        ("hour-columns.csv", "--column start=startTime --column end=endTime", "", "6 rows span 3s"),
        ("two-cell-columns.csv", "", "moves=0", "RAWCELLID"),
        ("two-cell-columns.csv", "--column zone=RAWCELLID", "moves=3", ""),
        ("stop-records.csv", "--column duration=acct_session_time", "peak_users=4", ""),
        ("stop-records.csv", "", "peak_users=4", ""),
        ("leases-expire.csv", leases, "stays=4 residence_mean=5400", ""),
        ("job-days.psv", "--column duration=Elapsed", "stays=2 residence_mean=54000", ""),
        ("job-unknown-end.psv", "", "peak_users=3 rows_skipped=1", "still running"),
        ("zero-stop.csv", "", "peak_users=3", "still running"),
        ("finished-at.csv", "", "stays=2 residence_mean=1500", ""),
    ] {
        assert_fit(&export(file), &format!("{file} {flags}"), expected, warning);
    }
}

#[test]
fn what_is_no_log_is_named() {
    for (file, words) in [
        ("unknown-headers.txt", "`who`, `agent`, `t_first`, `t_last`"),
        ("licence-debug.log", "log lines, not a table"),
        ("sessions.jsonl", "it is JSON"),
        ("gauge.csv", "counts over time"),
    ] {
        export(file).expect(&format!("fit {file}"), 2, words);
    }
    for (bytes, words) in [
        (&b"PAR1\x15\x04\0"[..], "it is Parquet"),
        (b"PK\x03\x04\x14\0", "it is a spreadsheet"),
        (b"[\n {\"start\": 1}\n]", "it is JSON"),
        (b"<?xml version=\"1.0\"?>", "it is XML"),
        (b"Mar  3 09:00:00 gw dhcpd[7]: DHCPACK on 192.0.2.1 to pc\n", "log lines"),
        (b"192.0.2.1 - - [03/Mar/2031:09:00:00 +0000] \"GET / HTTP/1.1\" 200 5\n", "log lines"),
    ] {
        let folder = Folder::with("file", bytes);
        folder.expect("fit file", 2, words);
        folder.expect("eval overflow --set period=24 --set arrival_profile=file", 2, words);
    }
}

#[test]
fn every_command_gives_the_account_or_its_warning() {
    let folder = export("one-login-many-sessions.csv");
    let log = "one-login-many-sessions.csv";
    let account = "12 read = 3 used + 9 joined + 0 skipped, from 2031-03-03 09:00:00";
    folder.expect(&format!("fit {log}"), 0, account);
    folder.expect(&format!("report {log} -o -"), 0, account);
    folder.expect(&format!("replay {log} --model overflow"), 0, "9 of 12 (75%)");
    assert_eq!(
        folder.json(&format!("replay {log}"))["account"],
        folder.json(&format!("fit {log}"))["account"]
    );
}

#[test]
fn routine_joins_draw_a_warning_only_over_one_percent() {
    let log = |count: u32| {
        let rows: String =
            (1..count).map(|user| format!("{user},{},{}|", 100 * user, 100 * user + 50)).collect();
        format!("user,start,end|{rows}1,120,160")
    };
    assert!(warnings(&log(99), "").contains("--per-session"));
    assert!(!warnings(&log(100), "").contains("--per-session"));
    assert_rows(&log(100), "", "rows_joined=1", "");
}

#[test]
fn each_session_holds_its_own_record() {
    let twins = "user,start,end|a,0,100|a,0,100";
    assert_rows(twins, "", "peak_users=1 rows_skipped=1", "--per-session keeps them");
    assert_rows(twins, "--per-session", "peak_users=2", "alike in everything");
    let with_ids = "user,session_id,start,end|a,1,0,100|a,1,0,100|a,2,0,100";
    assert_rows(with_ids, "--per-session", "peak_users=2 rows_skipped=1", "");
    // Without ids the oldest session ends first.
    let events =
        "time,user,session_id,event|0,a,1,start|10,a,2,start|20,a,2,stop|100,a,1,stop|200,a,3,stop";
    assert_rows(
        events,
        "--per-session",
        "peak_users=2 residence_p90=91 rows_skipped=1",
        "end no visit",
    );
    assert_rows(
        &events.replace("session_id", "x"),
        "--per-session",
        "peak_users=2 residence_p90=83",
        "",
    );
    assert_rows(
        "time,event|0,enter|10,enter|20,leave|30,leave",
        "",
        "peak_users=1 rows_joined=2",
        "--per-session",
    );
    assert_rows("time,zone|0,a|10,b", "--per-session", "moves=1", "no row starts a session");
}

#[test]
fn a_session_that_has_not_ended() {
    for end in [
        "Unknown",
        "still logged in",
        "0000-00-00",
        "1970-01-01 00:00:00",
        "1970-01-01 01:00:00",
        "0001-01-01T00:00:00",
        "1899-12-30",
        "9999-12-31 23:59:59",
        "2099-12-31",
        "0",
        "-1",
    ] {
        let rows = format!("start,end|2031-03-03 09:00,{end}|2031-03-03 10:00,2031-03-03 11:00");
        assert_rows(&rows, "", "peak_users=2 stays=1 span=7200", "still running");
    }
    for end in ["0", "-1", "2147483647", "4294967295"] {
        assert_rows(
            &format!("start,end|1700000000,{end}|1700000100,1700000200"),
            "",
            "peak_users=2 span=200",
            "",
        );
    }
    let never_ran = "start,end|1970-01-01 00:00,2031-03-03 09:00|2031-03-03 10:00,2031-03-03 11:00";
    assert_rows(never_ran, "", "span=3600 rows_skipped=1", "no start");
}

#[test]
fn what_a_file_says_twice_is_compared() {
    let hours = "start,end,duration|2031-03-03 09:00,2031-03-03 10:32,1.5|2031-03-03 10:00,2031-03-03 10:20,0.3";
    assert!(!warnings(hours, "").contains("disagree"));
    assert!(warnings(hours, "--duration-unit min").contains("disagree: 2 of 2"));
    assert_rows(
        "timestamp,secs|1700000000,5|1700000100,7",
        "--column duration=secs",
        "",
        "--column end=",
    );
    assert_rows("t_min,zone|0,a|1,b|3,a", "--column time=t_min", "residence_p50=120", "");
    assert_rows("time,user,client_mac,zone|0,a,x,n|9,a,y,n", "", "users=1", "client_mac");
    Folder::with("t.csv", "date,start,end\n2031-03-03,9,12").expect(
        "fit t.csv",
        2,
        "hours of the day",
    );
    let accounting =
        "timestamp,user,event,duration_s|100,a,Start,0|150,a,Interim-Update,50|300,a,Stop,200";
    assert_rows(
        accounting,
        "--column duration=duration_s",
        "residence_p50=200 rows_skipped=2",
        "stop record",
    );
}

#[test]
fn conventions_of_licence_servers_schedulers_and_phones() {
    let licences = "time,user,event|0,a,checkout|60,a,checkin|1000,a,checkout|1060,a,checkin";
    assert_rows(licences, "", "", "may mean the opposite");
    assert_rows(licences, "--event checkout=enter --event checkin=leave", "residence_mean=60", "");
    let jobs = "JobID,User,Start,End|1,a,0,100|1.batch,,0,100|1.extern,,0,100|2,b,50,200";
    assert_rows(jobs, "--per-session", "peak_users=2 rows_skipped=2", "steps of a job");
    assert_rows("start,duration (mm:ss)|0,75:30|0,75:30", "", "residence_mean=4530", "");
    assert_rows(
        "start,Elapsed|0,30:00|0,1:00:00",
        "--duration-unit min",
        "residence_mean=2700",
        "",
    );
    assert_rows(
        "start,duration_s|0,100|5,4294967295|9,100",
        "",
        "residence_mean=100",
        "still running",
    );
    let overlapping =
        "start,end|2025-04-06 02:10,2025-04-06 02:50|2025-04-06 02:20,2025-04-06 02:55";
    assert!(!warnings(overlapping, "").contains("step back"));
}

#[test]
fn small_matters_of_specification() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(b"time,zone\n0,x\n60,y\n180,x\n").unwrap();
    let padded = [encoder.finish().unwrap(), vec![0; 100_000]].concat();
    assert_fit(&Folder::with("t.gz", &padded), "t.gz", "moves=2", "");
    Folder::with("t.gz", [&padded[..], b"junk that is no member"].concat()).expect(
        "fit t.gz",
        2,
        "cannot read",
    );

    assert_rows(r#"time,user,zone|0,"""a""",x|9,a,x"#, "", "users=2", "");
    for (zone, hour) in [("UTC+2", 11), ("+5:30", 14), ("gmt-3", 6), ("+0100", 10), ("-8", 1)] {
        let rows = "start,end|2031-03-03T09:00Z,2031-03-03T09:10Z";
        assert_rows(rows, &format!("--time-zone {zone}"), &format!("busy_hour={hour}"), "");
    }
    assert_rows(
        "start,end|2031-03-03 09:00:00 UTC+2,2031-03-03 13:30:00 +5:30",
        "",
        "residence_p50=3600",
        "",
    );
    let cyrillic = encoding_rs::WINDOWS_1251.encode("time,zone\n0,Зал\n").0;
    assert_fit(&Folder::with("t.csv", cyrillic), "t.csv", "zones=1", "read as Windows-1252");
}

#[cfg(unix)]
#[test]
fn writing_through_a_dangling_link_keeps_the_link() {
    let folder = Folder::with("store/keep", "");
    std::os::unix::fs::symlink("store/out.csv", folder.path("link.csv")).unwrap();
    folder.expect("eval anchor -o link.csv", 0, "");
    assert!(folder.path("link.csv").is_symlink());
    assert!(folder.read("store/out.csv").starts_with("method"));
    std::os::unix::fs::symlink("loop.csv", folder.path("loop.csv")).unwrap();
    folder.expect("eval anchor -o loop.csv", 2, "cannot write");
}

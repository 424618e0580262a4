//! Logs in the shapes, and with the faults, that real exports have.

use std::io::Write;

use approx::assert_relative_eq;
use rand::SeedableRng;
use rand_distr::{Distribution, Exp, LogNormal};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde_json::Value;

use crate::common::Folder;

/// `rows` has `|` for each line's end.
fn fit(rows: &str, flags: &str) -> Value {
    Folder::with("t.csv", rows.replace('|', "\n")).json(&format!("fit t.csv {flags}"))
}

fn number(json: &Value, name: &str) -> f64 {
    json[name].as_f64().unwrap_or_else(|| panic!("no {name} in {json}"))
}

/// Each case is rows, flags, `field=value` pairs, and words of a warning.
#[track_caller]
fn assert_reads(cases: &[(&str, &str, &str, &str)]) {
    for (rows, flags, expected, warning) in cases {
        let found = fit(rows, flags);
        for (name, value) in expected.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
            let (found, value) = (number(&found, name), value.parse::<f64>().unwrap());
            assert!((found - value).abs() <= 1e-3 * value, "{name} = {found} for {rows} {flags}");
        }
        assert!(found["warnings"].to_string().contains(warning), "{rows}: {}", found["warnings"]);
    }
}

fn gzip(text: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn sessions() {
    assert_reads(&[
        (
            "user,ap,start,end|a,n,2024-03-04 09:00,2024-03-04 09:10|b,n,2024-03-04 09:05,2024-03-04 09:25",
            "",
            "stays=2 residence_mean=900 mean_users=1.2 moves=0",
            "",
        ),
        // Touching, overlapping and nested sessions in one zone are one stay.
        (
            "user,start,end|a,0,10|a,10,30|a,20,50|a,25,26|a,100,110",
            "",
            "stays=2 residence_mean=30",
            "",
        ),
        (
            "user,zone,start,end|a,n,0,100|a,s,60,200|a,n,200,250",
            "",
            "moves=2 stays=3 residence_p50=60",
            "",
        ),
        ("user,zone,start,end|a,n,0,100|a,s,20,30", "", "moves=1 residence_mean=15", "outlast"),
        ("start,end|0,10|0,10|5,5", "", "users=3 zones=1 stays=3", "different visitors"),
        ("user,start,end|a,0,10|a,0,10|b,9,3|c,,4|d,5,", "", "stays=1 mean_users=1.5", "line 4"),
        ("StartTime,duration (min)|0,1|0,3", "", "residence_mean=120", ""),
        ("start,duration|0,00:01:00|0,PT3M", "", "residence_mean=120", ""),
        ("start,duration|0,1|0,3", "", "residence_mean=2", "--duration-unit"),
        (
            "time,secs|0,1|0,3",
            "--column duration=secs --duration-unit h",
            "residence_mean=7200",
            "",
        ),
        (
            "date,start,end|2024-03-04,23:50,00:10|2024-03-04,9:00,9:20",
            "",
            "residence_mean=1200",
            "",
        ),
        ("time,zone,end|0,a,5|9,b,12", "", "stays=0", "--column end="),
    ]);
}

#[test]
fn leaves_that_are_late_early_or_doubled() {
    let head = |rows: &str| format!("time,user,zone,event|{rows}");
    assert_reads(&[
        (
            &head("0,a,n,Start|600,a,n,Stop|700,a,n,LOGIN|900,a,n,log-out"),
            "",
            "stays=2 residence_mean=400",
            "",
        ),
        (&head("0,a,n,on|600,a,n,off"), "", "stays=0", "--event"),
        (
            &head("0,a,n,on|600,a,n,off"),
            "--event on=enter --event off=leave",
            "residence_p50=600",
            "",
        ),
        ("time,user,zone,status|0,a,n,attach|9,a,n,detach", "", "stays=0", "--column event="),
        (
            &head("0,a,n,enter|600,a,s,enter|605,a,n,leave|3600,a,s,leave"),
            "",
            "stays=2 residence_mean=1800",
            "had left",
        ),
        (
            &head("0,a,n,enter|60,a,s,enter|62,a,n,enter|65,a,n,leave|67,a,s,leave|362,a,n,leave"),
            "",
            "stays=3 mean_users=1",
            "",
        ),
        (&head("0,a,n,enter|50,a,outside,leave"), "", "zones=1 residence_p50=50", ""),
        (
            &head("0,a,n,enter|10,a,n,enter|20,a,n,leave|50,a,n,leave"),
            "",
            "stays=1 residence_p50=50",
            "",
        ),
        (
            &head(
                "0,b,n,enter|600,b,n,leave|1000,a,n,enter|990,a,n,leave|9600,b,n,enter|10000,b,n,leave",
            ),
            "",
            "mean_users=0.1",
            "the leave comes before its enter: 2 of 6 (33%), first at line 4",
        ),
        (&head("5,a,n,leave|5,a,n,enter|5,b,n,enter|15,b,n,leave"), "", "stays=2 mean_users=1", ""),
        // Someone who was there before the log began, and is back at its end, is no fault.
        (&head("0,a,n,leave|1,b,n,enter|900,a,n,enter|1000,b,n,leave"), "", "mean_users=1.099", ""),
    ]);
}

#[test]
fn columns_by_name_by_position_and_joined() {
    let cells = "time,lac_id,cell_id|0,10,1|60,11,1|180,11,2|240,10,2|420,10,1";
    assert_reads(&[
        (cells, "", "zones=2", "--column zone=lac_id+cell_id"),
        (cells, "--column zone=lac_id+cell_id", "zones=4 moves=4 residence_mean=120", ""),
        (cells, "--column zone=2 --column zone=cell_id", "zones=4 moves=4", ""),
        ("time,a,b,a+b|0,1,1,x|1,2,2,x", "--column zone=a+b", "zones=1", ""),
        (
            "DAY,CLOCK,CI|20240304,235800,1|20240304,235900,2|20240305,100,3|20240305,400,4|20240305,90000,5",
            "--column time=DAY+CLOCK --time-format '%Y%m%d %H%M%S'",
            "stays=3 residence_mean=10820",
            "",
        ),
        (
            "a,2024-03-04 09:00:00,cell|a,2024-03-04 09:10:00,y|a,2024-03-04 09:30:00,x",
            "--column user=1 --column time=2 --column zone=3",
            "moves=2 residence_p50=1200",
            "",
        ),
        (
            "0.05 1 2 1 |1.05 1 3 7 |3.05 1 2 4 ",
            "--column time=1 --column user=2 --column zone=3",
            "moves=2 residence_p50=2",
            "",
        ),
        (
            "# time zone|2024-03-04 09:00 a|2024-03-04 09:01 b|# a remark|2024-03-04 09:03 a",
            "",
            "residence_p50=120",
            "",
        ),
        ("0,1|5,a|6,b|9,a", "--column time=0 --column zone=1", "moves=2", ""),
        ("time,imsi,msisdn,cell|0,1,7,a", "", "users=1", "could as well be `msisdn`"),
        (
            "time,cell|0,11|60,12|120,2147483647|121,12|200,-1|660,11",
            "",
            "zones=2 moves=2",
            "no zone: 2",
        ),
        ("time,zone|0,1|9,-1", "", "zones=2", "--no-zone -1"),
        ("time,zone|0,1|9,-1", "--no-zone -1", "zones=1", ""),
        ("time,cell|0,1|9,-1", "--no-zone=", "zones=2", ""),
    ]);
    let columns = &fit("Timestamp,IMSI,Cell|0,a,x", "")["columns"];
    assert_eq!(columns.to_string(), r#"{"time":"Timestamp","zone":"Cell","user":"IMSI"}"#);
}

#[test]
fn repeats_calls_and_quotes() {
    let legs = "start_time,msisdn_counterpart,id,msisdn,location_id,outgoing,duration|\
                0,b,c0,a,x,True,60|0,a,c0,b,q,False,60|98,b,c1,a,y,False,60|99,a,c1,b,q,True,60";
    assert_reads(&[
        (
            "time,zone,signal|0,x,1|60,y,2|60,z,3|60,y,4|60,y,4|720,x,5",
            "",
            "stays=3 residence_mean=220",
            "earlier one: 1",
        ),
        (
            "time,user,zone,callee,duration|0,b,x,,|60,a,x,b,5|60,a,x,b,31",
            "",
            "calls=2 stays=0",
            "",
        ),
        (legs, "--column time=start_time", "users=2 calls=2 skipped_calls=0 moves=1", ""),
        (&legs.replace("outgoing", "flag"), "", "calls=2", "--column direction="),
        (
            "time,caller,callee,zone,direction|0,a,b,x,out|0,a,b,q,in",
            "",
            "users=2 calls=1 moves=0",
            "",
        ),
        (
            "time,zone,note|0,x,\"two|lines, \"\"quoted\"\"|\"|60,y,|180,x,5\" disk",
            "",
            "moves=2 residence_p50=120",
            "",
        ),
    ]);
    for last in ["\"7 inch", "7 inch\""] {
        let rows = format!("time,zone,device\n0,x,\"5 inch\n60,y,phone\n240,x,{last}\n300,y,phone");
        Folder::with("t.csv", rows).expect("fit t.csv", 2, "lines 2 to 4 --> t.csv, line 2");
    }
}

#[test]
fn clocks_and_calendars() {
    let autumn =
        "time,zone|2024-10-27 01:00,x|2024-10-27 02:50,y|2024-10-27 02:10,z|2024-10-27 03:10,x";
    let paris = "--time-zone Europe/Paris";
    let mut newest_first: Vec<&str> = autumn.split('|').collect();
    newest_first[1..].reverse();
    assert_reads(&[
        (autumn, paris, "residence_mean=2400", ""),
        (&newest_first.join("|"), paris, "residence_mean=2400", ""),
        (autumn, "", "", "--time-zone Europe/Paris"),
        (
            "start,end|2024-10-27 02:50,2024-10-27 02:10|2024-03-31 01:50,2024-03-31 03:10",
            paris,
            "residence_mean=1200",
            "does not settle",
        ),
        ("time,zone|2024-03-31 02:30,x", paris, "", "the clock skipped"),
        ("start,end|2024-03-04 23:00:00,2024-03-04 24:00:00", "", "residence_p50=3600", ""),
        (
            "start,end|20240424 23,20240424 24",
            "--time-format '%Y%m%d %H'",
            "residence_p50=3600",
            "",
        ),
        (
            "time,zone|2024010110,x|2024010112,y|2024010207,x",
            "--time-format %Y%m%d%H",
            "residence_p50=68400",
            "",
        ),
        ("start,end|059 10:00,061 10:00", "--time-format '%j %H:%M'", "residence_p50=172800", ""),
        (
            "start,end|2024-01-01 09:00 Europe/Paris,2024-01-01 09:00 Europe/London",
            "--time-format '%F %R %Q'",
            "residence_p50=3600",
            "",
        ),
        ("start,end|2024-01-01T09:00[Asia/Tokyo],2024-01-01T09:00Z", "", "residence_p50=32400", ""),
        ("time,zone|23:58,a|23:59,b|00:01,a", "--time-format %H:%M", "", "started again"),
    ]);
    for (time, flags, words) in [
        ("2024010110", "", "--time-format %Y%m%d%H "),
        ("240304090000", "", "--time-format %y%m%d%H%M%S"),
        ("20240304090000123", "", "could be a date"),
        ("090000", "", "--time-format %H%M%S"),
        ("2024-03-04 24:30:00", "", "not a time"),
        ("Mon 09:00", "--time-format '%a %H:%M'", "does not fit"),
        ("0", "--time-zone Europe/Pariss", "did you mean `Europe/Paris`"),
    ] {
        Folder::with("t.csv", format!("time,zone\n{time},a")).expect(
            &format!("fit t.csv {flags}"),
            2,
            words,
        );
    }
    let folder =
        Folder::with("t.csv", "time,zone\n2024-03-04T09:10+09:00,x\n2024-03-04T09:20+09:00,y");
    for (zone, hour) in [("Asia/Tokyo", 9), ("Asia/Kolkata", 5), ("-05:00", 19)] {
        let json = folder.json(&format!("replay t.csv --by hour --time-zone {zone}"));
        assert_eq!(json["rows"][0]["parameters"]["hour"], hour);
    }
    folder.expect("replay t.csv --by hour", 0, "those of UTC");
}

#[test]
fn gaps_and_ping_pong() {
    let bounces = (1..=100)
        .map(|n| format!("{0},{n}|{1},{2}|{3},{n}|", 600 * n, 600 * n + 2, n - 1, 600 * n + 4));
    let gap = "time,zone|0,x|10,y|20,y|90000,z|90010,x|90040,y";
    assert_reads(&[
        (gap, "--max-gap 5min", "stays=1 residence_p50=30 dropped_gap_stays=2", ""),
        (
            &format!("time,zone|{}", bounces.collect::<String>()),
            "--min-stay 10s",
            "moves=99 residence_mean=600",
            "",
        ),
        (
            "user,zone,start,end|a,n,0,3|a,s,3,100|b,n,0,4",
            "--min-stay 10s",
            "moves=0 residence_mean=52",
            "",
        ),
    ]);
    // In a replay, whoever falls silent gives up their place.
    let folder = Folder::with("t.csv", "time,user,zone\n0,a,x\n500,b,x\n510,b,x\n1000,a,x");
    let alpha = |flags: &str| {
        let json = folder.json(&format!("replay t.csv --model overflow --set capacity=1 {flags}"));
        json["rows"][0]["metrics"]["alpha"].as_f64()
    };
    assert_eq!([alpha(""), alpha("--max-gap 1min")], [Some(0.5), Some(1.0)]);
}

#[test]
fn packed_piped_and_several_files_are_one_trace() {
    let text = b"time,zone\n0,x\n60,y\n180,x\n";
    let folder = Folder::with("all/a.csv.gz", gzip(text));
    folder.write("all/deep/b.tsv", "zone\ttime\ny\t0\nx\t30\ny\t90\n");
    folder.write("all/README.md", "Two users.");
    folder.write("all/photo.jpg", "\0");
    assert_eq!(folder.json("fit all/a.csv.gz")["residence_p50"], 120.0);
    for input in [&text[..], &gzip(text)] {
        assert!(folder.pipe(input, "fit - --format csv").stdout.contains("residence_p50,120\n"));
    }
    for files in ["all", "all/a.csv.gz all/deep"] {
        let json = folder.json(&format!("fit {files}"));
        assert_eq!([&json["users"], &json["moves"], &json["residence_mean"]], [2.0, 4.0, 90.0]);
    }
    folder.expect("fit all", 0, "`photo.jpg`");
    folder.expect("fit all -o all/deep/b.tsv", 2, "it is the input");
    folder.write("all/c.csv", "start,end\n0,1");
    folder.expect("fit all", 2, "not one trace");
    folder.write("cut.gz", &gzip(text)[..20]);
    folder.expect("fit cut.gz", 2, "cannot read");
    folder.write("long.gz", gzip(&[&text[..], &vec![b'1'; 2 << 20]].concat()));
    folder.expect("fit long.gz", 2, "line 5 is over the limit of 1 MiB");
    folder.write("big.gz", gzip(&vec![b'\n'; 65 << 20]));
    folder.expect("eval overflow --set residence_samples=big.gz", 2, "limit of 64 MiB");
}

/// `count` Poisson sessions, a minute apart on average, each as `row` writes its start and end.
fn generated(
    stay: impl Distribution<f64>,
    count: u32,
    row: impl Fn(u32, f64, f64) -> String,
) -> String {
    let (mut random, mut now) = (Random::seed_from_u64(1), 0.0);
    let session = |user: u32| {
        now += Exp::new(1.0 / 60.0).unwrap().sample(&mut random);
        row(user, now, now + stay.sample(&mut random))
    };
    (0..count).map(session).collect()
}

fn best_fit(json: &Value) -> (&str, f64, f64) {
    let fits = json["fits"].as_array().unwrap();
    let best = fits.iter().find(|fit| fit["family"] == json["best_fit"]).unwrap();
    (best["family"].as_str().unwrap(), number(best, "mean"), number(best, "cv"))
}

#[test]
fn lost_leaves_are_noticed_and_can_be_made_good() {
    let rows = generated(Exp::new(1.0 / 600.0).unwrap(), 4000, |user, start, end| {
        let leave =
            if user % 10 == 0 { String::new() } else { format!("{end},{user},hall,leave|") };
        format!("{start},{user},hall,enter|{leave}")
    });
    let rows = format!("time,user,zone,event|{rows}");
    let plain = fit(&rows, "");
    assert!(plain["warnings"].to_string().contains("400 of 4000 visits never end"));
    // The standard errors are 2.2% and 1.7%.
    assert_relative_eq!(
        number(&fit(&rows, "--lost-after 30min"), "mean_users"),
        10.0,
        max_relative = 0.07
    );
    assert_relative_eq!(number(&plain, "residence_mean"), 600.0, max_relative = 0.05);
}

/// The log lasts twice the mean stay, so the complete stays have under half the true mean.
#[test]
fn fits_allow_for_unfinished_stays() {
    let (count, mean) = (20_000, 600_000.0);
    let session = |user: u32, start: f64, end: f64| match end < 2.0 * mean {
        true => format!("{user},{start},{end}|"),
        false => format!("{user},{start},|"),
    };
    for (family, cv, rows) in [
        ("exponential", 1.0, generated(Exp::new(1.0 / mean).unwrap(), count, session)),
        ("lognormal", 1.5, generated(LogNormal::from_mean_cv(mean, 1.5).unwrap(), count, session)),
    ] {
        let json = fit(&format!("user,start,end|{rows}"), "");
        let best = best_fit(&json);
        assert_eq!(best.0, family);
        // Some 12,000 complete stays leave standard errors of 1% to 1.5%.
        for (found, expected) in
            [(best.1, mean), (best.2, cv), (number(&json, "residence_mean"), mean)]
        {
            assert_relative_eq!(found, expected, max_relative = 0.05);
        }
    }
}

#[test]
fn fits_allow_for_times_rounded_to_the_minute() {
    let floored = |_: u32, start: f64, end: f64| {
        format!("{},{}|", (start / 60.0).floor() * 60.0, (end / 60.0).floor() * 60.0)
    };
    for (family, cv, rows) in [
        ("exponential", 1.0, generated(Exp::new(1.0 / 180.0).unwrap(), 20_000, floored)),
        (
            "lognormal",
            1.5,
            generated(LogNormal::from_mean_cv(180.0, 1.5).unwrap(), 20_000, floored),
        ),
    ] {
        let json = fit(&format!("start,end|{rows}"), "");
        let best = best_fit(&json);
        assert_eq!(best.0, family);
        assert_relative_eq!(best.1, 180.0, max_relative = 0.04);
        assert_relative_eq!(best.2, cv, max_relative = 0.04);
    }
}

#[test]
fn a_file_of_stays_is_read_as_a_trace_is() {
    let read = |text: &str, rate: &str| {
        Folder::with("s.csv", text.replace('|', "\n")).run(&format!(
            "eval overflow --set residence=empirical --set residence_samples=s.csv --set \
             call_rate={rate} --metrics p_overflow --format json"
        ))
    };
    for (text, rate, mean, warning) in [
        (
            "Stays of March||visit,stay (min),note|1,12,|2,#N/A,lost|3,30,|4,#DIV/0!,|5,18,",
            "1/h",
            1200.0,
            "no stay: 2 of 5",
        ),
        ("#N/A|00:30:00|0:10:00", "1/h", 1200.0, "no stay: 1 of 3"),
        ("id;LOS_hours|1;0,5|2;1,5", "1/h", 3600.0, ""),
        ("minutes|1,5|2,5", "1/h", 120.0, ""),
        ("stay|0:30|1:30", "1/h", 3600.0, "hours and minutes"),
        // These are as the first release read them.
        ("# of March|stay|10 min # short, that||\"30min\";", "1/h", 1200.0, ""),
        ("stay (min)|10|30,", "1", 20.0, ""),
    ] {
        let run = read(text, rate);
        let json: Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
        assert_eq!(json["rows"][0]["parameters"]["residence_mean"], mean, "{text}");
        assert!(run.stderr.contains(warning), "{text}: {}", run.stderr);
    }
    for (text, words) in [
        ("1,5|2,5", "which column"),
        ("walk,wait|1,5", "`walk`, `wait`"),
        ("stay|1,234|7", "decimals or thousands"),
        ("12|soon|30", "line 2"),
        ("10min|5", "some of the stays have a unit"),
    ] {
        assert!(read(text, "1").stderr.contains(words), "{text}: {}", read(text, "1").stderr);
    }
}

//! Files of counts and of stays, as monitoring systems and spreadsheets save them.

use approx::assert_relative_eq;

use crate::common::{Folder, export};

const POOL: &str = "eval overflow --set residence_mean=90min --set call_rate=0 --method exact";

/// The peak's users for each mean user, and the warnings.
#[track_caller]
fn peak(folder: &Folder, file: &str, flags: &str) -> (f64, String) {
    let json = folder.json(&format!("{POOL} --set arrival_profile={file} {flags}"));
    let row = &json["rows"][0];
    let ratio = row["metrics"]["peak_users"].as_f64().unwrap()
        / row["parameters"]["users"].as_f64().unwrap();
    (ratio, json["warnings"].to_string())
}

#[test]
fn flat_counts_stay_flat() {
    for (file, warning) in [
        ("counts-clock-change.csv", "imply 750 users"),
        ("counts-overlap.csv", "24 of 192"),
        ("counts-running-total.csv", "running total"),
        ("counts-two-totals.csv", "imply 1200 users"),
        ("counts-per-hour.csv", "imply 750 users"),
    ] {
        let (ratio, warnings) = peak(&export(file), file, "--set period=7day");
        assert_relative_eq!(ratio, 1.0, max_relative = 1e-9);
        assert!(warnings.contains(warning), "{file}: {warnings}");
    }
}

#[test]
fn counts_say_what_they_imply() {
    let weekly = |file: &str| peak(&export(file), file, "--set period=7day");
    assert_eq!(weekly("counts-german.csv").0, weekly("counts-plain.csv").0);
    assert!(weekly("counts-plain.csv").1.contains("imply 1203 users"));
    assert!(weekly("week.txt").1.contains("imply 1203 users"));
    assert!(peak(&export("week.txt"), "week.txt", "").1.contains("set `period`"));
    assert!(peak(&export("gauge.csv"), "gauge.csv", "").1.contains("count the users present"));
    let settled = peak(&export("week.txt"), "week.txt", "--set period=7day --set users=1203");
    assert!(!settled.1.contains("week.txt") && !settled.1.contains("`users`"), "{}", settled.1);
}

/// The arrivals in each hour of a week from Monday, 21 October 2024.
fn count(hour: u32) -> u32 {
    if (8..18).contains(&(hour % 24)) { 901 + 13 * hour } else { 200 + hour }
}

fn stamp(hour: u32) -> String {
    format!("2024-10-{} {:02}:00", 21 + hour / 24, hour % 24)
}

fn table(header: &str, row: impl Fn(u32) -> String) -> String {
    (0..168).fold(format!("{header}\n"), |text, hour| text + &row(hour) + "\n")
}

fn grouped(number: u32, mark: &str) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{}{mark}{:03}", number / 1000, number % 1000)
    }
}

#[test]
fn one_week_of_counts_in_every_form() {
    const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
    let total_before = |hour: u32| (0..hour).map(count).sum::<u32>();
    let timed = |header: &str, cell: &dyn Fn(u32) -> String| {
        table(header, |h| format!("{};{}", stamp(h), cell(h)))
    };
    let plain = timed("time;count", &|h| count(h).to_string());
    let mut sorted: Vec<&str> = plain.lines().collect();
    sorted[1..].reverse();
    let forms = [
        sorted.join("\n"),
        format!(
            "Report of 2024\n\n{}Total;{}\nAverage;1\n",
            plain.replacen('\n', "\nUTC;[1/h]\n", 1),
            total_before(168)
        ),
        format!("{plain}{plain}(336 rows)\n"),
        format!("{plain}{};1\n", stamp(100)),
        format!("{plain}2024-10-22;99999\n"),
        timed("time;count", &|h| grouped(count(h), ".")),
        timed("time;count", &|h| grouped(count(h), ",")),
        timed("time;count", &|h| grouped(count(h), "\u{a0}") + ",0"),
        timed("time;Logins per minute", &|h| (f64::from(count(h)) / 60.0).to_string()),
        timed("time;msc1;msc2", &|h| format!("100;{}", count(h) - 100)),
        timed("time;logins_total", &|h| total_before(h).to_string())
            + &format!("{};{}", stamp(168), total_before(168)),
        table("time,node,count", |h| {
            format!("{0},1,100\n{0},2,{1}\n{0},all,{2}", stamp(h), count(h) - 100, count(h))
        }),
        table("time,count", |h| format!("{0},100\n{0},{1}", stamp(h), count(h) - 100)),
        table("Zeit;Anzahl", |h| format!("{}.10.2024 {}:00;{}", 21 + h / 24, h % 24, count(h))),
        table("date,hour,count", |h| format!("10/{}/2024,{},{}", 21 + h / 24, h % 24, count(h))),
        table("weekday,hour,count", |h| {
            format!("{},{},{}", WEEKDAYS[h as usize % 7], h / 7, count(h % 7 * 24 + h / 7))
        }),
        table("hour,count", |h| format!("{},{}", h % 24, count(h))),
        table("time,count", |h| {
            format!("{},{}", 1_729_468_800 + 3600 * h + h % 3 * 20 - 20, count(h))
        }),
        table("count", |h| count(h).to_string()) + &total_before(168).to_string(),
    ];
    let read = |text: &str| {
        let json = Folder::with("c.csv", text)
            .json(&format!("{POOL} --set arrival_profile=c.csv --set period=7day --by hour"));
        let hours = json["rows"].as_array().unwrap().iter();
        let peaks: Vec<f64> =
            hours.map(|row| row["metrics"]["peak_users"].as_f64().unwrap()).collect();
        (peaks, json["warnings"].to_string())
    };
    let expected = read(&plain).0;
    let implied = format!("imply {:.0} users", f64::from(total_before(168)) / 168.0 * 1.5);
    for (number, form) in forms.iter().enumerate() {
        let (peaks, warnings) = read(form);
        let is_same = peaks.iter().zip(&expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-9);
        assert!(is_same && warnings.contains(&implied), "form {number}: {warnings}");
    }
}

#[test]
fn a_local_hour_that_repeats_is_not_doubled() {
    let hours = (0..169).map(|row| if row > 146 { row - 1 } else { row });
    for (header, count) in [("count", (|_| 500) as fn(u32) -> u32), ("total", |row| 500 * row)] {
        let rows: String = hours
            .clone()
            .zip(0..)
            .map(|(hour, row)| format!("{},{}\n", stamp(hour), count(row)))
            .collect();
        let folder = Folder::with("c.csv", format!("time,{header}\n{rows}"));
        assert_relative_eq!(
            peak(&folder, "c.csv", "--set period=7day").0,
            1.0,
            max_relative = 1e-9
        );
    }
}

#[test]
fn counts_that_cannot_be_compared_draw_a_warning() {
    let hourly = table("time,count", |h| {
        format!("{},{}", stamp(h), if h == 9 { 4_294_967_295 } else { count(h) })
    });
    assert!(peak(&Folder::with("c.csv", &hourly), "c.csv", "").1.contains("line 11"));
    let sparser: String = (0..10).map(|step| format!("{},500\n", stamp(168 + 4 * step))).collect();
    let jittered: String =
        (0..10).map(|step| format!("{}:0{},500\n", stamp(168 + 4 * step), step % 3)).collect();
    for later_rows in [sparser, jittered] {
        let folder = Folder::with("c.csv", hourly.clone() + &later_rows);
        assert!(peak(&folder, "c.csv", "").1.contains("at one step"));
    }
}

#[test]
fn hours_with_no_row_have_no_arrivals() {
    let list = format!("[{}{}0,0,0,0,0,0]", "0,".repeat(8), "5,".repeat(10));
    let expected = peak(&Folder::new(), &list, "").0;
    for suffix in ["", ":00"] {
        let rows: String = (8..18).map(|hour| format!("{hour}{suffix},5\n")).collect();
        let (ratio, warnings) =
            peak(&Folder::with("c.csv", format!("hour,count\n{rows}")), "c.csv", "");
        assert_relative_eq!(ratio, expected, max_relative = 1e-9);
        assert!(warnings.contains("no row for 14 of the 24"), "{warnings}");
    }
    export("gauge.csv").expect(
        &format!("{POOL} --set arrival_profile=gauge.csv --set period=7day"),
        2,
        "only 48 of the 168",
    );
}

#[test]
fn totals_units_and_thousands_among_stays() {
    let command = "eval overflow --set residence=empirical --set call_rate=0 --method exact --set residence_samples";
    let mean = |folder: &Folder, file: &str| {
        folder.json(&format!("{command}={file}"))["rows"][0]["parameters"]["residence_mean"]
            .as_f64()
            .unwrap()
    };
    assert_relative_eq!(
        mean(&export("stays-total.csv"), "stays-total.csv") / 3600.0,
        10.76,
        epsilon = 0.005
    );
    export("stays-empty-column.csv").expect(
        &format!("{command}=stays-empty-column.csv"),
        2,
        "`stay_min` of stays-empty-column.csv is empty",
    );
    for (text, expected) in [
        ("id,stay|,min|1,10|2,30|Mean,20|Max,30", 1200.0),
        ("name,stay (s)|Ann,10|Max,30", 20.0),
        ("stay|1|2|3|4|5|6|21", 3.5),
        ("stay|1|2|3|4|5|6||21|3.5", 3.5),
        ("id,stay|1,1|2,2|3,3|4,4|5,5|6,6|7,21", 6.0),
        ("id;stay (s)|1;1.500|2;500,0", 1000.0),
        ("stay (s)|1 500|500", 1000.0),
        ("id,stay|1,|2,|3,|4,8", 8.0),
    ] {
        assert_eq!(
            mean(&Folder::with("s.csv", text.replace('|', "\n")), "s.csv"),
            expected,
            "{text}"
        );
    }
    Folder::with("s.csv", "stay,count\n1,90\n2,10").expect(
        &format!("{command}=s.csv"),
        0,
        "histogram",
    );
}

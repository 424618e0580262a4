//! One random set of sessions, written in every shape that is read, gives the same peak and stays.

use std::io::Write;

use proptest::prelude::*;
use roamcost::{Fit, Trace, TraceOptions};

use crate::common::{seeded, utf16, windows_1252};

/// Monday, 3 March 2031, at midnight in UTC.
const MONDAY: i64 = 1_930_262_400;

/// Starts are even seconds and ends are odd, so no order of rows can change the peak.
#[derive(Clone, Copy, Debug)]
struct Session {
    start: i64,
    length: i64,
    zone: usize,
}

impl Session {
    fn end(&self) -> i64 {
        self.start + self.length
    }
}

/// How a file is saved, apart from its shape.
#[derive(Clone, Copy, Debug)]
struct Style {
    delimiter: usize,
    time: usize,
    length: usize,
    encoding: usize,
    is_decorated: bool,
    is_reversed: bool,
}

fn date(time: i64) -> String {
    format!("2031-03-{:02}", 3 + time / 86_400)
}

fn clock(time: i64) -> String {
    format!("{:02}:{:02}:{:02}", time / 3600 % 24, time / 60 % 60, time % 60)
}

impl Style {
    fn time(&self, time: i64) -> String {
        match self.time {
            0 => (MONDAY + time).to_string(),
            1 => format!("{}000", MONDAY + time),
            2 => format!("{} {}", date(time), clock(time)),
            3 => format!("{}T{}+02:00", date(time + 7200), clock(time + 7200)),
            _ => format!("{} {} UTC+5:30", date(time + 19_800), clock(time + 19_800)),
        }
    }

    /// The header's unit is seconds.
    fn length(&self, seconds: i64) -> String {
        let grouped = |mark: char| match seconds {
            ..1000 => seconds.to_string(),
            _ => format!("{}{mark}{:03}", seconds / 1000, seconds % 1000),
        };
        match self.length {
            0 => seconds.to_string(),
            1 => format!("{}-{}", seconds / 86_400, clock(seconds)),
            2 => format!("PT{}M{}S", seconds / 60, seconds % 60),
            3 => grouped('.') + ",0",
            4 => grouped(',') + ".00",
            _ => grouped(' '),
        }
    }

    fn save(&self, header: &str, mut rows: Vec<Vec<String>>) -> Vec<u8> {
        let delimiter = [",", ";", "\t", "|"][self.delimiter];
        let quoted = |cell: &String| {
            if cell.contains(delimiter) { format!("\"{cell}\"") } else { cell.clone() }
        };
        if self.is_reversed {
            rows.reverse();
        }
        let mut lines: Vec<String> = rows
            .iter()
            .map(|row| row.iter().map(quoted).collect::<Vec<_>>().join(delimiter))
            .collect();
        lines.insert(0, header.replace(',', delimiter));
        if self.is_decorated {
            lines.insert(2, delimiter.repeat(2));
            lines.insert(0, "Sessions of week 10\r\n".into());
            lines.push(format!("Total{delimiter}{}", rows.len()));
        }
        self.encode(&lines.join("\r\n"))
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        match self.encoding {
            0 => text.into(),
            1 => utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            2 => windows_1252(text),
            _ => {
                let mut encoder =
                    flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
                encoder.write_all(text.as_bytes()).unwrap();
                [encoder.finish().unwrap(), vec![0; 512]].concat()
            }
        }
    }
}

/// Each shape's header, and whether its sessions share one login and so need `per_session`.
const SHAPES: [(&str, bool); 10] = [
    ("user,zone,start,end", false),
    ("zone,started_at,finished_at,duration_s", false),
    ("user,zone,start,duration_s", false),
    ("user,zone,end,duration_s", false),
    ("user,zone,start_date,start_time,end_date,end_time", false),
    ("timestamp,user,zone,acct_status_type,acct_session_time_s", false),
    ("time,user,zone,event", false),
    ("user,zone,opened,closed", true),
    ("time,user,zone,session_id,event", true),
    ("timestamp,user,zone,acct_status_type,duration_s", true),
];

/// The rows of one session under a header.
fn rows(
    header: &str,
    is_shared: bool,
    number: usize,
    session: Session,
    style: Style,
) -> Vec<Vec<String>> {
    let row = |event: &str, time: i64| {
        let cell = |name: &str| match name {
            "user" if is_shared => "guest".into(),
            "user" | "session_id" => format!("u{number}"),
            "zone" => ["north", "Süd", "7"][session.zone].into(),
            "start" | "started_at" | "opened" => style.time(session.start),
            "end" | "finished_at" | "closed" => style.time(session.end()),
            "start_date" => date(session.start),
            "start_time" => clock(session.start),
            "end_date" => date(session.end()),
            "end_time" => clock(session.end()),
            "time" | "timestamp" => style.time(time),
            "event" | "acct_status_type" => event.into(),
            _ => style.length(session.length),
        };
        header.split(',').map(cell).collect()
    };
    let enter = header.ends_with("event").then(|| row("Start", session.start));
    enter.into_iter().chain([row("Stop", session.end())]).collect()
}

fn sessions() -> impl Strategy<Value = Vec<Session>> {
    let session = (0..100_000i64, 0..50_000i64, 0..3usize).prop_map(|(start, length, zone)| {
        Session { start: 2 * start, length: 2 * length + 1, zone }
    });
    prop::collection::vec(session, 3..150)
}

fn styles() -> impl Strategy<Value = Style> {
    (0..4usize, 0..5usize, 0..6usize, 0..4usize, any::<bool>(), any::<bool>()).prop_map(
        |(delimiter, time, length, encoding, is_decorated, is_reversed)| Style {
            delimiter,
            time,
            length,
            encoding,
            is_decorated,
            is_reversed,
        },
    )
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_shape_gives_the_same_peak_and_stays(sessions in sessions(), style in styles()) {
        let present = |time: i64| sessions.iter().filter(|own| (own.start..own.end()).contains(&time)).count();
        let peak = sessions.iter().map(|own| present(own.start)).max().unwrap() as f64;
        let count = sessions.len() as f64;
        let mean = sessions.iter().map(|own| own.length as f64).sum::<f64>() / count;
        let variance = sessions.iter().map(|own| (own.length as f64 - mean).powi(2)).sum::<f64>() / (count - 1.0);
        for (header, is_shared) in SHAPES {
            let each = sessions.iter().enumerate().flat_map(|(number, &own)| rows(header, is_shared, number, own, style));
            let bytes = style.save(header, each.collect());
            let trace = Trace::from_reader("log", &bytes[..], &TraceOptions::default().per_session(is_shared));
            let fit = Fit::of(&trace.map_err(|error| TestCaseError::fail(format!("{header}: {error}")))?);
            let expected = [("peak_users", peak), ("stays", count), ("residence_mean", mean), ("residence_cv", variance.sqrt() / mean)];
            for (name, value) in expected {
                let found = fit.measurement(name).unwrap_or(f64::NAN);
                prop_assert!((found - value).abs() <= 1e-9 * value, "{header}: {name} is {found}, not {value}");
            }
            prop_assert!(!fit.warnings().concat().contains("disagree"), "{:?}", fit.warnings());
        }
    }
}

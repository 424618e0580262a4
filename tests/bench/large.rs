//! Runs of whole commands that are too long to repeat, with their time and peak memory.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use serde_json::Value;

pub const NAMES: [&str; 5] = ["peers", "jobs", "network", "traces", "year"];

pub fn run(name: &str) {
    match name {
        "peers" => peers(),
        "jobs" => jobs(),
        "plain_simulator" => plain_simulator(),
        "network" => network(),
        "traces" => traces(),
        "year" => year(),
        _ => {}
    }
}

struct Timed {
    seconds: f64,
    /// Known on Linux only.
    peak_mib: f64,
    stdout: String,
}

fn timed(program: &str, arguments: &str) -> Option<Timed> {
    // A pipe would fill, and stop the program.
    let mut stdout = tempfile::tempfile().ok()?;
    let start = Instant::now();
    let mut command = Command::new(program);
    let mut child = command
        .args(shlex::split(arguments)?)
        .stdout(stdout.try_clone().ok()?)
        .stderr(Stdio::null())
        .spawn()
        .ok()?;
    let mut peak_mib = f64::NAN;
    while child.try_wait().ok()?.is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kib = status
            .split("VmHWM:")
            .nth(1)
            .and_then(|rest| rest.split_whitespace().next()?.parse::<f64>().ok());
        peak_mib = kib.map_or(peak_mib, |kib| kib / 1024.0);
        std::thread::sleep(Duration::from_millis(5));
    }
    let (seconds, status) = (start.elapsed().as_secs_f64(), child.wait().ok()?);
    stdout.rewind().ok()?;
    status.success().then_some(Timed {
        seconds,
        peak_mib,
        stdout: std::io::read_to_string(stdout).ok()?,
    })
}

fn roamcost(arguments: &str) -> (Timed, Value) {
    let run = timed(env!("CARGO_BIN_EXE_roamcost"), &format!("{arguments} --format json")).unwrap();
    let json = serde_json::from_str(&run.stdout).unwrap();
    (run, json)
}

/// Builds the plain C simulator.
fn plain_c() -> Option<String> {
    let program = format!("{}/register_sim", env!("CARGO_TARGET_TMPDIR"));
    let source = format!("{}/tests/bench/register_sim.c", env!("CARGO_MANIFEST_DIR"));
    timed("cc", &format!("-O2 -o '{program}' '{source}' -lm")).map(|_| program)
}

/// Visits a second on Sue and Lo's workload. Ours counts only the visits that it measures, and a
/// peer counts its warm-up too.
fn peers() {
    println!("\nregister simulation, one thread");
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/bench/register_simpy.py");
    for (policy, cv) in [("random", 1), ("second-chance", 1), ("random", 2)] {
        let stays = if cv == 1 { "exponential" } else { "gamma" };
        let (run, json) = roamcost(&format!(
            "simulate sue-lo-register --set policy={policy} --set residence={stays} --set \
             residence_cv={cv} --threads 1 --precision 1e-9 --max-events 1e8"
        ));
        let (ours, alpha) = (
            json["rows"][0]["samples"].as_f64().unwrap() / run.seconds,
            &json["rows"][0]["metrics"]["alpha"],
        );
        println!("  {policy}, {stays}: {ours:.0} visits/s, alpha {:.4}", alpha.as_f64().unwrap());
        let report = |peer: &str, visits: f64, run: Option<Timed>| match run {
            Some(Timed { seconds, stdout, .. }) => {
                let (rate, alpha) = (
                    (visits + 30_000.0) / seconds,
                    stdout.split_whitespace().next().unwrap_or_default(),
                );
                println!(
                    "    {peer}: {rate:.0} visits/s, alpha {alpha}; ours is {:.1} times as fast",
                    ours / rate
                );
            }
            None => println!("    {peer} did not run"),
        };
        let arguments = format!("{policy} release replace 2000 1795 1 {cv} 0.5 0.1 10 5000000 1");
        report("plain C", 5e6, plain_c().and_then(|program| timed(&program, &arguments)));
        if cv == 1 {
            let arguments = format!("'{}' {policy} 300000", script.display());
            report("SimPy (pip install simpy)", 3e5, timed("python3", &arguments));
        }
    }
}

/// Runs the plain C simulator on each case of `tests/data/plain_simulator.txt`, and rewrites it.
fn plain_simulator() {
    let (path, program) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/plain_simulator.txt"),
        plain_c().unwrap(),
    );
    let rerun = |line: &str| {
        let set = line.split(" : ").next().unwrap();
        let values: Vec<&str> =
            set.split(' ').map(|pair| pair.split_once('=').unwrap().1).collect();
        let [policy, departure, arrival, bit, _, cv] = values[..] else { panic!("{line}") };
        let bit = if bit == "clear" { bit } else { "" };
        let arguments =
            format!("{policy} {departure} {arrival} 50 42 1 {cv} 0.5 0.1 10 20000000 1 {bit}");
        let printed = timed(&program, &arguments).unwrap().stdout;
        let numbers: Vec<&str> = printed.split_whitespace().collect();
        format!("{set} : {} {} {}\n", numbers[0], numbers[1], numbers[3])
    };
    std::fs::write(
        path,
        std::fs::read_to_string(path).unwrap().lines().map(rerun).collect::<String>(),
    )
    .unwrap();
}

/// Whole commands, on all cores.
fn jobs() {
    let folder = tempfile::tempdir().unwrap();
    let (root, scratch) = (env!("CARGO_MANIFEST_DIR"), folder.path().display());
    let rare = "simulate overflow --set users=200 --set capacity=288 --set residence=lognormal --set \
                residence_cv=3 --metrics p_affected --relative-precision 0.1 --set policy";
    let policies = ["random", "fifo", "lru", "second-chance", "reject"]
        .map(|policy| format!("{rare}={policy}"));
    println!();
    for job in policies
        .into_iter()
        .chain([format!("figures -o '{scratch}'"), format!("check '{root}/models'")])
    {
        println!("{:.1} s: {job}", timed(env!("CARGO_BIN_EXE_roamcost"), &job).unwrap().seconds);
    }
}

/// One day with no warm-up, so that every event is counted. `hlr-vlr` sees the same events and
/// makes three updates a move, which gives their number.
fn network() {
    println!("\nnetwork, one day, one thread");
    for users in [500_000, 5_000_000] {
        let simulate = |scheme: &str| {
            roamcost(&format!(
                "simulate network --set users={users} --set scheme={scheme} --set warm_up=0 \
                 --threads 1"
            ))
        };
        let ((plain, json), (hopper, _)) = (simulate("hlr-vlr"), simulate("hopper"));
        let events = json["rows"][0]["samples"].as_f64().unwrap()
            + json["rows"][0]["metrics"]["updates"].as_f64().unwrap() / 3.0;
        for (scheme, Timed { seconds, peak_mib, .. }) in [("hlr-vlr", plain), ("hopper", hopper)] {
            println!(
                "  {users} users, {scheme}: {seconds:.1} s, {peak_mib:.0} MiB, {:.2} million \
                 events/s",
                events / seconds / 1e6
            );
        }
    }
}

/// A hundred rows a user, grouped by user and so out of order, with ISO 8601 times.
fn traces() {
    println!("\ntraces");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace.csv");
    for users in [10_000, 100_000] {
        let (mut file, mut random) = (
            BufWriter::new(File::create(&path).unwrap()),
            rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1),
        );
        writeln!(file, "time,user,zone,callee").unwrap();
        for user in 0..users {
            let mut second = 1_700_000_000;
            for _ in 0..100 {
                second += random.random_range(1..20_000);
                let (time, zone) =
                    (jiff::Timestamp::from_second(second).unwrap(), random.random_range(0..5000));
                let callee = if random.random_bool(0.3) {
                    format!("user{}", random.random_range(0..users))
                } else {
                    String::new()
                };
                writeln!(file, "{time},user{user},cell{zone},{callee}").unwrap();
            }
        }
        file.flush().unwrap();
        let sizing = "--model overflow --for capacity --where alpha>=99% --by zone";
        let ahead = &*format!("{sizing} --ahead 4week");
        for (command, flags) in [
            ("fit", ""),
            ("replay", "--model overflow"),
            ("replay", sizing),
            ("replay", ahead),
            ("replay", ""),
        ] {
            let (Timed { seconds, peak_mib, .. }, _) =
                roamcost(&format!("{command} '{}' {flags}", path.display()));
            println!(
                "  {} rows, {command} {flags}: {seconds:.1} s, {peak_mib:.0} MiB",
                users * 100
            );
        }
    }
}

/// A year of sessions in working hours, on days that differ at random.
fn year() {
    println!("\na year of sessions");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("year.csv");
    let ahead = "--model overflow --for capacity --where alpha>=99% --by zone --ahead 4week";
    for (rows, zones, command, flags) in [
        (30_000, 1, "fit", ""),
        (1_000_000, 50, "replay", ahead),
        (1_000_000, 1000, "replay", ahead),
    ] {
        write_year(&path, rows, zones);
        let (Timed { seconds, peak_mib, .. }, _) =
            roamcost(&format!("{command} '{}' {flags}", path.display()));
        println!(
            "  {rows} rows, {zones} zones, {command} {flags}: {seconds:.1} s, {peak_mib:.0} MiB"
        );
    }
}

/// Sessions that start early last longer, as at a workplace's chargers.
fn write_year(path: &Path, rows: u32, zones: u32) {
    const FIRST_MONDAY: u32 = 1_767_571_200;
    let mut file = BufWriter::new(File::create(path).unwrap());
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    writeln!(file, "start,duration_s,zone").unwrap();
    for day in (0..364).filter(|day| day % 7 < 5) {
        for _ in 0..(f64::from(rows) / 260.0 * random.random_range(0.7..1.3)) as u32 {
            let since_seven = random.random_range(0..36_000u32).min(random.random_range(0..36_000));
            let duration = random.random_range(600..40_000 - since_seven);
            let start = FIRST_MONDAY + 86_400 * day + 25_200 + since_seven;
            writeln!(file, "{start},{duration},{}", random.random_range(0..zones)).unwrap();
        }
    }
    file.flush().unwrap();
}

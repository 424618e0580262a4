//! The command line's formats, files and manners.

use std::process::{Command, Stdio};

use roamcost::Study;

use crate::common::{Folder, utf16, windows_1252};

fn swept(model: &str, name: &str, values: &str) -> Vec<f64> {
    let mut study: Study = format!("model = '{model}'\nmethods = 'exact'").parse().unwrap();
    study.sweep(name, values).unwrap();
    study.eval().unwrap().rows().iter().map(|row| row.parameter(name).unwrap()).collect()
}

#[test]
fn sweeps_include_both_ends_and_no_rounding_error() {
    assert_eq!(
        swept("forwarding", "cmr", "0.1..0.7 step 0.1"),
        [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    );
    assert_eq!(swept("forwarding", "pointer_cost", "1..0 step 0.3"), [1.0, 0.7, 0.4, 0.1, 0.0]);
    assert_eq!(swept("forwarding", "cmr", "0.001..10 points 5 log"), [0.001, 0.01, 0.1, 1.0, 10.0]);
    assert_eq!(swept("forwarding", "cmr", "1/32, 50%, 1e3"), [0.03125, 0.5, 1000.0]);
    assert_eq!(swept("forwarding", "chain_limit", "1..4 points 9"), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(swept("forwarding", "chain_limit", "2..4"), [2.0, 3.0, 4.0]);
    let hundredths: Vec<f64> = (1..=100).map(|n| f64::from(n) / 100.0).collect();
    assert_eq!(swept("forwarding", "cmr", "0.01..1 step 0.01"), hundredths);
}

#[test]
fn csv_has_the_first_key_slowest_and_set_pins_a_key() {
    let folder = Folder::with(
        "m.toml",
        "model = 'forwarding'\nmethods = ['exact']\n[sweep]\nchain_limit = [2, 1]\ncmr = { from \
         = 0.5, to = 1, points = 2 }",
    );
    let csv = |flags: &str| {
        folder.run(&format!("eval m.toml --metrics is41_cost --format csv {flags}")).stdout
    };
    assert_eq!(
        csv(""),
        "chain_limit,cmr,method,is41_cost\n2,0.5,exact,3\n2,1,exact,2\n1,0.5,exact,3\n1,1,exact,2\n"
    );
    assert_eq!(csv("--set cmr=0.25"), "chain_limit,method,is41_cost\n2,exact,5\n1,exact,5\n");
    folder.expect(
        "simulate anchor --metrics dcc_cost --format csv",
        0,
        "method,dcc_cost,dcc_cost_low,dcc_cost_high simulation,41.",
    );
}

#[test]
fn json_has_every_parameter_in_effect_in_seconds() {
    let json = Folder::new().json(
        "simulate overflow --set call_rate=2/h --set residence_mean=30min --set \
         capacity_ratio=1.005",
    );
    let (row, parameters) = (&json["rows"][0], &json["rows"][0]["parameters"]);
    assert_eq!(
        (&json["model"], &row["method"], &json["warnings"]),
        (&"overflow".into(), &"simulation".into(), &serde_json::json!([]))
    );
    assert_eq!(
        (&parameters["residence_mean"], &parameters["capacity"], &parameters["policy"]),
        (&1800.into(), &101.into(), &"random".into())
    );
    assert!(
        row["intervals"]["alpha"][0].as_f64() < row["metrics"]["alpha"].as_f64()
            && row["samples"].as_u64() > Some(0)
    );
}

#[test]
fn a_flag_overrides_a_file_that_says_the_same_another_way() {
    let json = Folder::new()
        .json("eval sue-lo-register --set capacity_ratio=0.9 --set call_rate=2 --set policy=fifo");
    assert_eq!(json["rows"][0]["parameters"]["capacity"], 1800);
}

#[test]
fn a_model_file_reads_the_same_however_it_was_saved() {
    let text = "# café\ntitle = \"Zürich\"\nmodel = \"overflow\"\n[parameters]\npolicy = \
                \"second-chance\"\ncall_rate = 2\n";
    let eval =
        |bytes: Vec<u8>| Folder::with("m.toml", bytes).expect("eval m.toml", 0, "Zürich").stdout;
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let shouted = text
        .replace("policy = \"second-chance", "POLICY = \"Second_Chance")
        .replace("call_rate", "Call-Rate")
        .replace("[param", "[Param");
    for bytes in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        windows_1252(text),
        marked.into(),
        shouted.into(),
    ] {
        assert_eq!(eval(bytes), eval(text.into()));
    }
}

#[test]
fn each_starter_file_gives_its_models_defaults() {
    let folder = Folder::new();
    for model in folder.json("list")["models"]
        .as_array()
        .unwrap()
        .iter()
        .map(|model| model["name"].as_str().unwrap())
    {
        folder.expect(&format!("new {model} -o {model}.toml"), 0, "");
        let command = if model == "network" { "simulate --set users=400" } else { "eval" };
        assert_eq!(
            folder.json(&format!("{command} {model}.toml")),
            folder.json(&format!("{command} {model}"))
        );
        folder.expect(&format!("new {model} -o {model}.toml"), 2, "exists already");
    }
}

#[test]
fn an_output_file_is_checked_first_and_never_half_written() {
    let folder = Folder::with("old.csv", "precious");
    // This simulation would run for many minutes.
    folder.expect(
        "simulate overflow --precision 1e-6 --max-events 1e11 -o missing/out.csv",
        2,
        "its folder does not exist",
    );
    folder.expect("eval anchor --set move_local=0.9 -o old.csv", 2, "must be at most 1");
    assert_eq!(folder.read("old.csv"), "precious");
    folder.expect("eval anchor -o old.csv", 0, "");
    assert!(folder.read("old.csv").starts_with("method,is41_cost"));
    assert_eq!(folder.path("").read_dir().unwrap().count(), 1);
    folder.write("m.toml", "model = 'anchor'");
    folder.expect("eval m.toml -o ./m.toml", 2, "it is the input");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_roamcost"));
    command.args(["eval", "forwarding", "--sweep", "cmr=0.1..1 points 5000"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn every_command_has_examples_and_completions() {
    let folder = Folder::new();
    let script = folder.run("completions bash").stdout;
    for command in [
        "eval",
        "simulate",
        "check",
        "solve",
        "plot",
        "figures",
        "fit",
        "replay",
        "list",
        "describe",
        "new",
        "completions",
    ] {
        folder.expect(&format!("{command} --help"), 0, &format!("Examples: roamcost {command}"));
        assert!(script.contains(command));
    }
}

#[test]
fn no_command_overwrites_a_file_that_the_model_names() {
    let folder = Folder::with("m/stays.txt", "1\n2\n");
    folder.write("m/map.toml", "roots = ['r']\nparents = { a = 'r' }");
    folder.write("m/net.toml", "model = 'network'\nparameters.topology = 'map.toml'");
    folder.write(
        "m/m.toml",
        "model = 'overflow'\n[parameters]\nresidence = 'empirical'\nresidence_samples = 'stays.txt'",
    );
    for arguments in [
        "eval m/m.toml -o m/stays.txt",
        "check m/m.toml -o m/../m/stays.txt",
        "describe m/m.toml -o m/stays.txt",
        "eval overflow --set residence=empirical --sweep residence_samples=m/stays.txt -o m/stays.txt",
        "simulate m/net.toml --set fan_out=2x2 -o m/map.toml",
        "replay t.csv --model m/net.toml -o m/map.toml",
    ] {
        folder.expect(arguments, 2, "a file that the input names");
    }
    assert_eq!(folder.read("m/stays.txt"), "1\n2\n");
}

#[test]
fn text_never_goes_under_the_name_of_another_format() {
    let folder = Folder::new();
    for command in ["eval anchor", "list", "new anchor", "fit t.csv"] {
        for file in ["x.pdf", "x.XLSX", "x.csv.gz", "x.png"] {
            folder.expect(&format!("{command} -o {file}"), 2, "this command writes text");
        }
    }
    assert_eq!(folder.path("").read_dir().unwrap().count(), 0);
}

#[test]
fn a_dash_is_standard_output() {
    let folder = Folder::new();
    for command in ["eval anchor", "new anchor"] {
        assert_eq!(folder.run(&format!("{command} -o -")).stdout, folder.run(command).stdout);
    }
    assert!(folder.run("plot hwang-figure-3 -o -").stdout.starts_with("<svg"));
    assert_eq!(folder.path("").read_dir().unwrap().count(), 0);
}

#[cfg(unix)]
#[test]
fn a_log_that_the_shell_appends_to_keeps_its_lines() {
    let folder = Folder::with("log", "first\n");
    for name in ["/dev/stdout", "/dev/fd/1", "log"] {
        let log = std::fs::File::options().append(true).open(folder.path("log")).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_roamcost"));
        command.current_dir(folder.path("")).args(["eval", "anchor", "-o", name]).stdout(log);
        assert!(command.status().unwrap().success());
    }
    assert_eq!(
        folder.read("log"),
        "first\n".to_string() + &folder.run("eval anchor").stdout.repeat(3)
    );
}

#[test]
fn a_sweep_that_another_flag_replaces_draws_a_warning() {
    let folder = Folder::new();
    folder.expect(
        "eval anchor --set CMR=1 --sweep cmr=1,2",
        0,
        "`cmr` is ignored, because --set overrides it",
    );
    folder.expect(
        "check anchor --sweep cmr=1,2 --sweep cmr=1",
        0,
        "because a later --sweep overrides it",
    );
    // Pinning a file's own sweep is what --set is for.
    assert_eq!(folder.run("eval hwang-figure-4 --set anchors=3").stderr, "");
}

#[test]
fn markdown_carries_the_warnings() {
    let folder = Folder::with("log.csv", "start,duration\n0,10\n5,20");
    for (command, code, words) in [
        ("simulate anchor --max-events 1000", 0, "the simulation stopped"),
        ("check anchor --max-events 1000", 1, "the simulation stopped"),
        ("solve overflow --for capacity --where 'alpha > 0.9' --between 1..5", 1, "no solution"),
        ("fit log.csv", 0, "names no unit"),
    ] {
        let printed = |format: &str| {
            folder.expect(&format!("{command} --format {format}"), code, words).stdout
        };
        assert!(
            printed("markdown").contains(words) && !printed("table").contains(words),
            "{command}"
        );
    }
}

use std::path::PathBuf;

use roamcost::{Method, Results, Row, Study};
use serde_json::Value;

pub const SUE_LO: &str =
    "classes.quiet.share=0.5 classes.quiet.call_rate=0.1 classes.busy.call_rate=10";

/// A study of a model or a bundled file, with `name=value` settings apart by spaces.
pub fn study(file: &str, set: &str) -> Study {
    with(Study::open(file).unwrap(), set)
}

pub fn with(mut study: Study, set: &str) -> Study {
    for (name, value) in set.split_whitespace().map(|flag| flag.split_once('=').unwrap()) {
        study.set(name, value).unwrap();
    }
    study
}

pub fn rows(results: &Results, method: Method) -> Vec<Row> {
    results.rows().iter().filter(|row| row.method() == method).cloned().collect()
}

pub fn value(file: &str, set: &str, method: Method, metric: &str) -> f64 {
    rows(&study(file, set).eval().unwrap(), method)[0].metric(metric).unwrap()
}

/// Proptest with a fixed seed, and no files of its own.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}

/// An empty folder to run the command in.
pub struct Folder(tempfile::TempDir);

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, contents);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.pipe(b"", arguments)
    }

    pub fn pipe(&self, input: &[u8], arguments: &str) -> Run {
        let mut command = assert_cmd::cargo::cargo_bin_cmd!("roamcost");
        command.write_stdin(input);
        let output =
            command.current_dir(&self.0).args(shlex::split(arguments).unwrap()).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run {
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Runs a command that must exit with `code` and say `words`, on either stream.
    #[track_caller]
    pub fn expect(&self, arguments: &str, code: i32, words: &str) -> Run {
        let run = self.run(arguments);
        let said = format!("{}{}", run.stdout, run.stderr)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        assert!(
            run.code == code && said.contains(words),
            "{arguments}: exit {}\n{}{}",
            run.code,
            run.stdout,
            run.stderr
        );
        run
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.expect(&format!("{arguments} --format json"), 0, "").stdout)
            .unwrap()
    }
}

/// A folder with one of the files of `tests/data/exports`.
pub fn export(name: &str) -> Folder {
    let path = format!("{}/tests/data/exports/{name}", env!("CARGO_MANIFEST_DIR"));
    Folder::with(name, std::fs::read(path).unwrap())
}

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

pub fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into()
}

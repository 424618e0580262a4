//! LaTeX, JUnit XML, and the format that each extension gets.

use std::process::Command;

use roamcost::{Format, Study};

use crate::common::Folder;

/// A chain that is solved and simulated at once, with a metric that is nearly certain.
const SWITCH: &str = r#"
model = "custom"
[parameters]
up = 1
down = 2
[states]
on = "0..1"
[[transitions]]
when = "on = 0"
rate = "up"
next = { on = "1" }
[[transitions]]
when = "on = 1"
rate = "down"
next = { on = "0" }
[averages]
share = "on"
"#;

const SPECIALS: &str = r#"[a] & 5% $ # _ {b} ~ ^ \ < > | -- "q""#;
const UNICODE: &str = "* λ ≤ ± × − é ę ß x² λ\u{302} ≠ 中";

fn labelled_folder() -> Folder {
    let labels = format!("[labels]\ncmr = '{SPECIALS}'\nis41_cost = '{UNICODE}'");
    let text = format!("title = \"One\\n\\\\two\"\nmodel = 'forwarding'\n{labels}");
    Folder::with("m.toml", text)
}

/// Compiles `t.tex` in a document that loads only booktabs, if pdflatex is installed.
#[track_caller]
fn assert_compiles(folder: &Folder) {
    let document = r"\documentclass{article}\usepackage{booktabs}
        \begin{document}\input{t}\end{document}";
    folder.write("paper.tex", document);
    let mut pdflatex = Command::new("pdflatex");
    pdflatex.args(["-interaction=nonstopmode", "-halt-on-error", "-draftmode", "paper.tex"]);
    if let Ok(output) = pdflatex.current_dir(folder.path("")).output() {
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
        assert!(!folder.read("paper.log").contains("Missing character"));
    }
}

#[test]
fn latex_keeps_a_users_text_as_text() {
    let folder = labelled_folder();
    folder.expect("eval m.toml --sweep cmr=1,2 --metrics is41_cost -o t.tex", 0, "");
    let latex = folder.read("t.tex");
    for expected in [
        "% One \\two (forwarding)\n",
        "\\begin{tabular}{rlr}\n\\toprule\n{}[a] \\& 5\\% \\$ \\# \\_ \\{b\\} ",
        r"\textasciitilde{} \textasciicircum{} \textbackslash{} \textless{} \textgreater{}",
        r"\textbar{} -{}- \texttt{\char34}q",
        r"* $\lambda$ $\leq$ $\pm$ $\times$ $-$ \'{e}",
        r"\ss{} x\textsuperscript{2} $\hat{\lambda}$ $\neq$ [U+4E2D] \\",
        "\\midrule\n1 & published & 2 \\\\\n",
        "\\bottomrule\n\\end{tabular}\n% Warning: pdflatex has no 中",
    ] {
        assert!(latex.contains(expected), "{expected} is not in\n{latex}");
    }
    assert_compiles(&folder);
}

#[test]
fn only_latex_calls_names_by_their_labels() {
    let folder = labelled_folder();
    folder.expect("eval m.toml --metrics is41_cost --sensitivity -o t.tex", 0, "");
    let latex = folder.read("t.tex");
    assert!(latex.contains("\n{}[a] ") && latex.contains("\n{}* "), "{latex}");
    assert!(!latex.contains(r"is41\_cost") && latex.contains(r"\rule{60pt}{1ex}"), "{latex}");
    assert_compiles(&folder);
    assert!(!folder.expect("eval m.toml", 0, "is41_cost").stdout.contains("[a]"));
}

#[test]
fn latex_sets_signs_and_powers_of_ten() {
    let flags = "--sweep failure_rate=1e-9,2.5e-7 --formula 'loss=0 - is41_cost' --metrics loss";
    let latex = Folder::new().expect(&format!("eval forwarding {flags} --format latex"), 0, "");
    assert!(latex.stdout.contains(r"$1 \times 10^{-9}$ & exact & $-11$ \\"), "{}", latex.stdout);
    assert!(latex.stdout.contains(r"$2.5 \times 10^{-7}$ & "));
}

#[test]
fn every_kind_of_table_is_offered_as_latex() {
    let folder = Folder::with("m.toml", SWITCH);
    folder.expect("new trace -o log.csv", 0, "");
    let mut all = String::new();
    for command in ["list", "describe overflow", "check m.toml", "fit log.csv", "eval lin-register"]
    {
        let latex = folder.expect(&format!("{command} --format latex"), 0, r"\toprule").stdout;
        assert!(latex.lines().all(|line| line.starts_with('%') || line.is_ascii()), "{latex}");
        all += &latex;
    }
    folder.write("t.tex", all);
    assert_compiles(&folder);
}

#[test]
fn latex_keeps_warnings_as_comments() {
    let mut study = Study::open("anchor").unwrap();
    study.warn("100% odd\n\\end{document}");
    let latex = study.eval().unwrap().render(Format::Latex);
    assert!(latex.contains("\n% Warning: 100% odd \\end{document}\n"), "{latex}");
}

#[test]
fn junit_has_a_case_for_each_metric_and_expect_line() {
    let expect = "expect = ['share < 0.5', 'share > 0.9']";
    let folder = Folder::with("m.toml", format!("{expect}{SWITCH}"));
    folder.expect("check m.toml --sweep up=0.5,1 -o junit.xml", 1, "");
    let xml = folder.read("junit.xml");
    for expected in [
        r#"<testsuite name="m.toml" tests="3" failures="1" errors="0" skipped="0">"#,
        "name=\"share\">\n      <system-out>up=0.5: agrees: exact 0.2, simulation ",
        "name=\"expect share &lt; 0.5\">\n      <system-out>holds",
        "name=\"expect share &gt; 0.9\">\n      <failure message=\"false by exact",
    ] {
        assert!(xml.contains(expected), "{expected} is not in\n{xml}");
    }
    assert_eq!(folder.run("check m.toml --sweep up=0.5,1 --format JUnit").stdout, xml);
}

#[test]
fn junit_marks_a_metric_that_fails_and_one_that_is_not_compared() {
    let folder = Folder::with("m.toml", SWITCH);
    let failure = r#"<failure message="too imprecise to tell">"#;
    folder.expect("check m.toml --precision 1e-6 --max-events 1e5 --format junit", 1, failure);
    // No analytic method solves two clocks that run at once.
    let mut clocked = SWITCH.to_string();
    for clock in ["a", "b"] {
        clocked += &format!("[clocks.{clock}]\ndistribution = 'lognormal'\nmean = 1\ncv = 0.5\n");
        clocked += &format!("[[transitions]]\non = '{clock}'\nnext = {{ on = '1 - on' }}\n");
    }
    folder.write("clocked.toml", clocked);
    let skip = r#"<skipped message="simulated only"/>"#;
    folder.expect("check clocked.toml --precision 0.05 --format junit", 0, skip);
}

#[test]
fn junit_reports_a_file_that_cannot_be_read_and_checks_the_rest() {
    let folder = Folder::with("m.toml", SWITCH);
    folder.write("bad.toml", "model = '<\u{ffff}>'");
    folder.expect("check bad.toml 'a&\u{1b}.toml' m.toml -o junit.xml", 2, "error:");
    let xml = folder.read("junit.xml");
    assert!(xml.contains(r#"tests="3" failures="0" errors="2" skipped="0">"#), "{xml}");
    assert!(xml.contains(r#"<testsuite name="a&amp;\u{1b}.toml""#), "{xml}");
    assert!(xml.contains("<error message=") && !xml.contains(['\u{1b}', '\u{ffff}']), "{xml}");
    folder.expect("check bad.toml --format junit -o bad.toml", 2, "it is the input");
    folder.expect("check . --format junit -o m.toml", 2, "bad.toml");
    assert_eq!(folder.read("m.toml"), SWITCH);
    folder.expect("check anchor --set move_local=0.9 --format junit", 2, r#"errors="1""#);
}

#[test]
fn no_extension_gets_a_format_that_it_does_not_promise() {
    let folder = Folder::new();
    for (command, extensions) in [
        ("eval anchor", "xml tsv YAML toml"),
        ("list", "xml yml"),
        ("check anchor", "tsv toml"),
        ("new anchor", "tex csv json md xml"),
        ("new trace", "toml tex tsv"),
        ("fit log.csv", "tex json csv"),
    ] {
        for extension in extensions.split(' ') {
            folder.expect(&format!("{command} -o x.{extension}"), 2, "does not write a .");
        }
    }
    assert_eq!(folder.path("").read_dir().unwrap().count(), 0);
}

#[test]
fn a_format_flag_wins_over_the_extension_with_a_warning() {
    let folder = Folder::new();
    for file in ["x.json", "x.tsv", "x.tex"] {
        folder.expect(&format!("eval anchor --format csv -o {file}"), 0, "gets csv, as --format");
        assert!(folder.read(file).starts_with("method,"));
    }
    for file in ["x.csv", "x.txt", "x.dat", "x"] {
        assert_eq!(folder.expect(&format!("eval anchor --format csv -o {file}"), 0, "").stderr, "");
    }
}

#[test]
fn rounding_noise_reads_as_one_but_true_nines_stay() {
    let folder = Folder::with("m.toml", SWITCH);
    let shown = |formula: &str| {
        let command = format!("eval m.toml --formula 'p={formula}' --metrics p --format markdown");
        folder.expect(&command, 0, "").stdout
    };
    assert!(shown("1 - 1e-16").contains("| p | 1 |"));
    assert!(shown("1 - 1e-5").contains("| p | 0.99999 |"));
    assert!(shown("1 - 1e-11").contains("| p | 0.99999999999 |"));
}

#[test]
fn a_sweep_of_every_parameter_has_no_line_of_shared_ones() {
    let folder = Folder::with("m.toml", SWITCH);
    folder.expect("eval m.toml --sweep up=1,2", 0, "With down=2.");
    let run = folder.expect("eval m.toml --sweep up=1,2 --sweep down=1,2", 0, "share");
    assert!(!run.stdout.contains("With"), "{}", run.stdout);
}

#[test]
fn an_override_is_stated_under_the_title() {
    let folder = Folder::with("m.toml", format!("title = 'A switch'{SWITCH}"));
    for format in ["table", "markdown", "latex"] {
        let words = "Changed from the file: up = 3";
        let text = folder.expect(&format!("eval m.toml --set up=3 --format {format}"), 0, words);
        let lines: Vec<&str> = text.stdout.lines().filter(|line| !line.is_empty()).collect();
        assert!(lines[0].contains("A switch") && lines[1].contains(words), "{}", text.stdout);
    }
    assert!(!folder.run("eval m.toml").stdout.contains("Changed"));
    let report = folder.expect("report m.toml --set up=3 --sweep down=1,2 -o -", 0, "").stdout;
    assert_eq!(report.matches("Changed from the file").count(), 1);
}

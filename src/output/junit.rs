//! What `check` found, as the JUnit XML that CI services read.

use super::check::{self, NOTHING_TO_COMPARE};
use super::markup;
use crate::error::Error;
use crate::input::names::unique;
use crate::math::digits::format_result;
use crate::spec::Method;
use crate::study::check::{Check, CheckedFile, Expectation, Finding};

/// A test case lists at most this many of its points.
const MAX_POINTS_LISTED: usize = 50;

impl Check {
    /// The findings as JUnit XML: a test suite for each study, with a test case for each metric and
    /// each `expect` line. A metric fails if it does at any point, and is skipped if no method was
    /// compared with the simulation.
    pub fn to_junit(&self) -> String {
        self.to_junit_with_errors(&[])
    }

    /// Like [`to_junit`](Self::to_junit), with a suite in error for each file that could not be
    /// checked. `errors` holds the name and the error of each such file.
    pub fn to_junit_with_errors(&self, errors: &[(String, Error)]) -> String {
        let mut suites: Vec<Suite> = self.files.iter().map(Suite::of_file).collect();
        suites.extend(errors.iter().map(|(name, error)| Suite::of_error(name, error)));
        let cases: Vec<&Case> = suites.iter().flat_map(|suite| &suite.cases).collect();
        let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        xml += &format!("<testsuites name=\"roamcost check\" {}>\n", counts(&cases));
        xml.extend(suites.iter().map(Suite::xml));
        xml + "</testsuites>\n"
    }
}

struct Suite {
    name: String,
    cases: Vec<Case>,
    warnings: Vec<String>,
}

struct Case {
    name: String,
    status: Status,
    /// Why it did not pass, in a line.
    message: String,
    details: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Passed,
    Failed,
    Error,
    Skipped,
}

impl Suite {
    fn of_file(file: &CheckedFile) -> Self {
        let metrics = unique(file.findings.iter().map(|finding| &*finding.metric));
        let mut cases: Vec<Case> =
            metrics.into_iter().map(|metric| Case::of_metric(file, metric)).collect();
        cases.extend(file.expectations.iter().map(Case::of_expectation));
        if cases.is_empty() {
            cases.push(Case::of_whole_file(Status::Skipped, NOTHING_TO_COMPARE, String::new()));
        }
        Self { name: file.name.clone(), cases, warnings: file.warnings.clone() }
    }

    fn of_error(name: &str, error: &Error) -> Self {
        let case = Case::of_whole_file(Status::Error, error.message(), error.to_string());
        Self { name: name.into(), cases: vec![case], warnings: Vec::new() }
    }

    fn xml(&self) -> String {
        let name = attribute(&self.name);
        let cases: Vec<&Case> = self.cases.iter().collect();
        let mut xml = format!("  <testsuite name=\"{name}\" {}>\n", counts(&cases));
        xml.extend(cases.iter().map(|case| case.xml(&self.name)));
        if !self.warnings.is_empty() {
            let warnings = element_text(&self.warnings.join("\n"));
            xml += &format!("    <system-err>{warnings}</system-err>\n");
        }
        xml + "  </testsuite>\n"
    }
}

impl Case {
    fn of_metric(file: &CheckedFile, metric: &str) -> Self {
        let mut findings: Vec<&Finding> =
            file.findings.iter().filter(|finding| finding.metric == metric).collect();
        let status = if !findings.iter().all(|finding| finding.passed()) {
            findings.retain(|finding| !finding.passed());
            Status::Failed
        } else if findings.iter().any(|finding| finding.is_comparison()) {
            Status::Passed
        } else {
            Status::Skipped
        };
        let verdicts = unique(findings.iter().map(|finding| finding.verdict.name()));
        let mut lines: Vec<String> = findings
            .iter()
            .take(MAX_POINTS_LISTED)
            .map(|finding| evidence(file, finding))
            .collect();
        if findings.len() > lines.len() {
            lines.push(format!("and {} more points", findings.len() - lines.len()));
        }
        Self {
            name: metric.into(),
            status,
            message: verdicts.join("; "),
            details: lines.join("\n"),
        }
    }

    fn of_expectation(expectation: &Expectation) -> Self {
        Self {
            name: format!("expect {}", expectation.text),
            status: if expectation.passed { Status::Passed } else { Status::Failed },
            message: expectation.evidence.clone(),
            details: expectation.evidence.clone(),
        }
    }

    fn of_whole_file(status: Status, message: &str, details: String) -> Self {
        Self { name: "check".into(), status, message: message.into(), details }
    }

    fn xml(&self, suite: &str) -> String {
        let message = attribute(&self.message);
        let details = element_text(&self.details);
        let result = match self.status {
            Status::Passed => format!("<system-out>{details}</system-out>"),
            Status::Failed => format!("<failure message=\"{message}\">{details}</failure>"),
            Status::Error => format!("<error message=\"{message}\">{details}</error>"),
            Status::Skipped => format!("<skipped message=\"{message}\"/>"),
        };
        let names =
            format!("classname=\"{}\" name=\"{}\"", attribute(suite), attribute(&self.name));
        format!("    <testcase {names}>\n      {result}\n    </testcase>\n")
    }
}

/// A finding in one line: "cmr=0.1: agrees: exact 11, simulation 10.99 ± 0.05".
fn evidence(file: &CheckedFile, finding: &Finding) -> String {
    let mut values = Vec::new();
    for method in [Method::Published, Method::Exact, Method::Approximate] {
        values.extend(
            finding.value(method).map(|value| format!("{method} {}", format_result(value))),
        );
    }
    values.extend(finding.simulated.map(|estimate| format!("simulation {estimate}")));
    values.extend(finding.approximation.map(check::approximation_error));
    let point = check::point_text(file, finding);
    let separator = if point.is_empty() { "" } else { ": " };
    format!("{point}{separator}{}: {}", finding.verdict, values.join(", "))
}

/// The attributes that count the cases.
fn counts(cases: &[&Case]) -> String {
    let [failures, errors, skipped] = [Status::Failed, Status::Error, Status::Skipped]
        .map(|status| cases.iter().filter(|case| case.status == status).count());
    let tests = cases.len();
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}""#)
}

/// Text for an element. XML cannot hold most control characters, even as references, so they are
/// spelt out: `\u{1b}`.
fn element_text(text: &str) -> String {
    let mut legal = String::new();
    for c in text.chars() {
        if needs_spelling_out(c) {
            legal.extend(c.escape_unicode());
        } else {
            legal.push(c);
        }
    }
    markup::escape(&legal).replace('\r', "&#13;")
}

fn needs_spelling_out(c: char) -> bool {
    match c {
        '\n' | '\r' | '\t' => false,
        '\u{fffe}' | '\u{ffff}' => true,
        _ => c.is_control(),
    }
}

/// Text for an attribute, where a parser would turn a bare line break or tab into a space.
fn attribute(text: &str) -> String {
    element_text(text).replace('\n', "&#10;").replace('\t', "&#9;")
}

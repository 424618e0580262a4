//! The findings of `check` as a page, as CSV and as JSON.

use serde::{Serialize, Serializer};
use serde_json::{Value as Json, json};

use super::spreadsheet::Sheet;
use super::{Format, Page, json};
use crate::error::option;
use crate::math::digits::{format_result, format_significant};
use crate::study::check::{Approximation, Check, CheckedFile, Expectation, Finding, Verdict};

/// For a sweep of more points than this, a page shows only the worst point of each metric.
const MAX_POINTS_SHOWN: usize = 12;

pub(super) const NOTHING_TO_COMPARE: &str = "nothing to compare";

const CSV_HEADER: [&str; 12] = [
    "file",
    "point",
    "metric",
    "published",
    "exact",
    "approximate",
    "simulation",
    "simulation_low",
    "simulation_high",
    "verdict",
    "approximate_ratio",
    "approximate_factor",
];

impl Check {
    /// The findings as the command prints them.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Json => json::indented(self),
            Format::Csv => as_csv(&self.files),
            _ => as_page(&self.files).render(format),
        }
    }
}

fn as_page(files: &[CheckedFile]) -> Page {
    let mut page = Page::default();
    for file in files {
        add_file(file, &mut page);
    }
    page.lines(summary_lines(files));
    page
}

fn add_file(file: &CheckedFile, page: &mut Page) {
    page.heading(format!("{}: {}", file.name, outcome(file)));
    let shown = if file.points > MAX_POINTS_SHOWN {
        page.line(format!(
            "Each metric at the worst of {} points; CSV and JSON list them all.",
            file.points
        ));
        worst_of_each_metric(&file.findings)
    } else {
        file.findings.iter().collect()
    };
    add_findings_table(file, &shown, page);
    page.lines(file.expectations.iter().map(|Expectation { text, passed, evidence }| {
        format!("{}expect {text}: {evidence}", failure_prefix(*passed))
    }));
    page.warnings(&file.warnings);
}

fn outcome(file: &CheckedFile) -> &'static str {
    if !file.passed() {
        "FAILED"
    } else if file.comparisons() > 0 {
        "passed"
    } else if file.expectations.is_empty() {
        NOTHING_TO_COMPARE
    } else {
        "passed its expect lines, and has nothing to compare"
    }
}

fn failure_prefix(passed: bool) -> &'static str {
    if passed { "" } else { "FAIL: " }
}

/// For each metric, the finding with the worst verdict, and among those the nearest to failing.
fn worst_of_each_metric(findings: &[Finding]) -> Vec<&Finding> {
    let severity = |finding: &Finding| (finding.verdict.severity(), finding.normalised_error);
    let mut worst: Vec<&Finding> = Vec::new();
    for finding in findings {
        match worst.iter_mut().find(|other| other.metric == finding.metric) {
            Some(other) if severity(finding) > severity(other) => *other = finding,
            Some(_) => {}
            None => worst.push(finding),
        }
    }
    worst
}

fn add_findings_table(file: &CheckedFile, findings: &[&Finding], page: &mut Page) {
    let mut header: Vec<&str> = file.keys.iter().map(AsRef::as_ref).collect();
    header.extend(["metric", "published", "exact", "approximate", "simulation"]);
    header.extend(["approximate's error", "verdict"]);
    page.table(header, findings.iter().map(|finding| finding_cells(file, finding)));
}

fn finding_cells(file: &CheckedFile, finding: &Finding) -> Vec<String> {
    let mut cells = Vec::new();
    for key in &file.keys {
        cells.push(finding.parameters.get(key).map(ToString::to_string).unwrap_or_default());
    }
    cells.push(finding.metric.to_string());
    for value in [finding.published, finding.exact, finding.approximate] {
        cells.push(value.map(format_result).unwrap_or_default());
    }
    cells.push(finding.simulated.map(|estimate| estimate.to_string()).unwrap_or_default());
    cells.push(finding.approximation.map(approximation_error).unwrap_or_default());
    cells.push(format!("{}{}", failure_prefix(finding.passed()), finding.verdict.name()));
    cells
}

/// The closing lines, which count the files that passed.
fn summary_lines(files: &[CheckedFile]) -> Vec<String> {
    let without_failures = files.iter().filter(|file| file.passed());
    let untested = without_failures
        .clone()
        .filter(|file| file.comparisons() == 0 && file.expectations.is_empty())
        .count();
    let passed = without_failures.count() - untested;
    let mut totals = format!("{passed} of {} files passed", files.len());
    if untested > 0 {
        totals += &format!("; {untested} had {NOTHING_TO_COMPARE}");
    }
    let mut lines = vec![totals + "."];
    let mut findings = files.iter().flat_map(|file| &file.findings);
    if findings.any(|finding| finding.verdict == Verdict::PublishedGap && finding.passed()) {
        lines.push(format!(
            "A published value that differs counts as a failure only with {}.",
            option("strict")
        ));
    }
    lines
}

/// An approximation's measured error and its stated bound: "×1.07, within ×1.5".
pub(super) fn approximation_error(approximation: Approximation) -> String {
    let Approximation { ratio, factor, verdict } = approximation;
    let ratio =
        ratio.map(|ratio| format!("×{}, ", format_significant(ratio, 3))).unwrap_or_default();
    format!("{ratio}{} ×{factor}", if verdict.fails(false) { "outside" } else { "within" })
}

/// The swept parameters of a finding: "cmr=0.1 chain_limit=4".
pub(super) fn point_text(file: &CheckedFile, finding: &Finding) -> String {
    let settings =
        file.keys.iter().filter_map(|key| Some(format!("{key}={}", finding.parameters.get(key)?)));
    settings.collect::<Vec<_>>().join(" ")
}

fn as_csv(files: &[CheckedFile]) -> String {
    let mut sheet = Sheet::new();
    sheet.line(CSV_HEADER);
    for file in files {
        for finding in &file.findings {
            write_finding(&mut sheet, file, finding);
        }
        for expectation in &file.expectations {
            write_expectation(&mut sheet, file, expectation);
        }
    }
    sheet.finish()
}

fn write_finding(sheet: &mut Sheet, file: &CheckedFile, finding: &Finding) {
    sheet
        .text(&file.name)
        .text(&point_text(file, finding))
        .text(&finding.metric)
        .number(finding.published)
        .number(finding.exact)
        .number(finding.approximate)
        .number(finding.simulated.map(|estimate| estimate.value))
        .number(finding.simulated.map(|estimate| estimate.low))
        .number(finding.simulated.map(|estimate| estimate.high))
        .text(finding.verdict.name())
        .number(finding.approximation.and_then(|approximation| approximation.ratio))
        .number(finding.approximation.map(|approximation| approximation.factor))
        .end_line();
}

fn write_expectation(sheet: &mut Sheet, file: &CheckedFile, expectation: &Expectation) {
    let condition = format!("expect {}", expectation.text);
    sheet.line(CSV_HEADER.map(|column| match column {
        "file" => file.name.as_str(),
        "metric" => &condition,
        "verdict" => &expectation.evidence,
        _ => "",
    }));
}

impl Serialize for Check {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        json!({"passed": self.passed(), "files": self.files}).serialize(serializer)
    }
}

impl Serialize for CheckedFile {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fields = json!({
            "file": self.name,
            "passed": self.passed(),
            "comparisons": self.comparisons(),
            "findings": self.findings,
            "expectations": self.expectations,
            "warnings": self.warnings,
        });
        fields.serialize(serializer)
    }
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fields: Json = json!({
            "parameters": *self.parameters,
            "metric": self.metric,
            "published": self.published,
            "exact": self.exact,
            "approximate": self.approximate,
            "simulation": self.value(crate::Method::Simulation),
            "interval": self.simulated.map(|estimate| [estimate.low, estimate.high]),
            "verdict": self.verdict,
            "approximate_ratio": self.approximation.and_then(|approximation| approximation.ratio),
            "approximate_factor": self.approximation.map(|approximation| approximation.factor),
            "approximate_verdict": self.approximation.map(|approximation| approximation.verdict),
            "passed": self.passed(),
        });
        let fields = fields.as_object().into_iter().flatten();
        serializer.collect_map(fields.filter(|(_, value)| !value.is_null()))
    }
}

//! What `check` found.

use serde::{Serialize, Serializer};
use serde_json::{Value as Json, json};

use super::spreadsheet::Sheet;
use super::{Format, Page, json};
use crate::error::option;
use crate::math::digits::{readable, rounded};
use crate::study::check::{Approximation, Check, CheckedFile, Expectation, Finding, Verdict};

/// For a reader, a sweep of more points than this shows only each metric's worst.
const MAX_POINTS_SHOWN: usize = 12;

pub(super) const NOTHING: &str = "nothing to compare";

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

fn as_page(reports: &[CheckedFile]) -> Page {
    let mut page = Page::default();
    for report in reports {
        let outcome = match (report.passed(), report.comparisons(), report.expectations.len()) {
            (false, ..) => "FAILED",
            (_, 0, 0) => NOTHING,
            (_, 0, _) => "passed its expect lines, and has nothing to compare",
            _ => "passed",
        };
        page.heading(format!("{}: {outcome}", report.name));
        let has_approximation =
            report.findings.iter().any(|finding| finding.approximation.is_some());
        let mut shown: Vec<&Finding> = Vec::new();
        for finding in &report.findings {
            match shown
                .iter_mut()
                .find(|other| other.metric == finding.metric)
                .filter(|_| report.points > MAX_POINTS_SHOWN)
            {
                Some(worst)
                    if (finding.verdict.badness(), finding.strain)
                        > (worst.verdict.badness(), worst.strain) =>
                {
                    *worst = finding
                }
                Some(_) => {}
                None => shown.push(finding),
            }
        }
        page.lines((report.points > MAX_POINTS_SHOWN).then(|| {
            format!(
                "Each metric at the worst of {} points; CSV and JSON list them all.",
                report.points
            )
        }));
        let line = |finding: &Finding| {
            let keys = report.keys.iter().map(|key| {
                finding.parameters.get(key).map(ToString::to_string).unwrap_or_default()
            });
            let values = [finding.published, finding.exact, finding.approximate]
                .map(|value| value.map(readable).unwrap_or_default());
            let simulated =
                finding.simulated.map(|estimate| estimate.to_string()).unwrap_or_default();
            let verdict = format!(
                "{}{}",
                if finding.passed() { "" } else { "FAIL: " },
                finding.verdict.name()
            );
            let error =
                has_approximation.then(|| finding.approximation.map(error).unwrap_or_default());
            keys.chain([finding.metric.to_string()])
                .chain(values)
                .chain([simulated])
                .chain(error)
                .chain([verdict])
                .collect()
        };
        let header = report.keys.iter().map(AsRef::as_ref).chain([
            "metric",
            "published",
            "exact",
            "approximate",
            "simulation",
        ]);
        let header =
            header.chain(has_approximation.then_some("approximate's error")).chain(["verdict"]);
        page.table(header, shown.into_iter().map(line));
        page.lines(report.expectations.iter().map(|Expectation { text, passed, evidence }| {
            format!("{}expect {text}: {evidence}", if *passed { "" } else { "FAIL: " })
        }));
        page.warnings(&report.warnings);
    }
    let is_idle = |report: &&CheckedFile| {
        report.passed() && report.comparisons() + report.expectations.len() == 0
    };
    let idle = reports.iter().filter(is_idle).count();
    let passed = reports.iter().filter(|report| report.passed()).count() - idle;
    let idle = if idle > 0 { format!("; {idle} had {NOTHING}") } else { String::new() };
    let has_gap = reports
        .iter()
        .flat_map(|report| &report.findings)
        .any(|finding| finding.verdict == Verdict::PublishedGap && finding.passed());
    let gaps = has_gap.then(|| {
        format!("Where published differs, only {option} fails.", option = option("strict"))
            .to_string()
    });
    page.lines(
        [format!("{passed} of {} files passed{idle}.", reports.len())].into_iter().chain(gaps),
    );
    page
}

/// "×1.07, within ×1.5".
pub(super) fn error(Approximation { ratio, factor, verdict }: Approximation) -> String {
    let ratio = ratio.map(|ratio| format!("×{}, ", rounded(ratio, 3))).unwrap_or_default();
    format!("{ratio}{} ×{factor}", if verdict.fails(false) { "outside" } else { "within" })
}

/// The swept parameters of a finding: "cmr=0.1 chain_limit=4".
pub(super) fn point(report: &CheckedFile, finding: &Finding) -> String {
    let settings = report
        .keys
        .iter()
        .filter_map(|key| Some(format!("{key}={}", finding.parameters.get(key)?)));
    settings.collect::<Vec<_>>().join(" ")
}

fn as_csv(reports: &[CheckedFile]) -> String {
    let mut sheet = Sheet::new();
    sheet.line([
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
    ]);
    for report in reports {
        for finding in &report.findings {
            sheet.text(&report.name).text(&point(report, finding)).text(&finding.metric);
            sheet.number(finding.published).number(finding.exact).number(finding.approximate);
            let simulated = finding.simulated;
            sheet
                .number(simulated.map(|e| e.value))
                .number(simulated.map(|e| e.low))
                .number(simulated.map(|e| e.high));
            sheet
                .text(finding.verdict.name())
                .number(finding.approximation.and_then(|own| own.ratio));
            sheet.number(finding.approximation.map(|own| own.factor)).end_line();
        }
        for Expectation { text, evidence, .. } in &report.expectations {
            sheet.line([
                &report.name,
                "",
                &format!("expect {text}"),
                "",
                "",
                "",
                "",
                "",
                "",
                evidence,
                "",
                "",
            ]);
        }
    }
    sheet.finish()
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
            "approximate_ratio": self.approximation.and_then(|own| own.ratio),
            "approximate_factor": self.approximation.map(|own| own.factor),
            "approximate_verdict": self.approximation.map(|own| own.verdict),
            "passed": self.passed(),
        });
        let fields = fields.as_object().into_iter().flatten();
        serializer.collect_map(fields.filter(|(_, value)| !value.is_null()))
    }
}

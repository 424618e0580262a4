//! What `check` found.

use serde_json::{Value as Json, json};

use super::spreadsheet::Sheet;
use super::{Format, Page, json};
use crate::error::option;
use crate::math::digits::{readable, rounded};
use crate::study::check::{Approximation, Finding, Report, Verdict};

/// For a reader, a sweep of more points than this shows only each metric's worst.
const MAX_POINTS_SHOWN: usize = 12;

const NOTHING: &str = "nothing to compare";

pub(crate) fn render(reports: &[Report], strict: bool, format: Format) -> String {
    match format {
        Format::Json => format!("{:#}\n", as_json(reports, strict)),
        Format::Csv => as_csv(reports),
        _ => as_page(reports, strict).render(format),
    }
}

fn as_page(reports: &[Report], strict: bool) -> Page {
    let mut page = Page::default();
    for report in reports {
        let outcome = match (report.passes(strict), report.comparisons(), report.expectations.len())
        {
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
                    if (finding.verdict, finding.strain) > (worst.verdict, worst.strain) =>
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
                if finding.verdict.fails(strict) { "FAIL: " } else { "" },
                finding.verdict.words()
            );
            let error =
                has_approximation.then(|| finding.approximation.map(error).unwrap_or_default());
            keys.chain([finding.metric.into()])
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
        page.lines(report.expectations.iter().map(|(text, holds, evidence)| {
            format!("{}expect {text}: {evidence}", if *holds { "" } else { "FAIL: " })
        }));
    }
    let is_idle = |report: &&Report| {
        report.passes(strict) && report.comparisons() + report.expectations.len() == 0
    };
    let idle = reports.iter().filter(is_idle).count();
    let passed = reports.iter().filter(|report| report.passes(strict)).count() - idle;
    let idle = if idle > 0 { format!("; {idle} had {NOTHING}") } else { String::new() };
    let has_gap = reports
        .iter()
        .flat_map(|report| &report.findings)
        .any(|finding| finding.verdict == Verdict::PublishedGap);
    let gaps = (has_gap && !strict).then(|| {
        format!("Where published differs, only {option} fails.", option = option("strict"))
            .to_string()
    });
    page.lines(
        [format!("{passed} of {} files passed{idle}.", reports.len())].into_iter().chain(gaps),
    );
    page
}

/// "×1.07, within ×1.5".
fn error(Approximation { ratio, factor, verdict }: Approximation) -> String {
    let ratio = ratio.map(|ratio| format!("×{}, ", rounded(ratio, 3))).unwrap_or_default();
    format!("{ratio}{} ×{factor}", if verdict.fails(false) { "outside" } else { "within" })
}

fn as_csv(reports: &[Report]) -> String {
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
            let point = report
                .keys
                .iter()
                .filter_map(|key| Some(format!("{key}={}", finding.parameters.get(key)?)));
            sheet
                .text(&report.name)
                .text(&point.collect::<Vec<_>>().join(" "))
                .text(finding.metric);
            sheet.number(finding.published).number(finding.exact).number(finding.approximate);
            let simulated = finding.simulated;
            sheet
                .number(simulated.map(|e| e.value))
                .number(simulated.map(|e| e.low))
                .number(simulated.map(|e| e.high));
            sheet
                .text(finding.verdict.words())
                .number(finding.approximation.and_then(|own| own.ratio));
            sheet.number(finding.approximation.map(|own| own.factor)).end_line();
        }
        for (expectation, _, evidence) in &report.expectations {
            sheet.line([
                &report.name,
                "",
                &format!("expect {expectation}"),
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

fn as_json(reports: &[Report], strict: bool) -> Json {
    let finding = |finding: &Finding| {
        let mut object = json!({
            "parameters": json::parameters(&finding.parameters),
            "metric": finding.metric,
            "published": finding.published,
            "exact": finding.exact,
            "approximate": finding.approximate,
            "simulation": finding.simulated.map(|estimate| estimate.value),
            "interval": finding.simulated.map(|estimate| [estimate.low, estimate.high]),
            "verdict": finding.verdict.words(),
            "approximate_ratio": finding.approximation.and_then(|own| own.ratio),
            "approximate_factor": finding.approximation.map(|own| own.factor),
            "approximate_verdict": finding.approximation.map(|own| own.verdict.words()),
            "passed": !finding.verdict.fails(strict),
        });
        object
            .as_object_mut()
            .into_iter()
            .for_each(|fields| fields.retain(|_, value| !value.is_null()));
        object
    };
    let expectation = |(text, holds, evidence): &(String, bool, String)| {
        json!({
            "expect": text,
            "passed": holds,
            "evidence": evidence,
        })
    };
    let file = |report: &Report| {
        json!({
            "file": report.name,
            "passed": report.passes(strict),
            "comparisons": report.comparisons(),
            "findings": report.findings.iter().map(finding).collect::<Json>(),
            "expectations": report.expectations.iter().map(expectation).collect::<Json>(),
            "warnings": report.warnings,
        })
    };
    json!({
        "passed": reports.iter().all(|report| report.passes(strict)),
        "files": reports.iter().map(file).collect::<Json>(),
    })
}

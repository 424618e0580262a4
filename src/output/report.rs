//! What `check` found.

use serde_json::{Value as Json, json};

use super::spreadsheet::Line;
use super::{Format, Page, json};
use crate::math::digits::readable;
use crate::study::check::{Finding, Report, Verdict};

/// For a reader, a sweep of more points than this shows only each metric's worst.
const MAX_POINTS_SHOWN: usize = 12;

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
        page.heading(format!(
            "{}: {}",
            report.name,
            if report.passes(strict) { "passed" } else { "FAILED" }
        ));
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
                "Each metric at the worst of {} points; --format csv lists them all.",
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
            keys.chain([finding.metric.into()]).chain(values).chain([simulated, verdict]).collect()
        };
        let header = report.keys.iter().map(AsRef::as_ref).chain([
            "metric",
            "published",
            "exact",
            "approximate",
            "simulation",
            "verdict",
        ]);
        page.table(header, shown.into_iter().map(line));
        page.lines(report.expectations.iter().map(|(text, holds, evidence)| {
            format!("{}expect {text}: {evidence}", if *holds { "" } else { "FAIL: " })
        }));
    }
    let passed = reports.iter().filter(|report| report.passes(strict)).count();
    let has_gap = reports
        .iter()
        .flat_map(|report| &report.findings)
        .any(|finding| finding.verdict == Verdict::PublishedGap);
    let gaps =
        (has_gap && !strict).then(|| "Where published differs, only --strict fails.".to_string());
    page.lines([format!("{passed} of {} files passed.", reports.len())].into_iter().chain(gaps));
    page
}

fn as_csv(reports: &[Report]) -> String {
    let mut text = Line::of([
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
    ]);
    for report in reports {
        for finding in &report.findings {
            let point = report
                .keys
                .iter()
                .filter_map(|key| Some(format!("{key}={}", finding.parameters.get(key)?)));
            let mut line = Line::default();
            line.text(&report.name).text(&point.collect::<Vec<_>>().join(" ")).text(finding.metric);
            line.number(finding.published).number(finding.exact).number(finding.approximate);
            let simulated = finding.simulated;
            line.number(simulated.map(|e| e.value))
                .number(simulated.map(|e| e.low))
                .number(simulated.map(|e| e.high));
            text += &line.text(finding.verdict.words()).end();
        }
        for (expectation, _, evidence) in &report.expectations {
            text += &Line::of([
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
            ]);
        }
    }
    text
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

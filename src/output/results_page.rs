//! Results as a page of tables and notes, for a person to read.

use std::sync::Arc;

use super::cells::{value_text, value_with_error_range};
use super::{Page, sensitivity};
use crate::math::digits::format_significant;
use crate::spec::{Method, Parameter, Scale};
use crate::study::{Results, Row};

/// The heading, the rows and their notes. The page is empty if there are no rows.
pub(super) fn with_heading(results: &Results) -> Page {
    let mut page = Page::default();
    if !results.rows.is_empty() {
        add_heading(results, &mut page);
        page.append(body(results));
    }
    page
}

/// The rows and their notes, for a document that has a title of its own.
pub(super) fn body(results: &Results) -> Page {
    let mut page = Page::default();
    let Some(first) = results.rows.first() else { return page };
    let is_single_point = results
        .rows
        .iter()
        .all(|row| row.question.is_none() && Arc::ptr_eq(&row.parameters, &first.parameters));
    if is_single_point {
        add_parameter_table(results, first, &mut page);
        add_method_comparison(results, &mut page);
    } else {
        add_shared_parameters(results, &mut page);
        add_sweep_table(results, &mut page);
    }
    let has_rates = results.metrics.iter().any(|metric| metric.scale == Scale::PerTime);
    if has_rates && first.parameters.has_units() {
        page.line("Costs per unit time are per second.");
    }
    page.lines(results.notes.iter().cloned());
    sensitivity::add_table(results, &mut page, sensitivity::Bars::Shown);
    page
}

/// Adds the title, and under it a line that states what the caller overrode.
pub(super) fn add_heading(results: &Results, page: &mut Page) {
    page.heading(format!("{} ({})", results.shown_title(), results.model.name));
    page.lines(results.changes().map(String::from));
}

/// Adds a table of the parameters that are in effect in a row.
fn add_parameter_table(results: &Results, row: &Row, page: &mut Page) {
    let lines = row.parameters.iter().map(|(name, value)| {
        let (symbol, help) = Parameter::find(&results.model.parameters, name)
            .map_or(("", ""), |(parameter, _)| (parameter.symbol, parameter.help));
        vec![name.to_string(), value.to_string(), symbol.into(), help.into()]
    });
    page.table(["parameter", "value", "symbol", "meaning"], lines);
}

/// Adds a table of a single point, with a line for each metric and a column for each method.
pub(super) fn add_method_comparison(results: &Results, page: &mut Page) {
    let mut header = vec!["metric"];
    header.extend(results.rows.iter().map(|row| row.method.name()));
    header.extend(["published is", "meaning"]);

    let mut lines = Vec::new();
    let mut has_discrepancy = false;
    for metric in &results.metrics {
        let discrepancy = published_discrepancy(results, &metric.name);
        has_discrepancy |= discrepancy.is_some();
        let mut line = vec![metric.name.to_string()];
        line.extend(results.rows.iter().map(|row| value_text(row, &metric.name)));
        line.extend([discrepancy.unwrap_or_default(), metric.help.to_string()]);
        lines.push(line);
    }
    page.table(header, lines);

    if has_discrepancy {
        let erratum = results.model.erratum;
        page.line(format!("◀ published and exact differ by more than 1%: {erratum}."));
    }
    if let Some(simulated) = row_by(results, Method::Simulation)
        && !simulated.intervals.is_empty()
        && let Some(samples) = simulated.samples()
    {
        page.line(format!("Intervals are 95%, from {samples} samples."));
    }
}

fn row_by(results: &Results, method: Method) -> Option<&Row> {
    results.rows.iter().find(|row| row.method == method)
}

/// How far a metric's published value is from the exact one, if the two differ materially.
fn published_discrepancy(results: &Results, metric: &str) -> Option<String> {
    let published = row_by(results, Method::Published)?;
    let exact = row_by(results, Method::Exact)?;
    if !published.differs_materially_from(exact, metric) {
        return None;
    }
    let ratio = published.metric(metric)? / exact.metric(metric)?;
    Some(if !ratio.is_normal() {
        "◀ differs".into()
    } else if ratio >= 2.0 {
        format!("◀ {}× too high", format_significant(ratio, 2))
    } else if ratio <= 0.5 {
        format!("◀ {}× too low", format_significant(1.0 / ratio, 2))
    } else {
        let direction = if ratio > 1.0 { "high" } else { "low" };
        format!("◀ {}% {direction}", format_significant((ratio - 1.0).abs() * 100.0, 2))
    })
}

/// Adds a line with the parameters that have the same value in every row.
fn add_shared_parameters(results: &Results, page: &mut Page) {
    let shared: Vec<String> =
        results.shared().map(|(name, value)| format!("{name}={value}")).collect();
    if !shared.is_empty() {
        page.line(format!("With {}.", shared.join(", ")));
    }
}

/// Adds a table with a line for each row of the results.
fn add_sweep_table(results: &Results, page: &mut Page) {
    let metrics: Vec<&str> = results
        .metrics
        .iter()
        .filter(|metric| {
            results.highlighted.is_empty() || results.highlighted.contains(&metric.name)
        })
        .map(|metric| &*metric.name)
        .collect();

    let mut header = vec!["question"];
    header.extend(results.keys.iter().map(|key| &**key));
    header.push("method");
    header.extend(&metrics);

    let lines = results.rows.iter().map(|row| {
        let mut line = vec![row.question().unwrap_or_default().to_string()];
        line.extend(results.keys.iter().map(|key| value_with_error_range(row, key)));
        line.push(row.method.to_string());
        line.extend(metrics.iter().map(|metric| value_text(row, metric)));
        line
    });
    page.table(header, lines);
}

//! Results laid out for a reader.

use std::sync::Arc;

use super::Page;
use crate::math::digits::{readable, rounded};
use crate::spec::{Method, Metric, Name, Parameter, Scale};
use crate::study::{Results, Row};

/// The rows under their heading.
pub(super) fn titled(results: &Results) -> Page {
    let mut page = Page::default();
    if !results.rows.is_empty() {
        add_heading(results, &mut page);
        page.append(self::results(results));
    }
    page
}

/// The rows and their notes, for a document that has a title of its own.
pub(super) fn results(results: &Results) -> Page {
    let mut page = Page::default();
    let Some(first) = results.rows.first() else { return page };
    if results
        .rows
        .iter()
        .all(|row| row.question.is_none() && Arc::ptr_eq(&row.parameters, &first.parameters))
    {
        one_point(results, first, &mut page);
    } else {
        many_points(results, &mut page);
    }
    let is_per_second = first.parameters.has_units()
        && results.metrics.iter().any(|metric| metric.scale == Scale::PerTime);
    page.lines(is_per_second.then(|| "Costs per unit time are per second.".to_string()));
    page.lines(results.notes.iter().cloned());
    super::sensitivity::table(results, &mut page, true);
    page
}

/// The title, and under it what was overridden.
pub(super) fn add_heading(results: &Results, page: &mut Page) {
    page.heading(format!("{} ({})", results.shown_title(), results.model.name));
    page.lines(results.changes().map(String::from));
}

/// A metric or a parameter as it reads best, with its interval if it has one.
pub(super) fn cell(row: &Row, name: &str) -> String {
    match (row.parameters.get(name), row.estimate(name)) {
        (Some(value), Some(estimate)) if estimate.low < estimate.high => {
            let ends = [estimate.low, estimate.high].map(|end| {
                value.quantity().map(|unit| crate::spec::Quantity { value: end, ..unit })
            });
            format!(
                "{value:.5} [{}]",
                ends.iter().flatten().map(|end| format!("{end:.5}")).collect::<Vec<_>>().join(", ")
            )
        }
        (Some(value), _) => value.to_string(),
        (None, Some(estimate)) => estimate.to_string(),
        (None, None) => row.metric(name).map(readable).unwrap_or_default(),
    }
}

/// A swept or solved parameter, with the range that an approximation's error allows. That is written
/// in words, so that it does not pass for a simulation's interval.
fn key_cell(row: &Row, name: &str) -> String {
    let text = cell(row, name);
    let unit = row.parameters.get(name).and_then(|value| value.quantity());
    let Some((unit, ends)) = unit.zip(row.error_range(name)) else { return text };
    let [from, to] = ends.map(|value| crate::spec::Quantity { value, ..unit });
    format!("{text} ({from} to {to})")
}

/// The metrics down and the methods across, under the parameters in effect.
fn one_point(results: &Results, first: &Row, page: &mut Page) {
    let parameter = |(name, value): &(Name, _)| {
        let (symbol, help) = Parameter::find(&results.model.parameters, name)
            .map_or(("", ""), |(found, _)| (found.symbol, found.help));
        vec![name.to_string(), format!("{value}"), symbol.into(), help.into()]
    };
    page.table(["parameter", "value", "symbol", "meaning"], first.parameters.iter().map(parameter));
    side_by_side(results, page);
}

/// The metrics of one point down, and the methods across.
pub(super) fn side_by_side(results: &Results, page: &mut Page) {
    let by = |method: Method| results.rows.iter().find(|row| row.method == method);
    let gap = |metric: &Metric| {
        let (published, exact) = by(Method::Published)
            .zip(by(Method::Exact))
            .filter(|(p, e)| p.parts_from(e, &metric.name))?;
        Some(match published.metric(&metric.name)? / exact.metric(&metric.name)? {
            ratio if !ratio.is_normal() => "◀ differs".into(),
            ratio if ratio >= 2.0 => format!("◀ {}× too high", rounded(ratio, 2)),
            ratio if ratio <= 0.5 => format!("◀ {}× too low", rounded(1.0 / ratio, 2)),
            ratio => format!(
                "◀ {}% {}",
                rounded((ratio - 1.0).abs() * 100.0, 2),
                if ratio > 1.0 { "high" } else { "low" }
            ),
        })
    };
    let line = |metric: &Metric| {
        let values = results.rows.iter().map(|row| cell(row, &metric.name));
        [metric.name.to_string()]
            .into_iter()
            .chain(values)
            .chain([gap(metric).unwrap_or_default(), metric.help.to_string()])
            .collect()
    };
    let methods = results.rows.iter().map(|row| row.method.name());
    page.table(
        ["metric"].into_iter().chain(methods).chain(["published is", "meaning"]),
        results.metrics.iter().map(line),
    );
    let has_gap = results.metrics.iter().any(|metric| gap(metric).is_some());
    page.lines(has_gap.then(|| {
        format!("◀ published and exact part by more than 1%: {}.", results.model.erratum)
    }));
    let simulated =
        by(Method::Simulation).filter(|row| !row.intervals.is_empty()).and_then(Row::samples);
    page.lines(simulated.map(|samples| format!("Intervals are 95%, from {samples} samples.")));
}

/// A line for each row, under the parameters that all rows share.
fn many_points(results: &Results, page: &mut Page) {
    let shared: Vec<String> =
        results.shared().map(|(name, value)| format!("{name}={value}")).collect();
    page.lines((!shared.is_empty()).then(|| format!("With {}.", shared.join(", "))));

    let is_shown =
        |name: &&Name| results.highlighted.is_empty() || results.highlighted.contains(name);
    let metrics: Vec<&Name> =
        results.metrics.iter().map(|metric| &metric.name).filter(is_shown).collect();
    let line = |row: &Row| {
        let keys = results.keys.iter().map(|key| key_cell(row, key));
        let values = metrics.iter().map(|metric| cell(row, metric));
        [row.question().unwrap_or_default().to_string()]
            .into_iter()
            .chain(keys)
            .chain([row.method.to_string()])
            .chain(values)
            .collect()
    };
    let header = ["question"]
        .into_iter()
        .chain(results.keys.iter().map(AsRef::as_ref))
        .chain(["method"])
        .chain(metrics.iter().map(|name| name.as_ref()));
    page.table(header, results.rows.iter().map(line));
}

//! A report's plots: the file's own, or those that its sweep or its answers suggest.

use super::findings::{Findings, Point};
use super::html::Html;
use crate::error::Result;
use crate::input::names::index_of;
use crate::input::names::unique;
use crate::output::plot::Exhibits;
use crate::output::plot::{Plot, labels};
use crate::spec::{Method, Name, Scale, as_strs};
use crate::study::{Query, Row, Study};

/// A plot around a value extends at most from the value divided by this to the value times this.
const MAX_RANGE_FACTOR: f64 = 2.0;

/// The range is narrower if the logarithm of the metric, or of its tail probability, would change by
/// more than about this.
const MAX_LOG_CHANGE: f64 = 3.0;

/// Two sweeps that are both longer than this make a heat map, since they would be too many lines.
const MAX_LINES: usize = 8;

/// A study to run, and what to draw of it.
type Request = (Study, Plot);

pub(super) fn section(findings: &mut Findings) -> Result<Html> {
    let mut html = Html::default();
    for (study, plot) in choose(findings) {
        let exhibits = plot.apply(study).and_then(|study| Exhibits::run(&study));
        let Some(exhibits) = findings.warnings.optional("a plot", exhibits)? else { continue };
        for figure in &exhibits.figures {
            html.figure(figure)?;
        }
        html.page(&exhibits.tables);
        findings.warnings.extend(exhibits.warnings);
    }
    Ok(html)
}

fn choose(findings: &Findings) -> Vec<Request> {
    let Findings { study, metrics, points, .. } = findings;
    let mut requests = Vec::new();
    if !study.plots.is_empty() || !study.tables.is_empty() {
        requests.push((study.clone(), Plot::default()));
    }
    if count_sweeps_longer_than(study, 1) == 0 {
        requests.extend(points.iter().filter_map(|point| around(point, metrics)).flatten());
    } else if study.plots.is_empty() {
        requests.extend(along_sweep(study, metrics));
    }
    if let Some(point) = points.first()
        && study.plots.is_empty()
        && point.study.plot_by_hour().is_some()
    {
        requests.push((point.study.unreported(), Plot::default().title("Through the period")));
    }
    requests
}

fn count_sweeps_longer_than(study: &Study, length: usize) -> usize {
    study.sweeps().filter(|(_, values)| values.len() > length).count()
}

/// Plots of each unknown against the longest sweep, or of the metrics if there is no question.
fn along_sweep(study: &Study, metrics: &[Name]) -> Vec<Request> {
    let unknowns: Vec<&str> =
        unique(study.questions.iter().flat_map(Query::unknowns).map(|name| &**name));
    let longest = study
        .sweeps()
        .filter(|(name, _)| !unknowns.contains(&name.as_ref()))
        .max_by_key(|(_, values)| values.len());
    let Some((x, _)) = longest else { return Vec::new() };
    let groups = if unknowns.is_empty() {
        group_by_suffix(&as_strs(metrics))
    } else {
        unknowns.into_iter().map(|name| vec![name]).collect()
    };
    let is_heat_map = count_sweeps_longer_than(study, MAX_LINES) == 2;
    let part = study.part(groups.len());
    let mut requests = Vec::new();
    for names in groups {
        let untitled = Plot::default().title("");
        let plot = match names.last() {
            Some(&last) if is_heat_map => untitled.heat(last),
            _ => names.into_iter().fold(untitled, Plot::y),
        };
        requests.push((part.clone(), plot.x(x)));
    }
    requests
}

/// The metrics in groups that can share an axis: those whose names end alike, as costs do.
fn group_by_suffix<'a>(metrics: &[&'a str]) -> Vec<Vec<&'a str>> {
    let mut suffixes = Vec::new();
    let mut groups: Vec<Vec<&str>> = Vec::new();
    for &name in metrics {
        let index = index_of(&mut suffixes, name.rsplit(['_', '.']).next());
        groups.resize_with(suffixes.len(), Vec::new);
        groups[index].push(name);
    }
    groups
}

/// Plots of the question's metrics on both sides of its answer. With no question, they show the main
/// metrics against the parameter to which the first of them is most sensitive.
fn around(point: &Point, main_metrics: &[Name]) -> Option<Vec<Request>> {
    let question = point.answer.as_ref().and_then(|answer| answer.question.as_ref());
    let metrics = if question.is_some() { &point.study.metrics } else { main_metrics };
    let (metric, row) =
        metrics.iter().find_map(|metric| Some((metric, best_analytic_row(point, metric)?)))?;
    let parameter = match question {
        Some(question) => question.unknown.clone(),
        None => row.sensitivity(metric).next().map(|(name, _)| Name::from(name.to_string()))?,
    };
    let factor = range_factor(&point.study, row, metric, &parameter);
    let mut study = point.study.swept_around(&parameter, factor)?;
    // The plots are over the whole period, so a target for every hour cannot be drawn on them.
    let target =
        question.and_then(|question| question.target()).filter(|_| !study.simulation.by_hour);
    study.simulation.by_hour = false;
    study.methods = point.results.rows.iter().map(|row| row.method).collect();
    study.methods.retain(|&method| method != Method::Simulation);

    let label = labels::name(&point.results, &parameter);
    let title = match question {
        Some(_) => format!("On both sides of the answer for {label}"),
        None => format!("As {label} varies"),
    };
    let mut requests = Vec::new();
    for names in group_by_suffix(&as_strs(metrics)) {
        let mut plot = names.into_iter().fold(Plot::default().x(&parameter).title(&title), Plot::y);
        if let Some(target) = target {
            plot = plot.reference(target);
        }
        requests.push((study.clone(), plot));
    }
    Some(requests)
}

/// The row of the best method for a metric, unless that method is simulation.
fn best_analytic_row<'a>(point: &'a Point, metric: &str) -> Option<&'a Row> {
    let method =
        point.results.best_method(metric).filter(|&method| method != Method::Simulation)?;
    point.results.rows.iter().find(|row| row.method == method)
}

/// The factor by which a plot varies a parameter on each side of its value.
///
/// If a probability p has elasticity e, then 1 − p has elasticity −e p / (1 − p). So for p over one
/// half, the odds convert the elasticity to that of the tail.
fn range_factor(study: &Study, row: &Row, metric: &str, parameter: &str) -> f64 {
    let elasticity = row.elasticity(metric, parameter).map_or(0.0, f64::abs);
    let is_share = study.model.metric(metric).is_ok_and(|metric| metric.scale == Scale::Share);
    let odds = match row.metric(metric) {
        Some(share) if is_share => (share / (1.0 - share)).max(1.0),
        _ => 1.0,
    };
    (MAX_LOG_CHANGE / (elasticity * odds)).exp().min(MAX_RANGE_FACTOR)
}

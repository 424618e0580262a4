//! Choosing a report's plots: the file's own, or those that its sweep or its answers suggest.

use super::findings::{Findings, Point};
use crate::input::names::unique;
use crate::output::pivot::index_of;
use crate::output::plot::{Plot, labels};
use crate::spec::as_strs;
use crate::spec::{Method, Name, Scale};
use crate::study::{Query, Study};

/// A plot around a value reaches at most this many times under and over it. It stops short where a
/// chance of harm has changed by about this logarithm.
const REACH: f64 = 2.0;
const TAIL_CHANGE: f64 = 3.0;

/// Two sweeps that are both longer than this make a map, since they would be too many lines.
const MOST_LINES: usize = 8;

/// Each study to run, and what to draw of it.
pub(super) fn chosen(findings: &Findings) -> Vec<(Study, Plot)> {
    let study = &findings.study;
    let long = |least: usize| study.sweeps().filter(|(_, values)| values.len() > least).count();
    let mut plots = Vec::new();
    if !study.plots.is_empty() || !study.tables.is_empty() {
        plots.push((study.clone(), Plot::default()));
    }
    if long(1) == 0 {
        plots.extend(findings.points.iter().flat_map(|point| around(point, &findings.metrics)));
    } else if study.plots.is_empty() {
        let unknowns = unique(
            study.questions.iter().flat_map(Query::unknowns).map(|name| vec![name.as_ref()]),
        );
        let x = study
            .sweeps()
            .filter(|(name, _)| unknowns.iter().all(|own| own[0] != *name))
            .max_by_key(|(_, values)| values.len());
        let groups =
            if unknowns.is_empty() { alike(&as_strs(&findings.metrics)) } else { unknowns };
        let share = study.part(groups.len());
        for names in groups {
            let untitled = Plot::default().title("");
            let plot = match long(MOST_LINES) {
                2 => untitled.heat(names[names.len() - 1]),
                _ => names.into_iter().fold(untitled, Plot::y),
            };
            plots.extend(x.map(|(x, _)| (share.clone(), plot.x(x))));
        }
    }
    let through_period = findings
        .points
        .first()
        .filter(|point| study.plots.is_empty() && point.study.plot_by_hour().is_some());
    plots.extend(
        through_period
            .map(|point| (point.study.aside(), Plot::default().title("Through the period"))),
    );
    plots
}

/// The metrics in groups that can share an axis: those whose names end alike, as costs do.
fn alike<'a>(metrics: &[&'a str]) -> Vec<Vec<&'a str>> {
    let (mut endings, mut groups) = (Vec::new(), Vec::<Vec<&str>>::new());
    for &name in metrics {
        let index = index_of(&mut endings, name.rsplit(['_', '.']).next());
        groups.resize_with(endings.len(), Vec::new);
        groups[index].push(name);
    }
    groups
}

/// The question's metrics on both sides of its answer; or with no question, the main metrics against
/// the parameter that moves the first of them most.
fn around(point: &Point, metrics: &[Name]) -> Vec<(Study, Plot)> {
    let question = point.answer.as_ref().and_then(|answer| answer.question.as_ref());
    let metrics = if question.is_some() { &point.study.metrics } else { metrics };
    let by_best = |metric: &str| {
        let method =
            point.results.best_method(metric).filter(|&method| method != Method::Simulation)?;
        point.results.rows.iter().find(|row| row.method == method)
    };
    let Some((metric, row)) = metrics.iter().find_map(|metric| Some((&**metric, by_best(metric)?)))
    else {
        return Vec::new();
    };
    let strongest = || row.sensitivity(metric).next().map(|(name, _)| Name::from(name.to_string()));
    let Some(name) = question.map(|question| question.name.clone()).or_else(strongest) else {
        return Vec::new();
    };
    let elasticity =
        row.sensitivity(metric).find(|(own, _)| *own == name).map_or(0.0, |found| found.1.abs());
    let is_share = point.study.model.metric(metric).is_ok_and(|found| found.scale == Scale::Share);
    let odds = row
        .metric(metric)
        .filter(|_| is_share)
        .map_or(1.0, |share| (share / (1.0 - share)).max(1.0));
    let reach = (TAIL_CHANGE / (elasticity * odds)).exp().min(REACH);
    let Some(mut study) = point.study.around(&name, reach) else { return Vec::new() };
    // These are over the whole period, so a target for every hour is no line to draw on them.
    let target =
        question.and_then(|question| question.target()).filter(|_| !study.simulation.by_hour);
    let methods = point
        .results
        .rows
        .iter()
        .map(|row| row.method)
        .filter(|&method| method != Method::Simulation);
    (study.simulation.by_hour, study.methods) = (false, methods.collect());
    let label = labels::name(&point.results, &name);
    let title = match question {
        Some(_) => format!("On both sides of the answer for {label}"),
        None => format!("As {label} varies"),
    };
    let plot = |names: Vec<&str>| {
        let plot = names.into_iter().fold(Plot::default().x(&name).title(&title), Plot::y);
        (study.clone(), target.into_iter().fold(plot, Plot::reference))
    };
    alike(&as_strs(metrics)).into_iter().map(plot).collect()
}

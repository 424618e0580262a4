//! Saying which lines of a chart hide each other.

use super::chart::{Mark, Point, Series};
use super::labels::in_words;
use crate::error::distinct;
use crate::output::pivot::index_of;
use crate::output::plot::layout::lines::Lines;

/// Lines that are nowhere further apart than this share of the axis look like one.
const UNSEEN: f64 = 0.004;

/// Markers hide each other from this far apart.
const COVERED: f64 = 0.02;

/// More sets of such lines than this are only counted.
const MOST_TOLD: usize = 4;

pub(crate) fn sentences(lines: &Lines) -> Vec<String> {
    let chart = &lines.chart;
    let gap = |(a, b): (&Point, &Point)| match (a.y.is_nan(), b.y.is_nan()) {
        (true, true) if a.x == b.x => 0.0,
        (false, false) if a.x == b.x => (lines.y.fraction(a.y) - lines.y.fraction(b.y)).abs(),
        _ => f64::INFINITY,
    };
    let is_within = |a: &Series, b: &Series, most: f64| {
        a.points.len() == b.points.len()
            && a.points.iter().zip(&b.points).all(|pair| gap(pair) <= most)
    };
    let is_like = |a: &Series, b: &Series| {
        is_within(a, b, if a.mark == Mark::Dots { COVERED } else { UNSEEN })
    };
    let drawn: Vec<&Series> = chart
        .series
        .iter()
        .filter(|series| lines.has_line(series) && series.points.len() > 1)
        .collect();
    let mut sets: Vec<Vec<&Series>> = Vec::new();
    for &series in &drawn {
        match sets.iter_mut().find(|set| is_like(set[0], series)) {
            Some(set) => set.push(series),
            None => sets.push(vec![series]),
        }
    }
    if drawn.len() > 2 && drawn.iter().all(|series| is_within(drawn[0], series, UNSEEN)) {
        return vec![format!("All {} lines coincide at this scale.", drawn.len())];
    }
    // What coincides, and for which groups if it is their methods that do.
    let (mut subjects, mut groups) = (Vec::new(), Vec::<Vec<String>>::new());
    for set in sets.iter().filter(|set| set.len() > 1) {
        let method =
            |series: &&Series| series.method.map_or("given", |method| method.name()).to_string();
        let label = |series: &&Series| match drawn.iter().all(|other| {
            other.group != series.group || set.iter().any(|own| std::ptr::eq(*own, *other))
        }) {
            true => chart.groups[series.group].clone(),
            false => format!("{} ({})", chart.groups[series.group], method(series)),
        };
        let is_one_group = set.iter().all(|series| series.group == set[0].group);
        let labels = distinct(set.iter().map(label));
        let nearly =
            if set.iter().all(|series| is_within(set[0], series, UNSEEN)) { "" } else { " nearly" };
        let subject = match is_one_group {
            true => format!("The {} lines{nearly}", in_words(set.iter().map(method))),
            false => format!("The lines for {}{nearly}", in_words(labels)),
        };
        let index = index_of(&mut subjects, subject);
        groups.resize_with(subjects.len(), Vec::new);
        groups[index].extend(is_one_group.then(|| chart.groups[set[0].group].clone()));
    }
    let sentence = |(subject, own): (&String, Vec<String>)| match own.len() {
        count if count == 0 || count == chart.groups.len() => {
            format!("{subject} coincide at this scale.")
        }
        _ => format!("{subject} coincide at this scale for {}.", in_words(own)),
    };
    let more = (subjects.len() > MOST_TOLD)
        .then(|| format!("So do {} more sets of lines.", subjects.len() - MOST_TOLD));
    let all: Vec<String> =
        subjects.iter().zip(groups).take(MOST_TOLD).map(sentence).chain(more).collect();
    Vec::from_iter((!all.is_empty()).then(|| all.join(" ")))
}

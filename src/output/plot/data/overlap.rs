//! The caption's note on which lines of a chart hide each other.

use super::chart::{Chart, Mark, Point, Series};
use super::labels::join_with_and;
use super::scaled_axis::ScaledAxis;
use super::scaled_chart::ScaledChart;
use crate::error::deduplicate_messages;
use crate::input::names::index_of;

/// Lines that are nowhere further apart than this fraction of the y axis look like one.
const LINE_TOLERANCE: f64 = 0.004;

/// Markers that are within this fraction of the y axis of each other overlap.
const MARKER_TOLERANCE: f64 = 0.02;

/// The note has at most this many sentences that name lines. Further overlaps are only counted.
const MAX_SENTENCES: usize = 4;

/// The note, or `None` if no lines coincide.
pub(crate) fn note(scaled: &ScaledChart) -> Option<String> {
    let ScaledChart { chart, y: y_axis, .. } = scaled;
    let is_line = |series: &&Series| scaled.has_line(series) && series.points.len() > 1;
    let lines: Vec<&Series> = chart.series.iter().filter(is_line).collect();
    if lines.len() > 2 && all_coincide(&lines, y_axis) {
        return Some(format!("All {} lines coincide at this scale.", lines.len()));
    }

    // Clusters with the same subject, such as "The exact and published lines", share a sentence,
    // which lists the groups in which those methods coincide.
    let mut subjects: Vec<String> = Vec::new();
    let mut groups_by_subject: Vec<Vec<String>> = Vec::new();
    for cluster in clusters(&lines, y_axis).iter().filter(|cluster| cluster.len() > 1) {
        let group = cluster[0].group;
        let is_one_group = cluster.iter().all(|series| series.group == group);
        let nearly = if all_coincide(cluster, y_axis) { "" } else { " nearly" };
        let subject = if is_one_group {
            let methods = cluster.iter().map(|series| method_name(series).to_string());
            format!("The {} lines{nearly}", join_with_and(methods))
        } else {
            let labels = cluster.iter().map(|series| line_label(chart, series, cluster, &lines));
            format!("The lines for {}{nearly}", join_with_and(deduplicate_messages(labels)))
        };
        let index = index_of(&mut subjects, subject);
        groups_by_subject.resize_with(subjects.len(), Vec::new);
        if is_one_group {
            groups_by_subject[index].push(chart.groups[group].clone());
        }
    }

    let mut sentences = Vec::new();
    for (subject, groups) in subjects.iter().zip(groups_by_subject).take(MAX_SENTENCES) {
        if groups.is_empty() || groups.len() == chart.groups.len() {
            sentences.push(format!("{subject} coincide at this scale."));
        } else {
            sentences
                .push(format!("{subject} coincide at this scale for {}.", join_with_and(groups)));
        }
    }
    if subjects.len() > MAX_SENTENCES {
        sentences.push(format!("So do {} more sets of lines.", subjects.len() - MAX_SENTENCES));
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

/// Clusters lines greedily: each joins the first cluster whose first line it overlaps.
fn clusters<'a>(lines: &[&'a Series], y_axis: &ScaledAxis) -> Vec<Vec<&'a Series>> {
    let mut clusters: Vec<Vec<&Series>> = Vec::new();
    for &line in lines {
        let overlaps = |first: &Series| {
            let tolerance =
                if first.mark == Mark::Dots { MARKER_TOLERANCE } else { LINE_TOLERANCE };
            is_within(first, line, tolerance, y_axis)
        };
        match clusters.iter_mut().find(|cluster| overlaps(cluster[0])) {
            Some(cluster) => cluster.push(line),
            None => clusters.push(vec![line]),
        }
    }
    clusters
}

/// Whether every line looks the same as the first.
fn all_coincide(lines: &[&Series], y_axis: &ScaledAxis) -> bool {
    lines.iter().all(|line| is_within(lines[0], line, LINE_TOLERANCE, y_axis))
}

fn is_within(a: &Series, b: &Series, tolerance: f64, y_axis: &ScaledAxis) -> bool {
    a.points.len() == b.points.len()
        && a.points.iter().zip(&b.points).all(|(a, b)| separation(a, b, y_axis) <= tolerance)
}

/// The vertical distance between two points, as a fraction of the axis. It is infinite if their x
/// differ, or if only one of them is a gap.
fn separation(a: &Point, b: &Point, y_axis: &ScaledAxis) -> f64 {
    if a.x != b.x || a.is_gap() != b.is_gap() {
        f64::INFINITY
    } else if a.is_gap() {
        0.0
    } else {
        (y_axis.fraction(a.y) - y_axis.fraction(b.y)).abs()
    }
}

fn method_name(series: &Series) -> &'static str {
    series.method.map_or("given", |method| method.name())
}

/// The label of a line's group, with its method unless all the group's lines are in the cluster.
fn line_label(chart: &Chart, line: &Series, cluster: &[&Series], all_lines: &[&Series]) -> String {
    let is_in_cluster = |other: &Series| cluster.iter().any(|&member| std::ptr::eq(member, other));
    let mut lines_of_group = all_lines.iter().filter(|other| other.group == line.group);
    let group_label = &chart.groups[line.group];
    if lines_of_group.all(|other| is_in_cluster(other)) {
        group_label.clone()
    } else {
        format!("{group_label} ({})", method_name(line))
    }
}

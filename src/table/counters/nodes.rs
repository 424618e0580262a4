//! Groups the rows of a file of counts by node: by their labels, or else by their order within a time.

use foldhash::HashMap;

use super::Diagnostics;
use super::layout::{Layout, NODE_WORDS};
use super::rows::Row;
use super::samples::{Sample, group_by_time};
use super::timestamps::Timestamp;
use crate::error::excerpt;
use crate::input::names;
use crate::table::account::{RowAccounting, SUMMARY};
use crate::table::summaries::is_total_label;

/// A row whose time has been parsed.
#[derive(Clone, Copy)]
pub(super) struct TimedRow<'a> {
    pub row: &'a Row,
    pub time: Timestamp,
}

struct Node<'a> {
    /// The node's cell in each of the label columns that identify nodes.
    labels: Vec<&'a str>,
    samples: Vec<Sample>,
}

impl Node<'_> {
    /// Whether the labels say that this is the total of the other nodes.
    fn is_total(&self) -> bool {
        self.labels.iter().any(|label| is_total_label(label) || label.eq_ignore_ascii_case("all"))
    }
}

/// Returns each labelled node's samples, in the order of the file. Without labels there is one node.
pub(super) fn split_by_label(
    layout: &Layout<'_>,
    rows: &[TimedRow<'_>],
    has_dates: bool,
    diagnostics: &mut Diagnostics<'_>,
) -> Vec<Vec<Sample>> {
    let identifies_nodes = |&label: &usize| {
        layout.label_columns[label].has_word(NODE_WORDS)
            || distinguishes_simultaneous_rows(label, rows, has_dates)
    };
    let node_labels: Vec<usize> =
        (0..layout.label_columns.len()).filter(identifies_nodes).collect();
    let mut nodes = group_by_labels(rows, &node_labels);
    skip_total_nodes(&mut nodes, &mut diagnostics.account);
    if nodes.len() > 1 {
        let examples = nodes.iter().take(3).map(|node| excerpt(&node.labels.join(" ")));
        diagnostics.warnings.push(format!(
            "the counts of {} nodes in {}, such as {}, are added up",
            nodes.len(),
            diagnostics.file_name,
            names::listed(examples)
        ));
    }
    nodes.into_iter().map(|node| node.samples).collect()
}

/// Whether two rows with the same time differ both in their counts and in the label at this index.
/// Times without dates repeat in each cycle, so such rows are compared only if they are adjacent in
/// the file.
fn distinguishes_simultaneous_rows(label: usize, rows: &[TimedRow<'_>], has_dates: bool) -> bool {
    let mut rows: Vec<&TimedRow<'_>> = rows.iter().collect();
    if has_dates {
        rows.sort_by(|a, b| a.time.utc.total_cmp(&b.time.utc));
    }
    rows.array_windows().any(|[a, b]| {
        a.time.utc == b.time.utc
            && a.row.label_cells[label] != b.row.label_cells[label]
            && a.row.count != b.row.count
    })
}

/// Makes a node of each combination of the labels at these indices, in order of first appearance.
fn group_by_labels<'a>(rows: &[TimedRow<'a>], label_indices: &[usize]) -> Vec<Node<'a>> {
    let mut node_indices: HashMap<Vec<&str>, usize> = HashMap::default();
    let mut nodes: Vec<Node<'a>> = Vec::new();
    for &TimedRow { row, time } in rows {
        let labels: Vec<&str> =
            label_indices.iter().map(|&label| row.label_cells[label].as_str()).collect();
        let index = *node_indices.entry(labels.clone()).or_insert(nodes.len());
        if index == nodes.len() {
            nodes.push(Node { labels, samples: Vec::new() });
        }
        let sample = Sample { line: row.line, time, count: row.count, has_conflict: false };
        nodes[index].samples.push(sample);
    }
    nodes
}

/// Removes the nodes that are totals, unless there are no others.
fn skip_total_nodes(nodes: &mut Vec<Node<'_>>, account: &mut RowAccounting) {
    if nodes.iter().all(Node::is_total) {
        return;
    }
    for total in nodes.extract_if(.., |node| node.is_total()) {
        for sample in &total.samples {
            account.record(&SUMMARY, sample.line);
        }
    }
}

/// Whether sorted samples seem to mix several nodes, because most times have different counts.
/// Exports that overlap repeat times too, but they agree on most of the counts.
pub(super) fn has_unlabelled_nodes(samples: &[Sample]) -> bool {
    let counts_differ = |group: &&[Sample]| group.iter().any(|other| other.count != group[0].count);
    2 * group_by_time(samples).filter(counts_differ).count() > group_by_time(samples).count()
}

/// Assigns the first sample of each time to one node, the second to another, and so on.
pub(super) fn split_by_position(samples: &[Sample]) -> Vec<Vec<Sample>> {
    let mut nodes: Vec<Vec<Sample>> = Vec::new();
    for group in group_by_time(samples) {
        nodes.resize(nodes.len().max(group.len()), Vec::new());
        for (node, &sample) in nodes.iter_mut().zip(group) {
            node.push(sample);
        }
    }
    nodes
}

//! The counts of each node in order of time, with one count for each time.

use foldhash::HashMap;

use super::labels::{Moment, Times, undated_origin};
use super::layout::{Layout, NODE_WORDS};
use super::{NO_COUNT, NO_TIME, Row, running_totals};
use crate::error::excerpt;
use crate::input::names;
use crate::input::time::{DAY, HOUR, WEEK};
use crate::math::statistics::median;
use crate::spec::Quantity;
use crate::table::account::{Account, Cause, SUMMARY};
use crate::table::summaries::is_total_label;
use crate::table::times;

static REPEATED: Cause = Cause::skipped(
    "repeated",
    "rows skipped for repeating a time and its count, as exports that overlap do",
    "",
);
static CONFLICTING: Cause = Cause::joined(
    "conflicting",
    "rows that repeat a time with another count, of which the larger is kept",
    "exports may overlap, or the clock may have gone back; if the rows are of different nodes, add a `node` column",
);

/// A gap that is within this share of the median one is a single step.
const JITTER: f64 = 0.25;

/// One node's count at one time.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub line: u32,
    pub moment: Moment,
    pub count: Option<f64>,
    /// Whether another row gave the same time another count.
    pub is_disputed: bool,
}

pub(super) struct Timeline {
    /// Each node's readings, in order of time.
    pub nodes: Vec<Vec<Reading>>,
    /// The usual seconds from one of a node's readings to the next, if any node has two.
    pub step: Option<f64>,
    pub has_dates: bool,
    pub has_numbered_hours: bool,
    pub warnings: Vec<String>,
}

impl Timeline {
    pub fn new(
        name: &str,
        layout: &Layout<'_>,
        rows: &[Row],
        times: &Times,
        account: &mut Account,
    ) -> Self {
        let mut timed: Vec<(&Row, Reading)> = Vec::new();
        for (row, moment) in rows.iter().zip(&times.moments) {
            match *moment {
                Some(moment) => {
                    timed.push((
                        row,
                        Reading { line: row.line, moment, count: row.count, is_disputed: false },
                    ));
                }
                None => account.record(&NO_TIME, row.line),
            }
        }
        skip_daily_totals(&mut timed, account);
        let mut warnings = Vec::new();
        let mut nodes = by_node(name, layout, &timed, times.has_dates, account, &mut warnings);
        for readings in &mut nodes {
            if !times.has_dates {
                unwrap_cycles(readings);
            }
            readings.sort_by(|a, b| a.moment.instant.total_cmp(&b.moment.instant));
        }
        if let [only] = &nodes[..]
            && has_unnamed_nodes(only)
        {
            nodes = by_occurrence(only);
            warnings.push(format!(
                "most times in {name} have several rows, which are taken for nodes and added up"
            ));
        }
        let nodes = nodes.iter().map(|readings| one_for_each_time(readings, account)).collect();
        let mut timeline = Self {
            nodes,
            step: None,
            has_dates: times.has_dates,
            has_numbered_hours: times.has_numbered_hours,
            warnings,
        };
        timeline.step = timeline.usual_step();
        timeline.warnings.extend(timeline.change_of_step(name));
        running_totals::to_increases(name, &mut timeline, layout.is_called_cumulative());
        timeline
    }

    /// Warns of a run of rows at another step than the usual one, whose counts cannot be compared.
    fn change_of_step(&self, name: &str) -> Option<String> {
        const RUN: usize = 6;
        let step = self.step?;
        let gap = |pair: &[Reading]| pair[1].moment.instant - pair[0].moment.instant;
        let is_at_other_step = |run: &&[Reading]| {
            let first = gap(run);
            (first / step - 1.0).abs() > JITTER && run.windows(2).all(|pair| gap(pair) == first)
        };
        let run = self
            .nodes
            .iter()
            .flat_map(|readings| readings.windows(RUN + 1))
            .find(is_at_other_step)?;
        Some(format!(
            "the rows of {name} are mostly {:.3} apart, but {:.3} from line {}, so the profile is \
             distorted; export all the counts at one step",
            Quantity::seconds(step),
            Quantity::seconds(gap(run)),
            run[0].line
        ))
    }

    /// A poller's times wander, so with dates it is the mean of the gaps near the median. Other labels are exact but can
    /// be sparse, so it is the greatest common divisor of their gaps.
    fn usual_step(&self) -> Option<f64> {
        let pairs = self.nodes.iter().flat_map(|readings| readings.windows(2));
        let mut gaps: Vec<f64> =
            pairs.map(|pair| pair[1].moment.instant - pair[0].moment.instant).collect();
        if self.has_dates {
            let middle = median(&mut gaps)?;
            gaps.retain(|gap| (gap / middle - 1.0).abs() <= JITTER);
            return Some(gaps.iter().sum::<f64>() / gaps.len() as f64);
        }
        let divisor =
            gaps.iter().fold(0.0, |divisor, gap| times::common_divisor(divisor, gap.round()));
        Some(if divisor > 0.0 { divisor } else { HOUR })
    }
}

/// Skips each row with a date alone whose midnight also has a row with a clock time.
fn skip_daily_totals(timed: &mut Vec<(&Row, Reading)>, account: &mut Account) {
    let has_clock = |row: &Row| row.times.iter().any(|cell| cell.contains(':'));
    let clocked = timed.iter().filter(|(row, _)| has_clock(row));
    let instants: foldhash::HashSet<u64> =
        clocked.map(|(_, reading)| reading.moment.instant.to_bits()).collect();
    let is_total = |(row, reading): &mut (&Row, Reading)| {
        !has_clock(row) && instants.contains(&reading.moment.instant.to_bits())
    };
    timed.extract_if(.., is_total).for_each(|(row, _)| account.record(&SUMMARY, row.line));
}

/// The readings of each node, in the order of the file. A node that is the others' total is skipped.
fn by_node(
    name: &str,
    layout: &Layout<'_>,
    timed: &[(&Row, Reading)],
    has_dates: bool,
    account: &mut Account,
    warnings: &mut Vec<String>,
) -> Vec<Vec<Reading>> {
    let names_nodes =
        |&at: &usize| layout.labels[at].has_word(NODE_WORDS) || parts_rows(timed, at, has_dates);
    let columns: Vec<usize> = (0..layout.labels.len()).filter(names_nodes).collect();
    let mut numbers: HashMap<Vec<&str>, usize> = HashMap::default();
    let mut nodes: Vec<(Vec<&str>, Vec<Reading>)> = Vec::new();
    for (row, reading) in timed {
        let label: Vec<&str> = columns.iter().map(|&at| row.labels[at].as_str()).collect();
        let number = *numbers.entry(label.clone()).or_insert(nodes.len());
        if number == nodes.len() {
            nodes.push((label, Vec::new()));
        }
        nodes[number].1.push(*reading);
    }
    let is_total = |label: &[&str]| {
        label.iter().any(|cell| is_total_label(cell) || cell.eq_ignore_ascii_case("all"))
    };
    if nodes.iter().any(|(label, _)| !is_total(label)) {
        for (_, readings) in nodes.extract_if(.., |(label, _)| is_total(label)) {
            readings.iter().for_each(|reading| account.record(&SUMMARY, reading.line));
        }
    }
    if nodes.len() > 1 {
        let examples =
            names::listed(nodes.iter().take(3).map(|(label, _)| excerpt(&label.join(" "))));
        warnings.push(format!(
            "the counts of {} nodes in {name}, such as {examples}, are added up",
            nodes.len()
        ));
    }
    nodes.into_iter().map(|(_, readings)| readings).collect()
}

/// Whether two rows of one time differ both in this label and in their counts. Times with no date
/// come round again, so only rows that stand together can show that.
fn parts_rows(timed: &[(&Row, Reading)], label: usize, has_dates: bool) -> bool {
    let mut rows: Vec<&(&Row, Reading)> = timed.iter().collect();
    if has_dates {
        rows.sort_by(|a, b| a.1.moment.instant.total_cmp(&b.1.moment.instant));
    }
    rows.windows(2).any(|pair| {
        let [(a, first), (b, second)] = [pair[0], pair[1]];
        first.moment.instant == second.moment.instant
            && a.labels[label] != b.labels[label]
            && a.count != b.count
    })
}

/// Where labels with no date come round again, as the hours of several days do, moves each round
/// to an hour, a day or a week of its own.
fn unwrap_cycles(readings: &mut [Reading]) {
    let labels = || readings.iter().map(|reading| reading.moment.instant - undated_origin());
    if labels().map(f64::to_bits).collect::<foldhash::HashSet<_>>().len() == readings.len() {
        return;
    }
    let (first, last) = times::extent(labels());
    let cycle = [HOUR, DAY, WEEK].into_iter().find(|&cycle| last - first < cycle);
    let cycle = cycle.unwrap_or(((last - first) / DAY + 1.0).floor() * DAY);
    let mut shift = 0.0;
    let mut previous = f64::NEG_INFINITY;
    for reading in readings {
        if reading.moment.instant < previous {
            shift += cycle;
        }
        previous = reading.moment.instant;
        reading.moment = reading.moment.later(shift);
    }
}

fn each_time(readings: &[Reading]) -> impl Iterator<Item = &[Reading]> {
    readings.chunk_by(|a, b| a.moment.instant == b.moment.instant)
}

/// Whether most times have rows with different counts. Exports that overlap agree on most.
fn has_unnamed_nodes(readings: &[Reading]) -> bool {
    let differ = |rows: &&[Reading]| rows.iter().any(|row| row.count != rows[0].count);
    2 * each_time(readings).filter(differ).count() > each_time(readings).count()
}

/// The first row of each time as one node, the second as another, and so on.
fn by_occurrence(readings: &[Reading]) -> Vec<Vec<Reading>> {
    let mut nodes: Vec<Vec<Reading>> = Vec::new();
    for rows in each_time(readings) {
        nodes.resize(nodes.len().max(rows.len()), Vec::new());
        nodes.iter_mut().zip(rows).for_each(|(node, row)| node.push(*row));
    }
    nodes
}

fn one_for_each_time(readings: &[Reading], account: &mut Account) -> Vec<Reading> {
    let mut merged = Vec::new();
    for rows in each_time(readings) {
        let mut kept = Reading { count: None, ..rows[0] };
        for row in rows {
            match (kept.count, row.count) {
                (_, None) => account.record(&NO_COUNT, row.line),
                (None, count) => kept.count = count,
                (Some(first), Some(count)) if first == count => account.record(&REPEATED, row.line),
                (Some(first), Some(count)) => {
                    account.record(&CONFLICTING, row.line);
                    kept.count = Some(first.max(count));
                    kept.is_disputed = true;
                }
            }
        }
        merged.push(kept);
    }
    merged
}

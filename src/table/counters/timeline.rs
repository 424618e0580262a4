//! Builds one time series for each node, with one count for each time, and finds the sampling step.

use foldhash::HashSet;

use super::layout::Layout;
use super::nodes::{self, TimedRow};
use super::rows::Row;
use super::samples::{self, Sample};
use super::timestamps::RowTimes;
use super::{Diagnostics, NO_TIME, running_totals};
use crate::input::time::HOUR;
use crate::math::statistics::median;
use crate::spec::Quantity;
use crate::table::account::{RowAccounting, SUMMARY};
use crate::table::times;

/// A gap between samples is a single step if it is within this share of the usual gap.
const JITTER_TOLERANCE: f64 = 0.25;

pub(super) struct Timeline {
    /// Each node's samples, in order of time.
    pub nodes: Vec<Vec<Sample>>,
    /// The usual seconds between a node's samples. It is `None` if the samples have dates and no node
    /// has two of them.
    pub step: Option<f64>,
    pub has_dates: bool,
    /// See [`RowTimes::has_numbered_hours`].
    pub has_numbered_hours: bool,
}

impl Timeline {
    pub fn new(
        layout: &Layout<'_>,
        rows: &[Row],
        row_times: &RowTimes,
        diagnostics: &mut Diagnostics<'_>,
    ) -> Self {
        let &RowTimes { has_dates, has_numbered_hours, .. } = row_times;
        let mut timed_rows = rows_with_times(rows, row_times, &mut diagnostics.account);
        skip_daily_totals(&mut timed_rows, &mut diagnostics.account);
        let mut series = series_by_node(layout, &timed_rows, has_dates, diagnostics);

        let step = if has_dates { dated_step(&series) } else { Some(undated_step(&series)) };
        if let Some(step) = step {
            diagnostics.warnings.extend(step_change_warning(diagnostics.file_name, &series, step));
        }
        let has_cumulative_header = layout.has_cumulative_header();
        running_totals::difference_if_cumulative(
            &mut series,
            step,
            has_cumulative_header,
            diagnostics,
        );
        Self { nodes: series, step, has_dates, has_numbered_hours }
    }
}

/// Pairs the rows with their times, and skips those that have none.
fn rows_with_times<'a>(
    rows: &'a [Row],
    row_times: &RowTimes,
    account: &mut RowAccounting,
) -> Vec<TimedRow<'a>> {
    let mut timed_rows = Vec::new();
    for (row, &timestamp) in rows.iter().zip(&row_times.timestamps) {
        match timestamp {
            Some(time) => timed_rows.push(TimedRow { row, time }),
            None => account.record(&NO_TIME, row.line),
        }
    }
    timed_rows
}

/// Skips the rows that total a day. Such a row has only a date, while another row has the same date
/// with the time `00:00`.
fn skip_daily_totals(rows: &mut Vec<TimedRow<'_>>, account: &mut RowAccounting) {
    let has_time_of_day = |row: &Row| row.time_cells.iter().any(|cell| cell.contains(':'));
    let explicit_times: HashSet<u64> = rows
        .iter()
        .filter(|timed| has_time_of_day(timed.row))
        .map(|timed| timed.time.utc.to_bits())
        .collect();
    let is_daily_total = |timed: &mut TimedRow<'_>| {
        !has_time_of_day(timed.row) && explicit_times.contains(&timed.time.utc.to_bits())
    };
    for total in rows.extract_if(.., is_daily_total) {
        account.record(&SUMMARY, total.row.line);
    }
}

/// Each node's samples, sorted by time and with one sample for each time.
fn series_by_node(
    layout: &Layout<'_>,
    rows: &[TimedRow<'_>],
    has_dates: bool,
    diagnostics: &mut Diagnostics<'_>,
) -> Vec<Vec<Sample>> {
    let mut series = nodes::split_by_label(layout, rows, has_dates, diagnostics);
    for node in &mut series {
        if !has_dates {
            // Times without dates repeat in each day or week, so each repeat is moved a cycle later.
            samples::unwrap_cycles(node);
        }
        node.sort_by(|a, b| a.time.utc.total_cmp(&b.time.utc));
    }
    if let [only_node] = &series[..]
        && nodes::has_unlabelled_nodes(only_node)
    {
        series = nodes::split_by_position(only_node);
        diagnostics.warnings.push(format!(
            "most times in {} have several rows, which are taken for nodes and added up",
            diagnostics.file_name
        ));
    }
    series.iter().map(|node| samples::merge_duplicates(node, &mut diagnostics.account)).collect()
}

/// The seconds between consecutive samples.
fn gaps(samples: &[Sample]) -> impl Iterator<Item = f64> {
    samples.array_windows().map(|[sample, next]| sample.seconds_until(next))
}

/// The step between samples with dates. A poller's times have jitter, so the step is the mean of the
/// gaps that are near the median gap.
fn dated_step(series: &[Vec<Sample>]) -> Option<f64> {
    let mut all_gaps: Vec<f64> = series.iter().flat_map(|node| gaps(node)).collect();
    let median_gap = median(&mut all_gaps)?;
    // The median is itself one of the gaps, and they are all positive, so at least that one remains.
    all_gaps.retain(|gap| (gap / median_gap - 1.0).abs() <= JITTER_TOLERANCE);
    Some(all_gaps.iter().sum::<f64>() / all_gaps.len() as f64)
}

/// The step between samples without dates. Their times are exact but can be sparse, so the step is
/// the greatest common divisor of the gaps, or an hour if there are none.
fn undated_step(series: &[Vec<Sample>]) -> f64 {
    let all_gaps = series.iter().flat_map(|node| gaps(node));
    let divisor = all_gaps.map(f64::round).fold(0.0, times::gcd);
    if divisor > 0.0 { divisor } else { HOUR }
}

/// Warns of a run of gaps that differ from the usual step, since counts over intervals of different
/// lengths cannot be compared.
fn step_change_warning(file_name: &str, series: &[Vec<Sample>], step: f64) -> Option<String> {
    const MIN_GAPS_IN_RUN: usize = 6;
    /// The gaps of a run may differ from its first by this share, which allows for a poller's jitter.
    const RUN_TOLERANCE: f64 = 0.05;
    for run in series.iter().flat_map(|node| node.array_windows::<{ MIN_GAPS_IN_RUN + 1 }>()) {
        let [first, second, ..] = run;
        let run_step = first.seconds_until(second);
        let is_unusual = (run_step / step - 1.0).abs() > JITTER_TOLERANCE;
        if is_unusual && gaps(run).all(|gap| (gap / run_step - 1.0).abs() <= RUN_TOLERANCE) {
            return Some(format!(
                "the rows of {file_name} are mostly {:.3} apart, but {:.3} from line {}, so the \
                 profile is distorted; export all the counts at one step",
                Quantity::seconds(step),
                Quantity::seconds(run_step),
                first.line
            ));
        }
    }
    None
}

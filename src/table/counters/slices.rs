//! Averages time series into the equal slices of one period.
//!
//! Time is divided into bins, each as long as the sampling step. A period has n of them, so the bins
//! of successive periods fold onto n slices:
//!
//! ```text
//! bin(t)   = round((t − origin) / step)
//! slice(t) = bin(t on the local clock) mod n
//! count(s) = Σ over nodes of (the node's mean count in the bins of slice s)
//! ```
//!
//! A missing row is treated in one of three ways:
//!
//! - If other nodes have a row in that bin, the node's count is 0, unless `slice_means` finds that a
//!   poll was lost.
//! - If no node has a row in that bin, the bin is left out of the means.
//! - If no node has a row in any bin of a slice, the slice is interpolated, unless `closed_slices`
//!   finds that nobody arrives then.

use std::collections::BTreeMap;

use super::interpolation::{self, MIN_KNOWN_SHARE};
use super::samples::Sample;
use super::timeline::Timeline;
use crate::error::{Error, Result};
use crate::input::time::{DAY, WEEK, period_origin};
use crate::math::statistics::min_max;
use crate::spec::Quantity;

/// The step between rows must divide the period to within this relative error.
const STEP_TOLERANCE: f64 = 0.01;

/// A poller's times have jitter, so a first row that is early for a slice by up to this share of a
/// step still belongs to that slice.
const EARLY_POLL_TOLERANCE: f64 = 0.05;

/// The limit on the number of nodes times the number of bins.
const MAX_NODE_BINS: usize = 50_000_000;

/// The division of time into bins, which are numbered from the start of the first period.
struct Grid {
    origin: f64,
    step: f64,
    slice_count: usize,
}

/// One step of time. When the clock goes back, the repeated hour has two bins in the same slice.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Bin {
    /// The bin's position on the grid, by UTC.
    number: i64,
    /// The slice of the period that the bin falls in, by the local clock.
    slice: usize,
}

/// One node's count in each bin in which it has a row. It is `None` if such a row has no count.
type BinCounts = BTreeMap<Bin, Option<f64>>;

impl Grid {
    fn new(
        file_name: &str,
        sampling_step: f64,
        first_time: f64,
        period: f64,
        max_slices: usize,
    ) -> Result<Self> {
        let slice_count = (period / sampling_step).round();
        let relative_error = (slice_count * sampling_step / period - 1.0).abs();
        if !(1.0..=max_slices as f64).contains(&slice_count) || relative_error > STEP_TOLERANCE {
            return Err(Error::too_large(format!(
                "the rows of {file_name} are {} apart, which must divide the `period` of {} into at \
                 most the limit of {max_slices} slices",
                Quantity::seconds(sampling_step),
                Quantity::seconds(period)
            )));
        }
        let step = period / slice_count;
        // Times are rounded to the nearest bin, so the grid is shifted to centre a bin on the first row.
        let period_start = period_origin(first_time, period);
        let first_position = (first_time - period_start) / step;
        let phase = first_position - (first_position + EARLY_POLL_TOLERANCE).floor();
        Ok(Self { origin: period_start + phase * step, step, slice_count: slice_count as usize })
    }

    fn bin_number(&self, time: f64) -> i64 {
        ((time - self.origin) / self.step).round() as i64
    }

    fn bin_of(&self, sample: &Sample) -> Bin {
        let slice = self.bin_number(sample.time.local).rem_euclid(self.slice_count as i64);
        Bin { number: self.bin_number(sample.time.utc), slice: slice as usize }
    }

    /// Sorts one node's samples into bins. Samples that share a bin are added up.
    fn bin_counts(&self, samples: &[Sample]) -> BinCounts {
        let mut counts = BinCounts::new();
        for sample in samples {
            let sum = counts.entry(self.bin_of(sample)).or_insert(Some(0.0));
            *sum = sum.zip(sample.count).map(|(sum, count)| sum + count);
        }
        counts
    }
}

/// The mean count of all nodes together in each slice of the period, which is given in seconds.
pub(super) fn mean_counts(
    file_name: &str,
    timeline: &Timeline,
    period: f64,
    max_slices: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let local_times = timeline.nodes.iter().flatten().map(|sample| sample.time.local);
    let (first_time, last_time) = min_max(local_times);
    let sampling_step = timeline.step.unwrap_or(period);
    let grid = Grid::new(file_name, sampling_step, first_time, period, max_slices)?;
    let covered_time = last_time - first_time + grid.step;
    warnings.extend(short_period_warning(file_name, covered_time, period, grid.step));

    let nodes: Vec<BinCounts> = timeline.nodes.iter().map(|node| grid.bin_counts(node)).collect();
    let bins = occupied_bins(&nodes);
    if nodes.len() * bins.len().max(grid.slice_count) > MAX_NODE_BINS {
        return Err(Error::too_large(format!(
            "{file_name} has more than the limit of {MAX_NODE_BINS} nodes times steps"
        )));
    }
    let closed = closed_slices(&grid, &bins, timeline.has_numbered_hours);
    if closed.is_empty() {
        warnings.extend(empty_bins_warning(file_name, &grid, &bins));
    } else {
        warnings.push(closed_slices_warning(file_name, &grid, &closed));
    }
    warnings.extend(absent_nodes_warning(file_name, &nodes, &bins));

    let mut totals = vec![0.0; grid.slice_count];
    for node in &nodes {
        // One of several nodes may have no counts at all. For a single node, that is an error below.
        if nodes.len() > 1 && node.values().all(Option::is_none) {
            continue;
        }
        let mut means = slice_means(node, &bins, grid.slice_count);
        for &slice in &closed {
            means[slice] = Some(0.0);
        }
        let means = interpolation::fill_gaps(file_name, &means, warnings)?;
        for (total, mean) in totals.iter_mut().zip(means) {
            *total += mean;
        }
    }
    Ok(totals)
}

/// The bins in which any node has a row, in order of time.
fn occupied_bins(nodes: &[BinCounts]) -> Vec<Bin> {
    let mut bins: Vec<Bin> = nodes.iter().flat_map(|node| node.keys().copied()).collect();
    bins.sort_unstable();
    bins.dedup();
    bins
}

/// The slices that have no row because nobody arrives in them.
///
/// Such slices are called closed. There are none unless the file has rows on at least five days in
/// seven. Its empty slices are then closed if its hours are numbered, since a query that groups by the
/// hour omits the empty hours. They are also closed if there are too many to interpolate, since they
/// must then be closing hours.
fn closed_slices(grid: &Grid, bins: &[Bin], has_numbered_hours: bool) -> Vec<usize> {
    const WORKING_DAYS_PER_WEEK: usize = 5;
    let mut has_row = vec![false; grid.slice_count];
    for bin in bins {
        has_row[bin.slice] = true;
    }
    let slices_per_day = ((DAY / grid.step).round() as usize).max(1);
    let days = has_row.chunks(slices_per_day);
    let days_with_rows = days.clone().filter(|day| day.contains(&true)).count();
    let covers_working_days = 7 * days_with_rows >= WORKING_DAYS_PER_WEEK * days.len();

    let empty_slices: Vec<usize> = (0..grid.slice_count).filter(|&slice| !has_row[slice]).collect();
    let max_interpolated = (1.0 - MIN_KNOWN_SHARE) * grid.slice_count as f64;
    let are_too_many = empty_slices.len() as f64 > max_interpolated;
    if covers_working_days && (has_numbered_hours || are_too_many) {
        empty_slices
    } else {
        Vec::new()
    }
}

/// One node's mean count in each slice, over the `bins` in which any node has a row.
///
/// A bin in which this node has no row counts as 0. But if the node is never idle and has a row in
/// nearly every bin, the missing row is a lost poll, and the bin is left out.
fn slice_means(node: &BinCounts, bins: &[Bin], slice_count: usize) -> Vec<Option<f64>> {
    const MIN_BUSY_COUNT: f64 = 10.0;
    const MIN_POLLED_SHARE: f64 = 0.9;
    let is_never_idle = node.values().flatten().all(|&count| count >= MIN_BUSY_COUNT);
    let has_most_rows = node.len() as f64 >= MIN_POLLED_SHARE * bins.len() as f64;
    let count_without_row = if is_never_idle && has_most_rows { None } else { Some(0.0) };

    let mut sums = vec![0.0; slice_count];
    let mut sample_sizes = vec![0u32; slice_count];
    for bin in bins {
        if let Some(count) = node.get(bin).copied().unwrap_or(count_without_row) {
            sums[bin.slice] += count;
            sample_sizes[bin.slice] += 1;
        }
    }
    let slices = sums.into_iter().zip(sample_sizes);
    slices.map(|(sum, size)| (size > 0).then(|| sum / f64::from(size))).collect()
}

/// Warns if a week or more of data is averaged into a period shorter than a week.
fn short_period_warning(
    file_name: &str,
    covered_time: f64,
    period: f64,
    step: f64,
) -> Option<String> {
    (period < WEEK && covered_time >= WEEK - step).then(|| {
        format!(
            "{file_name} covers {:.3}, which is averaged into one `period` of {}; quiet days then \
             hide busy ones, so set `period` to a week",
            Quantity::seconds(covered_time),
            Quantity::seconds(period)
        )
    })
}

fn closed_slices_warning(file_name: &str, grid: &Grid, closed: &[usize]) -> String {
    format!(
        "{file_name} has no row for {} of the {} slices of the `period`, and nobody is taken to \
         arrive in those",
        closed.len(),
        grid.slice_count
    )
}

/// Warns of bins between the first and the last in which no node has a row.
fn empty_bins_warning(file_name: &str, grid: &Grid, bins: &[Bin]) -> Option<String> {
    let expected = bins.last()?.number - bins.first()?.number + 1;
    let missing = expected - bins.len() as i64;
    (missing > 0).then(|| {
        format!(
            "steps of {} for which {file_name} has no row: {missing} of {expected}; they are taken \
             as not recorded, so give a row with 0 where nobody arrived",
            Quantity::seconds(grid.step)
        )
    })
}

/// Warns of bins in which some nodes have a row and others do not.
fn absent_nodes_warning(file_name: &str, nodes: &[BinCounts], bins: &[Bin]) -> Option<String> {
    let absent: usize = nodes.iter().map(|node| bins.len() - node.len()).sum();
    (absent > 0).then(|| {
        format!(
            "rows that a node of {file_name} lacks at a time when others have one: {absent}; they \
             count as 0, unless the node is never idle and lacks few"
        )
    })
}

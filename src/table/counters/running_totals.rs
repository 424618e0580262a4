//! Detects cumulative counters, which only rise until they are reset, and differences them.

use super::Diagnostics;
use super::samples::Sample;

/// The number of values that a rising series needs to be taken for a running total.
const MIN_LENGTH: usize = 48;

/// The number of values that suffices if the header says that the series is a running total.
const MIN_LENGTH_WITH_HEADER: usize = 6;

/// A rising series that is not taken for a running total draws a warning from this length on.
const MIN_LENGTH_TO_WARN: usize = 24;

/// A running total rises at least this many times for each time that it falls.
const MIN_RISES_PER_FALL: usize = 8;

/// A running total rises at least once per this many values, which a flat or stepped profile does not.
const MAX_VALUES_PER_RISE: usize = 4;

/// An increase over more steps than this cannot be assigned to one slice.
const MAX_GAP_IN_STEPS: f64 = 1.5;

/// If the nodes' counts are running totals, replaces them with their increases. Warns if it does so,
/// and also if it does not although some node's counts mostly rise.
pub(super) fn difference_if_cumulative(
    nodes: &mut [Vec<Sample>],
    step: Option<f64>,
    has_cumulative_header: bool,
    diagnostics: &mut Diagnostics<'_>,
) {
    let file_name = diagnostics.file_name;
    let counts_by_node: Vec<Vec<f64>> =
        nodes.iter().map(|node| node.iter().filter_map(|sample| sample.count).collect()).collect();
    if let Some(step) = step
        && are_running_totals(&counts_by_node, has_cumulative_header)
    {
        let mut resets = 0;
        for node in nodes {
            resets += replace_with_increases(node, step);
        }
        diagnostics.warnings.push(format!(
            "the counts in {file_name} are a running total, so their increases are used; resets, \
             across which the increase is not known: {resets}"
        ));
    } else {
        let warning =
            counts_by_node.iter().find_map(|counts| rising_counts_warning(file_name, counts));
        diagnostics.warnings.extend(warning);
    }
}

/// A warning if counts that are used without differencing look like a running total.
pub(super) fn rising_counts_warning(file_name: &str, counts: &[f64]) -> Option<String> {
    (counts.len() >= MIN_LENGTH_TO_WARN && mostly_rises(counts)).then(|| {
        format!(
            "the counts in {file_name} hardly ever fall; if they are a running total, export their \
             increases, or give them times and the header `total`"
        )
    })
}

/// Decides for all nodes together, by a weighted majority. An idle node gives no evidence, so each
/// node's weight is its largest count.
fn are_running_totals(counts_by_node: &[Vec<f64>], has_cumulative_header: bool) -> bool {
    let mut total_weight = 0.0;
    let mut weight_in_favour = 0.0;
    for counts in counts_by_node {
        let weight = counts.iter().copied().fold(0.0, f64::max);
        total_weight += weight;
        if is_running_total(counts, has_cumulative_header) {
            weight_in_favour += weight;
        }
    }
    2.0 * weight_in_favour > total_weight
}

fn is_running_total(counts: &[f64], has_cumulative_header: bool) -> bool {
    if has_cumulative_header {
        counts.len() >= MIN_LENGTH_WITH_HEADER && mostly_rises(counts)
    } else {
        counts.len() >= MIN_LENGTH && mostly_rises(counts) && falls_are_resets(counts)
    }
}

fn mostly_rises(counts: &[f64]) -> bool {
    let rises = counts.array_windows().filter(|[count, next]| next > count).count();
    let falls = counts.array_windows().filter(|[count, next]| next < count).count();
    rises >= MIN_RISES_PER_FALL * falls && MAX_VALUES_PER_RISE * rises >= counts.len()
}

/// Whether each fall ends near zero, as when a counter restarts. The value after the fall may be a
/// few steps' increase, plus a small share of the value before the fall.
fn falls_are_resets(counts: &[f64]) -> bool {
    const MAX_STEPS_SINCE_RESET: f64 = 3.0;
    const NEGLIGIBLE_SHARE: f64 = 0.05;
    let mut falls = counts.array_windows().filter(|[_, before, after, _]| after < before);
    falls.all(|&[earlier, before, after, later]| {
        let increase_per_step = (before - earlier).max(later - after);
        after <= MAX_STEPS_SINCE_RESET * increase_per_step + NEGLIGIBLE_SHARE * before
    })
}

/// Replaces each count with the increase up to the next sample, or with `None` if that is unknown.
/// Returns the number of resets.
fn replace_with_increases(samples: &mut [Sample], step: f64) -> usize {
    let mut resets = 0;
    for index in 0..samples.len() {
        let change =
            samples.get(index + 1).and_then(|next| change_between(&samples[index], next, step));
        if change.is_some_and(|change| change < 0.0) {
            resets += 1;
        }
        samples[index].count = change.filter(|&change| change >= 0.0);
    }
    resets
}

/// The change in the count between two samples, if they are one step apart and both are reliable.
fn change_between(sample: &Sample, next: &Sample, step: f64) -> Option<f64> {
    let is_adjacent = sample.seconds_until(next) <= MAX_GAP_IN_STEPS * step;
    if !is_adjacent || sample.has_conflict || next.has_conflict {
        return None;
    }
    Some(next.count? - sample.count?)
}

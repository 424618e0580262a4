//! The samples of one node's time series: putting them in order, and merging those of equal time.

use foldhash::HashSet;

use super::NO_COUNT;
use super::timestamps::{Timestamp, undated_origin};
use crate::input::time::{DAY, HOUR, WEEK};
use crate::math::statistics::min_max;
use crate::table::account::{Cause, NO_REMEDY, RowAccounting};

static REPEATED: Cause = Cause::skipped(
    "repeated",
    "rows skipped for repeating a time and its count, as exports that overlap do",
    NO_REMEDY,
);
static CONFLICTING: Cause = Cause::joined(
    "conflicting",
    "rows that repeat a time with another count, of which the larger is kept",
    "exports may overlap, or the clock may have gone back; if the rows are of different nodes, add a `node` column",
);

/// One node's count at one time.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub line: u32,
    pub time: Timestamp,
    pub count: Option<f64>,
    /// Whether another row gave a different count for the same time.
    pub has_conflict: bool,
}

impl Sample {
    pub fn seconds_until(&self, later: &Self) -> f64 {
        later.time.utc - self.time.utc
    }
}

/// Makes times without dates distinct if they repeat, as the hours of several days do. Each time the
/// samples step backwards, a new cycle starts, and it is moved one cycle length later than the last.
pub(super) fn unwrap_cycles(samples: &mut [Sample]) {
    let offsets = samples.iter().map(|sample| sample.time.utc - undated_origin());
    let distinct_offsets: HashSet<u64> = offsets.clone().map(f64::to_bits).collect();
    if distinct_offsets.len() == samples.len() {
        return;
    }
    let (first, last) = min_max(offsets);
    let cycle_length = cycle_longer_than(last - first);
    let mut shift = 0.0;
    let mut previous = f64::NEG_INFINITY;
    for sample in samples {
        if sample.time.utc < previous {
            shift += cycle_length;
        }
        previous = sample.time.utc;
        sample.time = sample.time.plus(shift);
    }
}

/// The shortest of an hour, a day, a week, or else a whole number of days, that exceeds `span`.
fn cycle_longer_than(span: f64) -> f64 {
    let whole_days = (span / DAY + 1.0).floor() * DAY;
    [HOUR, DAY, WEEK].into_iter().find(|&cycle| span < cycle).unwrap_or(whole_days)
}

/// Splits sorted samples into the groups that have the same time.
pub(super) fn group_by_time(samples: &[Sample]) -> impl Iterator<Item = &[Sample]> {
    samples.chunk_by(|a, b| a.time.utc == b.time.utc)
}

/// Reduces sorted samples to one for each time. Where counts conflict, the largest is kept.
pub(super) fn merge_duplicates(samples: &[Sample], account: &mut RowAccounting) -> Vec<Sample> {
    let mut merged_samples = Vec::new();
    for group in group_by_time(samples) {
        let mut merged = Sample { count: None, ..group[0] };
        for sample in group {
            match (merged.count, sample.count) {
                (_, None) => account.record(&NO_COUNT, sample.line),
                (None, count) => merged.count = count,
                (Some(kept), Some(count)) if kept == count => {
                    account.record(&REPEATED, sample.line)
                }
                (Some(kept), Some(count)) => {
                    account.record(&CONFLICTING, sample.line);
                    merged.count = Some(kept.max(count));
                    merged.has_conflict = true;
                }
            }
        }
        merged_samples.push(merged);
    }
    merged_samples
}

//! Fills the slices of a period that have no count.

use crate::error::{Error, Result};

/// Slices without a count are interpolated only if at least this share of the slices have one.
pub(super) const MIN_KNOWN_SHARE: f64 = 0.75;

struct KnownSlice {
    index: usize,
    count: f64,
}

/// Gives each slice without a count the mean of the nearest known counts before and after it. The
/// period is cyclic, so the first slice follows the last.
pub(super) fn fill_gaps(
    file_name: &str,
    counts: &[Option<f64>],
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let known: Vec<KnownSlice> = counts
        .iter()
        .enumerate()
        .filter_map(|(index, &count)| Some(KnownSlice { index, count: count? }))
        .collect();
    if (known.len() as f64) < MIN_KNOWN_SHARE * counts.len() as f64 {
        return Err(Error::new(format!(
            "{file_name} has counts for only {} of the {} slices of the `period`",
            known.len(),
            counts.len()
        ))
        .help("give a row for every slice, with 0 where nobody arrives, or set `period`"));
    }
    if known.len() < counts.len() {
        warnings.push(format!(
            "slices with no count in {file_name}, which get the mean of their neighbours: {}",
            counts.len() - known.len()
        ));
    }
    let slices = counts.iter().enumerate();
    Ok(slices.map(|(index, count)| count.unwrap_or_else(|| interpolate(&known, index))).collect())
}

fn interpolate(known: &[KnownSlice], index: usize) -> f64 {
    let next = known.partition_point(|slice| slice.index < index);
    let before = &known[(next + known.len() - 1) % known.len()];
    let after = &known[next % known.len()];
    before.count.midpoint(after.count)
}

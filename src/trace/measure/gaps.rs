//! A histogram of the gaps between each user's consecutive rows, which shows whether pauses in
//! recording dominate the stays.

use crate::error::option;
use crate::spec::Quantity;

/// The bins are logarithmic, and the first starts at 2^`MIN_EXPONENT` seconds.
const BINS: usize = 256;
const BINS_PER_OCTAVE: f64 = 4.0;
const MIN_EXPONENT: f64 = -20.0;

/// A gap over this many times the median counts as a pause in recording.
const LONG_GAP_RATIO: f64 = 100.0;

#[derive(Clone, Copy, Default)]
struct Bin {
    count: u64,
    total_time: f64,
}

pub(super) struct GapHistogram {
    bins: [Bin; BINS],
}

impl GapHistogram {
    pub fn new() -> Self {
        Self { bins: [Bin::default(); BINS] }
    }

    pub fn add(&mut self, gap: f64) {
        if gap > 0.0 {
            let index = ((gap.log2() - MIN_EXPONENT) * BINS_PER_OCTAVE) as usize;
            let bin = &mut self.bins[index.min(BINS - 1)];
            bin.count += 1;
            bin.total_time += gap;
        }
    }

    /// Warns if long gaps hold more than half of the time.
    pub fn warning(&self) -> Option<String> {
        let median = self.median()?;
        let long_gap = LONG_GAP_RATIO * median;
        let share = self.time_in_gaps_over(long_gap) / self.time_in_gaps_over(0.0);
        (share > 0.5).then(|| {
            format!(
                "gaps in recording dominate the stays: {:.0}% of their time lies in silences of \
                 over {:.2}, where the usual one is {:.2}. Unless users were really still there, \
                 drop those stays with {option}",
                100.0 * share,
                Quantity::seconds(long_gap),
                Quantity::seconds(median),
                option = option("max_gap")
            )
        })
    }

    /// The median gap, approximated by the mean of the bin that holds it.
    fn median(&self) -> Option<f64> {
        let count: u64 = self.bins.iter().map(|bin| bin.count).sum();
        let mut cumulative_count = 0;
        for bin in &self.bins {
            cumulative_count += bin.count;
            if 2 * cumulative_count > count {
                return Some(bin.total_time / bin.count as f64);
            }
        }
        None
    }

    /// The total time in the bins whose mean gap exceeds `threshold`.
    fn time_in_gaps_over(&self, threshold: f64) -> f64 {
        self.bins
            .iter()
            .filter(|bin| bin.total_time > threshold * bin.count as f64)
            .map(|bin| bin.total_time)
            .sum()
    }
}

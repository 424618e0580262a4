//! A right-censored sample of stays, and the Kaplan–Meier estimate of its survival function.
//!
//! Of n stays, let r(t) be at risk just before length t and d(t) end at t. A stay that is censored
//! at t is still at risk there. Over the lengths u at which stays end:
//!
//! ```text
//! Ŝ(t) = Π (r(u) − d(u)) / r(u)             over u ≤ t    Kaplan–Meier        (1)
//! G(t) = Σ (1 / (r(u) − d(u)) − 1 / r(u))   over u ≤ t    Greenwood's sum     (2)
//! w(t) = 1 / (Ŝ(t−) (1 + n G(t−)))                        Hall–Wellner weight (3)
//! ```

use rayon::slice::ParallelSliceMut;

use super::family::Distribution;

/// With fewer complete stays than this, nothing is inferred about rounding or censoring.
pub(crate) const MIN_SAMPLE_SIZE: usize = 30;

/// Rounding is ignored if the median stay is at least this many ticks.
const MIN_TICKS_TO_IGNORE_ROUNDING: f64 = 50.0;

/// The most quantiles that represent an estimated distribution.
const MAX_QUANTILES: usize = 20_000;

#[derive(Default)]
pub(crate) struct Stays {
    /// The lengths of the stays whose start and end were both seen, ascending.
    pub complete: Vec<f64>,
    /// The ages of the stays that were still running when last seen, ascending.
    pub censored: Vec<f64>,
    /// The step that the times were rounded to, or 0 if it is too fine to matter.
    pub tick: f64,
}

/// The Kaplan–Meier estimate at one length at which stays end.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub length: f64,
    /// Ŝ(t−), the share of stays that last at least this long.
    pub at_least: f64,
    /// Ŝ(t), the share of stays that last longer.
    pub longer: f64,
    /// The weight (3) of Hall and Wellner's confidence band. It is 1 without censoring, and less
    /// where censoring makes the estimate less certain.
    pub weight: f64,
}

impl Stays {
    /// `tick` is the greatest common divisor of the differences between the trace's times, or 0.
    pub(super) fn new(mut complete: Vec<f64>, mut censored: Vec<f64>, tick: f64) -> Self {
        censored.retain(|&age| age > 0.0);
        complete.par_sort_unstable_by(f64::total_cmp);
        censored.par_sort_unstable_by(f64::total_cmp);
        let is_coarse = complete.len() >= MIN_SAMPLE_SIZE
            && complete[complete.len() / 2] < MIN_TICKS_TO_IGNORE_ROUNDING * tick;
        Self { complete, censored, tick: if is_coarse { tick } else { 0.0 } }
    }

    /// The complete stays of positive length.
    pub fn positive(&self) -> &[f64] {
        &self.complete[self.complete.partition_point(|&stay| stay == 0.0)..]
    }

    /// The complete stays that the families are fitted to. Those of length 0 are included only if
    /// rounding explains them.
    pub fn fitted(&self) -> &[f64] {
        if self.tick > 0.0 { &self.complete } else { self.positive() }
    }

    /// The Kaplan–Meier estimate from the given `complete` stays and all the censored ones.
    pub fn kaplan_meier<'a>(&'a self, complete: &'a [f64]) -> impl Iterator<Item = Step> + 'a {
        let sample_size = (complete.len() + self.censored.len()) as f64;
        let mut ended = 0;
        let mut censored = 0;
        let mut survival = 1.0;
        let mut greenwood_sum = 0.0;
        complete.chunk_by(|a, b| a == b).map(move |ties| {
            let length = ties[0];
            censored += self.censored[censored..].iter().take_while(|&&age| age < length).count();
            let at_risk = sample_size - (ended + censored) as f64;
            let survivors = at_risk - ties.len() as f64;
            let at_least = survival;
            let weight = 1.0 / (survival * (1.0 + sample_size * greenwood_sum));

            ended += ties.len();
            survival *= survivors / at_risk;
            greenwood_sum += 1.0 / survivors - 1.0 / at_risk;
            Step { length, at_least, longer: survival, weight }
        })
    }

    /// Evenly spaced quantiles of the Kaplan–Meier estimate, ascending. They serve as the sample
    /// that would have been seen without censoring. Beyond the longest complete stay, the survival
    /// falls in proportion to that of `tail`.
    pub(super) fn estimated_quantiles(&self, tail: &Distribution) -> Vec<f64> {
        let count = (self.complete.len() + self.censored.len()).min(MAX_QUANTILES);
        // The survival at each quantile, descending.
        let mut levels = (0..count).rev().map(|rank| (rank as f64 + 0.5) / count as f64).peekable();
        let mut quantiles = Vec::new();
        let mut last_length = 0.0;
        let mut last_survival = 1.0;
        for step in self.kaplan_meier(&self.complete) {
            while levels.next_if(|&level| level > step.longer).is_some() {
                quantiles.push(step.length);
            }
            last_length = step.length;
            last_survival = step.longer;
        }
        for level in levels {
            let tail_level = tail.survival(last_length) * level / last_survival;
            quantiles.push(tail.inverse_survival(tail_level).max(last_length));
        }
        quantiles
    }
}

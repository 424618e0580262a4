//! The stays that a trace shows, finished or not.

use super::family::Law;

/// With fewer complete stays than this, nothing is inferred about rounding or unfinished ones.
pub(crate) const ENOUGH: usize = 30;

/// Rounding matters if the median stay is fewer ticks than this.
const COARSE: f64 = 50.0;

/// The most stays that stand in for an estimated distribution.
const MOST_STAND_INS: usize = 20_000;

/// Both lists are ascending.
#[derive(Default)]
pub(crate) struct Stays {
    pub complete: Vec<f64>,
    /// How long each stay had lasted that was still running when last seen.
    pub unfinished: Vec<f64>,
    /// What the times were rounded to, or 0 if that is too fine to matter.
    pub tick: f64,
}

/// The Kaplan–Meier estimate at one length at which stays end.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub length: f64,
    /// The shares of stays that last at least that long, and longer.
    pub at_least: f64,
    pub longer: f64,
    /// 1 if no stay is unfinished, and less where those leave the estimate less sure (the weight of
    /// Hall and Wellner's band).
    pub weight: f64,
}

impl Stays {
    /// `tick` is the largest time of which all the trace's are whole multiples apart, or 0.
    pub(super) fn new(mut complete: Vec<f64>, mut unfinished: Vec<f64>, tick: f64) -> Self {
        use rayon::slice::ParallelSliceMut;
        unfinished.retain(|&age| age > 0.0);
        complete.par_sort_unstable_by(f64::total_cmp);
        unfinished.par_sort_unstable_by(f64::total_cmp);
        let is_coarse = complete.len() >= ENOUGH && complete[complete.len() / 2] < COARSE * tick;
        Self { complete, unfinished, tick: if is_coarse { tick } else { 0.0 } }
    }

    /// The complete stays that have any length.
    pub fn lasting(&self) -> &[f64] {
        &self.complete[self.complete.partition_point(|&stay| stay == 0.0)..]
    }

    /// The complete stays that a family can account for. Only rounding makes one of no length.
    pub fn fitted(&self) -> &[f64] {
        if self.tick > 0.0 { &self.complete } else { self.lasting() }
    }

    /// The distribution of the `complete` stays given, allowing for the unfinished ones.
    pub fn steps<'a>(&'a self, complete: &'a [f64]) -> impl Iterator<Item = Step> + 'a {
        let count = (complete.len() + self.unfinished.len()) as f64;
        let (mut ended, mut unseen, mut share, mut spread) = (0, 0, 1.0, 0.0);
        complete.chunk_by(|a, b| a == b).map(move |ending| {
            let length = ending[0];
            unseen += self.unfinished[unseen..].iter().take_while(|&&age| age < length).count();
            let at_risk = count - (ended + unseen) as f64;
            let (at_least, going_on) = (share, at_risk - ending.len() as f64);
            let weight = 1.0 / (share * (1.0 + count * spread));
            ended += ending.len();
            share *= going_on / at_risk;
            spread += 1.0 / going_on - 1.0 / at_risk;
            Step { length, at_least, longer: share, weight }
        })
    }

    /// Ascending stays with the distribution that all would have had, had they been seen to their
    /// ends. Past the longest complete one, `tail` says how they go on.
    pub(super) fn stand_ins(&self, tail: &Law) -> Vec<f64> {
        let count = (self.complete.len() + self.unfinished.len()).min(MOST_STAND_INS);
        let mut shares = (0..count).rev().map(|rank| (rank as f64 + 0.5) / count as f64).peekable();
        let (mut stays, mut last) = (Vec::new(), (0.0, 1.0));
        for step in self.steps(&self.complete) {
            stays.extend(
                std::iter::from_fn(|| shares.next_if(|&share| share > step.longer))
                    .map(|_| step.length),
            );
            last = (step.length, step.longer);
        }
        stays
            .extend(shares.map(|share| {
                tail.outlasted_by(tail.survival(last.0) * share / last.1).max(last.0)
            }));
        stays
    }
}

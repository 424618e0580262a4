//! Maximum-likelihood fits of the stays, and how well each does.

use rayon::prelude::*;

use super::family::Law;
use super::stays::{Stays, Step};
use crate::math::minimum;
use crate::math::quadrature::Rule;
use crate::models::residence::Residence;

/// However many stays there are, a family this close to them is close enough to plan with.
const CLOSE_ENOUGH: f64 = 0.02;

/// The 5% point of the Kolmogorov–Smirnov distance times √n. It is lenient toward parameters that
/// were fitted to the same data.
const CRITICAL: f64 = 1.36;

/// The distance is measured at about this many stays, which moves it by 1/20,000 at most.
const DISTANCE_POINTS: f64 = 20_000.0;

/// From this many ticks on, a rounded stay's chance is its density over one tick.
const MANY_TICKS: f64 = 50.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct FamilyFit {
    pub law: Law,
    pub log_likelihood: f64,
    /// The Kolmogorov–Smirnov distance: the largest gap between the fitted and the observed CDF.
    pub distance: f64,
}

#[derive(Default)]
pub(crate) struct Fits {
    pub all: Vec<FamilyFit>,
    /// The largest distance of a family that fits.
    pub limit: f64,
    /// Of those that fit, the one that the Bayesian information criterion prefers.
    pub best: Option<FamilyFit>,
    /// The one that it prefers of them all.
    pub(super) likeliest: Option<FamilyFit>,
}

impl Fits {
    pub fn of(stays: &Stays) -> Self {
        if stays.lasting().len() < 2 {
            return Self::default();
        }
        let (evidence, steps) = (Evidence::of(stays), thinned(stays));
        let fit = |plain: Law| {
            let is_plain = stays.tick == 0.0 && stays.unfinished.is_empty();
            let law = if is_plain { plain } else { evidence.likeliest_near(plain) };
            let gap = |step: &Step| {
                let model = |length: f64| law.seen_at_least(length, stays.tick);
                let (before, after) = (model(step.length), model(step.length + stays.tick));
                step.weight * (before - step.at_least).abs().max((after - step.longer).abs())
            };
            let distance = steps.iter().map(gap).fold(0.0, f64::max);
            FamilyFit { law, log_likelihood: evidence.log_likelihood(&law), distance }
        };
        let mut all: Vec<FamilyFit> =
            Law::likeliest(stays.lasting()).into_par_iter().map(fit).collect();
        all.retain(|fit| {
            [fit.law.mean(), fit.law.cv(), fit.log_likelihood].iter().all(|x| x.is_finite())
        });
        let limit = (CRITICAL / evidence.count.sqrt()).max(CLOSE_ENOUGH);
        let penalised = |fit: &FamilyFit| match fit.law.family {
            Residence::Exponential => fit.log_likelihood,
            _ => fit.log_likelihood - (stays.fitted().len() as f64).ln() / 2.0,
        };
        let preferred = |limit: f64| {
            let fitting = all.iter().filter(|fit| fit.distance <= limit);
            fitting.max_by(|a, b| penalised(a).total_cmp(&penalised(b))).copied()
        };
        Self { best: preferred(limit), likeliest: preferred(f64::INFINITY), all, limit }
    }
}

/// The steps of the stays' distribution, less those that add little to the last one kept.
fn thinned(stays: &Stays) -> Vec<Step> {
    let mut last = f64::INFINITY;
    let is_kept = |step: &Step| {
        let is_far = last - step.longer >= 1.0 / DISTANCE_POINTS;
        last = if is_far { step.longer } else { last };
        is_far
    };
    stays.steps(stays.fitted()).filter(is_kept).collect()
}

/// The stays, condensed so that a likelihood costs the same however many there are.
struct Evidence {
    complete: Rule,
    unfinished: Rule,
    tick: f64,
    count: f64,
}

impl Evidence {
    fn of(stays: &Stays) -> Self {
        let condensed = |lengths: &[f64]| {
            let alike = lengths.chunk_by(|a, b| a == b);
            Rule::condensed(&alike.map(|alike| (alike[0], alike.len() as f64)).collect::<Vec<_>>())
        };
        Self {
            complete: condensed(stays.fitted()),
            unfinished: condensed(&stays.unfinished),
            tick: stays.tick,
            count: (stays.fitted().len() + stays.unfinished.len()) as f64,
        }
    }

    /// A complete stay counts by its density, and an unfinished one by the chance of lasting so long.
    fn log_likelihood(&self, law: &Law) -> f64 {
        // Far out in a tail a chance rounds to 0, and one such stay must not end the search.
        let ln = |chance: f64| chance.max(f64::MIN_POSITIVE).ln();
        let at_least = |length: f64| law.seen_at_least(length, self.tick);
        let complete = |length: f64| match length < MANY_TICKS * self.tick {
            true => ln((at_least(length) - at_least(length + self.tick)) / self.tick),
            false => law.ln_density(length),
        };
        let sum = |rule: &Rule, term: &dyn Fn(f64) -> f64| -> f64 {
            rule.nodes().iter().map(|&(length, count)| count * term(length)).sum()
        };
        sum(&self.complete, &complete) + sum(&self.unfinished, &|age| ln(at_least(age)))
    }

    fn likeliest_near(&self, start: Law) -> Law {
        const FIRST_STEP: f64 = 0.1;
        let moved = |[scale, shape]: [f64; 2]| Law {
            scale: start.scale * scale.exp(),
            shape: start.shape * shape.exp(),
            ..start
        };
        let cost = |by: [f64; 2]| -self.log_likelihood(&moved(by)) / self.count;
        moved(match start.family {
            Residence::Exponential => {
                [minimum::find(|[scale]| cost([scale, 0.0]), [0.0], FIRST_STEP)[0], 0.0]
            }
            _ => minimum::find(cost, [0.0; 2], FIRST_STEP),
        })
    }
}

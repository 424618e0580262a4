//! Sampling a function of one variable, densely where something happens. Nothing is assumed of its
//! shape: it may jump, flatten out, have several dips, or have no value in places.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::math::digits::round_to;

/// A range of no more whole numbers than this is tried in full, in a search over one, two or three unknowns.
const MAX_EXHAUSTIVE: [f64; 3] = [1024.0, 128.0, 32.0];

/// Two values of a curve that differ by less than this share are level but for rounding.
pub(super) const LEVEL_TOLERANCE: f64 = 1e-13;

/// How many of the local minima of one curve are refined.
const MAX_MINIMA: usize = 8;

/// The most samples that one round of refinement adds.
const MAX_SAMPLES_PER_ROUND: usize = 128;

/// The most rounds that take secant steps from a guess.
const MAX_SECANT_ROUNDS: usize = 5;

/// The steps into which a range is first cut, likewise.
const INITIAL_STEPS: [u32; 3] = [256, 32, 12];

/// The most rounds in which those are then bisected.
const MAX_ROUNDS: usize = 120;

/// In a range that holds 0, the logarithmic spacing starts at this share of the far end.
pub(super) const LOG_SPACING_START: f64 = 1e-12;

/// A gap under this share of its ends has no number in it that rounding could tell from them.
const MIN_RELATIVE_GAP: f64 = 1e-14;

/// How one condition stands at one value of the unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Standing {
    /// By how much the side that should be the greater is so.
    pub margin: f64,
    /// The same as a share of the sides' size.
    pub relative_margin: f64,
    /// How far from 0 the margin may be, with the sides still equal.
    pub tolerance: f64,
    pub holds: bool,
}

impl Standing {
    pub fn sign(&self) -> Option<Ordering> {
        self.margin.partial_cmp(&0.0)
    }

    fn is_like(&self, other: &Self) -> bool {
        self.holds == other.holds && self.sign() == other.sign()
    }
}

/// What is known at one value of the unknown.
#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub conditions: Vec<Standing>,
    /// The value to minimise, where the inequalities hold.
    pub objective: Option<f64>,
}

pub(super) struct Scan {
    /// In ascending order. The reading is `None` where the function has no value.
    pub samples: Vec<(f64, Option<Reading>)>,
    pub is_whole: bool,
}

/// The first values to try: evenly spaced, and evenly spaced in the logarithm.
pub(super) fn starting_values(
    (from, to): (f64, f64),
    is_whole: bool,
    is_monotone: bool,
    unknowns: usize,
) -> Vec<f64> {
    let steps = INITIAL_STEPS[unknowns - 1];
    if is_monotone {
        return vec![from, to];
    }
    if is_whole && to - from <= MAX_EXHAUSTIVE[unknowns - 1] {
        return (0..=(to - from) as u32).map(|step| from + f64::from(step)).collect();
    }
    let even = interior_fractions(steps).map(|fraction| from + (to - from) * fraction);
    let positive = log_spaced(from, to, is_whole, steps);
    let negative = log_spaced(-to, -from, is_whole, steps).map(|size| -size);
    let interior = even.chain(positive).chain(negative).chain([0.0]);
    // Adding zero turns −0 into 0.
    let rounded =
        interior.map(|value| 0.0 + if is_whole { value.round() } else { round_to(value, 6) });
    [from, to].into_iter().chain(rounded.filter(|value| from < *value && *value < to)).collect()
}

fn interior_fractions(steps: u32) -> impl Iterator<Item = f64> {
    (1..steps).map(move |step| f64::from(step) / f64::from(steps))
}

/// Values in even ratios over the positive part of a range.
fn log_spaced(from: f64, to: f64, is_whole: bool, steps: u32) -> impl Iterator<Item = f64> {
    let lowest = from.max(if is_whole { 1.0 } else { to * LOG_SPACING_START });
    let fractions = interior_fractions(steps).filter(move |_| to > 0.0);
    fractions.map(move |fraction| lowest * (to / lowest).powf(fraction))
}

impl Scan {
    /// Reads at `values`, then bisects every gap that hides a boundary, a crossing or a minimum. Given
    /// a `guess` at the whole number where a smooth margin changes sign, it first takes secant steps.
    pub fn new(
        mut values: Vec<f64>,
        mut guess: Option<f64>,
        is_whole: bool,
        read: impl Fn(f64) -> Option<Reading> + Sync,
    ) -> Self {
        let mut scan = Self { samples: Vec::new(), is_whole };
        let lowest = values.iter().copied().fold(f64::INFINITY, f64::min);
        let highest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        for round in 0..MAX_ROUNDS {
            let around_guess = guess.iter().flat_map(|&at| [at - 1.0, at]);
            values.extend(around_guess.filter(|at| (lowest..highest).contains(at)));
            scan.sample(values, &read);
            let middles = scan.gaps_to_bisect().into_iter().filter_map(|gap| scan.middle(gap));
            values = middles.take(MAX_SAMPLES_PER_ROUND).collect();
            if values.is_empty() {
                break;
            }
            guess = guess.filter(|_| round < MAX_SECANT_ROUNDS).and_then(|at| scan.secant_step(at));
            if guess.is_some() {
                values.clear();
            }
        }
        scan
    }

    /// Adds a sample at each of these values that has none.
    fn sample(&mut self, mut values: Vec<f64>, read: impl Fn(f64) -> Option<Reading> + Sync) {
        values.sort_by(f64::total_cmp);
        values.dedup();
        values.retain(|&value| self.index(value).is_none());
        self.samples
            .par_extend(values.par_iter().with_max_len(1).map(|&value| (value, read(value))));
        self.samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    }

    fn index(&self, value: f64) -> Option<usize> {
        self.samples.binary_search_by(|sample| sample.0.total_cmp(&value)).ok()
    }

    pub fn value(&self, index: usize) -> f64 {
        self.samples[index].0
    }

    pub fn reading(&self, index: usize) -> Option<&Reading> {
        self.samples.get(index)?.1.as_ref()
    }

    pub fn standing(&self, index: usize, condition: usize) -> Option<Standing> {
        Some(self.reading(index)?.conditions[condition])
    }

    /// Whether the range, or the part of it that has values, ends at this sample.
    pub fn is_edge(&self, index: usize) -> bool {
        self.reading(index.wrapping_sub(1)).is_none() || self.reading(index + 1).is_none()
    }

    /// The first whole number past the point where the least margin would be 0, going by its
    /// slope up to `value`.
    fn secant_step(&self, value: f64) -> Option<f64> {
        let before = self.least_margin(value - 1.0)?;
        let here = self.least_margin(value)?;
        Some((value - here / (here - before)).ceil())
            .filter(|next| next.is_finite() && *next != value)
    }

    fn least_margin(&self, value: f64) -> Option<f64> {
        let conditions = &self.reading(self.index(value)?)?.conditions;
        conditions.iter().map(|standing| standing.relative_margin).reduce(f64::min)
    }

    /// The middle of the gap after a sample, unless it is too narrow to split.
    fn middle(&self, gap: usize) -> Option<f64> {
        let from = self.samples.get(gap)?.0;
        let to = self.samples.get(gap + 1)?.0;
        let middle = if self.is_whole { from.midpoint(to).floor() } else { from.midpoint(to) };
        (middle > from && to - from > MIN_RELATIVE_GAP * from.abs().max(to.abs())).then_some(middle)
    }

    /// Whether every condition stands alike at two samples.
    fn are_alike(&self, a: usize, b: usize) -> bool {
        match (self.reading(a), self.reading(b)) {
            (Some(a), Some(b)) => a.conditions.iter().zip(&b.conditions).all(|(a, b)| a.is_like(b)),
            (a, b) => a.is_none() && b.is_none(),
        }
    }

    /// Each gap is given by the sample before it.
    fn gaps_to_bisect(&self) -> Vec<usize> {
        let count = self.samples.len();
        let mut gaps: Vec<usize> =
            (0..count.saturating_sub(1)).filter(|&gap| !self.are_alike(gap, gap + 1)).collect();
        gaps.extend(self.gaps_beside_minima(|reading| reading.objective));
        // A margin that dips toward zero may cross it twice between two samples.
        let first_reading = (0..count).find_map(|index| self.reading(index));
        for condition in 0..first_reading.map_or(0, |reading| reading.conditions.len()) {
            let beside_minima =
                self.gaps_beside_minima(|reading| Some(reading.conditions[condition].margin.abs()));
            gaps.extend(beside_minima.into_iter().filter(|&gap| self.has_no_boundary_near(gap)));
        }
        gaps
    }

    fn has_no_boundary_near(&self, gap: usize) -> bool {
        let mut neighbours = gap.saturating_sub(1)..self.samples.len().min(gap + 3);
        neighbours.all(|other| self.are_alike(other, gap))
    }

    /// The gaps on each side of the lowest local minima of a curve, the two ends apart.
    fn gaps_beside_minima(&self, curve: impl Fn(&Reading) -> Option<f64>) -> Vec<usize> {
        let heights: Vec<Option<f64>> =
            self.samples.iter().map(|(_, reading)| curve(reading.as_ref()?)).collect();
        let windows = heights.windows(3).enumerate();
        let mut minima: Vec<(usize, f64)> =
            windows.filter_map(|(gap, three)| Some((gap, local_minimum(three)?))).collect();
        minima.sort_by(|a, b| a.1.total_cmp(&b.1));
        minima.into_iter().take(MAX_MINIMA).flat_map(|(gap, _)| [gap, gap + 1]).collect()
    }
}

/// The middle one of three heights, if it is the lowest and they are not level.
fn local_minimum(heights: &[Option<f64>]) -> Option<f64> {
    let &[Some(before), Some(here), Some(after)] = heights else { return None };
    let depth = before.max(after) - here;
    (here <= before.min(after) && depth > LEVEL_TOLERANCE * here.abs()).then_some(here)
}

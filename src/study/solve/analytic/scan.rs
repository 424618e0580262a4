//! Grid search with adaptive bisection, over the margins and the cost of a problem in one variable.
//!
//! Nothing is assumed of the functions' shape. They may jump, flatten out, have several local minima,
//! or have no value in places.
//!
//! The initial grid on a range [a, b] has both ends, 0, and two sets of n − 1 points:
//!
//! ```text
//! linear:      a + (b − a)·k/n,     k = 1, …, n − 1
//! geometric:   c·(b/c)^(k/n),       c = max(a, 1) for whole numbers, or else max(a, 1e-12·b)
//! ```
//!
//! The geometric points are mirrored over any negative part of the range. A short range of whole
//! numbers is tried in full instead, and a monotone problem starts from its two ends alone.
//!
//! A *gap* is the interval between two adjacent samples, and has the index of the first. Each round
//! bisects, in parallel, every gap that can still be split and that
//!
//! - has ends that differ in whether a condition holds, in a margin's sign, or in having a value;
//! - or lies beside one of the lowest local minima of the cost;
//! - or lies beside one of the lowest local minima of a margin's absolute value, since the margin may
//!   cross 0 twice between two samples.
//!
//! If there is a guess at a whole answer, the first rounds take secant steps instead. With g the least
//! relative margin,
//!
//! ```text
//! x ← ⌈ x − g(x) / (g(x) − g(x − 1)) ⌉.                                                 (1)
//! ```

use std::cmp::Ordering;
use std::ops::Range;

use rayon::prelude::*;

use crate::math::digits::round_to;
use crate::math::statistics::min_max;
use crate::study::solve::problem::{Problem, SearchRange};

/// The number of steps n of the initial grid, in a search over one, two or three unknowns.
const GRID_STEPS: [u32; 3] = [256, 32, 12];

/// The widest range of whole numbers that is tried in full, in a search over one, two or three
/// unknowns.
const MAX_EXHAUSTIVE_WIDTH: [f64; 3] = [1024.0, 128.0, 32.0];

/// The interior points of a real grid are rounded to this many significant digits.
const GRID_DIGITS: usize = 6;

/// In a range that holds 0, the geometric grid starts at this fraction of the far end.
pub(super) const GEOMETRIC_GRID_START: f64 = 1e-12;

/// Two values of a function count as equal if their relative difference is under this.
pub(super) const FLATNESS_TOLERANCE: f64 = 1e-13;

/// A gap that is narrower than this fraction of its ends is not split, since rounding could not tell
/// its midpoint from them.
const MIN_RELATIVE_GAP: f64 = 1e-14;

/// How many of the local minima of one function are refined.
const MAX_MINIMA: usize = 8;

const MAX_ROUNDS: usize = 120;
const MAX_SECANT_ROUNDS: usize = 5;
const MAX_SAMPLES_PER_ROUND: usize = 128;

/// The state of one condition at one value of the unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ConditionStatus {
    /// The side that should be the greater, minus the other side.
    pub margin: f64,
    /// The margin divided by the larger absolute value of the two sides.
    pub relative_margin: f64,
    /// The sides count as equal if the margin is within this of 0.
    pub tolerance: f64,
    pub holds: bool,
}

impl ConditionStatus {
    pub fn sign(&self) -> Option<Ordering> {
        self.margin.partial_cmp(&0.0)
    }

    fn is_on_same_side(&self, other: &Self) -> bool {
        self.holds == other.holds && self.sign() == other.sign()
    }
}

/// The margins and the cost at one value of the unknown.
#[derive(Clone, Debug)]
pub(super) struct Evaluation {
    /// One status for each of the question's conditions, in order.
    pub conditions: Vec<ConditionStatus>,
    /// The value to minimise. It is `None` if there is no objective, or if an inequality fails.
    pub cost: Option<f64>,
}

impl Evaluation {
    pub fn all_hold(&self) -> bool {
        self.conditions.iter().all(|status| status.holds)
    }
}

pub(super) struct Sample {
    pub value: f64,
    /// `None` where the metrics have no value.
    pub evaluation: Option<Evaluation>,
}

pub(super) struct Scan {
    /// In ascending order of value.
    pub samples: Vec<Sample>,
    pub is_whole: bool,
}

/// The first values to try, in no order. The grid is coarser if the question has several unknowns.
pub(super) fn initial_grid(problem: &Problem<'_>, unknown_count: usize) -> Vec<f64> {
    let SearchRange { from, to } = problem.range;
    let is_whole = problem.is_whole;
    if problem.is_monotone && unknown_count == 1 {
        return vec![from, to];
    }
    if is_whole && to - from <= MAX_EXHAUSTIVE_WIDTH[unknown_count - 1] {
        return (0..=(to - from) as u32).map(|step| from + f64::from(step)).collect();
    }
    let steps = GRID_STEPS[unknown_count - 1];
    let linear = interior_fractions(steps).map(|fraction| from + (to - from) * fraction);
    let positive = geometric_grid(from, to, is_whole, steps);
    let negative = geometric_grid(-to, -from, is_whole, steps).map(|size| -size);

    let mut grid = vec![from, to];
    for value in linear.chain(positive).chain(negative).chain([0.0]) {
        let rounded = if is_whole { value.round() } else { round_to(value, GRID_DIGITS) };
        if from < rounded && rounded < to {
            // Adding zero turns −0 into 0.
            grid.push(0.0 + rounded);
        }
    }
    grid
}

fn interior_fractions(steps: u32) -> impl Iterator<Item = f64> {
    (1..steps).map(move |step| f64::from(step) / f64::from(steps))
}

/// Values in equal ratios over the positive part of a range, if it has one.
fn geometric_grid(from: f64, to: f64, is_whole: bool, steps: u32) -> impl Iterator<Item = f64> {
    let lowest = from.max(if is_whole { 1.0 } else { to * GEOMETRIC_GRID_START });
    let fractions = interior_fractions(steps).filter(move |_| to > 0.0);
    fractions.map(move |fraction| lowest * (to / lowest).powf(fraction))
}

impl Scan {
    /// Evaluates the grid, and refines it until no gap is left to bisect. `guess` is a guess at the
    /// whole number where a smooth margin changes sign.
    pub fn new(
        grid: Vec<f64>,
        mut guess: Option<f64>,
        is_whole: bool,
        evaluate: impl Fn(f64) -> Option<Evaluation> + Sync,
    ) -> Self {
        let (lowest, highest) = min_max(grid.iter().copied());
        let mut scan = Self { samples: Vec::new(), is_whole };
        let mut pending = grid;
        for round in 0..MAX_ROUNDS {
            if let Some(guess) = guess {
                let secant_points = [guess - 1.0, guess].into_iter();
                pending.extend(secant_points.filter(|value| (lowest..highest).contains(value)));
            }
            scan.add_samples(pending, &evaluate);
            let midpoints = scan.midpoints_to_sample();
            if midpoints.is_empty() {
                break;
            }
            guess = match guess {
                Some(guess) if round < MAX_SECANT_ROUNDS => scan.secant_step(guess),
                _ => None,
            };
            // Bisection waits for as long as the secant steps go on.
            pending = if guess.is_some() { Vec::new() } else { midpoints };
        }
        scan
    }

    /// Adds a sample at each of these values that has none.
    fn add_samples(
        &mut self,
        mut values: Vec<f64>,
        evaluate: impl Fn(f64) -> Option<Evaluation> + Sync,
    ) {
        values.sort_by(f64::total_cmp);
        values.dedup();
        values.retain(|&value| self.index_of(value).is_none());
        let sample_at = |&value: &f64| Sample { value, evaluation: evaluate(value) };
        self.samples.par_extend(values.par_iter().with_max_len(1).map(sample_at));
        self.samples.sort_by(|a, b| a.value.total_cmp(&b.value));
    }

    fn index_of(&self, value: f64) -> Option<usize> {
        self.samples.binary_search_by(|sample| sample.value.total_cmp(&value)).ok()
    }

    pub fn indices(&self) -> Range<usize> {
        0..self.samples.len()
    }

    pub fn value(&self, index: usize) -> f64 {
        self.samples[index].value
    }

    /// `None` if there is no such sample, or if the metrics have no value there.
    pub fn evaluation(&self, index: usize) -> Option<&Evaluation> {
        self.samples.get(index)?.evaluation.as_ref()
    }

    /// The status at a sample of the condition with this index in the question.
    pub fn status(&self, index: usize, condition: usize) -> Option<ConditionStatus> {
        Some(self.evaluation(index)?.conditions[condition])
    }

    /// Whether the range, or the part of it that has values, starts at this sample.
    pub fn is_lower_edge(&self, index: usize) -> bool {
        index == 0 || self.evaluation(index - 1).is_none()
    }

    /// Whether the range, or the part of it that has values, ends at this sample.
    pub fn is_upper_edge(&self, index: usize) -> bool {
        self.evaluation(index + 1).is_none()
    }

    /// Equation (1), or `None` if the step cannot be taken or would not move.
    fn secant_step(&self, value: f64) -> Option<f64> {
        let before = self.least_relative_margin(value - 1.0)?;
        let here = self.least_relative_margin(value)?;
        let next = (value - here / (here - before)).ceil();
        (next.is_finite() && next != value).then_some(next)
    }

    fn least_relative_margin(&self, value: f64) -> Option<f64> {
        let conditions = &self.evaluation(self.index_of(value)?)?.conditions;
        conditions.iter().map(|status| status.relative_margin).reduce(f64::min)
    }

    /// The values for the next round of bisection.
    fn midpoints_to_sample(&self) -> Vec<f64> {
        let midpoints = self.gaps_to_bisect().into_iter().filter_map(|gap| self.midpoint(gap));
        midpoints.take(MAX_SAMPLES_PER_ROUND).collect()
    }

    /// The midpoint of a gap, unless the gap is too narrow to split.
    fn midpoint(&self, gap: usize) -> Option<f64> {
        let from = self.samples.get(gap)?.value;
        let to = self.samples.get(gap + 1)?.value;
        let middle = if self.is_whole { from.midpoint(to).floor() } else { from.midpoint(to) };
        let min_width = MIN_RELATIVE_GAP * from.abs().max(to.abs());
        (middle > from && to - from > min_width).then_some(middle)
    }

    /// The three kinds of gap that the module's comment lists, in that order.
    fn gaps_to_bisect(&self) -> Vec<usize> {
        let all_gaps = 0..self.samples.len().saturating_sub(1);
        let mut gaps: Vec<usize> =
            all_gaps.filter(|&gap| !self.are_on_same_side(gap, gap + 1)).collect();
        gaps.extend(self.gaps_beside_minima(|evaluation| evaluation.cost));
        for condition in 0..self.condition_count() {
            let beside_minima = self.gaps_beside_minima(|evaluation| {
                Some(evaluation.conditions[condition].margin.abs())
            });
            gaps.extend(beside_minima.into_iter().filter(|&gap| self.has_no_boundary_near(gap)));
        }
        gaps
    }

    fn condition_count(&self) -> usize {
        let any_evaluation = self.indices().find_map(|index| self.evaluation(index));
        any_evaluation.map_or(0, |evaluation| evaluation.conditions.len())
    }

    /// Whether two samples are on the same side of every boundary, including that of having a value.
    fn are_on_same_side(&self, a: usize, b: usize) -> bool {
        match (self.evaluation(a), self.evaluation(b)) {
            (Some(a), Some(b)) => {
                a.conditions.iter().zip(&b.conditions).all(|(a, b)| a.is_on_same_side(b))
            }
            (None, None) => true,
            _ => false,
        }
    }

    /// Whether no boundary lies in this gap or in either gap next to it.
    fn has_no_boundary_near(&self, gap: usize) -> bool {
        let mut nearby_samples = gap.saturating_sub(1)..self.samples.len().min(gap + 3);
        nearby_samples.all(|index| self.are_on_same_side(index, gap))
    }

    /// The gaps on both sides of the lowest interior local minima of a function.
    fn gaps_beside_minima(&self, function: impl Fn(&Evaluation) -> Option<f64>) -> Vec<usize> {
        let heights: Vec<Option<f64>> =
            self.samples.iter().map(|sample| function(sample.evaluation.as_ref()?)).collect();
        let mut minima = Vec::new();
        for (gap_before, window) in heights.windows(3).enumerate() {
            if let Some(height) = local_minimum(window) {
                minima.push((gap_before, height));
            }
        }
        minima.sort_by(|(_, a), (_, b)| a.total_cmp(b));
        let lowest = minima.into_iter().take(MAX_MINIMA);
        lowest.flat_map(|(gap_before, _)| [gap_before, gap_before + 1]).collect()
    }
}

/// The middle one of three heights, if it is the lowest and the three are not equal but for rounding.
fn local_minimum(heights: &[Option<f64>]) -> Option<f64> {
    let &[Some(before), Some(here), Some(after)] = heights else { return None };
    let depth = before.max(after) - here;
    (here <= before.min(after) && depth > FLATNESS_TOLERANCE * here.abs()).then_some(here)
}

//! Classifying the places in a scan where a condition's margin g reaches or passes 0.
//!
//! Bisection has already narrowed each such place as far as rounding allows. With G the largest |g|
//! among the samples near it, a place is
//!
//! ```text
//! a root      if g changes sign, and |g| ≤ 1e-2·G on both sides;
//! a jump      if g changes sign otherwise;
//! a tangent   if g keeps its sign, and |g| has a local minimum of at most 1e-7·G.
//! ```
//!
//! Every test here compares a margin with other values of the same margin, or a distance with the
//! unknown's own size. So none depends on how the condition is scaled or shifted.

use std::ops::RangeInclusive;

use super::scan::{GEOMETRIC_GRID_START, Scan};

/// A sample's neighbourhood reaches this fraction of its value to each side.
const NEIGHBOURHOOD_RELATIVE_RADIUS: f64 = 1e-4;

/// The neighbourhood of a sample at 0 reaches this many times the gap to the next sample.
const NEIGHBOURHOOD_RADIUS_IN_GAPS: f64 = 1e6;

/// The largest |g|/G at a sign change that counts as a root and not as a jump.
const ROOT_RESIDUAL_TOLERANCE: f64 = 1e-2;

/// The largest |g|/G at a local minimum that counts as a tangent.
const TANGENT_RESIDUAL_TOLERANCE: f64 = 1e-7;

/// Two samples coincide if their relative difference is at most this.
const POSITION_TOLERANCE: f64 = 1e-6;

/// A margin under this fraction of its tolerance is taken for rounding error. A larger one is taken
/// for a true margin that is passing through the band of tolerance.
const NOISE_FRACTION_OF_TOLERANCE: f64 = 0.03;

/// The indices of the samples at which an equality's margin is 0 or changes sign.
#[derive(Default)]
pub(super) struct Crossings {
    pub roots: Vec<usize>,
    /// Where the margin changes sign without passing through 0.
    pub jumps: Vec<usize>,
}

impl Scan {
    /// The roots, tangents included, and the jumps of an equality. A sign change is given by the
    /// sample with the smaller residual. Between two whole numbers it always counts as a root.
    pub fn crossings(&self, condition: usize) -> Crossings {
        let mut crossings = Crossings::default();
        for index in self.indices() {
            let Some(here) = self.status(index, condition) else { continue };
            if here.holds || self.is_tangent(index, condition) {
                crossings.roots.push(index);
                continue;
            }
            let Some(next) = self.status(index + 1, condition) else { continue };
            if next.holds || next.sign() == here.sign() {
                continue;
            }
            let nearer = if next.margin.abs() < here.margin.abs() { index + 1 } else { index };
            let residual = here.margin.abs().max(next.margin.abs());
            let is_root = self.is_whole
                || residual <= ROOT_RESIDUAL_TOLERANCE * self.max_margin_near(index, condition);
            if is_root {
                crossings.roots.push(nearer);
            } else {
                crossings.jumps.push(nearer);
            }
        }
        crossings.roots.dedup();
        crossings
    }

    /// Whether the margin touches 0 at this sample and turns back.
    pub fn is_tangent(&self, index: usize, condition: usize) -> bool {
        let statuses =
            [index.wrapping_sub(1), index, index + 1].map(|index| self.status(index, condition));
        let [Some(before), Some(here), Some(after)] = statuses else { return false };
        let residual = here.margin.abs();
        !self.is_whole
            && before.sign() == here.sign()
            && after.sign() == here.sign()
            && residual <= before.margin.abs().min(after.margin.abs())
            && residual <= TANGENT_RESIDUAL_TOLERANCE * self.max_margin_near(index, condition)
    }

    /// G, the largest absolute margin in the neighbourhood of a sample, which must not be the last.
    fn max_margin_near(&self, index: usize, condition: usize) -> f64 {
        let centre = self.value(index);
        let gap = self.value(index + 1) - centre;
        let is_at_zero = centre.abs() <= gap && self.is_negligible(gap);
        let radius = if is_at_zero {
            NEIGHBOURHOOD_RADIUS_IN_GAPS * gap
        } else {
            NEIGHBOURHOOD_RELATIVE_RADIUS * centre.abs()
        };
        self.indices()
            .filter(|&other| (self.value(other) - centre).abs() <= radius)
            .filter_map(|other| self.status(other, condition))
            .map(|status| status.margin.abs())
            .fold(0.0, f64::max)
    }

    /// Whether a distance is negligible beside the width of the range that was scanned.
    fn is_negligible(&self, distance: f64) -> bool {
        let width = self.value(self.samples.len() - 1) - self.value(0);
        distance <= GEOMETRIC_GRID_START * width
    }

    /// Whether two samples, in ascending order, are too close to be different answers.
    pub fn coincide(&self, first: usize, last: usize) -> bool {
        if self.is_whole {
            return first == last;
        }
        let from = self.value(first);
        let to = self.value(last);
        let spans_zero = from <= 0.0 && to >= 0.0;
        to - from <= POSITION_TOLERANCE * from.abs().max(to.abs())
            || (spans_zero && self.is_negligible(to - from))
    }

    /// Whether an equality holds over a run of samples because its sides are identical there, which
    /// is so if the margin is mere rounding error over more than half of the run. Otherwise the run
    /// is only the band around a root in which the sides are within the tolerance.
    pub fn is_plateau(&self, run: RangeInclusive<usize>, condition: usize) -> bool {
        let width = self.value(*run.end()) - self.value(*run.start());
        let mut zeros = run.filter(|&index| self.is_rounding_error(index, condition));
        let (Some(first), Some(last)) = (zeros.next(), zeros.next_back()) else { return false };
        !self.coincide(first, last) && self.value(last) - self.value(first) > width / 2.0
    }

    /// Whether the margin at a sample differs from 0 by rounding error at most.
    fn is_rounding_error(&self, index: usize, condition: usize) -> bool {
        self.status(index, condition).is_some_and(|status| {
            status.margin.abs() <= NOISE_FRACTION_OF_TOLERANCE * status.tolerance
        })
    }

    /// The samples just past the boundary of an inequality, where it holds only by its tolerance.
    /// They should not count as feasible, since the tolerance is meant only for a plateau that
    /// rounding has put on the wrong side.
    pub fn overshoot(&self, condition: usize) -> Vec<usize> {
        if self.is_whole {
            return Vec::new();
        }
        let is_tolerated = |&index: &usize| {
            self.status(index, condition).is_some_and(|status| status.holds && status.margin < 0.0)
        };
        let tolerated: Vec<usize> = self.indices().filter(is_tolerated).collect();
        tolerated
            .chunk_by(|a, b| a + 1 == *b)
            .filter(|run| run.iter().any(|&index| !self.is_rounding_error(index, condition)))
            .flatten()
            .copied()
            .collect()
    }
}

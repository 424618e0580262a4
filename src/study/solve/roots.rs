//! Where in a scan the sides of a condition are equal.
//!
//! Every test here compares a margin with other values of the same margin, or a distance with the
//! unknown's own size. So none depends on how the condition is scaled or shifted.

use std::ops::RangeInclusive;

use super::scan::{LOG_SPACING_START, Scan};

/// A sample's neighbourhood reaches this share of its value to each side.
const NEIGHBOURHOOD: f64 = 1e-4;

/// It reaches at least so many times the gap to the next sample, which matters only near 0.
const NEIGHBOURHOOD_IN_GAPS: f64 = 1e6;

/// A margin that changes sign is continuous if it has fallen to this share of the largest in the
/// neighbourhood. One that keeps its sign must fall to the second to count as a root.
const CROSSING_DEPTH: f64 = 1e-2;
const TANGENT_DEPTH: f64 = 1e-7;

/// Samples that are closer than this share of their values are at one place.
const POSITION_TOLERANCE: f64 = 1e-6;

/// A margin under this share of its tolerance is rounding error, and is not on its way through it.
const NOISE_SHARE: f64 = 0.03;

/// The samples at which an equality's margin is 0 or changes sign.
#[derive(Default)]
pub(super) struct Crossings {
    pub roots: Vec<usize>,
    /// Where it changes sign without passing through 0.
    pub jumps: Vec<usize>,
}

impl Scan {
    /// Between two whole numbers, the one with the smaller margin stands for the crossing.
    pub fn crossings(&self, condition: usize) -> Crossings {
        let mut found = Crossings::default();
        for index in 0..self.samples.len() {
            let Some(here) = self.standing(index, condition) else { continue };
            if here.holds || self.is_tangent(index, condition) {
                found.roots.push(index);
                continue;
            }
            let Some(next) = self.standing(index + 1, condition) else { continue };
            if next.holds || next.sign() == here.sign() {
                continue;
            }
            let nearer = if next.margin.abs() < here.margin.abs() { index + 1 } else { index };
            let remaining = here.margin.abs().max(next.margin.abs());
            if self.is_whole || remaining <= CROSSING_DEPTH * self.largest_near(index, condition) {
                found.roots.push(nearer);
            } else {
                found.jumps.push(nearer);
            }
        }
        found.roots.dedup();
        found
    }

    /// Whether the margin touches 0 at this sample and turns back.
    pub fn is_tangent(&self, index: usize, condition: usize) -> bool {
        let three =
            [index.wrapping_sub(1), index, index + 1].map(|at| self.standing(at, condition));
        let [Some(before), Some(here), Some(after)] = three else { return false };
        !self.is_whole
            && before.sign() == here.sign()
            && after.sign() == here.sign()
            && here.margin.abs() <= before.margin.abs().min(after.margin.abs())
            && here.margin.abs() <= TANGENT_DEPTH * self.largest_near(index, condition)
    }

    /// The largest size of a margin in the neighbourhood of a sample that is not the last.
    fn largest_near(&self, index: usize, condition: usize) -> f64 {
        let centre = self.value(index);
        let gap = self.value(index + 1) - centre;
        let is_at_zero = centre.abs() <= gap && self.is_negligible(gap);
        let reach =
            if is_at_zero { NEIGHBOURHOOD_IN_GAPS * gap } else { NEIGHBOURHOOD * centre.abs() };
        let near = (0..self.samples.len()).filter(|&at| (self.value(at) - centre).abs() <= reach);
        near.filter_map(|at| self.standing(at, condition))
            .map(|standing| standing.margin.abs())
            .fold(0.0, f64::max)
    }

    /// Whether a distance is nothing beside the range that was scanned.
    fn is_negligible(&self, distance: f64) -> bool {
        distance <= LOG_SPACING_START * (self.value(self.samples.len() - 1) - self.value(0))
    }

    /// Whether two samples, in ascending order, are too close to be different answers.
    pub fn are_at_one_place(&self, first: usize, last: usize) -> bool {
        let from = self.value(first);
        let to = self.value(last);
        if self.is_whole {
            return first == last;
        }
        to - from <= POSITION_TOLERANCE * from.abs().max(to.abs())
            || (from <= 0.0 && to >= 0.0 && self.is_negligible(to - from))
    }

    /// Whether an equality holds over a stretch of samples because its sides are the same there. If
    /// not, the stretch is only the band around a root in which they are within the tolerance.
    pub fn is_plateau(&self, stretch: RangeInclusive<usize>, condition: usize) -> bool {
        let width = self.value(*stretch.end()) - self.value(*stretch.start());
        let mut core = stretch.filter(|&index| self.is_zero_but_for_noise(index, condition));
        let (Some(first), Some(last)) = (core.next(), core.next_back()) else { return false };
        !self.are_at_one_place(first, last) && self.value(last) - self.value(first) > width / 2.0
    }

    pub fn is_zero_but_for_noise(&self, index: usize, condition: usize) -> bool {
        self.standing(index, condition)
            .is_some_and(|standing| standing.margin.abs() <= NOISE_SHARE * standing.tolerance)
    }

    /// The samples just past the boundary of an inequality, where it holds only by its tolerance. The
    /// tolerance is meant for a level stretch that rounding has put on the wrong side, and not for these.
    pub fn overshoot(&self, condition: usize) -> Vec<usize> {
        let is_tolerated = |index: &usize| {
            self.standing(*index, condition)
                .is_some_and(|standing| standing.holds && standing.margin < 0.0)
        };
        let tolerated: Vec<usize> = (0..self.samples.len()).filter(is_tolerated).collect();
        let stretches = tolerated.chunk_by(|a, b| a + 1 == *b).filter(|stretch| {
            stretch.iter().any(|&index| !self.is_zero_but_for_noise(index, condition))
        });
        stretches.filter(|_| !self.is_whole).flatten().copied().collect()
    }
}

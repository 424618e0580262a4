//! Sampling a function of one variable, densely where something happens. Nothing is assumed of its
//! shape: it may jump, flatten out, have several dips, or have no value in places.

use rayon::prelude::*;

/// A range of no more whole numbers than this is tried in full.
const EXHAUSTIVE: f64 = 1024.0;

/// Values this close, relatively, are the same but for rounding.
pub(super) const SAME: f64 = 1e-13;

/// How many of the dips in one curve are followed to the bottom.
const DIPS: usize = 8;

/// The most samples that one round of refinement adds.
const ROUND: usize = 128;

/// The most rounds in which a slope is followed.
const SLOPE_ROUNDS: usize = 5;

/// The steps into which a range is first cut, and the most rounds in which those are then halved.
const STEPS: u32 = 256;
const MOST_ROUNDS: usize = 120;

/// Values that are spaced by their logarithm start at this share of the top, if the range starts at 0.
const LOWEST: f64 = 1e-12;

/// A gap under this share of its values has no number in it that rounding could tell from its ends.
const NARROWEST: f64 = 1e-14;

/// Where a margin changes sign, it must be under this share on both sides, or else it has jumped.
const CONTINUOUS: f64 = 1e-6;

/// The side of 0 that a margin lies on. An inequality is `Above` where it holds, and never `Level`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sign {
    Below,
    Level,
    Above,
}

/// What is known at one value of the unknown.
#[derive(Clone, Debug)]
pub(super) struct Reading {
    /// For each condition, its margin relative to the size of what it compares.
    pub margins: Vec<f64>,
    pub signs: Vec<Sign>,
    /// The value to minimise, where the inequalities hold.
    pub objective: Option<f64>,
}

pub(super) struct Scan {
    /// In ascending order. The reading is `None` where the function has no value.
    pub samples: Vec<(f64, Option<Reading>)>,
    is_whole: bool,
}

impl Scan {
    /// The first values to try: evenly spaced, and evenly spaced in the logarithm.
    pub fn starting_values((from, to): (f64, f64), is_whole: bool, is_monotone: bool) -> Vec<f64> {
        if is_whole && !is_monotone && to - from <= EXHAUSTIVE {
            return (0..=(to - from) as u32).map(|step| from + f64::from(step)).collect();
        }
        let (steps, floor) = (
            if is_monotone { 1 } else { STEPS },
            from.max(if is_whole { 1.0 } else { to * LOWEST }),
        );
        let inner = (1..steps).map(|step| f64::from(step) / f64::from(steps));
        let spread =
            inner.flat_map(|part| [from + (to - from) * part, floor * (to / floor).powf(part)]);
        let tidy = |value: f64| {
            if is_whole { value.round() } else { crate::math::digits::round_to(value, 6) }
        };
        [from, to]
            .into_iter()
            .chain(spread.map(tidy).filter(|value| (from..to).contains(value)))
            .collect()
    }

    /// Reads at `values`, then halves every gap that hides a boundary, a crossing or a dip. Given a
    /// `guess` at the whole number where a smooth margin changes sign, it first follows its slope.
    pub fn new(
        mut values: Vec<f64>,
        mut guess: Option<f64>,
        is_whole: bool,
        read: impl Fn(f64) -> Option<Reading> + Sync,
    ) -> Self {
        let mut scan = Self { samples: Vec::new(), is_whole };
        let range = values.iter().fold(f64::MAX, |a, &b| a.min(b))
            ..values.iter().fold(0.0, |a: f64, &b| a.max(b));
        for round in 0..MOST_ROUNDS {
            values.extend(
                guess.iter().flat_map(|&at| [at - 1.0, at]).filter(|at| range.contains(at)),
            );
            values.sort_by(f64::total_cmp);
            values.dedup();
            values.retain(|&value| scan.index(value).is_none());
            scan.samples
                .par_extend(values.par_iter().with_max_len(1).map(|&value| (value, read(value))));
            scan.samples.sort_by(|a, b| a.0.total_cmp(&b.0));
            let middles = scan.telling_gaps().into_iter().filter_map(|gap| scan.middle(gap));
            values = middles.take(ROUND).collect();
            if values.is_empty() {
                break;
            }
            guess = guess.filter(|_| round < SLOPE_ROUNDS).and_then(|at| scan.along_slope(at));
            if guess.is_some() {
                values.clear();
            }
        }
        scan
    }

    fn index(&self, value: f64) -> Option<usize> {
        self.samples.binary_search_by(|sample| sample.0.total_cmp(&value)).ok()
    }

    /// The first whole number past the point where the least margin would be 0, going by its
    /// slope up to `value`.
    fn along_slope(&self, value: f64) -> Option<f64> {
        let margin =
            |value: f64| self.reading(self.index(value)?)?.margins.iter().copied().reduce(f64::min);
        let (before, here) = (margin(value - 1.0)?, margin(value)?);
        Some((value - here / (here - before)).ceil())
            .filter(|next| next.is_finite() && *next != value)
    }

    /// The middle of the gap after a sample, unless it is too narrow to split.
    fn middle(&self, gap: usize) -> Option<f64> {
        let (from, to) = (self.samples.get(gap)?.0, self.samples.get(gap + 1)?.0);
        let middle = if self.is_whole { from.midpoint(to).floor() } else { from.midpoint(to) };
        (middle > from && to - from > NARROWEST * to).then_some(middle)
    }

    fn telling_gaps(&self) -> Vec<usize> {
        let signs = |index: usize| self.samples[index].1.as_ref().map(|reading| &reading.signs);
        let mut gaps: Vec<usize> = (1..self.samples.len())
            .filter(|&index| signs(index - 1) != signs(index))
            .map(|index| index - 1)
            .collect();
        gaps.extend(self.gaps_beside_dips(|reading| reading.objective));
        // A margin that dips toward zero may cross it twice between two samples.
        let conditions = (0..self.samples.len()).find_map(signs).map_or(0, Vec::len);
        for condition in 0..conditions {
            let keeps_sign = |&gap: &usize| {
                (gap.saturating_sub(1)..self.samples.len().min(gap + 3))
                    .all(|other| signs(other) == signs(gap))
            };
            gaps.extend(
                self.gaps_beside_dips(|reading| Some(reading.margins[condition].abs()))
                    .into_iter()
                    .filter(keeps_sign),
            );
        }
        gaps
    }

    /// The gaps on each side of the lowest local minima of a curve, the two ends apart.
    fn gaps_beside_dips(&self, curve: impl Fn(&Reading) -> Option<f64>) -> Vec<usize> {
        let heights: Vec<Option<f64>> =
            self.samples.iter().map(|(_, reading)| curve(reading.as_ref()?)).collect();
        let dip = |(gap, three): (usize, &[Option<f64>])| {
            let (before, here, after) = (three[0]?, three[1]?, three[2]?);
            (here <= before.min(after) && before.max(after) - here > SAME * here.abs())
                .then_some((here, gap))
        };
        let mut dips: Vec<(f64, usize)> = heights.windows(3).enumerate().filter_map(dip).collect();
        dips.sort_by(|a, b| a.0.total_cmp(&b.0));
        dips.into_iter().take(DIPS).flat_map(|(_, gap)| [gap, gap + 1]).collect()
    }

    pub fn reading(&self, index: usize) -> Option<&Reading> {
        self.samples.get(index)?.1.as_ref()
    }

    /// Whether the range, or the part of it that has values, ends at this sample.
    pub fn is_edge(&self, index: usize) -> bool {
        self.reading(index.wrapping_sub(1)).is_none() || self.reading(index + 1).is_none()
    }

    /// Where an equality holds, and where its margin changes sign by a jump instead. Between two
    /// whole numbers, the one with the smaller margin stands for the crossing.
    pub fn crossings(&self, condition: usize) -> (Vec<usize>, Vec<usize>) {
        let (mut roots, mut jumps) = (Vec::new(), Vec::new());
        let at = |index: usize| {
            self.reading(index)
                .map(|reading| (reading.signs[condition], reading.margins[condition].abs()))
        };
        for index in 0..self.samples.len() {
            match (at(index), at(index + 1)) {
                (Some((Sign::Level, _)), _) => roots.push(index),
                (Some((sign, here)), Some((other, next)))
                    if sign != other && other != Sign::Level =>
                {
                    let nearer = index + usize::from(next < here);
                    if self.is_whole || here.max(next) < CONTINUOUS {
                        roots.push(nearer)
                    } else {
                        jumps.push(nearer)
                    }
                }
                _ => {}
            }
        }
        roots.dedup();
        (roots, jumps)
    }
}

//! Picking the answers out of a scan.

use super::analytic::Analytic;
use super::scan::{LEVEL_TOLERANCE, Scan};
use crate::study::Row;

/// A condition that misses by less than this share of its sides may miss by rounding alone.
const ROUNDING_MISS: f64 = 1e-11;

/// Equal optima that stretch over more than this share of their values are a level stretch.
const LEVEL_WIDTH: f64 = 1e-3;

/// What kind of answer a value is.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Best,
    BestOfEquals,
    BreakEven,
    NearestWhole,
    Smallest,
    Largest,
    Everywhere,
}

impl Role {
    pub fn is_of(self, row: &Row) -> bool {
        row.role == Some(self.words().into())
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Best => "the best",
            Self::BestOfEquals => "the best; others near it cost the same",
            Self::BreakEven => "break-even",
            Self::NearestWhole => "the whole number nearest to equality",
            Self::Smallest => "the smallest that holds",
            Self::Largest => "the largest that holds",
            Self::Everywhere => "it holds over the whole range",
        }
    }
}

impl Analytic<'_> {
    /// The samples at which every condition holds.
    pub(super) fn feasible(&self, scan: &Scan, warnings: &mut Vec<String>) -> Vec<usize> {
        let mut feasible: Vec<usize> =
            (0..scan.samples.len()).filter(|&index| scan.reading(index).is_some()).collect();
        for (number, condition) in self.problem.question.conditions.iter().enumerate() {
            if condition.is_equality() {
                let crossings = scan.crossings(number);
                feasible.retain(|index| crossings.roots.contains(index));
                warnings.extend(crossings.jumps.into_iter().map(|index| {
                    format!(
                        "the two sides of {} jump past each other at {}, without being equal",
                        condition.text,
                        self.problem.assignment(scan.value(index))
                    )
                }));
            } else {
                let overshoot = scan.overshoot(number);
                feasible.retain(|index| {
                    let holds =
                        scan.standing(*index, number).is_some_and(|standing| standing.holds);
                    (holds && !overshoot.contains(index))
                        || (condition.admits_equality() && scan.is_tangent(*index, number))
                });
            }
        }
        if self.problem.question.has_equality() {
            let stretches = feasible.chunk_by(|&a, &b| self.are_in_one_stretch(scan, a, b));
            return stretches.flat_map(|stretch| self.roots_in(scan, stretch)).collect();
        }
        feasible
    }

    /// Near a boundary, rounding makes a condition hold and fail by turns. That is one boundary.
    fn are_in_one_stretch(&self, scan: &Scan, first: usize, last: usize) -> bool {
        let is_near_miss = |index| {
            !self.problem.question.is_joint()
                && (-ROUNDING_MISS..=0.0).contains(&self.slack(scan, index))
        };
        scan.are_at_one_place(first, last) || (first + 1..last).all(is_near_miss)
    }

    /// Of a stretch in which the equalities hold: all of it if it is a plateau, or else its one root.
    fn roots_in(&self, scan: &Scan, stretch: &[usize]) -> Vec<usize> {
        let conditions = &self.problem.question.conditions;
        let whole_stretch = stretch[0]..=stretch[stretch.len() - 1];
        let mut equalities = (0..conditions.len()).filter(|&at| conditions[at].is_equality());
        let sloping = equalities.find(|&at| !scan.is_plateau(whole_stretch.clone(), at));
        let Some(condition) = sloping.filter(|_| !scan.is_whole) else { return stretch.into() };
        let miss = |index: usize| {
            scan.standing(index, condition).map_or(f64::INFINITY, |standing| standing.margin.abs())
        };
        let least = stretch.iter().map(|&index| miss(index)).fold(f64::INFINITY, f64::min);
        let nearest = stretch.iter().copied().filter(|&index| miss(index) == least);
        simplest(scan, nearest).into_iter().collect()
    }

    /// The first and the last sample of each stretch of these.
    fn stretches(&self, scan: &Scan, indices: &[usize]) -> Vec<(usize, usize)> {
        let stretches = indices.chunk_by(|&a, &b| self.are_in_one_stretch(scan, a, b));
        stretches.map(|stretch| (stretch[0], stretch[stretch.len() - 1])).collect()
    }

    /// The answers among the feasible samples, of which there must be some, each with its kind.
    pub(super) fn choose(
        &self,
        scan: &Scan,
        feasible: &[usize],
        warnings: &mut Vec<String>,
    ) -> Vec<(usize, Role)> {
        if self.problem.question.objective.is_some() {
            return vec![self.optimum(scan, feasible, warnings)];
        }
        let boundaries = self.boundaries(scan, feasible);
        if boundaries.is_empty() {
            return vec![self.without_boundary(scan, feasible, warnings)];
        }
        boundaries
    }

    pub(super) fn optimum(
        &self,
        scan: &Scan,
        feasible: &[usize],
        warnings: &mut Vec<String>,
    ) -> (usize, Role) {
        let height = |index: usize| {
            scan.reading(index).and_then(|reading| reading.objective).unwrap_or(f64::INFINITY)
        };
        let least = feasible.iter().map(|&index| height(index)).fold(f64::INFINITY, f64::min);
        let ceiling = least + LEVEL_TOLERANCE * least.abs();
        let best: Vec<usize> =
            feasible.iter().copied().filter(|&index| height(index) <= ceiling).collect();
        if best.iter().any(|&index| scan.is_edge(index)) {
            warnings.push(self.problem.on_edge());
        }
        let (first, last) = self.stretches(scan, &best)[0];
        let candidates = best.into_iter().filter(|&index| !scan.is_whole && index <= last);
        let chosen = simplest(scan, candidates).unwrap_or(first);
        let is_level = scan.value(last) - scan.value(first) > LEVEL_WIDTH * scan.value(first).abs()
            && !scan.are_at_one_place(first, last);
        (chosen, if is_level { Role::BestOfEquals } else { Role::Best })
    }

    /// The roots, and the ends of the feasible stretches that lie inside the range.
    fn boundaries(&self, scan: &Scan, feasible: &[usize]) -> Vec<(usize, Role)> {
        let mut answers = Vec::new();
        for (first, last) in self.stretches(scan, feasible) {
            if self.problem.question.has_equality() && first == last {
                answers.push((
                    first,
                    if scan.is_whole { Role::NearestWhole } else { Role::BreakEven },
                ));
                continue;
            }
            if scan.reading(first.wrapping_sub(1)).is_some() {
                answers.push((first, Role::Smallest));
            }
            if scan.reading(last + 1).is_some() {
                answers.push((last, Role::Largest));
            }
        }
        answers.dedup_by_key(|(index, _)| *index);
        answers
    }

    /// The answer when the conditions hold over the whole range: the end where they come nearer to
    /// failing.
    fn without_boundary(
        &self,
        scan: &Scan,
        feasible: &[usize],
        warnings: &mut Vec<String>,
    ) -> (usize, Role) {
        let problem = self.problem;
        let first = feasible[0];
        let last = feasible[feasible.len() - 1];
        if problem.study.is_replay() && problem.is_monotone && problem.question.between.is_none() {
            // A replay's range holds every size, so there is nothing beyond its edge.
            return (first, Role::Smallest);
        }
        warnings.push(problem.on_edge());
        let is_last_nearer = self.least_margin(scan, last) < self.least_margin(scan, first);
        (if is_last_nearer { last } else { first }, Role::Everywhere)
    }

    /// The relative margin of the condition that is nearest to failing, or furthest from holding.
    pub(super) fn slack(&self, scan: &Scan, index: usize) -> f64 {
        self.least_margin(scan, index).0
    }

    /// The same, with its plain margin. That breaks ties, since against 0 every relative margin is ±1.
    pub(super) fn least_margin(&self, scan: &Scan, index: usize) -> (f64, f64) {
        let Some(reading) = scan.reading(index) else { return (f64::NEG_INFINITY, 0.0) };
        let conditions = self.problem.question.conditions.iter().zip(&reading.conditions);
        let margins = conditions.map(|(condition, standing)| {
            if condition.is_equality() {
                (-standing.relative_margin.abs(), -standing.margin.abs())
            } else {
                (standing.relative_margin, standing.margin)
            }
        });
        margins.fold((f64::INFINITY, 0.0), |least, next| if next < least { next } else { least })
    }
}

/// Of equally good samples, the one with the fewest digits.
fn simplest(scan: &Scan, indices: impl Iterator<Item = usize>) -> Option<usize> {
    indices.min_by_key(|&index| format!("{:e}", scan.value(index).abs()).len())
}

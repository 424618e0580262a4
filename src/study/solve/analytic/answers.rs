//! Picking the answers out of a scan.
//!
//! The samples that meet every condition are *feasible*, and adjacent ones form a *run*. If there is
//! an objective, the answer is the feasible sample of least cost. Otherwise the answers are the roots
//! of the equalities, and those ends of the runs that lie inside the range.
//!
//! Samples are referred to by their index in the scan.

use super::scan::{FLATNESS_TOLERANCE, Scan};
use crate::study::solve::problem::Problem;
use crate::study::solve::role::Role;

/// A condition whose relative margin is negative by no more than this may fail by rounding alone.
const MARGIN_ROUNDING_TOLERANCE: f64 = 1e-11;

/// Equally good optima form a plateau if they span more than this fraction of their value.
const MIN_PLATEAU_RELATIVE_WIDTH: f64 = 1e-3;

/// A sample that is an answer.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub index: usize,
    pub role: Role,
}

/// A margin that is ordered by its relative size. The absolute size breaks ties, since every
/// relative margin against a target of 0 is ±1.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct RankedMargin {
    relative: f64,
    pub absolute: f64,
}

/// A finished scan, and the problem that it is to answer.
#[derive(Clone, Copy)]
pub(super) struct Selector<'a> {
    pub problem: &'a Problem<'a>,
    pub scan: &'a Scan,
}

impl Selector<'_> {
    /// The samples at which every condition holds, with only one for each isolated root.
    pub fn feasible(self, warnings: &mut Vec<String>) -> Vec<usize> {
        let Self { problem, scan } = self;
        let mut feasible: Vec<usize> =
            scan.indices().filter(|&index| scan.evaluation(index).is_some()).collect();
        for (number, condition) in problem.question.conditions.iter().enumerate() {
            if condition.is_equality() {
                let crossings = scan.crossings(number);
                feasible.retain(|index| crossings.roots.contains(index));
                for jump in crossings.jumps {
                    warnings.push(format!(
                        "the two sides of {} jump past each other at {}, without being equal",
                        condition.text,
                        problem.assignment(scan.value(jump))
                    ));
                }
            } else {
                let overshoot = scan.overshoot(number);
                feasible.retain(|&index| {
                    let holds = scan.status(index, number).is_some_and(|status| status.holds);
                    (holds && !overshoot.contains(&index))
                        || (condition.admits_equality() && scan.is_tangent(index, number))
                });
            }
        }
        if problem.question.has_equality() {
            return self.runs(&feasible).flat_map(|run| self.roots_in(run)).collect();
        }
        feasible
    }

    /// Splits samples, which are in ascending order, into runs. No run is empty.
    fn runs(self, indices: &[usize]) -> impl Iterator<Item = &[usize]> {
        indices.chunk_by(move |&a, &b| self.are_in_one_run(a, b))
    }

    /// The first and the last sample of each run.
    fn run_ends(self, indices: &[usize]) -> Vec<(usize, usize)> {
        self.runs(indices).map(|run| (run[0], run[run.len() - 1])).collect()
    }

    /// Whether nothing but rounding error separates two samples. Near a boundary, rounding can make
    /// a condition hold and fail by turns, and that must count as one boundary.
    fn are_in_one_run(self, first: usize, last: usize) -> bool {
        let fails_by_rounding = |index| {
            !self.problem.question.is_joint()
                && (-MARGIN_ROUNDING_TOLERANCE..=0.0).contains(&self.least_margin(index).relative)
        };
        self.scan.coincide(first, last) || (first + 1..last).all(fails_by_rounding)
    }

    /// Reduces a run in which the equalities hold to the sample with the least residual. A plateau
    /// or a run of whole numbers is kept in full.
    fn roots_in(self, run: &[usize]) -> Vec<usize> {
        let scan = self.scan;
        if scan.is_whole {
            return run.into();
        }
        let conditions = &self.problem.question.conditions;
        let span = run[0]..=run[run.len() - 1];
        let mut equalities =
            (0..conditions.len()).filter(|&number| conditions[number].is_equality());
        let Some(sloping) = equalities.find(|&number| !scan.is_plateau(span.clone(), number))
        else {
            return run.into();
        };
        let residual =
            |index| scan.status(index, sloping).map_or(f64::INFINITY, |status| status.margin.abs());
        let min_residual = run.iter().map(|&index| residual(index)).fold(f64::INFINITY, f64::min);
        let nearest = run.iter().copied().filter(|&index| residual(index) == min_residual);
        self.with_fewest_digits(nearest).into_iter().collect()
    }

    /// The answers among the feasible samples, of which there must be at least one.
    pub fn answers(self, feasible: &[usize], warnings: &mut Vec<String>) -> Vec<Choice> {
        if self.problem.question.objective.is_some() {
            return vec![self.optimum(feasible, warnings)];
        }
        let boundaries = self.boundaries(feasible);
        if boundaries.is_empty() {
            return vec![self.answer_without_boundary(feasible, warnings)];
        }
        boundaries
    }

    /// The feasible sample of least cost. A tie goes to the first run of equally good samples, and in
    /// that run to the smallest whole number, or to the real number with the fewest digits.
    pub fn optimum(self, feasible: &[usize], warnings: &mut Vec<String>) -> Choice {
        let scan = self.scan;
        let min_cost = feasible.iter().map(|&index| self.cost(index)).fold(f64::INFINITY, f64::min);
        let max_tied_cost = min_cost + FLATNESS_TOLERANCE * min_cost.abs();
        let tied: Vec<usize> =
            feasible.iter().copied().filter(|&index| self.cost(index) <= max_tied_cost).collect();
        if tied.iter().any(|&index| scan.is_lower_edge(index) || scan.is_upper_edge(index)) {
            warnings.push(self.problem.edge_warning());
        }
        let (first, last) = self.run_ends(&tied)[0];
        let index = if scan.is_whole {
            first
        } else {
            let first_run = tied.into_iter().filter(|&index| index <= last);
            self.with_fewest_digits(first_run).unwrap_or(first)
        };
        let width = scan.value(last) - scan.value(first);
        let is_plateau = width > MIN_PLATEAU_RELATIVE_WIDTH * scan.value(first).abs()
            && !scan.coincide(first, last);
        Choice { index, role: if is_plateau { Role::BestOfEquals } else { Role::Best } }
    }

    /// The cost at a sample, or infinity if it has none.
    fn cost(self, index: usize) -> f64 {
        self.scan.evaluation(index).and_then(|evaluation| evaluation.cost).unwrap_or(f64::INFINITY)
    }

    /// The isolated roots, and the ends of the feasible runs that lie inside the range.
    fn boundaries(self, feasible: &[usize]) -> Vec<Choice> {
        let scan = self.scan;
        let mut answers = Vec::new();
        for (first, last) in self.run_ends(feasible) {
            if self.problem.question.has_equality() && first == last {
                let role = if scan.is_whole { Role::NearestWhole } else { Role::BreakEven };
                answers.push(Choice { index: first, role });
                continue;
            }
            if !scan.is_lower_edge(first) {
                answers.push(Choice { index: first, role: Role::Smallest });
            }
            if !scan.is_upper_edge(last) {
                answers.push(Choice { index: last, role: Role::Largest });
            }
        }
        answers.dedup_by_key(|answer| answer.index);
        answers
    }

    /// The answer when the conditions hold over the whole range: the end where they come nearer to
    /// failing.
    fn answer_without_boundary(self, feasible: &[usize], warnings: &mut Vec<String>) -> Choice {
        let problem = self.problem;
        let first = feasible[0];
        let last = feasible[feasible.len() - 1];
        if problem.study.is_replay() && problem.is_monotone && problem.question.between.is_none() {
            // A replay's range holds every size, so there is nothing beyond its edge.
            return Choice { index: first, role: Role::Smallest };
        }
        warnings.push(problem.edge_warning());
        let index = if self.least_margin(last) < self.least_margin(first) { last } else { first };
        Choice { index, role: Role::Everywhere }
    }

    /// The margin of the condition that is nearest to failing, or furthest from holding. For an
    /// equality, a residual of either sign counts as a negative margin.
    pub fn least_margin(self, index: usize) -> RankedMargin {
        let Some(evaluation) = self.scan.evaluation(index) else {
            return RankedMargin { relative: f64::NEG_INFINITY, absolute: 0.0 };
        };
        let conditions = &self.problem.question.conditions;
        let mut least = RankedMargin { relative: f64::INFINITY, absolute: 0.0 };
        for (condition, status) in conditions.iter().zip(&evaluation.conditions) {
            let relative = status.relative_margin;
            let absolute = status.margin;
            let margin = if condition.is_equality() {
                RankedMargin { relative: -relative.abs(), absolute: -absolute.abs() }
            } else {
                RankedMargin { relative, absolute }
            };
            if margin < least {
                least = margin;
            }
        }
        least
    }

    /// Of equally good samples, the first whose value has the fewest digits.
    fn with_fewest_digits(self, indices: impl Iterator<Item = usize>) -> Option<usize> {
        indices.min_by_key(|&index| format!("{:e}", self.scan.value(index).abs()).len())
    }
}

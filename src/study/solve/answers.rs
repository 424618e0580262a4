//! Picking the answers out of a scan.

use super::analytic::Analytic;
use super::scan::{SAME, Scan, Sign};

/// A condition that misses by less than this share of its sides may miss by rounding alone.
const NOISE: f64 = 100.0 * SAME;

/// Optima that stretch over more than this ratio are a level stretch, and roots within this one are
/// one root.
const LEVEL: f64 = 1.001;
const ONE_ROOT: f64 = 1.000_001;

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
            if !condition.is_equality() {
                feasible.retain(|&index| {
                    scan.reading(index).is_some_and(|reading| reading.signs[number] == Sign::Above)
                });
                continue;
            }
            let (roots, jumps) = scan.crossings(number);
            feasible.retain(|index| roots.contains(index));
            warnings.extend(jumps.into_iter().map(|index| {
                format!(
                    "the two sides of {} jump past each other at {}, without being equal",
                    condition.text,
                    self.problem.assignment(scan.samples[index].0)
                )
            }));
        }
        feasible
    }

    /// The answers among the feasible samples, each with what kind of answer it is.
    pub(super) fn choose(
        &self,
        scan: &Scan,
        feasible: &[usize],
        warnings: &mut Vec<String>,
    ) -> Vec<(usize, Role)> {
        let (problem, question) = (self.problem, self.problem.question);
        // Near a boundary, rounding makes a condition hold and fail by turns. That is one boundary.
        let is_one_run = |a: &usize, b: &usize| {
            (a + 1..*b).all(|between| (-NOISE..=0.0).contains(&self.slack(scan, between)))
        };
        let runs = |indices: &[usize]| -> Vec<(usize, usize)> {
            indices.chunk_by(is_one_run).map(|run| (run[0], run[run.len() - 1])).collect()
        };
        if question.objective.is_some() {
            let height = |index: usize| {
                scan.reading(index).and_then(|reading| reading.objective).unwrap_or(f64::INFINITY)
            };
            let least = feasible.iter().map(|&index| height(index)).fold(f64::INFINITY, f64::min);
            let best: Vec<usize> = feasible
                .iter()
                .copied()
                .filter(|&index| height(index) <= least + SAME * least.abs())
                .collect();
            let (first, last) = runs(&best)[0];
            let chosen = if problem.is_whole { first } else { self.plainest(scan, first, last) };
            if best.iter().any(|&index| scan.is_edge(index)) {
                warnings.push(problem.on_edge());
            }
            let is_flat = first != last && scan.samples[last].0 > LEVEL * scan.samples[first].0;
            return vec![(chosen, if is_flat { Role::BestOfEquals } else { Role::Best })];
        }
        let is_equality = question.has_equality();
        let mut answers = Vec::new();
        for (first, last) in runs(feasible) {
            if is_equality
                && (problem.is_whole && first == last
                    || scan.samples[last].0 <= ONE_ROOT * scan.samples[first].0)
            {
                answers.push((
                    self.plainest(scan, first, last),
                    if problem.is_whole { Role::NearestWhole } else { Role::BreakEven },
                ));
            } else {
                answers
                    .extend(scan.reading(first.wrapping_sub(1)).map(|_| (first, Role::Smallest)));
                answers.extend(scan.reading(last + 1).map(|_| (last, Role::Largest)));
            }
        }
        answers.dedup_by_key(|(index, _)| *index);
        if answers.is_empty() {
            let (first, last) = (feasible[0], feasible[feasible.len() - 1]);
            if problem.study.is_replay() && problem.is_monotone && question.between.is_none() {
                // A replay's range holds every size, so there is nothing beyond its edge.
                return vec![(first, Role::Smallest)];
            }
            warnings.push(problem.on_edge());
            answers.push((
                if self.slack(scan, last) < self.slack(scan, first) { last } else { first },
                Role::Everywhere,
            ));
        }
        answers
    }

    /// Of equally good samples, the one with the fewest digits.
    fn plainest(&self, scan: &Scan, first: usize, last: usize) -> usize {
        (first..=last)
            .min_by_key(|&index| format!("{:e}", scan.samples[index].0).len())
            .unwrap_or(first)
    }

    /// The margin of the condition that is nearest to failing, or furthest from holding.
    pub(super) fn slack(&self, scan: &Scan, index: usize) -> f64 {
        let Some(reading) = scan.reading(index) else { return f64::NEG_INFINITY };
        let conditions = self.problem.question.conditions.iter().zip(&reading.margins);
        conditions
            .map(
                |(condition, &margin)| if condition.is_equality() { -margin.abs() } else { margin },
            )
            .fold(f64::INFINITY, f64::min)
    }
}

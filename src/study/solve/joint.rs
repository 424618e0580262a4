//! An optimum over several parameters, by nested searches.
//!
//! At each value of the first unknown, a search over the rest finds their best. That best is a function of
//! the first unknown alone, which is then scanned like any other. So conditions, whole numbers and jumps are
//! handled as they are for one parameter.

use super::analytic::{Analytic, Wanted};
use super::answers::Role;
use super::problem::Solution;
use super::scan::{Reading, Scan, Standing};
use crate::study::Row;

/// The best point of a search; or if no point meets the conditions, the one that comes nearest.
struct Candidate {
    row: Row,
    /// The value to minimise, or else the margin by which the conditions are missed, which is negative.
    outcome: Result<f64, f64>,
    warnings: Vec<String>,
}

impl Candidate {
    /// How it looks to the search outside it, for which all the conditions are one.
    fn reading(&self) -> Reading {
        let margin = self.outcome.err().unwrap_or(1.0);
        let holds = self.outcome.is_ok();
        let standing = Standing { margin, relative_margin: margin, tolerance: 0.0, holds };
        Reading { conditions: vec![standing], objective: self.outcome.ok() }
    }
}

impl Analytic<'_> {
    pub(super) fn solve_jointly(&self) -> Solution {
        let mut solution = Solution::default();
        let unknowns = self.problem.question.levels().count();
        let Some(Candidate { row, outcome, warnings }) = self.best(unknowns, Wanted::All) else {
            solution
                .failures
                .push(format!("no solution{}: no point has a value", self.problem.place()));
            return solution;
        };
        let problem = self.problem.at_others_of(&row);
        let value = problem.position(&row).unwrap_or(problem.typical);
        if outcome.is_err() {
            solution.failures.push(problem.unsolved(value, &row));
            return solution;
        }
        let how = format!("{}, {}", Role::Best.words(), self.credit());
        solution.notes.extend(problem.sentence(value, &how));
        solution.warnings = warnings;
        solution.warnings.extend(self.on(&problem).optimism(value));
        solution.rows.push(Row { role: Some(Role::Best.words().into()), ..row });
        solution
    }

    fn best(&self, unknowns: usize, wanted: Wanted) -> Option<Candidate> {
        let problem = self.problem;
        let Some(inner) = &problem.question.inner else {
            return self.best_of_one(unknowns, wanted);
        };
        let best_at =
            |value: f64, wanted| self.on(&problem.inner(inner, value).ok()?).best(unknowns, wanted);
        let read = |value: f64| Some(best_at(value, Wanted::Asked)?.reading());
        let scan = Scan::new(problem.starting_values(unknowns), None, problem.is_whole, read);
        let is_feasible =
            |&index: &usize| scan.standing(index, 0).is_some_and(|standing| standing.holds);
        let feasible: Vec<usize> = (0..scan.samples.len()).filter(is_feasible).collect();
        let mut warnings = Vec::new();
        let index = if feasible.is_empty() {
            nearest(&scan, |index| Some(scan.standing(index, 0)?.margin))?.0
        } else {
            self.optimum(&scan, &feasible, &mut warnings).0
        };
        let mut best = best_at(scan.value(index), wanted)?;
        best.warnings.extend(warnings);
        Some(best)
    }

    /// The innermost search.
    fn best_of_one(&self, unknowns: usize, wanted: Wanted) -> Option<Candidate> {
        let problem = self.problem;
        let read = |value: f64| self.read(&self.row(value, Wanted::Asked, &mut Vec::new())?);
        let scan = Scan::new(problem.starting_values(unknowns), None, problem.is_whole, read);
        let feasible = self.feasible(&scan, &mut Vec::new());
        let mut warnings = Vec::new();
        let (index, outcome) = if feasible.is_empty() {
            let (index, margin) = nearest(&scan, |index| {
                scan.reading(index).map(|_| self.least_margin(&scan, index).1)
            })?;
            (index, Err(margin.min(-f64::MIN_POSITIVE)))
        } else {
            let index = self.optimum(&scan, &feasible, &mut warnings).0;
            (index, Ok(scan.reading(index)?.objective?))
        };
        let value = if wanted == Wanted::All {
            self.short_form(scan.value(index))
        } else {
            scan.value(index)
        };
        Some(Candidate { row: self.row(value, wanted, &mut warnings)?, outcome, warnings })
    }
}

/// The sample with the greatest margin, and that margin.
fn nearest(scan: &Scan, margin: impl Fn(usize) -> Option<f64>) -> Option<(usize, f64)> {
    let margins = (0..scan.samples.len()).filter_map(|index| Some((index, margin(index)?)));
    margins.max_by(|a, b| a.1.total_cmp(&b.1))
}

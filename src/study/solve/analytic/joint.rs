//! An optimum over several parameters, by nested searches in one variable.
//!
//! ```text
//! min over (u, v) of f(u, v)  =  min over u of F(u),   where F(u) = min over v of f(u, v)
//! ```
//!
//! F is a function of the first unknown alone, and is scanned like any other. So conditions, whole
//! numbers and jumps are handled as they are for one parameter.

use super::answers::Selector;
use super::scan::{ConditionStatus, Evaluation, Scan, initial_grid};
use super::{AnalyticSearch, Metrics};
use crate::study::solve::problem::Solution;
use crate::study::solve::role::Role;
use crate::study::{Query, Row};

/// The best point of a search, or if no point is feasible, the one that comes nearest.
struct Candidate {
    row: Row,
    outcome: Outcome,
    warnings: Vec<String>,
}

#[derive(Clone, Copy)]
enum Outcome {
    Feasible {
        cost: f64,
    },
    /// The margin is negative.
    Infeasible {
        margin: f64,
    },
}

impl Outcome {
    /// The outcome as the enclosing search sees it. That search has a single condition, which is
    /// that the inner search finds a feasible point.
    fn evaluation(self) -> Evaluation {
        let (margin, cost) = match self {
            Self::Feasible { cost } => (1.0, Some(cost)),
            Self::Infeasible { margin } => (margin, None),
        };
        let holds = cost.is_some();
        let status = ConditionStatus { margin, relative_margin: margin, tolerance: 0.0, holds };
        Evaluation { conditions: vec![status], cost }
    }
}

impl AnalyticSearch<'_> {
    pub(super) fn solve_jointly(&self) -> Solution {
        let mut solution = Solution::default();
        let unknown_count = self.problem.question.levels().count();
        let Some(Candidate { row, outcome, warnings }) = self.optimise(unknown_count, Metrics::All)
        else {
            let point = self.problem.describe_point();
            solution.failures.push(format!("no solution{point}: no point has a value"));
            return solution;
        };
        let problem = self.problem.with_other_unknowns_from(&row);
        let value = problem.value_in(&row).unwrap_or(problem.typical);
        if matches!(outcome, Outcome::Infeasible { .. }) {
            solution.failures.push(problem.no_solution_message(value, &row));
            return solution;
        }
        let how = format!("{}, {}", Role::Best.description(), self.describe_methods());
        solution.notes.extend(problem.answer_note(value, &how));
        solution.warnings = warnings;
        solution.warnings.extend(self.with_problem(&problem).optimism_warning(value));
        solution.rows.push(Row { role: Some(Role::Best.description().into()), ..row });
        solution
    }

    /// Optimises over this problem's unknown and all that are nested in it. `unknown_count` is that
    /// of the outermost question, and sets the size of every grid.
    fn optimise(&self, unknown_count: usize, metrics: Metrics) -> Option<Candidate> {
        match &self.problem.question.inner {
            Some(inner) => self.optimise_outer(inner, unknown_count, metrics),
            None => self.optimise_innermost(unknown_count, metrics),
        }
    }

    fn optimise_outer(
        &self,
        inner: &Query,
        unknown_count: usize,
        metrics: Metrics,
    ) -> Option<Candidate> {
        let problem = self.problem;
        let inner_optimum = |value: f64, metrics: Metrics| {
            let inner_problem = problem.inner(inner, value).ok()?;
            self.with_problem(&inner_problem).optimise(unknown_count, metrics)
        };
        let grid = initial_grid(problem, unknown_count);
        let scan = Scan::new(grid, None, problem.is_whole, |value| {
            Some(inner_optimum(value, Metrics::Asked)?.outcome.evaluation())
        });
        let is_feasible = |&index: &usize| scan.evaluation(index).is_some_and(Evaluation::all_hold);
        let feasible: Vec<usize> = scan.indices().filter(is_feasible).collect();
        let mut warnings = Vec::new();
        let index = if feasible.is_empty() {
            let (index, _) = greatest_margin(&scan, |index| Some(scan.status(index, 0)?.margin))?;
            index
        } else {
            Selector { problem, scan: &scan }.optimum(&feasible, &mut warnings).index
        };
        let mut best = inner_optimum(scan.value(index), metrics)?;
        best.warnings.extend(warnings);
        Some(best)
    }

    fn optimise_innermost(&self, unknown_count: usize, metrics: Metrics) -> Option<Candidate> {
        let problem = self.problem;
        let grid = initial_grid(problem, unknown_count);
        let scan = Scan::new(grid, None, problem.is_whole, |value| self.evaluate(value));
        let selector = Selector { problem, scan: &scan };
        let feasible = selector.feasible(&mut Vec::new());
        let mut warnings = Vec::new();
        let (index, outcome) = if feasible.is_empty() {
            let (index, margin) = greatest_margin(&scan, |index| {
                scan.evaluation(index).map(|_| selector.least_margin(index).absolute)
            })?;
            (index, Outcome::Infeasible { margin: margin.min(-f64::MIN_POSITIVE) })
        } else {
            let index = selector.optimum(&feasible, &mut warnings).index;
            (index, Outcome::Feasible { cost: scan.evaluation(index)?.cost? })
        };
        let mut value = scan.value(index);
        // Only the final answer is asked for with all its metrics.
        if metrics == Metrics::All {
            value = self.prefer_round_number(value);
        }
        let row = self.row(value, metrics, &mut warnings)?;
        Some(Candidate { row, outcome, warnings })
    }
}

/// The index of the sample with the greatest margin, and that margin.
fn greatest_margin(scan: &Scan, margin_at: impl Fn(usize) -> Option<f64>) -> Option<(usize, f64)> {
    let margins = scan.indices().filter_map(|index| Some((index, margin_at(index)?)));
    margins.max_by(|(_, a), (_, b)| a.total_cmp(b))
}

//! Solving for one unknown: scan its range, pick the answers, and report what may be wrong with them.

use std::cmp::Ordering;
use std::sync::Mutex;

use super::answers::{Choice, Selector};
use super::scan::{Sample, Scan, initial_grid};
use super::{AnalyticSearch, Metrics};
use crate::spec::{Method, Scale};
use crate::study::Row;
use crate::study::solve::problem::Solution;

/// No more answers than this are listed for one question.
const MAX_ANSWERS: usize = 50;

/// `exact` is slow in a range that reaches past this, so a guess by `approximate` is worth making.
const MAX_RANGE_END_WITHOUT_GUESS: f64 = 10_000.0;

/// A probability outside this range may have been rounded to 0 or to 1.
const UNROUNDED_PROBABILITIES: std::ops::Range<f64> = 1e-290..1.0 - 1e-15;

/// A row with every metric, which is kept from the scan so that a slow method need not run again at
/// the answer.
struct CachedRow {
    value: f64,
    row: Row,
    warnings: Vec<String>,
}

impl AnalyticSearch<'_> {
    pub(super) fn solve_single(&self) -> Solution {
        let problem = self.problem;
        let (scan, cache) = self.scan_range();
        let selector = Selector { problem, scan: &scan };
        let mut solution = Solution::default();
        let feasible = selector.feasible(&mut solution.warnings);
        if feasible.is_empty() {
            solution.failures.push(self.failure_message(selector));
            solution.warnings.extend(self.flat_margin_warning(&scan));
        } else {
            let mut answers = selector.answers(&feasible, &mut solution.warnings);
            if answers.len() > MAX_ANSWERS {
                let warning =
                    format!("there are more than {MAX_ANSWERS} answers; these are the first");
                solution.warnings.push(warning);
                answers.truncate(MAX_ANSWERS);
            }
            for answer in answers {
                self.record_answer(&scan, answer, &cache, &mut solution);
            }
        }
        solution.warnings.extend(self.unsearched_warning(&scan));
        solution
    }

    /// Scans the range. Rows are cached only if the method is slow enough to need a guess.
    fn scan_range(&self) -> (Scan, Vec<CachedRow>) {
        let grid = initial_grid(self.problem, 1);
        let is_whole = self.problem.is_whole;
        let Some(guess) = self.approximate_guess() else {
            return (Scan::new(grid, None, is_whole, |value| self.evaluate(value)), Vec::new());
        };
        let cache = Mutex::new(Vec::new());
        let scan = Scan::new(grid, Some(guess), is_whole, |value| {
            let mut warnings = Vec::new();
            let row = self.row(value, Metrics::All, &mut warnings)?;
            let evaluation = self.evaluate_row(&row);
            if let Ok(mut cache) = cache.lock() {
                cache.push(CachedRow { value, row, warnings });
            }
            evaluation
        });
        (scan, cache.into_inner().unwrap_or_default())
    }

    /// The answer by `approximate`, if starting from there spares `exact` most of a slow search.
    fn approximate_guess(&self) -> Option<f64> {
        let problem = self.problem;
        let is_exact = self.sources.iter().all(|source| source.method == Method::Exact);
        let is_large = problem.range.to > MAX_RANGE_END_WITHOUT_GUESS;
        if !(is_exact && is_large && problem.is_monotone && problem.is_whole) {
            return None;
        }
        Self::new(problem, &[Method::Approximate]).ok()?.first_answer()
    }

    /// Adds an answer's row, its note and its warnings to the solution.
    fn record_answer(
        &self,
        scan: &Scan,
        Choice { index, role }: Choice,
        cache: &[CachedRow],
        solution: &mut Solution,
    ) {
        let problem = self.problem;
        let value = self.prefer_round_number(scan.value(index));
        let row = match cache.iter().find(|cached| cached.value == value) {
            Some(cached) => {
                solution.warnings.extend_from_slice(&cached.warnings);
                Some(cached.row.clone())
            }
            None => self.row(value, Metrics::All, &mut solution.warnings),
        };
        solution.rows.extend(row.map(|row| Row { role: Some(role.description().into()), ..row }));

        let how = format!("{}, {}", role.description(), self.describe_methods());
        solution.notes.extend(problem.answer_note(value, &how));
        solution.warnings.extend(self.optimism_warning(value));
        solution.warnings.extend(problem.caveat.map(String::from));
        // A replay's probabilities are ratios of counts, so a 0 or a 1 is not a rounding error.
        if !problem.study.is_replay() {
            let warning = solution.rows.last().and_then(|row| self.rounding_warning(row));
            solution.warnings.extend(warning);
        }
    }

    /// Says that there is no solution, and which sample came nearest to being one.
    fn failure_message(&self, selector: Selector<'_>) -> String {
        let problem = self.problem;
        let nearest = selector.scan.indices().max_by(|&a, &b| {
            let order = selector.least_margin(a).partial_cmp(&selector.least_margin(b));
            order.unwrap_or(Ordering::Equal)
        });
        if let Some(value) = nearest.map(|index| selector.scan.value(index))
            && let Some(row) = self.row(value, Metrics::All, &mut Vec::new())
        {
            return problem.no_solution_message(value, &row);
        }
        let point = problem.describe_point();
        format!("no solution{point}: no {} has a value", problem.describe_range())
    }

    /// A warning if a failed search had no slope to follow: either a condition is only true or false,
    /// or the margins are the same at every sample.
    fn flat_margin_warning(&self, scan: &Scan) -> Option<String> {
        let conditions = &self.problem.question.conditions;
        if let Some(boolean) = conditions.iter().find(|condition| condition.is_boolean_test()) {
            return Some(format!(
                "`{}` is only true or false, so the search cannot close in on a point or a narrow \
                 stretch where it holds; ask about one comparison at a time",
                boolean.text
            ));
        }
        let mut evaluations = scan.indices().filter_map(|index| scan.evaluation(index));
        let first = evaluations.next()?;
        evaluations.all(|other| other.conditions == first.conditions).then(|| {
            format!(
                "{}, the conditions do not change with {}",
                self.describe_methods(),
                self.problem.describe_range()
            )
        })
    }

    /// A warning if the methods gave no value at some sample where the model is valid.
    fn unsearched_warning(&self, scan: &Scan) -> Option<String> {
        let is_beyond_methods = |sample: &Sample| {
            sample.evaluation.is_none() && self.problem.case(sample.value).is_ok()
        };
        scan.samples.iter().any(is_beyond_methods).then(|| {
            format!(
                "part of the range ({}) could not be searched {}",
                self.problem.describe_range(),
                self.describe_methods()
            )
        })
    }

    /// A warning if the answer may hold only because a probability has been rounded to 0 or 1. That
    /// cannot happen in a condition whose target lies strictly between the two.
    fn rounding_warning(&self, row: &Row) -> Option<String> {
        let conditions = self.problem.question.conditions.iter();
        let at_risk = conditions.filter(|condition| condition.tail_probability().is_none());
        let is_rounded = |value: f64| !UNROUNDED_PROBABILITIES.contains(&value);
        let metric = at_risk.flat_map(|condition| condition.metrics()).find(|metric| {
            metric.scale == Scale::Share && row.metric(&metric.name).is_some_and(is_rounded)
        })?;
        Some(format!(
            "`{}` is within rounding of 0 or 1 at the answer, so rounding may have decided it",
            metric.name
        ))
    }
}

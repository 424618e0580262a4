//! The range of answers that the stated error of `approximate` allows.
//!
//! The model states a factor k such that an approximate failure probability q stands for a true one
//! between q/k and k·q. The question is solved again with the probabilities scaled to each of these
//! bounds. The range is the smallest interval that holds both new answers and the original one.

use super::AnalyticSearch;
use super::moved_boundary::MovedBoundary;
use crate::error::option;
use crate::spec::{Method, Name, Quantity};
use crate::study::Row;
use crate::study::solve::problem::Solution;
use crate::study::solve::role::is_boundary;

struct ErrorRanges {
    /// The least and the greatest value of each unknown.
    intervals: Vec<(Name, [f64; 2])>,
    /// Whether an interval ends only because the range searched does.
    is_truncated: bool,
}

impl AnalyticSearch<'_> {
    /// Gives each answer that rests on `approximate` its range, and a note that explains the range.
    pub fn add_error_ranges(&self, solution: &mut Solution) {
        if self.metrics_by(Method::Approximate).next().is_none() {
            return;
        }
        for row in &mut solution.rows {
            let Some(case) = self.case_at_answer(row) else { continue };
            let factor = case.approximation_factor();
            let ranges = self.error_ranges(row, factor);
            solution.notes.push(self.error_range_note(row, factor, ranges.as_ref()));
            if let Some(ranges) = ranges {
                row.intervals.extend(ranges.intervals);
            }
        }
    }

    /// `None` if no condition rests on `approximate`, if one that does has no stated error, or if a
    /// scaled problem has no answer.
    fn error_ranges(&self, answer: &Row, factor: f64) -> Option<ErrorRanges> {
        let pessimistic = self.scaled(answer, |_| Some(factor))?;
        let optimistic = self.scaled(answer, |_| Some(1.0 / factor))?;
        if is_boundary(answer) {
            self.range_of_boundary(answer, &pessimistic, &optimistic)
        } else {
            self.ranges_by_solving_again(answer, &pessimistic, &optimistic)
        }
    }

    fn range_of_boundary(
        &self,
        answer: &Row,
        pessimistic: &Self,
        optimistic: &Self,
    ) -> Option<ErrorRanges> {
        let problem = self.problem;
        let (Some(first), Some(second)) = rayon::join(
            || pessimistic.moved_boundary(answer),
            || optimistic.moved_boundary(answer),
        ) else {
            return None;
        };
        let values = [first.value(), second.value(), problem.value_in(answer)?];
        let interval = min_and_max(values.map(|value| problem.quantity(value).value));
        Some(ErrorRanges {
            intervals: vec![(problem.question.unknown.clone(), interval)],
            is_truncated: [first, second].iter().any(|end| matches!(end, MovedBoundary::Beyond(_))),
        })
    }

    fn ranges_by_solving_again(
        &self,
        answer: &Row,
        pessimistic: &Self,
        optimistic: &Self,
    ) -> Option<ErrorRanges> {
        let first = pessimistic.solve().rows.into_iter().next()?;
        let second = optimistic.solve().rows.into_iter().next()?;
        let mut intervals = Vec::new();
        for name in self.problem.question.unknowns() {
            let values = [first.parameter(name)?, second.parameter(name)?, answer.parameter(name)?];
            intervals.push((name.clone(), min_and_max(values)));
        }
        Some(ErrorRanges { intervals, is_truncated: false })
    }

    fn error_range_note(&self, answer: &Row, factor: f64, ranges: Option<&ErrorRanges>) -> String {
        let mut note =
            format!("approximate gives a failure probability to within a factor of {factor}");
        if let Some(ranges) = ranges {
            if self.problem.study.grid.axes().is_empty() {
                let phrases = ranges.intervals.iter().map(|(name, interval)| {
                    format!("{name} {}", describe_interval(answer, name, *interval))
                });
                note += &format!(", which allows {}", phrases.collect::<Vec<_>>().join(" and "));
            } else {
                note += ", which allows the range beside an answer";
            }
            if ranges.is_truncated {
                note += ", or past the end of the search";
            }
        }
        if !self.problem.question.verify {
            note += &format!("; {} simulates the answer", option("verify"));
        }
        note
    }
}

fn min_and_max(mut values: [f64; 3]) -> [f64; 2] {
    values.sort_by(f64::total_cmp);
    let [min, _, max] = values;
    [min, max]
}

/// An interval of the parameter `name` in the unit that it has in `answer`, as in "from 128 to 133".
pub(super) fn describe_interval(answer: &Row, name: &str, interval: [f64; 2]) -> String {
    let quantity = answer.parameters.get(name).and_then(|value| value.quantity());
    let [from, to] = interval.map(|value| match quantity {
        Some(quantity) => Quantity { value, ..quantity }.to_string(),
        None => value.to_string(),
    });
    format!("from {from} to {to}")
}

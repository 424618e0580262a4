//! Correcting an answer by `approximate` after a verifying simulation has missed the target.
//!
//! The simulation measures the error of `approximate` at the answer, as the ratio
//!
//! ```text
//! k = simulated failure probability / approximate failure probability.
//! ```
//!
//! The question is solved again with the probabilities scaled by k, once for each end of the
//! simulation's confidence interval. The corrected answer that is further from the original is then
//! simulated too, and is recommended if it meets the target.

use super::AnalyticSearch;
use super::error_range::describe_interval;
use super::moved_boundary::MovedBoundary;
use crate::error::{Result, option};
use crate::sim::Estimate;
use crate::study::Row;
use crate::study::condition::Truth;
use crate::study::solve::problem::Problem;
use crate::study::solve::role::is_boundary;

/// The corrected answers for the two ends of the confidence interval, by distance from the original.
struct CorrectedAnswers {
    nearer: f64,
    further: f64,
}

/// Whether a simulation's estimate misses an inequality, or its whole interval misses an equality.
pub(super) fn misses_target(problem: &Problem<'_>, simulated: &Row) -> bool {
    problem.question.conditions.iter().any(|condition| match condition.judge(simulated) {
        // A whole number is not expected to meet an equality.
        Some(_) if condition.is_equality() && problem.is_whole => false,
        Some(Truth::Fails) => true,
        Some(Truth::Unlikely) => !condition.is_equality(),
        Some(Truth::Likely | Truth::Holds) | None => false,
    })
}

impl AnalyticSearch<'_> {
    /// Says which value to take instead of `answer`, and whether that lies in the answer's error
    /// range. An answer that has no error range gets no note.
    pub(super) fn correction_note(
        &self,
        answer: &Row,
        simulated: &Row,
        precision: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Option<String>> {
        let problem = self.problem;
        let name = &problem.question.unknown;
        let Some([low, high]) = answer.error_range(name) else { return Ok(None) };
        let subject = format!("the {name} that is needed{}", problem.describe_point());
        let interval = describe_interval(answer, name, [low, high]);
        let range = format!("the range that approximate allows, {interval}");
        let suggestion = format!("{} simulation searches for it", option("method"));

        let Some(corrected) = self.corrected_answers(answer, simulated) else {
            return Ok(Some(format!("{subject} may lie outside {range}; {suggestion}")));
        };
        let check = problem.simulate(corrected.further, precision, warnings)?.row;
        let evidence = problem.evidence(&check);
        let assignment = problem.assignment(corrected.further);
        if misses_target(problem, &check) {
            return Ok(Some(format!(
                "{subject} may lie outside {range}: {assignment} misses too ({evidence}); {suggestion}"
            )));
        }
        let is_in_range = |value: f64| (low..=high).contains(&problem.quantity(value).value);
        let lies = if is_in_range(corrected.further) {
            "lies within"
        } else if is_in_range(corrected.nearer) {
            "may lie outside"
        } else {
            "lies outside"
        };
        Ok(Some(format!("{subject} {lies} {range}: take {assignment} (simulated, {evidence})")))
    }

    fn corrected_answers(&self, answer: &Row, simulated: &Row) -> Option<CorrectedAnswers> {
        let original = self.problem.value_in(answer)?;
        let mut values = [
            self.corrected_answer(answer, simulated, |estimate| estimate.low)?,
            self.corrected_answer(answer, simulated, |estimate| estimate.high)?,
        ];
        values.sort_by(|a, b| (a - original).abs().total_cmp(&(b - original).abs()));
        let [nearer, further] = values;
        Some(CorrectedAnswers { nearer, further })
    }

    /// The answer once each approximate metric is scaled to match one `end` of its simulated
    /// interval. A joint optimum is not corrected.
    fn corrected_answer(
        &self,
        answer: &Row,
        simulated: &Row,
        end: fn(Estimate) -> f64,
    ) -> Option<f64> {
        let search = self.scaled(answer, |metric| {
            let measured =
                self.failure_probability(answer, metric, end(simulated.estimate(metric)?))?;
            let approximate = self.failure_probability(answer, metric, answer.metric(metric)?)?;
            Some(measured / approximate).filter(|ratio| ratio.is_finite())
        })?;
        if self.problem.question.is_joint() {
            return None;
        }
        if !is_boundary(answer) {
            return search.first_answer();
        }
        match search.moved_boundary(answer)? {
            MovedBoundary::At(value) => Some(value),
            MovedBoundary::Beyond(_) => None,
        }
    }
}

//! Scaling the metrics that come from `approximate`, to stand for an error in them.
//!
//! The error of `approximate` is a factor on a *failure probability* q. That is the metric itself if
//! the metric is the probability of a failure, and its complement if it is that of a success. Scaling
//! by a factor k replaces q by min(k·q, 1).

use super::AnalyticSearch;
use crate::models::Case;
use crate::spec::{Method, Name};
use crate::study::Row;

/// For each metric, the factor by which its failure probability is multiplied.
pub(super) type Scaling = Vec<(Name, f64)>;

impl AnalyticSearch<'_> {
    /// This search, with each approximate metric of the conditions scaled by its `factor`. It is
    /// `None` if there is no such metric, or if one has no failure probability or no factor.
    pub(super) fn scaled(
        &self,
        answer: &Row,
        factor: impl Fn(&str) -> Option<f64>,
    ) -> Option<Self> {
        let mut scaling = Scaling::new();
        for metric in self.metrics_by(Method::Approximate) {
            if self.is_in_a_condition(metric) {
                self.failure_probability(answer, metric, answer.metric(metric)?)?;
                scaling.push((metric.clone(), factor(metric)?));
            }
        }
        (!scaling.is_empty()).then(|| self.with_scaling(scaling))
    }

    fn is_in_a_condition(&self, metric: &Name) -> bool {
        let conditions = self.problem.question.conditions.iter();
        conditions.flat_map(|condition| condition.metrics()).any(|other| other.name == *metric)
    }

    /// The model at an answer.
    pub(super) fn case_at_answer(&self, answer: &Row) -> Option<Box<dyn Case>> {
        let problem = self.problem.with_other_unknowns_from(answer);
        let (case, _) = problem.case(problem.value_in(answer)?).ok()?;
        Some(case)
    }

    /// The failure probability that a value of a metric stands for, in the model at `answer`.
    pub(super) fn failure_probability(
        &self,
        answer: &Row,
        metric: &str,
        value: f64,
    ) -> Option<f64> {
        self.case_at_answer(answer)?.failure_probability(metric, value)
    }

    /// Applies this search's scaling to the rows that were computed at `value`.
    pub(super) fn apply_scaling(&self, value: f64, rows: &mut [Row]) -> Option<()> {
        for (scaled_name, factor) in &self.scaling {
            let (case, _) = self.problem.case(value).ok()?;
            let metrics = rows.iter_mut().flat_map(|row| &mut row.metrics);
            for (name, metric_value) in metrics.filter(|(name, _)| name == scaled_name) {
                let scaled = (factor * case.failure_probability(name, *metric_value)?).min(1.0);
                // The map is the identity or the complement, so it is its own inverse.
                *metric_value = case.failure_probability(name, scaled)?;
            }
        }
        Some(())
    }
}

//! The elasticity of an answer with respect to each parameter, by the implicit function theorem.
//!
//! An answer u is a root of a residual g(u, x). That is the margin of the binding condition, or at an
//! unconstrained optimum, the slope of the cost. For a parameter x,
//!
//! ```text
//! d ln u / d ln x = −(∂g/∂ln x) / (∂g/∂ln u).                                           (1)
//! ```
//!
//! This needs no further search, and is smooth even where u is a whole number. To evaluate it, a
//! Newton step r(x) = g / (∂g/∂ln u) is taken at the answer, by central differences in u. Moving x to
//! x′ then moves the root by
//!
//! ```text
//! Δ ln u = r(x) − r(x′).                                                                (2)
//! ```

use super::{AnalyticSearch, Metrics};
use crate::spec::{Method, Name};
use crate::study::Row;
use crate::study::condition::Comparison;
use crate::study::sensitivity::{
    STEP_REDUCTIONS, Side, rank_elasticities, relative_step, slopes_agree,
};
use crate::study::solve::problem::Solution;

/// A second difference needs a step this many times longer than a first difference does.
const SECOND_DIFFERENCE_STEP_FACTOR: f64 = 10.0;

/// What determines the position of an answer.
#[derive(Clone, Copy)]
enum Binding<'a> {
    Condition(&'a Comparison),
    Optimum,
}

/// The residual g at one value of the unknown, and its slope ∂g/∂ln u there.
#[derive(Clone, Copy)]
struct Linearisation {
    residual: f64,
    slope: f64,
}

impl Linearisation {
    /// r of equation (2).
    fn newton_step(self) -> f64 {
        self.residual / self.slope
    }
}

impl AnalyticSearch<'_> {
    /// Gives each answer its elasticities, or warns that it has none.
    pub fn add_sensitivities(&self, solution: &mut Solution) {
        let question = self.problem.question;
        let Solution { rows, warnings, .. } = solution;
        if question.is_joint() {
            warnings.push("an optimum over several parameters has no sensitivities".into());
            return;
        }
        for row in rows {
            match self.elasticities(row, warnings) {
                Some(elasticities) => {
                    row.sensitivity = vec![(question.unknown.clone(), elasticities)]
                }
                None => warnings.push(format!(
                    "{}: an answer that lies at the end of a range, or on a level stretch, has no \
                     sensitivities",
                    question.label
                )),
            }
        }
    }

    /// Equation (1) for each parameter. It is `None` if only the end of the range determines the
    /// answer, or if the residual has no slope there.
    fn elasticities(&self, answer: &Row, warnings: &mut Vec<String>) -> Option<Vec<(Name, f64)>> {
        let problem = self.problem;
        let unknown = &problem.question.unknown;
        let value = problem.value_in(answer)?;
        let relative_step = self.relative_step(answer.method);
        let binding = self.binding(value, self.absolute_step(value, relative_step))?;
        let length = self.step_within_linear_region(binding, value, relative_step);
        let at_answer = self.linearise(binding, value, length)?;
        if !at_answer.slope.is_normal() {
            return None;
        }

        let log_shift = |side: &Side| {
            let moved_problem = problem.with_given(&side.given);
            let search = self.with_problem(&moved_problem);
            let moved = match binding {
                Binding::Condition(condition) => {
                    Linearisation { residual: search.margin_at(condition, value)?, ..at_answer }
                }
                // A whole answer lies beside the true optimum, so its residual is not 0. A change in
                // the cost's scale would then pass for a move, unless the slope is measured again.
                Binding::Optimum => search.linearise(binding, value, length)?,
            };
            Some(vec![Some(at_answer.newton_step() - moved.newton_step())])
        };
        let parameters = problem.parameters_at(value);
        let slopes =
            problem.study.slopes(&parameters, unknown, relative_step, 1, log_shift).pop()?;
        Some(rank_elasticities(unknown, slopes, warnings))
    }

    /// The step of a difference, as a fraction of the value.
    fn relative_step(&self, method: Method) -> f64 {
        let has_objective = self.problem.question.objective.is_some();
        let factor = if has_objective { SECOND_DIFFERENCE_STEP_FACTOR } else { 1.0 };
        relative_step(method).max(factor * relative_step(Method::Exact))
    }

    fn absolute_step(&self, value: f64, relative_step: f64) -> f64 {
        let length = relative_step * value.abs();
        if self.problem.is_whole { length.round().max(1.0) } else { length }
    }

    /// The longest of the candidate steps over which the residual is nearly linear, or else the
    /// shortest. In a large register, the margin is far from linear over the full step.
    fn step_within_linear_region(&self, binding: Binding<'_>, value: f64, full_step: f64) -> f64 {
        let lengths = STEP_REDUCTIONS.map(|cut| self.absolute_step(value, cut * full_step));
        let [.., shortest] = lengths;
        let linear = lengths.into_iter().find(|&length| match binding {
            Binding::Condition(condition) => self.is_nearly_linear(condition, value, length),
            Binding::Optimum => true,
        });
        linear.unwrap_or(shortest)
    }

    /// Whether the margin's backward and forward differences against ln u agree.
    fn is_nearly_linear(&self, condition: &Comparison, value: f64, length: f64) -> bool {
        let [below, centre, above] = [value - length, value, value + length].map(|point| {
            self.margin_at(condition, point).map_or(f64::NAN, |margin| margin * value / length)
        });
        slopes_agree(centre - below, above - centre)
    }

    /// The residual and its slope at `value`, by central differences with a step of `length`.
    fn linearise(&self, binding: Binding<'_>, value: f64, length: f64) -> Option<Linearisation> {
        let points = [value - length, value, value + length];
        let (residual, change_per_step) = match binding {
            Binding::Condition(condition) => {
                let [below, centre, above] = points.map(|point| self.margin_at(condition, point));
                (centre?, (above? - below?) / 2.0)
            }
            Binding::Optimum => {
                let [below, centre, above] = points.map(|point| self.cost_at(point));
                ((above? - below?) / 2.0, above? - 2.0 * centre? + below?)
            }
        };
        Some(Linearisation { residual, slope: change_per_step * value / length })
    }

    /// What stops the answer from moving by `length`: the first condition that is an equality or that
    /// fails at a neighbour, or else the cost, if no neighbour has a lower one.
    fn binding(&self, value: f64, length: f64) -> Option<Binding<'_>> {
        let cost = self.cost_at(value);
        // If there is an objective, only a neighbour of lower cost has to be ruled out.
        let is_rival = |&neighbour: &f64| match cost {
            Some(cost) => self.cost_at(neighbour).is_some_and(|other| other < cost),
            None => true,
        };
        let rivals: Vec<Row> = [value - length, value + length]
            .into_iter()
            .filter(is_rival)
            .filter_map(|neighbour| self.row_in_declared_range(neighbour))
            .collect();
        for condition in &self.problem.question.conditions {
            let fails =
                |row: &Row| condition.margin(row).is_some_and(|margin| !condition.accepts(&margin));
            if condition.is_equality() || rivals.iter().any(fails) {
                return Some(Binding::Condition(condition));
            }
        }
        (cost.is_some() && rivals.is_empty()).then_some(Binding::Optimum)
    }

    /// The row at a value that may lie outside the range searched, if the parameter may take it.
    fn row_in_declared_range(&self, value: f64) -> Option<Row> {
        let declared = self.problem.question.parameter.range()?;
        if !declared.holds(self.problem.quantity(value).value) {
            return None;
        }
        self.row(value, Metrics::Asked, &mut Vec::new())
    }

    fn cost_at(&self, value: f64) -> Option<f64> {
        let objective = self.problem.question.objective.as_ref()?;
        objective.cost_in(&self.row_in_declared_range(value)?)
    }

    /// A condition's margin. For a probability that is compared with a constant, the log odds are
    /// used instead, since they are nearly linear in a tail.
    fn margin_at(&self, condition: &Comparison, value: f64) -> Option<f64> {
        let row = self.row_in_declared_range(value)?;
        if condition.tail_probability().is_some()
            && let Some(metric) = condition.metrics().next()
        {
            let probability = row.metric(&metric.name)?;
            return Some((probability / (1.0 - probability)).ln());
        }
        Some(condition.margin(&row)?.estimate.value)
    }
}

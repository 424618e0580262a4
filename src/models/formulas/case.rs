//! A decorator of [`Case`] that adds the values of the formulas to its results.

use std::sync::Arc;

use super::{Formula, Formulas};
use crate::error::Result;
use crate::formula::Evaluator;
use crate::models::{Answer, Case, SearchHint};
use crate::progress::Stage;
use crate::sim::{Estimate, Estimates, Simulation};
use crate::spec::{Method, Settings, as_strs};

impl Formulas {
    /// Wraps a case so that its results include these formulas, evaluated at `parameters`.
    pub fn decorate(self: &Arc<Self>, case: Box<dyn Case>, parameters: &Settings) -> Box<dyn Case> {
        if self.iter().next().is_none() {
            return case;
        }
        Box::new(WithFormulas { case, formulas: self.clone(), parameters: parameters.clone() })
    }
}

struct WithFormulas {
    case: Box<dyn Case>,
    formulas: Arc<Formulas>,
    parameters: Settings,
}

impl WithFormulas {
    /// The `wanted` metrics, followed by the model's metrics that they are computed from.
    fn with_inputs<'a>(&'a self, wanted: &[&'a str]) -> Vec<&'a str> {
        wanted.iter().copied().chain(self.formulas.input_metrics(wanted)).collect()
    }

    /// The value of every slot. It fails if the formulas exceed the limit on operations.
    fn evaluate_within_limit(
        &self,
        metric_value: impl Fn(&str) -> Option<f64>,
    ) -> Result<Vec<f64>> {
        let mut evaluator = Evaluator::default();
        let values = self.formulas.evaluate(&self.parameters, metric_value, &mut evaluator);
        evaluator.check_limit()?;
        Ok(values)
    }

    /// Appends the value of each formula to the metrics of an analytic method.
    fn add_values(&self, mut answer: Answer) -> Result<Answer> {
        let metric_value = |name: &str| {
            answer.metrics.iter().find(|(metric, _)| *metric == name).map(|(_, value)| *value)
        };
        let values = self.evaluate_within_limit(metric_value)?;
        let mut formula_values = Vec::new();
        for Formula { slot, name, .. } in self.formulas.iter() {
            if values[slot].is_nan() {
                let warning = self.no_value_warning(name, |input| metric_value(input).is_some());
                answer.warnings.extend(warning);
            } else {
                formula_values.push((name.clone(), values[slot]));
            }
        }
        answer.metrics.extend(formula_values);
        Ok(answer)
    }

    /// Appends an estimate of each formula to the metrics of a simulation.
    fn add_estimates(&self, estimates: &mut Estimates) -> Result<()> {
        // This pass only checks the limit on operations, which `estimate` cannot report.
        self.evaluate_within_limit(|name| estimates.get(name).map(|estimate| estimate.value))?;
        for formula in self.formulas.iter() {
            if let Some(estimate) = self.estimate(&formula, estimates) {
                estimates.metrics.push((formula.name.clone(), estimate));
            } else {
                let warning =
                    self.no_value_warning(formula.name, |input| estimates.get(input).is_some());
                estimates.warnings.extend(warning);
            }
        }
        Ok(())
    }

    /// The estimate of one formula, derived from the estimates of its input metrics.
    fn estimate(&self, formula: &Formula<'_>, estimates: &Estimates) -> Option<Estimate> {
        let inputs = self.formulas.input_metrics(&[formula.name]);
        let function_of_inputs = |input_values: &[f64]| {
            let metric_value = |name: &str| {
                inputs.iter().position(|input| *input == name).map(|index| input_values[index])
            };
            let values =
                self.formulas.evaluate(&self.parameters, metric_value, &mut Evaluator::default());
            values[formula.slot]
        };
        estimates.derive(&inputs, function_of_inputs, self.may_be_discontinuous(formula.name))
    }

    /// Whether the formula `name`, or any formula that it depends on, has steps.
    fn may_be_discontinuous(&self, name: &str) -> bool {
        let is_needed = self.formulas.dependencies(&[name]);
        self.formulas
            .iter()
            .any(|formula| is_needed[formula.slot] && formula.expression.is_discontinuous())
    }

    /// The warning for a formula that has no value. There is none if the reason is that the method
    /// does not give one of the formula's input metrics.
    fn no_value_warning(&self, name: &str, has_metric: impl Fn(&str) -> bool) -> Option<String> {
        let has_all_inputs = self.formulas.input_metrics(&[name]).into_iter().all(has_metric);
        has_all_inputs.then(|| {
            format!("the formula `{name}` has no value at some points, and is left out there")
        })
    }
}

impl Case for WithFormulas {
    fn analytic(&self, method: Method, wanted: &[&str], stage: &Stage) -> Result<Answer> {
        self.add_values(self.case.analytic(method, &self.with_inputs(wanted), stage)?)
    }

    fn analytic_by_hour(&self, method: Method, wanted: &[&str]) -> Result<Vec<Answer>> {
        let hours = self.case.analytic_by_hour(method, &self.with_inputs(wanted))?;
        hours.into_iter().map(|answer| self.add_values(answer)).collect()
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        let watched = self.with_inputs(&as_strs(&settings.watched));
        let mut parts = self.case.simulation(&settings.watching(&watched))?;
        for part in &mut parts {
            self.add_estimates(part)?;
        }
        Ok(parts)
    }

    fn measures(&self, metric: &str) -> bool {
        let inputs = self.formulas.input_metrics(&[metric]);
        if inputs.is_empty() {
            return self.case.measures(metric);
        }
        inputs.iter().any(|input| self.case.measures(input))
    }

    fn check_hours(&self) -> Result<()> {
        self.case.check_hours()
    }

    fn simulation_size(&self, settings: &Simulation) -> Result<f64> {
        self.case.simulation_size(settings)
    }

    fn approximation_factor(&self) -> f64 {
        self.case.approximation_factor()
    }

    /// A formula of approximate values has no stated error bound.
    fn failure_probability(&self, metric: &str, value: f64) -> Option<f64> {
        self.case.failure_probability(metric, value).filter(|_| !self.formulas.contains(metric))
    }

    fn optimism_warning(&self, method: Method, metric: &str) -> Option<&'static str> {
        self.with_inputs(&[metric])
            .into_iter()
            .filter(|name| !self.formulas.contains(name))
            .find_map(|name| self.case.optimism_warning(method, name))
    }

    fn min_increment(&self, parameter: &str) -> Option<f64> {
        self.case.min_increment(parameter)
    }

    fn search_hint(&self, parameter: &str) -> Option<SearchHint> {
        self.case.search_hint(parameter)
    }
}

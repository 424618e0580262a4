//! Metrics that the user works out from a model's own.

use std::sync::Arc;

use super::{Answer, Case, Model, SearchHint};
use crate::error::{Error, Result};
use crate::formula::{self, Expression, Scope};
use crate::input::names;
use crate::sim::{Estimates, Simulation};
use crate::spec::{Method, Metric, Name, Parameter, Scale, Settings, Value, interned};

const MAX_FORMULAS: usize = 500;

/// A model's formulas, in order. Each input and each formula has a slot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Formulas {
    slots: Vec<(Name, Source)>,
}

#[derive(Clone, Debug)]
enum Source {
    Parameter,
    Metric,
    Formula(Expression),
}

/// The names that a new formula may use.
struct Names<'a> {
    model: &'a Model,
    own: &'a str,
    formulas: Formulas,
}

impl Scope for Names<'_> {
    fn slot(&mut self, typed: &str) -> Option<usize> {
        let parameter = || {
            Parameter::find(&self.model.parameters, typed)
                .ok()
                .filter(|(found, _)| found.range().is_some())
        };
        let (name, source) = match self.model.metric(typed) {
            Ok(metric) => (metric.name.into(), Source::Metric),
            Err(_) => (parameter()?.1, Source::Parameter),
        };
        let slots = &mut self.formulas.slots;
        slots.iter().position(|(known, _)| *known == name).or_else(|| {
            slots.push((name, source));
            Some(slots.len() - 1)
        })
    }

    fn unknown(&self, typed: &str) -> Error {
        if names::same(typed, self.own) {
            return Error::new(format!("the formula for `{typed}` uses itself"));
        }
        let numbers = self.model.parameters.iter().filter(|parameter| parameter.range().is_some());
        let known: Vec<&str> = self
            .model
            .named_metrics()
            .map(|metric| metric.name)
            .chain(numbers.map(|parameter| parameter.name))
            .collect();
        names::unknown("metric or parameter", typed, &known)
    }
}

impl Model {
    /// Adds a metric that is worked out from the parameters and from the metrics so far.
    pub fn define(&mut self, name: &str, text: &str) -> Result<()> {
        formula::check_name(name)?;
        self.check_free(name)?;
        self.add_formula(
            Metric::new(interned(name), Scale::Signed, interned(name), interned(text.trim())),
            text,
        )
        .map(drop)
    }

    /// The metric for a formula that is written out in a condition, and whether it is a test.
    pub fn unnamed(&mut self, text: &str) -> Result<(Metric, bool)> {
        let metric =
            Metric { is_named: false, ..Metric::new(interned(text), Scale::Signed, "", "") };
        let known = self.formulas.slots.iter().find(|(name, _)| name == text);
        let is_test = match known {
            Some((_, Source::Formula(expression))) => expression.is_test(),
            _ => self.add_formula(metric, text)?,
        };
        Ok((metric, is_test))
    }

    fn add_formula(&mut self, metric: Metric, text: &str) -> Result<bool> {
        if self.formulas.names().count() >= MAX_FORMULAS {
            return Err(Error::too_large(format!(
                "there are more than the limit of {MAX_FORMULAS} formulas"
            )));
        }
        let own = if metric.is_named { metric.name } else { "" };
        let mut scope = Names { model: self, own, formulas: Formulas::clone(&self.formulas) };
        let expression = Expression::parse(text, &mut scope)?;
        let (mut formulas, is_test) = (scope.formulas, expression.is_test());
        formulas.slots.push((metric.name.into(), Source::Formula(expression)));
        self.formulas = formulas.into();
        self.metrics.push(metric);
        Ok(is_test)
    }
}

impl Formulas {
    fn each(&self) -> impl Iterator<Item = (usize, &'static str, &Expression)> {
        self.slots.iter().enumerate().filter_map(|(slot, entry)| match entry {
            (Name::Borrowed(name), Source::Formula(expression)) => Some((slot, *name, expression)),
            _ => None,
        })
    }

    fn names(&self) -> impl Iterator<Item = &'static str> {
        self.each().map(|(_, name, _)| name)
    }

    pub fn has(&self, metric: &str) -> bool {
        self.names().any(|name| name == metric)
    }

    /// Whether each slot is one of these metrics, or goes into one.
    fn needed(&self, metrics: &[&str]) -> Vec<bool> {
        let mut needed: Vec<bool> =
            self.slots.iter().map(|(name, _)| metrics.contains(&name.as_ref())).collect();
        for (slot, (_, source)) in self.slots.iter().enumerate().rev() {
            if let (true, Source::Formula(expression)) = (needed[slot], source) {
                (0..slot).for_each(|input| needed[input] |= expression.uses(input));
            }
        }
        needed
    }

    /// The model's own metrics that these are made from.
    fn inputs(&self, metrics: &[&str]) -> Vec<&'static str> {
        let needed =
            self.slots.iter().zip(self.needed(metrics)).filter(|(_, is_needed)| *is_needed);
        let inputs = needed.filter_map(|(entry, _)| match entry {
            (Name::Borrowed(name), Source::Metric) => Some(*name),
            _ => None,
        });
        inputs.collect()
    }

    /// Every slot's value: NaN where an input is missing.
    fn values(&self, parameters: &Settings, metric: impl Fn(&str) -> Option<f64>) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.slots.len());
        for (name, source) in &self.slots {
            values.push(
                match source {
                    Source::Parameter => parameters.get(name).and_then(Value::number),
                    Source::Metric => metric(name),
                    Source::Formula(expression) => {
                        Some(expression.value(&values) + 0.0).filter(|value| value.is_finite())
                    }
                }
                .unwrap_or(f64::NAN),
            );
        }
        values
    }

    /// The warning for a formula that has no value, unless the method lacks one of its metrics.
    fn remark(&self, name: &str, has: impl Fn(&str) -> bool) -> Option<String> {
        let warning =
            || format!("the formula `{name}` has no value at some points, and is left out there");
        self.inputs(&[name]).into_iter().all(has).then(warning)
    }

    /// A case that also gives these formulas.
    pub fn over(self: &Arc<Self>, case: Box<dyn Case>, parameters: &Settings) -> Box<dyn Case> {
        match self.slots.is_empty() {
            true => case,
            false => Box::new(WithFormulas {
                case,
                formulas: self.clone(),
                parameters: parameters.clone(),
            }),
        }
    }
}

struct WithFormulas {
    case: Box<dyn Case>,
    formulas: Arc<Formulas>,
    parameters: Settings,
}

impl WithFormulas {
    fn with_inputs<'a>(&self, wanted: &[&'a str]) -> Vec<&'a str> {
        wanted.iter().copied().chain(self.formulas.inputs(wanted)).collect()
    }

    fn extended(&self, mut answer: Answer) -> Answer {
        let own = std::mem::take(&mut answer.metrics);
        let metric = |name: &str| own.iter().find(|(key, _)| *key == name).map(|(_, value)| *value);
        let values = self.formulas.values(&self.parameters, metric);
        for (slot, name, _) in self.formulas.each() {
            match values[slot] {
                value if value.is_nan() => answer
                    .warnings
                    .extend(self.formulas.remark(name, |name| metric(name).is_some())),
                value => answer.metrics.push((name, value)),
            }
        }
        answer.metrics.splice(0..0, own);
        answer
    }
}

impl Case for WithFormulas {
    fn analytic(&self, method: Method, wanted: &[&str]) -> Result<Answer> {
        self.case.analytic(method, &self.with_inputs(wanted)).map(|answer| self.extended(answer))
    }

    fn analytic_by_hour(&self, method: Method, wanted: &[&str]) -> Result<Vec<Answer>> {
        let hours = self.case.analytic_by_hour(method, &self.with_inputs(wanted))?;
        Ok(hours.into_iter().map(|answer| self.extended(answer)).collect())
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        let mut parts = self.case.simulation(&Simulation {
            watched: self.with_inputs(&settings.watched),
            ..settings.clone()
        })?;
        for (slot, name, _) in self.formulas.each() {
            let (needed, inputs) = (self.formulas.needed(&[name]), self.formulas.inputs(&[name]));
            let has_steps = self
                .formulas
                .each()
                .any(|(slot, _, expression)| needed[slot] && expression.has_steps());
            let formula = |values: &[f64]| {
                let metric = |name: &str| {
                    inputs.iter().position(|input| *input == name).map(|index| values[index])
                };
                self.formulas.values(&self.parameters, metric)[slot]
            };
            for part in &mut parts {
                match part.derive(&inputs, formula, has_steps) {
                    Some(estimate) => part.metrics.push((name, estimate)),
                    None => {
                        let remark = self.formulas.remark(name, |name| part.get(name).is_some());
                        part.warnings.extend(remark);
                    }
                }
            }
        }
        Ok(parts)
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

    /// A formula of approximate values has no stated error.
    fn chance_of_harm(&self, metric: &str, value: f64) -> Option<f64> {
        self.case.chance_of_harm(metric, value).filter(|_| !self.formulas.has(metric))
    }

    fn optimism(&self, method: Method, metric: &str) -> Option<&'static str> {
        let mut own =
            self.with_inputs(&[metric]).into_iter().filter(|name| !self.formulas.has(name));
        own.find_map(|name| self.case.optimism(method, name))
    }

    fn grain(&self, parameter: &str) -> Option<f64> {
        self.case.grain(parameter)
    }

    fn search_hint(&self, parameter: &str) -> Option<SearchHint> {
        self.case.search_hint(parameter)
    }
}

//! Metrics that the user works out from a model's own.

use std::sync::Arc;

use super::{Answer, Case, Model, SearchHint};
use crate::error::{Error, Result};
use crate::formula::{self, Binary, Evaluator, Expression, Phrase, Scope, Unary};
use crate::input::{Node, names};
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation};
use crate::spec::{Kind, Method, Metric, Name, Parameter, Scale, Settings, Value, as_strs};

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
    /// A metric that is worked out from the slots before it.
    Formula(Expression),
    /// The same for a custom model's definition, which is no metric.
    Definition(Expression),
    /// A definition that depends on the state, and so has no value here.
    StateDefinition,
}

impl Source {
    fn expression(&self) -> Option<&Expression> {
        match self {
            Self::Formula(expression) | Self::Definition(expression) => Some(expression),
            _ => None,
        }
    }
}

/// What a phrase stands for.
#[derive(Clone, Debug)]
pub(crate) enum Operand {
    Metric(Metric),
    Parameter(Name),
}

/// The names that a new formula may use.
struct Names<'a> {
    model: &'a Model,
    /// The new formula's own name, if it has one.
    own: &'a str,
    formulas: Formulas,
}

impl Names<'_> {
    fn find(&self, typed: &str) -> Option<(Name, Source)> {
        if names::same_with_case(typed, self.own) {
            return None;
        }
        let metrics = self.model.named_metrics().map(|metric| (&metric.name, &Source::Metric));
        let numbers = self.model.parameters.iter().filter(|parameter| parameter.range().is_some());
        let parameters = numbers.map(|parameter| (&parameter.name, &Source::Parameter));
        let known = metrics.chain(parameters).chain(self.formulas.all_definitions());
        if let Some((name, source)) = names::find(typed, known, |(name, _)| name) {
            return Some((name.clone(), source.clone()));
        }
        // A dotted name may have a part of the user's choice.
        let dotted = Some(typed).filter(|typed| typed.contains('.'))?;
        let (parameter, name) = Parameter::find(&self.model.parameters, dotted).ok()?;
        parameter.range().map(|_| (name, Source::Parameter))
    }
}

impl Scope for Names<'_> {
    fn slot(&mut self, typed: &str) -> Option<usize> {
        let (name, source) = self.find(typed)?;
        if matches!(source, Source::StateDefinition) {
            return None;
        }
        let slots = &mut self.formulas.slots;
        let is_same = |(known, own): &(Name, Source)| {
            *known == name && !matches!(own, Source::StateDefinition)
        };
        slots.iter().position(is_same).or_else(|| {
            slots.push((name, source));
            Some(slots.len() - 1)
        })
    }

    fn unknown(&self, typed: &str) -> Error {
        if names::same(typed, self.own) {
            return Error::new(format!("the formula for `{typed}` uses itself"));
        }
        if let Some((name, Source::StateDefinition)) = self.find(typed) {
            return Error::new(format!(
                "`{name}` changes with the state, so it cannot be used here"
            ))
            .help("its mean over time can go under [averages]");
        }
        let numbers = self.model.parameters.iter().filter(|parameter| parameter.range().is_some());
        let known: Vec<&str> = self
            .model
            .named_metrics()
            .map(|metric| &*metric.name)
            .chain(numbers.map(|parameter| &*parameter.name))
            .chain(self.formulas.definitions())
            .collect();
        names::unknown("metric or parameter", typed, &known)
    }

    fn is_choice(&self, typed: &str) -> bool {
        let found = Parameter::find(&self.model.parameters, typed);
        names::same(typed, "method")
            || found.is_ok_and(|(parameter, _)| matches!(parameter.kind, Kind::Choice(_)))
    }
}

impl Model {
    /// Adds the metrics of a file's `[formulas]`, if it has that table.
    pub fn define_all(&mut self, table: Option<&Node>) -> Result<()> {
        for (key, formula) in table.map_or(Ok(&[][..]), Node::entries)? {
            formula.read(|text| self.define(key.text()?, text))?;
        }
        Ok(())
    }

    /// Adds a metric that is worked out from the parameters and from the metrics so far.
    pub fn define(&mut self, name: &str, text: &str) -> Result<()> {
        formula::check_name(name)?;
        self.check_free(name)?;
        let expression = self.read_formula(name, |scope| Expression::parse(text, scope))?;
        self.add_formula(Metric::declared(name, Scale::Signed, text.trim()), expression)
    }

    /// Lets formulas use a custom model's definition. It has no `text` if it depends on the state.
    pub fn add_definition(&mut self, name: &str, text: Option<&str>) -> Result<()> {
        let source = match text {
            Some(text) => {
                Source::Definition(self.read_formula(name, |scope| Expression::parse(text, scope))?)
            }
            None => Source::StateDefinition,
        };
        Arc::make_mut(&mut self.formulas).slots.push((name.to_string().into(), source));
        Ok(())
    }

    /// Reads text that uses the model's names, and gives a slot to each that it uses. `own` is the
    /// name of what is being read, or empty.
    pub fn read_formula<T>(
        &mut self,
        own: &str,
        read: impl FnOnce(&mut dyn Scope) -> Result<T>,
    ) -> Result<T> {
        let mut scope = Names { model: self, own, formulas: Formulas::clone(&self.formulas) };
        let found = read(&mut scope)?;
        self.formulas = scope.formulas.into();
        Ok(found)
    }

    /// The metric or the parameter that a phrase names, or else the metric that it works out.
    pub fn operand(&mut self, phrase: Phrase<'_>) -> Result<Operand> {
        if let Expression::Slot(slot) = phrase.expression {
            let (name, source) = &self.formulas.slots[slot];
            if matches!(source, Source::Parameter) {
                return Ok(Operand::Parameter(name.clone()));
            }
            if let Some(metric) = self.named_metrics().find(|metric| metric.name == *name) {
                return Ok(Operand::Metric(metric.clone()));
            }
        }
        self.unnamed(phrase).map(Operand::Metric)
    }

    /// The metric for a formula that is written out in a question, and is called by its text.
    pub fn unnamed(&mut self, phrase: Phrase<'_>) -> Result<Metric> {
        let metric = Metric::unnamed(phrase.text);
        if !self.formulas.has(&metric.name) {
            self.add_formula(metric.clone(), phrase.expression)?;
        }
        Ok(metric)
    }

    fn add_formula(&mut self, metric: Metric, expression: Expression) -> Result<()> {
        if self.formulas.each().count() >= MAX_FORMULAS {
            return Err(Error::too_large(format!(
                "there are more than the limit of {MAX_FORMULAS} formulas"
            )));
        }
        let slots = &mut Arc::make_mut(&mut self.formulas).slots;
        slots.push((metric.name.clone(), Source::Formula(expression)));
        self.metrics.push(metric);
        Ok(())
    }
}

impl Formulas {
    fn each(&self) -> impl Iterator<Item = (usize, &Name, &Expression)> {
        self.slots.iter().enumerate().filter_map(|(slot, entry)| match entry {
            (name, Source::Formula(expression)) => Some((slot, name, expression)),
            _ => None,
        })
    }

    fn all_definitions(&self) -> impl Iterator<Item = (&Name, &Source)> {
        self.slots.iter().filter_map(|entry| match entry {
            (name, source @ (Source::Definition(_) | Source::StateDefinition)) => {
                Some((name, source))
            }
            _ => None,
        })
    }

    /// The names of the definitions that formulas may use.
    pub fn definitions(&self) -> impl Iterator<Item = &str> {
        self.all_definitions()
            .filter(|(_, source)| source.expression().is_some())
            .map(|(name, _)| &**name)
    }

    /// Whether any formula uses this parameter or metric.
    pub fn uses(&self, name: &str) -> bool {
        self.slots.iter().any(|(own, _)| own == name)
    }

    /// Whether a parameter is an end of a sum or a product, alone or with something added.
    pub fn counts_terms(&self, parameter: &str) -> bool {
        let slot = self.slots.iter().position(|(name, _)| name == parameter);
        let is_counted_by = |part: &Expression| match part {
            Expression::Series { parts, .. } => parts[..2].iter().any(|end| has_term(end, slot)),
            _ => false,
        };
        self.slots
            .iter()
            .filter_map(|(_, source)| source.expression())
            .any(|own| own.has(&is_counted_by))
    }

    pub fn has(&self, metric: &str) -> bool {
        self.each().any(|(_, name, _)| name == metric)
    }

    /// Whether each slot is one of these metrics, or goes into one.
    fn needed(&self, metrics: &[&str]) -> Vec<bool> {
        let mut needed: Vec<bool> =
            self.slots.iter().map(|(name, _)| metrics.contains(&name.as_ref())).collect();
        for (slot, (_, source)) in self.slots.iter().enumerate().rev() {
            if let Some(expression) = source.expression().filter(|_| needed[slot]) {
                (0..slot).for_each(|input| needed[input] |= expression.uses(input));
            }
        }
        needed
    }

    /// The model's own metrics that these are made from.
    fn inputs(&self, metrics: &[&str]) -> Vec<&str> {
        let needed =
            self.slots.iter().zip(self.needed(metrics)).filter(|(_, is_needed)| *is_needed);
        let inputs = needed.filter_map(|(entry, _)| match entry {
            (name, Source::Metric) => Some(&**name),
            _ => None,
        });
        inputs.collect()
    }

    /// Every slot's value: NaN where an input is missing.
    fn values(
        &self,
        parameters: &Settings,
        metric: impl Fn(&str) -> Option<f64>,
        evaluator: &mut Evaluator,
    ) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.slots.len());
        for (name, source) in &self.slots {
            let value = match source {
                Source::Parameter => parameters.get(name).and_then(Value::number),
                Source::Metric => metric(name),
                // Adding zero turns −0 into 0.
                _ => {
                    source.expression().map(|expression| evaluator.value(expression, &values) + 0.0)
                }
            };
            values.push(value.filter(|value| value.is_finite()).unwrap_or(f64::NAN));
        }
        values
    }

    /// The size of the terms that cancel in a formula, if it is a sum or a multiple of one. That is
    /// the size against which its value is near 0 or not.
    pub fn term_size(
        &self,
        name: &str,
        parameters: &Settings,
        metric: impl Fn(&str) -> Option<f64>,
    ) -> Option<f64> {
        let values = self.values(parameters, metric, &mut Evaluator::default());
        let mut sizes = vec![None; values.len()];
        for (slot, own, expression) in self.each() {
            sizes[slot] = term_size(expression, &values, &sizes);
            if own == name {
                return sizes[slot];
            }
        }
        None
    }

    /// The warning for a formula that has no value, unless the method lacks one of its metrics.
    fn remark(&self, name: &str, has: impl Fn(&str) -> bool) -> Option<String> {
        let warning =
            || format!("the formula `{name}` has no value at some points, and is left out there");
        self.inputs(&[name]).into_iter().all(has).then(warning)
    }

    /// A case that also gives these formulas.
    pub fn over(self: &Arc<Self>, case: Box<dyn Case>, parameters: &Settings) -> Box<dyn Case> {
        if self.each().next().is_none() {
            return case;
        }
        Box::new(WithFormulas { case, formulas: self.clone(), parameters: parameters.clone() })
    }
}

/// Whether a slot is the expression, or one of the terms that it adds and subtracts.
fn has_term(expression: &Expression, slot: Option<usize>) -> bool {
    match expression {
        Expression::Binary(Binary::Plus | Binary::Minus, terms) => {
            terms.iter().any(|term| has_term(term, slot))
        }
        Expression::Slot(own) => Some(*own) == slot,
        _ => false,
    }
}

/// See [`Formulas::term_size`]. `sizes` has the same for each slot.
fn term_size(expression: &Expression, values: &[f64], sizes: &[Option<f64>]) -> Option<f64> {
    let magnitude = |part: &Expression| Evaluator::default().value(part, values).abs();
    let (operator, [left, right]) = match expression {
        Expression::Slot(slot) => return sizes[*slot],
        Expression::Unary(Unary::Minus | Unary::Abs, operand) => {
            return term_size(operand, values, sizes);
        }
        Expression::Binary(operator, operands) => (operator, &**operands),
        _ => return None,
    };
    let left_terms = term_size(left, values, sizes);
    let right_terms = term_size(right, values, sizes);
    let left_size = || left_terms.unwrap_or_else(|| magnitude(left));
    let right_size = || right_terms.unwrap_or_else(|| magnitude(right));
    match operator {
        Binary::Plus | Binary::Minus => Some(left_size().max(right_size())),
        Binary::Times => left_terms.or(right_terms).map(|_| left_size() * right_size()),
        Binary::Over => left_terms.map(|size| size / magnitude(right)),
        _ => None,
    }
}

struct WithFormulas {
    case: Box<dyn Case>,
    formulas: Arc<Formulas>,
    parameters: Settings,
}

impl WithFormulas {
    fn with_inputs<'a>(&'a self, wanted: &[&'a str]) -> Vec<&'a str> {
        wanted.iter().copied().chain(self.formulas.inputs(wanted)).collect()
    }

    fn extended(&self, mut answer: Answer) -> Result<Answer> {
        let own = std::mem::take(&mut answer.metrics);
        let metric = |name: &str| own.iter().find(|(key, _)| *key == name).map(|(_, value)| *value);
        let mut evaluator = Evaluator::default();
        let values = self.formulas.values(&self.parameters, metric, &mut evaluator);
        evaluator.check_limit()?;
        for (slot, name, _) in self.formulas.each() {
            match values[slot] {
                value if value.is_nan() => answer
                    .warnings
                    .extend(self.formulas.remark(name, |name| metric(name).is_some())),
                value => answer.metrics.push((name.clone(), value)),
            }
        }
        answer.metrics.splice(0..0, own);
        Ok(answer)
    }

    fn add_estimates(&self, estimates: &mut Estimates) -> Result<()> {
        let mut evaluator = Evaluator::default();
        let measured = |name: &str| estimates.get(name).map(|estimate| estimate.value);
        self.formulas.values(&self.parameters, measured, &mut evaluator);
        evaluator.check_limit()?;
        for (slot, name, _) in self.formulas.each() {
            let needed = self.formulas.needed(&[name]);
            let inputs = self.formulas.inputs(&[name]);
            let mut parts = self.formulas.each().filter(|(part, ..)| needed[*part]);
            let has_steps = parts.any(|(.., expression)| expression.has_steps());
            let formula = |values: &[f64]| {
                let metric = |name: &str| {
                    inputs.iter().position(|input| *input == name).map(|index| values[index])
                };
                self.formulas.values(&self.parameters, metric, &mut Evaluator::default())[slot]
            };
            match estimates.derive(&inputs, formula, has_steps) {
                Some(estimate) => estimates.metrics.push((name.clone(), estimate)),
                None => {
                    let remark = self.formulas.remark(name, |name| estimates.get(name).is_some());
                    estimates.warnings.extend(remark);
                }
            }
        }
        Ok(())
    }
}

impl Case for WithFormulas {
    fn analytic(&self, method: Method, wanted: &[&str], stage: &Stage) -> Result<Answer> {
        self.extended(self.case.analytic(method, &self.with_inputs(wanted), stage)?)
    }

    fn analytic_by_hour(&self, method: Method, wanted: &[&str]) -> Result<Vec<Answer>> {
        let hours = self.case.analytic_by_hour(method, &self.with_inputs(wanted))?;
        hours.into_iter().map(|answer| self.extended(answer)).collect()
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
        let inputs = self.formulas.inputs(&[metric]);
        let inputs = if inputs.is_empty() { vec![metric] } else { inputs };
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

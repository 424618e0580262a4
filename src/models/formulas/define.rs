//! Adding formulas to a model: from `[formulas]`, from `[definitions]`, and from questions.

use std::sync::Arc;

use super::scope::ModelScope;
use super::{Slot, Source};
use crate::error::{Error, Result};
use crate::formula::{self, Expression, Phrase, Scope};
use crate::input::Node;
use crate::models::Model;
use crate::spec::{Metric, Name, Scale};

const MAX_FORMULAS: usize = 500;

/// What one side of a comparison in a question refers to.
#[derive(Clone, Debug)]
pub(crate) enum Operand {
    Metric(Metric),
    Parameter(Name),
}

impl Model {
    /// Adds the metrics of a file's `[formulas]`, if it has that table.
    pub fn define_formulas(&mut self, table: Option<&Node>) -> Result<()> {
        let Some(table) = table else { return Ok(()) };
        for (key, formula) in table.entries()? {
            formula.read(|text| self.define(key.text()?, text))?;
        }
        Ok(())
    }

    /// Adds a metric that is computed from the parameters and from the metrics defined so far.
    pub fn define(&mut self, name: &str, text: &str) -> Result<()> {
        formula::check_name(name)?;
        self.check_free(name)?;
        let expression = self.parse_expression(name, text)?;
        self.add_formula(Metric::declared(name, Scale::Signed, text.trim()), expression)
    }

    /// Makes a custom model's definition known to formulas. `text` is `None` if the definition
    /// depends on the state. A formula that uses it is then refused with that reason.
    pub fn add_definition(&mut self, name: &str, text: Option<&str>) -> Result<()> {
        let source = match text {
            Some(text) => Source::Definition(self.parse_expression(name, text)?),
            None => Source::StateDefinition,
        };
        self.add_slot(name.to_string().into(), source);
        Ok(())
    }

    /// Runs `parse` with the model's names in scope. If it succeeds, each name that it used keeps
    /// its slot. `name` is the name of the formula being parsed, or empty if it has none.
    pub fn parse_in_scope<T>(
        &mut self,
        name: &str,
        parse: impl FnOnce(&mut dyn Scope) -> Result<T>,
    ) -> Result<T> {
        let mut scope = ModelScope::new(self, name);
        let parsed = parse(&mut scope)?;
        self.formulas = scope.into_formulas().into();
        Ok(parsed)
    }

    /// The metric or the parameter that a phrase names. Any other phrase becomes an unnamed metric.
    pub fn operand(&mut self, phrase: Phrase<'_>) -> Result<Operand> {
        if let Expression::Slot(slot) = phrase.expression {
            let Slot { name, source } = &self.formulas.slots[slot];
            if matches!(source, Source::Parameter) {
                return Ok(Operand::Parameter(name.clone()));
            }
            if let Some(metric) = self.named_metrics().find(|metric| metric.name == *name) {
                return Ok(Operand::Metric(metric.clone()));
            }
        }
        self.unnamed_metric(phrase).map(Operand::Metric)
    }

    /// The metric for a formula that is written out in a question, which is added if it is new.
    /// The formula's text serves as its name.
    pub fn unnamed_metric(&mut self, phrase: Phrase<'_>) -> Result<Metric> {
        let metric = Metric::unnamed(phrase.text);
        if !self.formulas.contains(&metric.name) {
            self.add_formula(metric.clone(), phrase.expression)?;
        }
        Ok(metric)
    }

    fn parse_expression(&mut self, name: &str, text: &str) -> Result<Expression> {
        self.parse_in_scope(name, |scope| Expression::parse(text, scope))
    }

    fn add_formula(&mut self, metric: Metric, expression: Expression) -> Result<()> {
        if self.formulas.iter().count() >= MAX_FORMULAS {
            return Err(Error::too_large(format!(
                "there are more than the limit of {MAX_FORMULAS} formulas"
            )));
        }
        self.add_slot(metric.name.clone(), Source::Formula(expression));
        self.metrics.push(metric);
        Ok(())
    }

    fn add_slot(&mut self, name: Name, source: Source) {
        Arc::make_mut(&mut self.formulas).slots.push(Slot { name, source });
    }
}

//! Name resolution for formulas: finds the metric, parameter or definition that a name refers to.

use super::{Formulas, Slot, Source};
use crate::error::Error;
use crate::formula::Scope;
use crate::input::names;
use crate::models::Model;
use crate::spec::{Kind, Parameter};

/// The names that a new formula may use.
pub(super) struct ModelScope<'a> {
    model: &'a Model,
    /// The name of the formula being parsed, or empty if it has none.
    formula_name: &'a str,
    /// A copy of the model's table, which gains a slot for each new name that the formula uses.
    formulas: Formulas,
}

impl<'a> ModelScope<'a> {
    pub fn new(model: &'a Model, formula_name: &'a str) -> Self {
        Self { model, formula_name, formulas: Formulas::clone(&model.formulas) }
    }

    pub fn into_formulas(self) -> Formulas {
        self.formulas
    }

    fn numeric_parameters(&self) -> impl Iterator<Item = &Parameter> + Clone {
        self.model.parameters.iter().filter(|parameter| parameter.range().is_some())
    }

    /// What `typed` refers to, under its proper spelling. A formula cannot refer to itself.
    fn resolve(&self, typed: &str) -> Option<Slot> {
        if names::same_with_case(typed, self.formula_name) {
            return None;
        }
        self.find_listed(typed).or_else(|| self.find_dotted_parameter(typed))
    }

    /// Looks among the metrics, then the numeric parameters, and then the definitions.
    fn find_listed(&self, typed: &str) -> Option<Slot> {
        let metrics = self.model.named_metrics().map(|metric| (&metric.name, &Source::Metric));
        let parameters =
            self.numeric_parameters().map(|parameter| (&parameter.name, &Source::Parameter));
        let definitions = self
            .formulas
            .slots
            .iter()
            .filter(|slot| matches!(slot.source, Source::Definition(_) | Source::StateDefinition))
            .map(|slot| (&slot.name, &slot.source));
        let known = metrics.chain(parameters).chain(definitions);
        let (name, source) = names::find(typed, known, |(name, _)| name)?;
        Some(Slot { name: name.clone(), source: source.clone() })
    }

    /// A dotted parameter may have a part that the user names, so no list holds its full name.
    fn find_dotted_parameter(&self, typed: &str) -> Option<Slot> {
        if !typed.contains('.') {
            return None;
        }
        let (parameter, name) = Parameter::find(&self.model.parameters, typed).ok()?;
        parameter.range().is_some().then_some(Slot { name, source: Source::Parameter })
    }
}

impl Scope for ModelScope<'_> {
    fn slot(&mut self, typed: &str) -> Option<usize> {
        let resolved = self.resolve(typed)?;
        if resolved.source.depends_on_state() {
            return None;
        }
        let slots = &mut self.formulas.slots;
        let existing = slots
            .iter()
            .position(|slot| slot.name == resolved.name && !slot.source.depends_on_state());
        if existing.is_some() {
            return existing;
        }
        slots.push(resolved);
        Some(slots.len() - 1)
    }

    fn unknown(&self, typed: &str) -> Error {
        if names::same(typed, self.formula_name) {
            return Error::new(format!("the formula for `{typed}` uses itself"));
        }
        if let Some(Slot { name, source: Source::StateDefinition }) = self.resolve(typed) {
            return Error::new(format!(
                "`{name}` changes with the state, so it cannot be used here"
            ))
            .help("its mean over time can go under [averages]");
        }
        let metrics = self.model.named_metrics().map(|metric| &*metric.name);
        let parameters = self.numeric_parameters().map(|parameter| &*parameter.name);
        let known: Vec<&str> =
            metrics.chain(parameters).chain(self.formulas.definitions()).collect();
        names::unknown("metric or parameter", typed, &known)
    }

    fn is_choice(&self, typed: &str) -> bool {
        let found = Parameter::find(&self.model.parameters, typed);
        names::same(typed, "method")
            || found.is_ok_and(|(parameter, _)| matches!(parameter.kind, Kind::Choice(_)))
    }
}

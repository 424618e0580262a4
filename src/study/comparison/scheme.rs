//! One `[schemes.NAME]` table: a model, and how the comparison's parameters reach it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::formula::units::Unit;
use crate::formula::{self, Evaluator, Expression, Scope};
use crate::input::{Node, names};
use crate::models::Model;
use crate::spec::{Attachment, Method, Metric, Name, Parameter, Quantity, Scale, Settings};
use crate::study::file::{self, Leaf};
use crate::study::{Query, Row, Study, name_in_words};

pub(super) struct Scheme {
    pub name: String,
    /// The scheme's model and fixed parameters. It has no sweep, and lacks the unknowns of `best`.
    pub study: Study,
    /// The fixed parameters including those unknowns, from which a search starts.
    pub starting_values: Settings,
    assignments: Vec<Assignment>,
    /// The question that tunes the scheme at each point.
    pub best: Option<Query>,
    /// The only method to use for this scheme, if its table has a `method`.
    pub fixed_method: Option<Method>,
    metrics: Vec<ExportedMetric>,
    files: Vec<Arc<Attachment>>,
}

/// A metric of the comparison that comes from a scheme.
struct ExportedMetric {
    /// The metric under its qualified name, such as `mine.cost`.
    qualified: Metric,
    /// Its name within the scheme, such as `cost`.
    local_name: Name,
}

/// A numeric parameter of a scheme, given by a formula in the comparison's parameters.
struct Assignment {
    parameter: Parameter,
    name: Name,
    formula: Expression,
    /// The entry in `set`, or `None` if the value is inherited from a parameter of the same name.
    node: Option<Node>,
}

/// The names that a formula in `set` may use: the comparison's parameters. A slot is an index into them.
struct SharedScope<'a>(&'a [Parameter]);

impl Scope for SharedScope<'_> {
    fn slot(&mut self, typed: &str) -> Option<usize> {
        names::find(typed, 0..self.0.len(), |slot| &self.0[slot].name)
    }

    fn unknown(&self, typed: &str) -> Error {
        let known: Vec<&str> = self.0.iter().map(|parameter| &*parameter.name).collect();
        names::unknown("parameter", typed, &known)
    }
}

impl Scheme {
    /// Reads the scheme named `key`. `shared` holds the comparison's parameters.
    pub fn read(
        key: &Node,
        table: &Node,
        shared: &[Parameter],
        folder: &Path,
        including: &[PathBuf],
    ) -> Result<Self> {
        key.read(formula::check_name)?;
        let fields = table.fields(&["file", "set", "best", "method"])?;
        let file = fields.require("file")?;
        let opened = file.read(|name| Study::open_within(name.as_ref(), folder, including))?;
        let mut scheme = Self {
            name: key.text()?.into(),
            files: file.read(|_| attachments(&opened, folder))?,
            study: opened.with_parameters_only(),
            starting_values: Settings::default(),
            assignments: Vec::new(),
            best: None,
            fixed_method: None,
            metrics: Vec::new(),
        };
        scheme.fixed_method = fields.read("method", |typed| scheme.method_named(typed))?;
        if let Some(best) = fields.get("best") {
            scheme.best = Some(scheme.study.change_model(|model| Query::read(model, best))?);
        }
        for Leaf { path, key, value } in file::leaves(fields.get("set"), |_| false)? {
            scheme.set(&path, key, value, shared, folder)?;
        }
        scheme.inherit(shared);
        scheme.starting_values = scheme.study.fixed_parameters().clone();
        if let Some(best) = &scheme.best {
            scheme.study.remove_unknowns(best);
        }
        if let Some((name, _)) = scheme.study.sweeps().next() {
            return Err(file
                .error(format!("this model needs one `{name}`"))
                .help(format!("add set = {{ {name} = \"…\" }}")));
        }
        scheme.metrics = scheme.exported_metrics();
        if scheme.metrics.is_empty() {
            return Err(file.error("this file has no metrics"));
        }
        Ok(scheme)
    }

    fn method_named(&self, typed: &str) -> Result<Method> {
        names::pick("method", typed, self.study.model.methods.iter().copied(), Method::name)
    }

    /// Maps `mine.cost` to `cost`, if this scheme is `mine`.
    pub fn local_name(&self, qualified: &str) -> Option<&str> {
        let metric = self.metrics.iter().find(|metric| metric.qualified.name == qualified)?;
        Some(&metric.local_name)
    }

    /// Maps `cost` to `mine.cost`, if this scheme is `mine`.
    pub fn qualified_name(&self, local: &str) -> Option<Name> {
        let metric = self.metrics.iter().find(|metric| metric.local_name == local)?;
        Some(metric.qualified.name.clone())
    }

    /// The values in one of this scheme's rows, under their qualified names.
    pub fn qualified_values(&self, row: &Row) -> impl Iterator<Item = (Name, f64)> {
        self.metrics.iter().filter_map(|metric| {
            Some((
                metric.qualified.name.clone(),
                row.value_with_interval(&metric.local_name)?.value,
            ))
        })
    }

    /// Whether a simulation of the comparison simulates this scheme.
    pub fn is_simulated(&self) -> bool {
        self.study.model.methods.contains(&Method::Simulation)
            && self.fixed_method.is_none_or(|method| method == Method::Simulation)
    }

    /// Whether a simulation reports this metric of the scheme without measuring it. That is so for an
    /// analytic value, and for an unknown of `best`.
    pub fn passes_through(&self, qualified: &str) -> bool {
        self.local_name(qualified)
            .is_some_and(|local| !self.is_simulated() || self.solves_for(local))
    }

    /// The parameters that `best` solves for.
    pub fn unknowns(&self) -> impl Iterator<Item = &Name> {
        self.best.iter().flat_map(Query::unknowns)
    }

    pub fn solves_for(&self, name: &str) -> bool {
        self.best.as_ref().is_some_and(|best| best.solves_for(name))
    }

    /// Reads one entry of `set`: a formula for a number, and otherwise a plain value.
    fn set(
        &mut self,
        typed: &str,
        key: &Node,
        value: &Node,
        shared: &[Parameter],
        folder: &Path,
    ) -> Result<()> {
        let (parameter, name) = self.study.grid.parameter_at(typed, key)?;
        if self.solves_for(&name) {
            return Err(key.error(format!("`best` solves for `{name}`, so it cannot be set")));
        }
        self.study.grid.remove(&parameter, &name);
        if parameter.range().is_none() {
            let read = parameter.read(&name, value, folder)?;
            self.files.extend(read.file().cloned());
            self.study.grid.set(name, read, value);
            return Ok(());
        }
        let formula = value.read(|text| Expression::parse(text, &mut SharedScope(shared)))?;
        self.assignments.push(Assignment { parameter, name, formula, node: Some(value.clone()) });
        Ok(())
    }

    /// Inherits each of the comparison's parameters for which the scheme has a numeric parameter of the
    /// same name, unless that is set or solved for.
    fn inherit(&mut self, shared: &[Parameter]) {
        for (slot, source) in shared.iter().enumerate() {
            let Ok((parameter, name)) = self.study.grid.parameter(&source.name) else { continue };
            let conflicts = |other: &Name| *other == name || parameter.displaces(other);
            let is_set = self.assignments.iter().any(|other| conflicts(&other.name));
            let is_solved = self.unknowns().any(conflicts);
            // If the comparison has names that differ only in case, only the best match is inherited.
            let is_best_match = SharedScope(shared).slot(&name) == Some(slot);
            if parameter.range().is_some() && is_best_match && !is_set && !is_solved {
                self.study.grid.remove(&parameter, &name);
                let formula = Expression::Slot(slot);
                self.assignments.push(Assignment { parameter, name, formula, node: None });
            }
        }
    }

    /// The model's metrics, and then the unknowns of `best`.
    fn exported_metrics(&self) -> Vec<ExportedMetric> {
        let export = |local_name: &Name, metric: Metric| ExportedMetric {
            qualified: Metric { name: format!("{}.{local_name}", self.name).into(), ..metric },
            local_name: local_name.clone(),
        };
        let mut exported = Vec::new();
        for metric in self.study.model.named_metrics() {
            exported.push(export(&metric.name, Metric { symbol: "".into(), ..metric.clone() }));
        }
        for name in self.unknowns() {
            exported.push(export(name, Metric::new("", Scale::Signed, "", "what `best` found")));
        }
        exported
    }

    /// Adds the scheme's metrics, their labels and its files to the comparison's model.
    pub fn add_to(&self, model: &mut Model) {
        for ExportedMetric { qualified, local_name } in &self.metrics {
            let file_label = self.study.model.label(local_name);
            let local_label = file_label.map_or_else(|| name_in_words(local_name), String::from);
            let label = format!("{}: {local_label}", name_in_words(&self.name));
            model.metrics.push(qualified.clone());
            model.labels.push((qualified.name.to_string(), label));
        }
        model.files.extend(self.files.iter().cloned());
    }

    /// Whether the scheme depends on the comparison's parameter in this slot.
    pub fn uses(&self, slot: usize) -> bool {
        self.assignments.iter().any(|assignment| assignment.formula.uses(slot))
    }

    /// The scheme's parameter that is set to the comparison's in this slot, with no formula between.
    pub fn receiver(&self, slot: usize) -> Option<&Parameter> {
        let direct =
            self.assignments.iter().find(|assignment| assignment.formula == Expression::Slot(slot));
        direct.map(|assignment| &assignment.parameter)
    }

    /// The scheme's parameters, when the comparison's have these names and values.
    pub fn settings(&self, names: &[&str], shared: &[Quantity]) -> Result<Settings> {
        let values: Vec<f64> = shared.iter().map(|quantity| quantity.value).collect();
        let units: Vec<Unit> = shared.iter().copied().map(Unit::of).collect();
        let mut given = self.study.fixed_parameters().clone();
        for assignment in &self.assignments {
            let accepted = assignment
                .quantity(&values, &units)
                .and_then(|quantity| assignment.parameter.accept(&assignment.name, quantity));
            let value =
                accepted.map_err(|error| assignment.locate(self.prefix_error(error), names))?;
            given.set(assignment.name.clone(), value);
        }
        Ok(given)
    }

    /// Puts the scheme's name before an error's message.
    pub fn prefix_error(&self, error: Error) -> Error {
        error.reworded(|message| self.prefix_message(message))
    }

    pub fn prefix_message(&self, message: &str) -> String {
        format!("scheme `{}`: {message}", self.name)
    }
}

impl Assignment {
    /// Points an error at the entry in `set`, and at the comparison's parameters that the formula uses.
    /// `names` lists those parameters by slot.
    fn locate(&self, error: Error, names: &[&str]) -> Error {
        let slots = (0..names.len()).filter(|&slot| self.formula.uses(slot));
        let used: Vec<&str> = slots.map(|slot| names[slot]).collect();
        let error = error.about(&used);
        match &self.node {
            Some(node) => error.at(node.place()),
            None => error,
        }
    }

    /// Evaluates the formula, given the value and the unit in each slot.
    fn quantity(&self, values: &[f64], units: &[Unit]) -> Result<Quantity> {
        let mut evaluator = Evaluator::default();
        let value = evaluator.value(&self.formula, values);
        evaluator.check_limit()?;
        let dimension = self.formula.unit(units).dimension();
        let dimension = dimension
            .ok_or_else(|| Error::new(format!("the units in `{}` do not agree", self.name)))?;
        let value = if self.parameter.is_whole() { formula::snapped(value) } else { value };
        Ok(Quantity { value, dimension })
    }
}

/// Every file that a study was read from, named by its path relative to `folder`.
fn attachments(study: &Study, folder: &Path) -> Result<Vec<Arc<Attachment>>> {
    let read = |path: &PathBuf| {
        let name = path.strip_prefix(folder).unwrap_or(path).to_string_lossy();
        Attachment::read(&name, folder).map(Arc::new)
    };
    study.files().iter().map(read).collect()
}

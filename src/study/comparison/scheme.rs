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
use crate::study::{Query, Study, spoken};

pub(super) struct Scheme {
    pub name: String,
    /// It has no sweep, and lacks the parameters that `best` solves for.
    pub study: Study,
    /// What the file had for those.
    pub starting_values: Settings,
    assignments: Vec<Assignment>,
    pub best: Option<Query>,
    /// The one method that it is held to.
    pub held: Option<Method>,
    /// Each metric of the comparison that comes from it, with its own name for that.
    pub metrics: Vec<(Metric, Name)>,
    files: Vec<Arc<Attachment>>,
}

/// A numeric parameter of a scheme, as a formula of the comparison's.
struct Assignment {
    parameter: Parameter,
    name: Name,
    formula: Expression,
    /// Its entry in `set`. It has none if it comes from the comparison's parameter of the same name.
    node: Option<Node>,
}

/// The comparison's parameters, as the names of a formula.
struct Shared<'a>(&'a [Parameter]);

impl Scope for Shared<'_> {
    fn slot(&mut self, typed: &str) -> Option<usize> {
        names::find(typed, 0..self.0.len(), |slot| &self.0[slot].name)
    }

    fn unknown(&self, typed: &str) -> Error {
        names::unknown("parameter", typed, &self.0.iter().map(|own| &*own.name).collect::<Vec<_>>())
    }
}

impl Scheme {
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
            held: None,
            metrics: Vec::new(),
        };
        scheme.held = fields.read("method", |typed| scheme.method_named(typed))?;
        if let Some(best) = fields.get("best") {
            scheme.best = Some(scheme.study.change_model(|model| Query::read(model, best))?);
        }
        for Leaf { path, key, value } in file::leaves(fields.get("set"), |_| false)? {
            scheme.set(&path, key, value, shared, folder)?;
        }
        scheme.receive(shared);
        scheme.starting_values = scheme.study.given().clone();
        scheme.best.iter().for_each(|best| scheme.study.make_way_for(best));
        if let Some((name, _)) = scheme.study.sweeps().next() {
            return Err(file
                .error(format!("this model needs one `{name}`"))
                .help(format!("add set = {{ {name} = \"…\" }}")));
        }
        scheme.list_metrics();
        if scheme.metrics.is_empty() {
            return Err(file.error("this file has no metrics"));
        }
        Ok(scheme)
    }

    fn method_named(&self, typed: &str) -> Result<Method> {
        names::pick("method", typed, self.study.model.methods.iter().copied(), Method::name)
    }

    /// `cost` for `mine.cost`, if this scheme is `mine`.
    pub fn own_name(&self, metric: &str) -> Option<&str> {
        self.metrics.iter().find(|(dotted, _)| dotted.name == metric).map(|(_, own)| &**own)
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
        let formula = value.read(|text| Expression::parse(text, &mut Shared(shared)))?;
        self.assignments.push(Assignment { parameter, name, formula, node: Some(value.clone()) });
        Ok(())
    }

    /// Takes each of the comparison's parameters that it has too, unless that is set or solved for.
    fn receive(&mut self, shared: &[Parameter]) {
        for (slot, own) in shared.iter().enumerate() {
            let Ok((parameter, name)) = self.study.grid.parameter(&own.name) else { continue };
            let conflicts = |other: &Name| *other == name || parameter.displaces(other);
            let is_taken = self.assignments.iter().any(|other| conflicts(&other.name));
            let is_solved = self.best.iter().flat_map(Query::unknowns).any(conflicts);
            // Of names that differ only in case, each goes to its own namesake.
            let is_namesake = Shared(shared).slot(&name) == Some(slot);
            if parameter.range().is_some() && is_namesake && !is_taken && !is_solved {
                self.study.grid.remove(&parameter, &name);
                self.assignments.push(Assignment {
                    parameter,
                    name,
                    formula: Expression::Slot(slot),
                    node: None,
                });
            }
        }
    }

    fn list_metrics(&mut self) {
        let dotted = |name: &str| Name::from(format!("{}.{name}", self.name));
        for metric in self.study.model.named_metrics() {
            let renamed =
                Metric { name: dotted(&metric.name), symbol: "".into(), ..metric.clone() };
            self.metrics.push((renamed, metric.name.clone()));
        }
        for name in self.best.iter().flat_map(Query::unknowns) {
            let unknown = Metric::new("", Scale::Signed, "", "what `best` found");
            self.metrics.push((Metric { name: dotted(name), ..unknown }, name.clone()));
        }
    }

    /// Adds its metrics, with the labels that its own file gives them, and its files.
    pub fn add_to(&self, model: &mut Model) {
        for (metric, own) in &self.metrics {
            model.metrics.push(metric.clone());
            let label = self.study.model.label(own).map_or_else(|| spoken(own), String::from);
            model
                .labels
                .push((metric.name.to_string(), format!("{}: {label}", spoken(&self.name))));
        }
        model.files.extend(self.files.iter().cloned());
    }

    /// Whether the comparison's parameter in this slot reaches it.
    pub fn uses(&self, slot: usize) -> bool {
        self.assignments.iter().any(|assignment| assignment.formula.uses(slot))
    }

    /// The scheme's parameter that is set to the comparison's in this slot, with no formula between.
    pub fn receiver(&self, slot: usize) -> Option<&Parameter> {
        let direct = self.assignments.iter().find(|own| own.formula == Expression::Slot(slot));
        direct.map(|assignment| &assignment.parameter)
    }

    /// Its parameters, where the comparison's have these names and values.
    pub fn settings(&self, names: &[&str], shared: &[Quantity]) -> Result<Settings> {
        let values: Vec<f64> = shared.iter().map(|quantity| quantity.value).collect();
        let units: Vec<Unit> = shared.iter().copied().map(Unit::of).collect();
        let mut given = self.study.given().clone();
        for assignment in &self.assignments {
            let accepted = assignment
                .quantity(&values, &units)
                .and_then(|quantity| assignment.parameter.accept(&assignment.name, quantity));
            let value = accepted.map_err(|error| {
                let used = (0..names.len()).filter(|&slot| assignment.formula.uses(slot));
                let error =
                    self.blame(error).about(&used.map(|slot| names[slot]).collect::<Vec<_>>());
                assignment.node.iter().fold(error, |error, node| error.at(node.place()))
            })?;
            given.set(assignment.name.clone(), value);
        }
        Ok(given)
    }

    /// The error, with the scheme's name.
    pub fn blame(&self, error: Error) -> Error {
        error.reworded(|why| self.says(why))
    }

    pub fn says(&self, message: &str) -> String {
        format!("scheme `{}`: {message}", self.name)
    }
}

impl Assignment {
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

/// Every file that a study was read from, under its name from `folder`.
fn attachments(study: &Study, folder: &Path) -> Result<Vec<Arc<Attachment>>> {
    let read = |path: &PathBuf| {
        let name = path.strip_prefix(folder).unwrap_or(path).to_string_lossy();
        Attachment::read(&name, folder).map(Arc::new)
    };
    study.files().iter().map(read).collect()
}

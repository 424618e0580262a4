//! The model-file format.

pub(crate) mod bundled;
pub(super) mod exhibits;
mod folder;
pub(super) mod plot;
pub(super) mod sweep;
pub(super) mod write;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::check::expect::ExpectLine;
use super::grid::Grid;
use super::{PlotTable, Query, Study, Table, comparison};
use crate::error::{Error, Result};
use crate::input::{Fields, Node, Shape, names};
use crate::models::{self, CATALOG, Model, custom, declared};
use crate::sim::Simulation;
use crate::spec::{Method, Name, Parameter, Quantity};

const KEYS: [&str; 13] = [
    "title",
    "model",
    "methods",
    "metrics",
    "expect",
    "parameters",
    "formulas",
    "labels",
    "sweep",
    "simulation",
    "plot",
    "table",
    "solve",
];

/// A study before any caller changed it.
#[derive(Debug)]
pub(super) struct Original {
    pub study: Study,
    /// Its title, with its placeholders filled.
    pub title: Option<String>,
    /// Its parameters before any of them were swept.
    pub unswept: Grid,
    text: String,
    document: Node,
}

/// Reads a model file that errors call `name`, and whose paths are relative to `folder`.
pub(super) fn read(name: &str, text: &str, folder: &Path) -> Result<Study> {
    read_within(name, text, folder, &[])
}

/// The same for a file that lies within the comparisons in `including`.
pub(super) fn read_within(
    name: &str,
    text: &str,
    folder: &Path,
    including: &[PathBuf],
) -> Result<Study> {
    let document = Node::parse(name, text)?;
    let fields = document
        .fields(&[&KEYS[..], &custom::KEYS, &[comparison::KEY]].concat())
        .map_err(|error| explain_stray_key(&document, error))?;
    let mut model = model_of(name, &fields, folder, including)?;
    read_labels(&mut model, fields.get("labels"))?;
    let metrics = fields.read_each("metrics", |name| Ok(model.metric(name)?.name.clone()))?;
    let expect = |node: &Node| node.read(|text| ExpectLine::parse(&mut model, text));
    let expectations = fields.items("expect").iter().map(expect).collect::<Result<_>>()?;
    let questions = fields
        .items("solve")
        .iter()
        .map(|table| Query::read(&mut model, table))
        .collect::<Result<_>>()?;
    let mut study = Study {
        name: name.into(),
        title: fields.text("title")?,
        metrics,
        expectations,
        questions,
        ..Study::with_defaults(model)
    };
    study.methods = fields.read_each("methods", str::parse::<Method>)?;
    let mut fixed = Vec::new();
    // In a declared model a table is the long form of a parameter, and not a part of a dotted name.
    let is_declared = study.model.is_declared;
    for (typed, key, entry) in leaves(fields.get("parameters"), |_| is_declared)? {
        let (parameter, name) = named_once(&study, &typed, key, &mut fixed)?;
        let value = if is_declared { declared::value_of(entry)? } else { entry };
        study.grid.set(name.clone(), parameter.read(&name, value, folder)?, value);
    }
    let unswept = study.grid.clone();
    let mut swept = Vec::new();
    for (typed, key, values) in leaves(fields.get("sweep"), sweep::is_range)? {
        let (parameter, name) = named_once(&study, &typed, key, &mut swept)?;
        study.grid.sweep(sweep::Axis::read(&parameter, name, values, folder)?, values)?;
    }
    if let Some(table) = fields.get("simulation") {
        let settings = table.fields(&[&Simulation::KEYS[..], &["every"]].concat())?;
        for key in Simulation::KEYS {
            settings.read(key, |text| study.simulation.set(key, &text.into()))?;
        }
        let stride = |text: &str| match Quantity::parse_count(text)? {
            0 => Err(Error::new("`every` must be at least 1")),
            every => Ok(every),
        };
        study.grid.simulated_every = settings.read("every", stride)?.unwrap_or(1);
    }
    study.plots = fields
        .items("plot")
        .iter()
        .map(|table| PlotTable::read(&study, table))
        .collect::<Result<_>>()?;
    study.tables = fields
        .items("table")
        .iter()
        .map(|table| Table::read(&study, table))
        .collect::<Result<_>>()?;
    let title = study.title.as_deref().map(|title| study.fill_placeholders(title, &[]));
    let original = Original { study: study.clone(), title, unswept, text: text.into(), document };
    Ok(Study { original: Some(Arc::new(original)), ..study })
}

/// The model that a file names, or that it declares itself, with its formulas.
fn model_of(
    name: &str,
    fields: &Fields<'_>,
    folder: &Path,
    including: &[PathBuf],
) -> Result<Model> {
    let known: Vec<&str> =
        CATALOG.iter().map(|model| model.name).chain([custom::NAME, comparison::NAME]).collect();
    let named = fields
        .read("model", |typed| names::pick("model", typed, known.iter().copied(), |name| name))?;
    let Some(named) = named else {
        return Err(Error::new(format!("{name} does not say which `model` it is for"))
            .help(format!("start it with model = \"…\", one of {}", names::listed(known))));
    };
    let own_keys = custom::KEYS
        .map(|key| (key, custom::NAME))
        .into_iter()
        .chain([(comparison::KEY, comparison::NAME)]);
    for (key, owner) in own_keys.filter(|(_, owner)| *owner != named) {
        if let Some(node) = fields.get(key) {
            return Err(node.error(format!("only model = \"{owner}\" has `{key}`")));
        }
    }
    match named {
        custom::NAME => custom::declare(fields, folder),
        comparison::NAME => comparison::declare(fields, folder, including),
        built_in => {
            let mut model = models::find(built_in)?;
            model.define_all(fields.get("formulas"))?;
            Ok(model)
        }
    }
}

/// Reads `[labels]`, whose keys are parameters and metrics.
fn read_labels(model: &mut Model, table: Option<&Node>) -> Result<()> {
    for (typed, key, label) in leaves(table, |_| false)? {
        let metrics = model.named_metrics().map(|metric| &metric.name);
        let known = metrics.chain(model.parameters.iter().map(|parameter| &parameter.name));
        let name = names::pick("parameter or metric", &typed, known, |name| name.as_ref()).cloned();
        let dotted =
            |why| Parameter::find(&model.parameters, &typed).map(|(_, name)| name).or(Err(why));
        let name = name.or_else(dotted).map_err(|error| error.at(key.place()))?;
        model.labels.push((name.into(), label.text()?.into()));
    }
    Ok(())
}

/// A parameter above the `[parameters]` line is the likeliest unknown key.
fn explain_stray_key(document: &Node, error: Error) -> Error {
    let keys = document.entries().into_iter().flatten().filter_map(|(key, _)| key.text().ok());
    let is_parameter =
        |key: &&str| CATALOG.iter().any(|model| Parameter::find(&model.parameters, key).is_ok());
    match keys.filter(is_parameter).find(|key| error.message().contains(&format!("`{key}`"))) {
        Some(key) => {
            error.help(format!("`{key}` is a parameter: put it under a [parameters] line"))
        }
        None => error,
    }
}

/// The values in a table and the tables within it, each with its dotted name and its last key, in
/// the order of the file. A table for which `is_value` holds is not entered.
pub(super) fn leaves(
    table: Option<&Node>,
    is_value: impl Fn(&Node) -> bool,
) -> Result<Vec<(String, &Node, &Node)>> {
    let mut found = Vec::new();
    let mut tables: Vec<(String, &Node)> =
        table.map(|table| (String::new(), table)).into_iter().collect();
    while let Some((prefix, table)) = tables.pop() {
        for (key, value) in table.entries()? {
            let name = format!("{prefix}{}", key.text()?);
            match &value.shape {
                Shape::Table(entries) if !entries.is_empty() && !is_value(value) => {
                    tables.push((name + ".", value))
                }
                _ => found.push((name, key, value)),
            }
        }
    }
    if found.len() > 5000 {
        return Err(Error::too_large("the file sets more than the limit of 5000 parameters"));
    }
    found.sort_by_key(|(_, key, _)| key.offset());
    Ok(found)
}

/// The parameter that a key names, which must not be among those that its table has `named` so far.
fn named_once(
    study: &Study,
    typed: &str,
    key: &Node,
    named: &mut Vec<Name>,
) -> Result<(Parameter, Name)> {
    let (parameter, name) = study.grid.parameter_at(typed, key)?;
    if named.iter().any(|earlier| names::same_with_case(earlier, &name)) {
        return Err(key.error(format!("`{typed}` is given twice")));
    }
    named.push(name.clone());
    Ok((parameter, name))
}

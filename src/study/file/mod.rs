//! The model-file format.

pub(crate) mod bundled;
pub(super) mod exhibits;
mod folder;
pub(super) mod plot;
pub(super) mod sweep;
pub(super) mod write;

use std::path::Path;
use std::sync::Arc;

use super::check::expect::ExpectLine;
use super::{PlotTable, Query, Study, Table};
use crate::error::{Error, Result};
use crate::input::{Fields, Node, Shape, names};
use crate::models::{self, CATALOG, Model, custom};
use crate::sim::Simulation;
use crate::spec::{Method, Name, Parameter, Quantity};

const KEYS: [&str; 12] = [
    "title",
    "model",
    "methods",
    "metrics",
    "expect",
    "parameters",
    "formulas",
    "sweep",
    "simulation",
    "plot",
    "table",
    "solve",
];

/// A study before any caller changed it.
#[derive(Debug)]
pub(super) struct Filed {
    pub study: Study,
    text: String,
    document: Node,
}

/// Reads a model file that errors call `name`, and whose paths are relative to `folder`.
pub(super) fn read(name: &str, text: &str, folder: &Path) -> Result<Study> {
    let document = Node::parse(name, text)?;
    let fields = document
        .fields(&[&KEYS[..], &custom::KEYS].concat())
        .map_err(|error| explain_stray_key(&document, error))?;
    let mut model = declared(name, &fields, folder)?;
    let metrics = fields.read_each("metrics", |name| Ok(model.metric(name)?.name))?;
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
        ..Study::of(model)
    };
    study.methods = fields.read_each("methods", str::parse::<Method>)?;
    let mut fixed = Vec::new();
    // In a custom model a table is the long form of a parameter, and not a part of a dotted name.
    let is_custom = study.model.name == custom::NAME;
    for (typed, key, entry) in leaves(fields.get("parameters"), |_| is_custom)? {
        let (parameter, name) = named_once(&study, &typed, key, &mut fixed)?;
        let value = if is_custom { custom::value_of(entry)? } else { entry };
        study.grid.set(name.clone(), parameter.read(&name, value, folder)?, value);
    }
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
    let filed = Filed { study: study.clone(), text: text.into(), document };
    Ok(Study { filed: Some(Arc::new(filed)), ..study })
}

/// The model that a file names, or that it declares itself, with its formulas.
fn declared(name: &str, fields: &Fields<'_>, folder: &Path) -> Result<Model> {
    let known: Vec<&str> = CATALOG.iter().map(|model| model.name).chain([custom::NAME]).collect();
    let named = fields
        .read("model", |typed| names::pick("model", typed, known.iter().copied(), |name| name))?;
    let stray = custom::KEYS.into_iter().find_map(|key| Some((key, fields.get(key)?)));
    match (named, stray) {
        (None, _) => Err(Error::new(format!("{name} does not say which `model` it is for"))
            .help(format!("start it with model = \"…\", one of {}", names::listed(known)))),
        (Some(custom::NAME), _) => custom::declare(fields, folder),
        (_, Some((key, node))) => Err(node.error(format!("only model = \"custom\" has `{key}`"))),
        (Some(built_in), _) => {
            let mut model = models::find(built_in)?;
            model.define_all(fields.get("formulas"))?;
            Ok(model)
        }
    }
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
fn leaves(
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
    let (parameter, name) = study.grid.named(typed, key)?;
    if named.iter().any(|earlier| names::same_with_case(earlier, &name)) {
        return Err(key.error(format!("`{typed}` is given twice")));
    }
    named.push(name.clone());
    Ok((parameter, name))
}

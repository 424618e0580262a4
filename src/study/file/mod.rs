//! Reading a model file into a study. The file is TOML, with the top-level keys in [`KEYS`] and those
//! that a `custom` or a `comparison` model adds.

pub(crate) mod bundled;
pub(super) mod data;
mod folder;
pub(super) mod plot;
pub(super) mod sweep;
pub(super) mod table;
pub(super) mod to_toml;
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

/// The most entries in one table, counting those of the tables within it.
const MAX_ENTRIES: usize = 5000;

/// A study as its file describes it, before any override.
#[derive(Debug)]
pub(super) struct Original {
    pub study: Study,
    /// The title, with its placeholders filled.
    pub title: Option<String>,
    /// The grid of `[parameters]` alone, without `[sweep]`.
    pub unswept: Grid,
    text: String,
    document: Node,
}

/// Reads a model file that errors call `name`, and whose paths are relative to `folder`.
pub(super) fn read(name: &str, text: &str, folder: &Path) -> Result<Study> {
    read_within(name, text, folder, &[])
}

/// Like [`read`], for a file that is included by the comparison files in `including`.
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
    let mut model = read_model(name, &fields, folder, including)?;
    read_labels(&mut model, fields.get("labels"))?;
    let metrics = fields.read_each("metrics", |name| Ok(model.metric(name)?.name.clone()))?;
    // Conditions may add formulas to the model, so they are read before the study shares it.
    let expectations = read_items(&fields, "expect", |line| {
        line.read(|text| ExpectLine::parse(&mut model, text))
    })?;
    let questions = read_items(&fields, "solve", |table| Query::read(&mut model, table))?;
    let mut study = Study {
        name: name.into(),
        title: fields.text("title")?,
        methods: fields.read_each("methods", str::parse::<Method>)?,
        metrics,
        expectations,
        questions,
        ..Study::with_defaults(model)
    };

    read_parameters(&mut study.grid, fields.get("parameters"), folder)?;
    let unswept = study.grid.clone();
    read_sweep(&mut study.grid, fields.get("sweep"), folder)?;
    if let Some(table) = fields.get("simulation") {
        read_simulation(&mut study, table)?;
    }
    study.plots = read_items(&fields, "plot", |table| PlotTable::read(&study, table))?;
    study.tables = read_items(&fields, "table", |table| Table::read(&study, table))?;

    let title = study.title.as_deref().map(|title| study.fill_placeholders(title, &[]));
    let original = Original { study: study.clone(), title, unswept, text: text.into(), document };
    Ok(Study { original: Some(Arc::new(original)), ..study })
}

/// Reads each item of the list under `key`.
fn read_items<T>(
    fields: &Fields<'_>,
    key: &str,
    read_item: impl FnMut(&Node) -> Result<T>,
) -> Result<Vec<T>> {
    fields.items(key).iter().map(read_item).collect()
}

/// The model that a file names, or that it declares itself, with its formulas.
fn read_model(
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
    let custom_keys = custom::KEYS.map(|key| (key, custom::NAME));
    let exclusive_keys = custom_keys.into_iter().chain([(comparison::KEY, comparison::NAME)]);
    for (key, owner) in exclusive_keys.filter(|(_, owner)| *owner != named) {
        if let Some(node) = fields.get(key) {
            return Err(node.error(format!("only model = \"{owner}\" has `{key}`")));
        }
    }
    match named {
        custom::NAME => custom::declare(fields, folder),
        comparison::NAME => comparison::declare(fields, folder, including),
        built_in => {
            let mut model = models::find(built_in)?;
            model.define_formulas(fields.get("formulas"))?;
            Ok(model)
        }
    }
}

/// Reads `[labels]`, whose keys are parameters and metrics.
fn read_labels(model: &mut Model, table: Option<&Node>) -> Result<()> {
    for Leaf { path, key, value } in leaves(table, |_| false)? {
        let name = find_metric_or_parameter(model, &path).map_err(|error| error.at(key.place()))?;
        model.labels.push((name.into(), value.text()?.into()));
    }
    Ok(())
}

fn find_metric_or_parameter(model: &Model, typed: &str) -> Result<Name> {
    let metrics = model.named_metrics().map(|metric| &metric.name);
    let known = metrics.chain(model.parameters.iter().map(|parameter| &parameter.name));
    match names::pick("parameter or metric", typed, known, |name| name.as_ref()) {
        Ok(name) => Ok(name.clone()),
        // The name may still match a pattern such as `classes.NAME.share`.
        Err(unknown) => match Parameter::find(&model.parameters, typed) {
            Ok((_, name)) => Ok(name),
            Err(_) => Err(unknown),
        },
    }
}

/// Reads `[parameters]`.
fn read_parameters(grid: &mut Grid, table: Option<&Node>, folder: &Path) -> Result<()> {
    // In a declared model a table is the long form of a parameter, and not a part of a dotted name.
    let is_declared = grid.model.is_declared;
    let mut seen = Vec::new();
    for leaf in leaves(table, |_| is_declared)? {
        let (parameter, name) = find_unseen_parameter(grid, &leaf, &mut seen)?;
        let node = if is_declared { declared::value_node(leaf.value)? } else { leaf.value };
        let value = parameter.read(&name, node, folder)?;
        grid.set(name, value, node);
    }
    Ok(())
}

/// Reads `[sweep]`.
fn read_sweep(grid: &mut Grid, table: Option<&Node>, folder: &Path) -> Result<()> {
    let mut seen = Vec::new();
    for leaf in leaves(table, sweep::is_range)? {
        let (parameter, name) = find_unseen_parameter(grid, &leaf, &mut seen)?;
        let axis = sweep::Axis::read(&parameter, name, leaf.value, folder)?;
        grid.sweep(axis, leaf.value)?;
    }
    Ok(())
}

/// Looks up the parameter that an entry names, and adds it to `seen`. It is an error if it is there
/// already.
fn find_unseen_parameter(
    grid: &Grid,
    leaf: &Leaf<'_>,
    seen: &mut Vec<Name>,
) -> Result<(Parameter, Name)> {
    let (parameter, name) = grid.parameter_at(&leaf.path, leaf.key)?;
    if seen.iter().any(|earlier| names::same_with_case(earlier, &name)) {
        return Err(leaf.key.error(format!("`{}` is given twice", leaf.path)));
    }
    seen.push(name.clone());
    Ok((parameter, name))
}

/// Reads `[simulation]`.
fn read_simulation(study: &mut Study, table: &Node) -> Result<()> {
    let fields = table.fields(&[&Simulation::KEYS[..], &["every"]].concat())?;
    for key in Simulation::KEYS {
        fields.read(key, |text| study.simulation.set(key, &text.into()))?;
    }
    study.grid.simulated_every = fields.read("every", parse_stride)?.unwrap_or(1);
    Ok(())
}

fn parse_stride(text: &str) -> Result<u64> {
    match Quantity::parse_count(text)? {
        0 => Err(Error::new("`every` must be at least 1")),
        stride => Ok(stride),
    }
}

/// Adds a hint to the error for an unknown top-level key, if that key is a parameter. The likeliest
/// cause of such an error is a parameter above the `[parameters]` line.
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

/// An entry of a table, or of a table nested in it.
pub(super) struct Leaf<'a> {
    /// The keys from the outermost table down, joined by dots.
    pub path: String,
    /// The last of those keys.
    pub key: &'a Node,
    pub value: &'a Node,
}

/// Flattens nested tables into their entries, in the order of the file. A table that is empty, or for
/// which `is_value` holds, counts as one entry.
pub(super) fn leaves(
    table: Option<&Node>,
    is_value: impl Fn(&Node) -> bool,
) -> Result<Vec<Leaf<'_>>> {
    let Some(table) = table else { return Ok(Vec::new()) };
    let mut leaves = Vec::new();
    let mut pending = vec![(String::new(), table)];
    while let Some((prefix, table)) = pending.pop() {
        for (key, value) in table.entries()? {
            let path = format!("{prefix}{}", key.text()?);
            match &value.shape {
                Shape::Table(entries) if !entries.is_empty() && !is_value(value) => {
                    pending.push((path + ".", value))
                }
                _ => leaves.push(Leaf { path, key, value }),
            }
        }
    }
    if leaves.len() > MAX_ENTRIES {
        return Err(Error::too_large(format!(
            "the file sets more than the limit of {MAX_ENTRIES} parameters"
        )));
    }
    leaves.sort_by_key(|leaf| leaf.key.offset());
    Ok(leaves)
}

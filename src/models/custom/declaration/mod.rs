//! Reading a file's parameters, definitions, states, clocks, transitions and averages into a model.

mod clocks;
mod parameters;
mod scope;
mod transitions;

use std::path::Path;
use std::sync::Arc;

pub(super) use clocks::Clock;
use scope::{Names, Visibility};
pub(super) use transitions::{Transition, Trigger};

use super::Chain;
use crate::error::Result;
use crate::formula::{self, Expression};
use crate::input::{Fields, Node, Shape};
use crate::models::Model;
use crate::models::declared::{self, Declared};
use crate::spec::{Method, Metric, Name, Scale};

pub(crate) const NAME: &str = "custom";
const TITLE: &str = "A Markov chain or a closed form of your own";

/// The keys of a model file that only this model has.
pub(crate) const KEYS: [&str; 5] = ["definitions", "states", "clocks", "transitions", "averages"];

/// What a report says that a model assumes.
const CLOSED_FORM: &[&str] =
    &["The model is the formulas in its file, and nothing checks them against a simulation."];
const MARKOV_CHAIN: &[&str] = &[
    "The model is the Markov chain in its file: each transition comes at random, at a rate that \
     depends on the state alone.",
    "The results are averages over the long run.",
];
const CHAIN_WITH_CLOCKS: &[&str] = &[
    "The model is the chain in its file. A transition comes either at random, at a rate that \
     depends on the state alone, or when a clock expires.",
    "Each delay of a clock is drawn independently of all the others.",
    "The results are averages over the long run.",
];

/// The most parameters, definitions, states, clocks, transitions, and metrics, of each.
const MAX_ITEMS: usize = 1000;

/// A formula, and where it stands in the file.
pub(super) struct Written {
    pub expression: Expression,
    pub node: Node,
}

pub(super) struct Definition {
    pub formula: Written,
    pub uses_state: bool,
}

pub(super) struct State {
    pub name: String,
    pub ends: [Written; 2],
    pub start: Option<Written>,
}

/// A formula's slots are the parameters, then the states, then the definitions, and last the indices of
/// a family of transitions.
pub(super) struct Declaration {
    pub parameters: Vec<Declared>,
    pub states: Vec<State>,
    pub definitions: Vec<Definition>,
    pub clocks: Vec<Clock>,
    pub transitions: Vec<Transition>,
    /// The number of each metric that is a mean over time, and its formula.
    pub averages: Vec<(usize, Written)>,
    pub metrics: Vec<Name>,
}

impl Declaration {
    pub fn state_slots(&self) -> std::ops::Range<usize> {
        self.parameters.len()..self.parameters.len() + self.states.len()
    }

    pub fn first_index_slot(&self) -> usize {
        self.state_slots().end + self.definitions.len()
    }

    /// Each definition with its slot.
    pub fn definitions(&self) -> impl Iterator<Item = (usize, &Definition)> {
        (self.state_slots().end..).zip(&self.definitions)
    }
}

/// The model that a file declares. Paths in it are relative to `folder`.
pub(crate) fn declare(fields: &Fields<'_>, folder: &Path) -> Result<Model> {
    let given = entries(fields.get("parameters"))?;
    let state_entries = entries(fields.get("states"))?;
    let definition_entries = entries(fields.get("definitions"))?;
    let mut scope = Names::new(given, state_entries, definition_entries)?;
    let definitions = each(definition_entries, |_, formula| scope.define(formula))?;
    let states = each(state_entries, |key, value| state(key, value, &mut scope))?;
    let clocks = each(entries(fields.get("clocks"))?, |key, table| {
        Clock::read(key, table, &mut scope, folder)
    })?;

    // Which parameters are whole is known only after the transitions, but metrics must avoid their names.
    let mut model = Model {
        name: NAME,
        title: TITLE,
        is_declared: true,
        ..Model::new(&declared::named(given)?, &[])
    };
    for ((key, formula), definition) in definition_entries.iter().zip(&definitions) {
        let text = Some(formula.text()?).filter(|_| !definition.uses_state);
        key.read(|name| model.add_definition(name, text))?;
    }
    let tables =
        fields.get("transitions").map_or(Ok(&[][..]), |node| within_limit(node.items(), node))?;
    let transitions: Vec<Transition> = tables
        .iter()
        .map(|table| Transition::read(table, &clocks, &mut scope, &mut model))
        .collect::<Result<_>>()?;
    clocks::check_used(&clocks, &transitions)?;
    let averages = each(entries(fields.get("averages"))?, |key, formula| {
        key.read(|name| model.check_free(name))?;
        let metric = metric(&mut model, key, Scale::Signed, "mean over time")?;
        Ok((metric, scope.formula(formula, Visibility::All)?))
    })?;

    let mut declaration = Declaration {
        parameters: model
            .parameters
            .iter()
            .map(|parameter| Declared { parameter: parameter.clone(), has_range: false })
            .collect(),
        states,
        definitions,
        clocks,
        transitions,
        averages,
        metrics: model.metrics.iter().map(|metric| metric.name.clone()).collect(),
    };
    model.define_all(fields.get("formulas"))?;
    declaration.parameters = parameters::declare(given, &declaration, &model.formulas)?;
    Ok(complete(model, declaration))
}

/// The model with all that follows from its declaration.
fn complete(mut model: Model, declaration: Declaration) -> Model {
    model.parameters = declaration.parameters.iter().map(|own| own.parameter.clone()).collect();
    model.files = declaration.clocks.iter().filter_map(Clock::file).collect();
    if declaration.transitions.is_empty() {
        model.methods = vec![Method::Exact];
        model.assumptions = CLOSED_FORM;
    } else {
        model.methods = vec![Method::Exact, Method::Simulation];
        model.assumptions =
            if declaration.clocks.is_empty() { MARKOV_CHAIN } else { CHAIN_WITH_CLOCKS };
    }
    let declaration = Arc::new(declaration);
    model.reading(move |reader| Chain::read(&declaration, reader))
}

fn state(key: &Node, value: &Node, scope: &mut Names) -> Result<State> {
    let (range, start) = match value.shape {
        Shape::Table(_) => {
            let fields = value.fields(&["range", "start"])?;
            (fields.require("range")?, fields.get("start"))
        }
        _ => (value, None),
    };
    Ok(State {
        name: key.text()?.into(),
        ends: scope.range(range, Visibility::Constants)?,
        start: start.map(|node| scope.formula(node, Visibility::Constants)).transpose()?,
    })
}

/// The number of the metric that a key names, which is added if it is new.
fn metric(model: &mut Model, key: &Node, scale: Scale, help: &'static str) -> Result<usize> {
    let name = key.text()?;
    let is_same = |metric: &Metric| metric.name == name && metric.help == help;
    if let Some(known) = model.metrics.iter().position(is_same) {
        return Ok(known);
    }
    key.read(formula::check_name)?;
    key.read(|name| model.check_free(name))?;
    model.metrics.push(Metric::declared(name, scale, help));
    within_limit(&model.metrics, key).map(|metrics| metrics.len() - 1)
}

fn entries(table: Option<&Node>) -> Result<&[(Node, Node)]> {
    let Some(table) = table else { return Ok(&[]) };
    within_limit(table.entries()?, table)
}

/// What `read` makes of each key and its value.
fn each<T>(
    entries: &[(Node, Node)],
    mut read: impl FnMut(&Node, &Node) -> Result<T>,
) -> Result<Vec<T>> {
    entries.iter().map(|(key, value)| read(key, value)).collect()
}

fn within_limit<'a, T>(items: &'a [T], node: &Node) -> Result<&'a [T]> {
    if items.len() > MAX_ITEMS {
        return Err(node.error(format!("there are more here than the limit of {MAX_ITEMS}")));
    }
    Ok(items)
}

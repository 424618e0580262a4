//! Reading a file's parameters, definitions, states, clocks, transitions and averages into a model.

mod clocks;
mod parameters;
mod scope;
mod transitions;

use std::path::Path;

pub(super) use clocks::Clock;
use scope::{ChainScope, Visibility};
pub(super) use transitions::{Transition, Trigger, Update};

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

// The assumptions that a report states, for each kind of model.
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

/// The limit on the number of parameters, definitions, state variables, clocks, transitions and
/// metrics. It applies to each kind separately.
const MAX_ITEMS: usize = 1000;

/// A parsed formula, with the node of the file that an error in it points at.
pub(super) struct Formula {
    pub expression: Expression,
    pub node: Node,
}

/// The inclusive range `from..to` of a state variable or of a family's index.
pub(super) struct RangeFormula {
    pub from: Formula,
    pub to: Formula,
}

impl RangeFormula {
    fn ends(&self) -> [&Formula; 2] {
        [&self.from, &self.to]
    }
}

/// An entry of `[definitions]`.
pub(super) struct Definition {
    pub formula: Formula,
    /// Whether it depends on a state variable, directly or through another definition.
    pub uses_state: bool,
}

/// An entry of `[states]`.
pub(super) struct StateVariable {
    pub name: String,
    pub range: RangeFormula,
    pub start: Option<Formula>,
}

/// A contribution to a metric.
pub(super) struct Reward {
    /// The metric's position in [`Declaration::metrics`].
    pub metric: usize,
    pub formula: Formula,
}

/// A chain as its file declares it, before the parameters have values.
///
/// A formula reads the values of names from an array of *slots*, in this order:
///
/// ```text
/// parameters | state variables | definitions | indices of the current family of transitions
/// ```
pub(super) struct Declaration {
    pub parameters: Vec<Declared>,
    pub variables: Vec<StateVariable>,
    pub definitions: Vec<Definition>,
    pub clocks: Vec<Clock>,
    pub transitions: Vec<Transition>,
    /// The entries of `[averages]`.
    pub rate_rewards: Vec<Reward>,
    /// The names of the metrics that the rewards add to.
    pub metrics: Vec<Name>,
}

impl Declaration {
    pub fn state_slots(&self) -> std::ops::Range<usize> {
        self.parameters.len()..self.parameters.len() + self.variables.len()
    }

    pub fn first_index_slot(&self) -> usize {
        self.state_slots().end + self.definitions.len()
    }

    /// The number of slots, with room for the family that has the most indices.
    pub fn slot_count(&self) -> usize {
        let max_indices = self.transitions.iter().map(|transition| transition.indices.len()).max();
        self.first_index_slot() + max_indices.unwrap_or(0)
    }

    /// Each definition with its slot.
    pub fn definitions(&self) -> impl Iterator<Item = (usize, &Definition)> {
        (self.state_slots().end..).zip(&self.definitions)
    }
}

/// Reads a file's chain, and the model that describes it. Paths are relative to `folder`.
pub(super) fn read(fields: &Fields<'_>, folder: &Path) -> Result<(Model, Declaration)> {
    let parameter_entries = entries(fields.get("parameters"))?;
    let variable_entries = entries(fields.get("states"))?;
    let definition_entries = entries(fields.get("definitions"))?;
    let mut scope = ChainScope::new(parameter_entries, variable_entries, definition_entries)?;
    let definitions = map_entries(definition_entries, |_, node| scope.parse_next_definition(node))?;
    let variables =
        map_entries(variable_entries, |key, node| read_variable(key, node, &mut scope))?;
    let clocks = map_entries(entries(fields.get("clocks"))?, |key, table| {
        Clock::read(key, table, &mut scope, folder)
    })?;

    // Which parameters are whole numbers is known only once everything else has been read. Until
    // then the model has placeholders for them, so that no metric can take their names.
    let mut model = Model {
        name: NAME,
        title: TITLE,
        is_declared: true,
        ..Model::new(&declared::placeholders(parameter_entries)?, &[])
    };
    for ((key, node), definition) in definition_entries.iter().zip(&definitions) {
        let text = node.text()?;
        let constant_text = (!definition.uses_state).then_some(text);
        key.read(|name| model.add_definition(name, constant_text))?;
    }
    let transitions = read_transitions(fields.get("transitions"), &clocks, &mut scope, &mut model)?;
    transitions::check_all_clocks_used(&clocks, &transitions)?;
    let rate_rewards = read_averages(fields.get("averages"), &mut scope, &mut model)?;

    let mut declaration = Declaration {
        parameters: model
            .parameters
            .iter()
            .map(|placeholder| Declared { parameter: placeholder.clone(), has_range: false })
            .collect(),
        variables,
        definitions,
        clocks,
        transitions,
        rate_rewards,
        metrics: model.metrics.iter().map(|metric| metric.name.clone()).collect(),
    };
    model.define_formulas(fields.get("formulas"))?;
    declaration.parameters = parameters::read(parameter_entries, &declaration, &model.formulas)?;
    complete_model(&mut model, &declaration);
    Ok((model, declaration))
}

/// Sets the model's final parameters, and its files, methods and assumptions.
fn complete_model(model: &mut Model, declaration: &Declaration) {
    model.parameters =
        declaration.parameters.iter().map(|declared| declared.parameter.clone()).collect();
    model.files = declaration.clocks.iter().filter_map(Clock::file).collect();
    if declaration.transitions.is_empty() {
        model.methods = vec![Method::Exact];
        model.assumptions = CLOSED_FORM;
    } else {
        model.methods = vec![Method::Exact, Method::Simulation];
        model.assumptions =
            if declaration.clocks.is_empty() { MARKOV_CHAIN } else { CHAIN_WITH_CLOCKS };
    }
}

/// Reads an entry of `[states]`, which is a range, or a table of `range` and `start`.
fn read_variable(key: &Node, node: &Node, scope: &mut ChainScope) -> Result<StateVariable> {
    let (range, start) = match node.shape {
        Shape::Table(_) => {
            let fields = node.fields(&["range", "start"])?;
            (fields.require("range")?, fields.get("start"))
        }
        _ => (node, None),
    };
    Ok(StateVariable {
        name: key.text()?.into(),
        range: scope.parse_range(range, Visibility::Constants)?,
        start: scope.parse_optional(start, Visibility::Constants)?,
    })
}

/// Reads `[[transitions]]`, and adds their metrics to the model.
fn read_transitions(
    list: Option<&Node>,
    clocks: &[Clock],
    scope: &mut ChainScope,
    model: &mut Model,
) -> Result<Vec<Transition>> {
    let Some(list) = list else { return Ok(Vec::new()) };
    let tables = list.items();
    check_count(tables.len(), list)?;
    tables.iter().map(|table| Transition::read(table, clocks, scope, model)).collect()
}

/// Reads `[averages]`, and adds their metrics to the model.
fn read_averages(
    table: Option<&Node>,
    scope: &mut ChainScope,
    model: &mut Model,
) -> Result<Vec<Reward>> {
    map_entries(entries(table)?, |key, node| {
        key.read(|name| model.check_free(name))?;
        let metric = find_or_add_metric(model, key, Scale::Signed, "mean over time")?;
        Ok(Reward { metric, formula: scope.parse(node, Visibility::All)? })
    })
}

/// The number of the metric that `key` names. Rewards share a metric only if they are of the same
/// kind, which `help` identifies.
fn find_or_add_metric(
    model: &mut Model,
    key: &Node,
    scale: Scale,
    help: &'static str,
) -> Result<usize> {
    let name = key.text()?;
    let is_same = |metric: &Metric| metric.name == name && metric.help == help;
    if let Some(known) = model.metrics.iter().position(is_same) {
        return Ok(known);
    }
    key.read(formula::check_name)?;
    key.read(|name| model.check_free(name))?;
    model.metrics.push(Metric::declared(name, scale, help));
    check_count(model.metrics.len(), key)?;
    Ok(model.metrics.len() - 1)
}

/// The keys and values of an optional table.
fn entries(table: Option<&Node>) -> Result<&[(Node, Node)]> {
    let Some(table) = table else { return Ok(&[]) };
    let entries = table.entries()?;
    check_count(entries.len(), table)?;
    Ok(entries)
}

/// Calls `read` with each key and its value, and stops at the first error.
fn map_entries<T>(
    entries: &[(Node, Node)],
    mut read: impl FnMut(&Node, &Node) -> Result<T>,
) -> Result<Vec<T>> {
    entries.iter().map(|(key, value)| read(key, value)).collect()
}

fn check_count(count: usize, node: &Node) -> Result<()> {
    if count > MAX_ITEMS {
        return Err(node.error(format!("there are more here than the limit of {MAX_ITEMS}")));
    }
    Ok(())
}

//! Reading a file's parameters, states, transitions and averages into a model.

use std::sync::Arc;

use super::Chain;
use crate::error::{Error, Result};
use crate::formula::{self, Expression, Scope};
use crate::input::{Fields, Node, names};
use crate::math::digits::HUGE;
use crate::models::Model;
use crate::spec::{Method, Metric, Parameter, Quantity, Range, Scale, interned};

/// What a report says that a model assumes.
const CLOSED_FORM: &[&str] =
    &["The model is the formulas in its file, and nothing checks them against a simulation."];
const CHAIN: &[&str] = &[
    "The model is the Markov chain in its file: each transition comes at random, at a rate that \
     depends on the state alone.",
    "The results are averages over the long run.",
];

pub(crate) const NAME: &str = "custom";
const TITLE: &str = "A Markov chain or a closed form of your own";

/// The keys of a model file that only this model has.
pub(crate) const KEYS: [&str; 3] = ["states", "transitions", "averages"];

/// The most parameters, states, transitions, and metrics, of each.
const MAX_ITEMS: usize = 1000;

pub(super) const LARGEST_WHOLE: f64 = 1e9;

/// A formula, and where it stands. Its slots are the parameters and then the states.
pub(super) struct Written {
    pub expression: Expression,
    pub node: Node,
}

pub(super) struct State {
    pub name: String,
    pub ends: [Written; 2],
}

pub(super) struct Transition {
    pub when: Option<Written>,
    pub rate: Written,
    /// The slot of each state that it changes, and the new value.
    pub next: Vec<(usize, Written)>,
    /// The number of each metric that it adds to, and how much.
    pub costs: Vec<(usize, Written)>,
}

pub(super) struct Declaration {
    pub parameters: Vec<Parameter>,
    pub states: Vec<State>,
    pub transitions: Vec<Transition>,
    pub averages: Vec<(usize, Written)>,
    pub metrics: Vec<&'static str>,
}

/// The parameters and the states so far. Their own spelling goes first, so `K` and `k` can differ.
struct Names(Vec<String>);

impl Scope for Names {
    fn slot(&mut self, name: &str) -> Option<usize> {
        let exact = self.0.iter().position(|known| known == name);
        exact.or_else(|| self.0.iter().position(|known| names::same(known, name)))
    }

    fn unknown(&self, name: &str) -> Error {
        names::unknown("parameter or state", name, &self.0)
    }
}

impl Names {
    fn add(&mut self, key: &Node) -> Result<()> {
        key.read(formula::check_name)?;
        let name = key.text()?;
        if self.0.iter().any(|known| known == name) {
            return Err(key.error(format!("`{name}` is both a parameter and a state")));
        }
        self.0.push(name.into());
        Ok(())
    }

    fn written(&mut self, text: &str, node: &Node) -> Result<Written> {
        Ok(Written {
            expression: node.read(|_| Expression::parse(text, self))?,
            node: node.clone(),
        })
    }

    fn formula(&mut self, node: &Node) -> Result<Written> {
        self.written(node.text()?, node)
    }
}

fn entries(table: Option<&Node>) -> Result<&[(Node, Node)]> {
    let Some(table) = table else { return Ok(&[]) };
    within_limit(table.entries()?, table)
}

fn within_limit<'a, T>(items: &'a [T], node: &Node) -> Result<&'a [T]> {
    match items.len() {
        ..=MAX_ITEMS => Ok(items),
        _ => Err(node.error(format!("there are more here than the limit of {MAX_ITEMS}"))),
    }
}

/// The model that a file declares.
pub(crate) fn declare(fields: &Fields<'_>) -> Result<Model> {
    let (given, mut scope) = (entries(fields.get("parameters"))?, Names(Vec::new()));
    given.iter().try_for_each(|(key, _)| scope.add(key))?;
    let state = |(key, range): &(Node, Node)| {
        let (from, to) = range
            .text()?
            .split_once("..")
            .ok_or_else(|| range.error("a state's range is written like \"0..limit - 1\""))?;
        Ok(State {
            name: key.text()?.into(),
            ends: [scope.written(from, range)?, scope.written(to, range)?],
        })
    };
    let states: Vec<State> =
        entries(fields.get("states"))?.iter().map(state).collect::<Result<_>>()?;
    entries(fields.get("states"))?.iter().try_for_each(|(key, _)| scope.add(key))?;
    let parameter = |(slot, (key, value)): (usize, &(Node, Node))| {
        let range = match states
            .iter()
            .flat_map(|state| &state.ends)
            .any(|end| end.expression.uses(slot))
        {
            true => Range::whole(-LARGEST_WHOLE, LARGEST_WHOLE),
            false => Range {
                dimension: value.read(Quantity::parse)?.dimension,
                ..Range::real(-HUGE, HUGE)
            },
        };
        Ok(Parameter::derived("", range, "the file's").named(interned(key.text()?), ""))
    };
    let parameters: Vec<Parameter> =
        given.iter().enumerate().map(parameter).collect::<Result<_>>()?;
    let tables =
        fields.get("transitions").map_or(Ok(&[][..]), |node| within_limit(node.items(), node))?;
    let methods: &[Method] =
        if tables.is_empty() { &[Method::Exact] } else { &[Method::Exact, Method::Simulation] };
    let assumptions = if tables.is_empty() { CLOSED_FORM } else { CHAIN };
    let mut model =
        Model { name: NAME, title: TITLE, methods, assumptions, ..Model::new(&parameters, &[]) };
    let transitions = tables
        .iter()
        .map(|table| transition(table, &mut scope, &mut model))
        .collect::<Result<_>>()?;
    let average = |(key, formula): &(Node, Node)| {
        key.read(|name| model.check_free(name))?;
        Ok((metric(&mut model, key, Scale::Signed, "mean over time")?, scope.formula(formula)?))
    };
    let averages = entries(fields.get("averages"))?.iter().map(average).collect::<Result<_>>()?;
    let metrics = model.metrics.iter().map(|metric| metric.name).collect();
    let declaration = Arc::new(Declaration { parameters, states, transitions, averages, metrics });
    Ok(model.reading(move |reader| Chain::read(&declaration, reader)))
}

/// The number of the metric that a key names, which is added if it is new.
fn metric(model: &mut Model, key: &Node, scale: Scale, help: &'static str) -> Result<usize> {
    let name = key.text()?;
    if let Some(known) =
        model.metrics.iter().position(|metric| (metric.name, metric.help) == (name, help))
    {
        return Ok(known);
    }
    key.read(|name| formula::check_name(name).and_then(|()| model.check_free(name)))?;
    model.metrics.push(Metric::new(interned(name), scale, interned(name), help));
    within_limit(&model.metrics, key).map(|metrics| metrics.len() - 1)
}

fn transition(table: &Node, scope: &mut Names, model: &mut Model) -> Result<Transition> {
    let fields = table.fields(&["name", "when", "rate", "next", "costs"])?;
    let mut costs = Vec::new();
    if let Some(name) = fields.get("name") {
        costs.push((
            metric(model, name, Scale::PerTime, "times in a unit of time")?,
            scope.written("1", name)?,
        ));
    }
    for (key, cost) in entries(fields.get("costs"))? {
        costs.push((
            metric(model, key, Scale::Signed, "cost in a unit of time")?,
            scope.formula(cost)?,
        ));
    }
    let first_state = model.parameters.len();
    let change = |(key, value): &(Node, Node)| {
        let slot = key.read(|name| {
            let slot = Names(scope.0[first_state..].into()).slot(name);
            slot.ok_or_else(|| names::unknown("state", name, &scope.0[first_state..]))
        })?;
        Ok((first_state + slot, scope.formula(value)?))
    };
    Ok(Transition {
        next: entries(fields.get("next"))?.iter().map(change).collect::<Result<_>>()?,
        when: fields.get("when").map(|node| scope.formula(node)).transpose()?,
        rate: scope.formula(fields.require("rate")?)?,
        costs,
    })
}

//! A custom model's `[[transitions]]`.

use super::scope::{Names, Visibility};
use super::{Clock, Written, each, entries, metric};
use crate::error::{Error, Result};
use crate::input::{Fields, Node, names};
use crate::models::Model;
use crate::spec::Scale;

const KEYS: [&str; 9] =
    ["name", "for", "when", "rate", "on", "weight", "next", "costs", "restarts"];

/// The most indices of one family.
const MAX_INDICES: usize = 16;

/// What makes a transition happen.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::models::custom) enum Trigger {
    Rate,
    /// The clock of this number expires.
    Clock(usize),
}

/// An index of a family of transitions.
pub(in crate::models::custom) struct Index {
    pub name: String,
    pub ends: [Written; 2],
}

/// One transition, or a family of them if it has indices.
pub(in crate::models::custom) struct Transition {
    pub indices: Vec<Index>,
    pub when: Option<Written>,
    pub trigger: Trigger,
    /// Its rate, or its weight if it happens on a clock.
    pub intensity: Written,
    /// The slot of each state that it changes, and the new value.
    pub next: Vec<(usize, Written)>,
    /// The number of each metric that it adds to, and how much.
    pub costs: Vec<(usize, Written)>,
    /// The numbers of the clocks that it starts afresh.
    pub restarts: Vec<usize>,
}

impl Transition {
    /// Adds its metrics to the model.
    pub(super) fn read(
        table: &Node,
        clocks: &[Clock],
        scope: &mut Names,
        model: &mut Model,
    ) -> Result<Self> {
        let fields = table.fields(&KEYS)?;
        let indices = indices(fields.get("for"), scope)?;
        let costs = costs(&fields, scope, model)?;
        let next = each(entries(fields.get("next"))?, |key, value| {
            Ok((scope.state(key)?, scope.formula(value, Visibility::All)?))
        })?;
        let when =
            fields.get("when").map(|node| scope.formula(node, Visibility::All)).transpose()?;
        let (trigger, intensity) = trigger(&fields, clocks, scope)?;
        let restarts = fields.read_each("restarts", |name| clock_named(name, clocks))?;
        scope.remove_indices();
        Ok(Self { indices, when, trigger, intensity, next, costs, restarts })
    }
}

/// Adds them to the scope one by one, so the ends of each may use those before it.
fn indices(table: Option<&Node>, scope: &mut Names) -> Result<Vec<Index>> {
    let entries = entries(table)?;
    if let Some((key, _)) = entries.get(MAX_INDICES) {
        return Err(key.error(format!("a family has more indices than the limit of {MAX_INDICES}")));
    }
    each(entries, |key, range| {
        let ends = scope.range(range, Visibility::All)?;
        scope.add_index(key)?;
        Ok(Index { name: key.text()?.into(), ends })
    })
}

/// A transition's `name` counts it, as a cost of 1.
fn costs(
    fields: &Fields<'_>,
    scope: &mut Names,
    model: &mut Model,
) -> Result<Vec<(usize, Written)>> {
    let mut costs = Vec::new();
    if let Some(name) = fields.get("name") {
        let count = metric(model, name, Scale::PerTime, "times in a unit of time")?;
        costs.push((count, scope.part_of(name, "1", Visibility::All)?));
    }
    for (key, amount) in entries(fields.get("costs"))? {
        let cost = metric(model, key, Scale::Signed, "cost in a unit of time")?;
        costs.push((cost, scope.formula(amount, Visibility::All)?));
    }
    Ok(costs)
}

/// The trigger, with the rate or the weight.
fn trigger(fields: &Fields<'_>, clocks: &[Clock], scope: &mut Names) -> Result<(Trigger, Written)> {
    let weight = fields.get("weight");
    let Some(on) = fields.get("on") else {
        if let Some(weight) = weight {
            return Err(weight.error("only a transition `on` a clock has a `weight`"));
        }
        let rate = fields.require("rate").map_err(|error| {
            error.help("a transition happens at a `rate`, or `on` one of the [clocks]")
        })?;
        return Ok((Trigger::Rate, scope.formula(rate, Visibility::All)?));
    };
    if let Some(rate) = fields.get("rate") {
        return Err(rate
            .error("give `on` or `rate`, not both")
            .help("among the transitions on one clock, `weight` says how likely each is"));
    }
    let clock = on.read(|name| clock_named(name, clocks))?;
    let weight = match weight {
        Some(weight) => scope.formula(weight, Visibility::All)?,
        None => scope.part_of(on, "1", Visibility::All)?,
    };
    Ok((Trigger::Clock(clock), weight))
}

fn clock_named(typed: &str, clocks: &[Clock]) -> Result<usize> {
    let found = names::pick("clock", typed, 0..clocks.len(), |number| &clocks[number].name);
    found.map_err(
        |error: Error| {
            if clocks.is_empty() { error.help("declare it under [clocks]") } else { error }
        },
    )
}

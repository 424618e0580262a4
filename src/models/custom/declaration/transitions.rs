//! Reading a custom model's `[[transitions]]`.

use super::scope::{ChainScope, Visibility};
use super::{Clock, Formula, RangeFormula, Reward, entries, find_or_add_metric, map_entries};
use crate::error::Result;
use crate::input::{Fields, Node, names};
use crate::models::Model;
use crate::spec::Scale;

const KEYS: [&str; 9] =
    ["name", "for", "when", "rate", "on", "weight", "next", "costs", "restarts"];

/// The most indices of one family.
const MAX_INDICES: usize = 16;

/// What makes a transition fire.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::models::custom) enum Trigger {
    /// It fires at an exponential rate.
    Rate,
    /// It fires when the clock with this number expires.
    Clock(usize),
}

/// An index of a family of transitions.
pub(in crate::models::custom) struct Index {
    pub name: String,
    pub range: RangeFormula,
}

/// An entry of `next`: the new value of one state variable.
pub(in crate::models::custom) struct Update {
    pub slot: usize,
    pub formula: Formula,
}

/// One transition, or a family of them if it has indices.
pub(in crate::models::custom) struct Transition {
    pub indices: Vec<Index>,
    /// The condition in `when`.
    pub guard: Option<Formula>,
    pub trigger: Trigger,
    /// Its rate, or its weight if a clock triggers it.
    pub intensity: Formula,
    pub updates: Vec<Update>,
    /// The rewards for each firing, from `name` and `costs`.
    pub impulse_rewards: Vec<Reward>,
    /// The numbers of the clocks that it restarts.
    pub restarts: Vec<usize>,
}

impl Transition {
    /// Reads one table of `[[transitions]]`, and adds its metrics to the model.
    pub(super) fn read(
        table: &Node,
        clocks: &[Clock],
        scope: &mut ChainScope,
        model: &mut Model,
    ) -> Result<Self> {
        let fields = table.fields(&KEYS)?;
        let indices = read_indices(fields.get("for"), scope)?;
        let impulse_rewards = read_rewards(&fields, scope, model)?;
        let updates = map_entries(entries(fields.get("next"))?, |key, value| {
            Ok(Update {
                slot: scope.variable_slot(key)?,
                formula: scope.parse(value, Visibility::All)?,
            })
        })?;
        let guard = scope.parse_optional(fields.get("when"), Visibility::All)?;
        let (trigger, intensity) = read_trigger(&fields, clocks, scope)?;
        let restarts = fields.read_each("restarts", |name| find_clock(name, clocks))?;
        scope.remove_indices();
        Ok(Self { indices, guard, trigger, intensity, updates, impulse_rewards, restarts })
    }
}

/// Reads `for`. The indices enter the scope one by one, so that each range may use the earlier ones.
fn read_indices(table: Option<&Node>, scope: &mut ChainScope) -> Result<Vec<Index>> {
    let entries = entries(table)?;
    if let Some((key, _)) = entries.get(MAX_INDICES) {
        return Err(key.error(format!("a family has more indices than the limit of {MAX_INDICES}")));
    }
    map_entries(entries, |key, node| {
        let range = scope.parse_range(node, Visibility::All)?;
        scope.add_index(key)?;
        Ok(Index { name: key.text()?.into(), range })
    })
}

/// Reads `name` and `costs`. A `name` counts the firings, so it is a reward of 1.
fn read_rewards(
    fields: &Fields<'_>,
    scope: &mut ChainScope,
    model: &mut Model,
) -> Result<Vec<Reward>> {
    let mut rewards = Vec::new();
    if let Some(name) = fields.get("name") {
        let metric =
            find_or_add_metric(model, name, Scale::PerTime, "occurrences per unit of time")?;
        rewards.push(Reward { metric, formula: scope.parse_text(name, "1", Visibility::All)? });
    }
    for (key, amount) in entries(fields.get("costs"))? {
        let metric =
            find_or_add_metric(model, key, Scale::Signed, "amount added per unit of time")?;
        rewards.push(Reward { metric, formula: scope.parse(amount, Visibility::All)? });
    }
    Ok(rewards)
}

/// Reads either `rate`, or `on` and `weight`. Returns the trigger with its rate or weight.
fn read_trigger(
    fields: &Fields<'_>,
    clocks: &[Clock],
    scope: &mut ChainScope,
) -> Result<(Trigger, Formula)> {
    let weight = fields.get("weight");
    let Some(on) = fields.get("on") else {
        if let Some(weight) = weight {
            return Err(weight.error("only a transition `on` a clock has a `weight`"));
        }
        let rate = fields.require("rate").map_err(|error| {
            error.help("a transition happens at a `rate`, or `on` one of the [clocks]")
        })?;
        return Ok((Trigger::Rate, scope.parse(rate, Visibility::All)?));
    };
    if let Some(rate) = fields.get("rate") {
        return Err(rate
            .error("give `on` or `rate`, not both")
            .help("among the transitions on one clock, `weight` says how likely each is"));
    }
    let clock = on.read(|name| find_clock(name, clocks))?;
    let weight = match weight {
        Some(weight) => scope.parse(weight, Visibility::All)?,
        None => scope.parse_text(on, "1", Visibility::All)?,
    };
    Ok((Trigger::Clock(clock), weight))
}

fn find_clock(typed: &str, clocks: &[Clock]) -> Result<usize> {
    let found = names::pick("clock", typed, 0..clocks.len(), |number| &clocks[number].name);
    if clocks.is_empty() {
        return found.map_err(|error| error.help("declare it under [clocks]"));
    }
    found
}

/// Fails if some clock triggers no transition.
pub(super) fn check_all_clocks_used(clocks: &[Clock], transitions: &[Transition]) -> Result<()> {
    for (number, clock) in clocks.iter().enumerate() {
        if transitions.iter().all(|transition| transition.trigger != Trigger::Clock(number)) {
            let name = &clock.name;
            return Err(clock
                .key
                .error(format!("no transition happens on the clock `{name}`"))
                .help(format!("give one `on = \"{name}\"`, or remove the clock")));
        }
    }
    Ok(())
}

//! Evaluates a chain's formulas in one state: the enabled transitions, their successor states, and
//! the rewards.

use smallvec::SmallVec;

use super::chain::Chain;
use super::declaration::{Declaration, Formula, Transition, Trigger, Update};
use super::values::{MAX_MAGNITUDE, format_value};
use crate::error::{Error, Result};
use crate::formula::Evaluator;

/// The operations that each member of a family is charged, against the evaluator's limit.
const OPERATIONS_PER_MEMBER: usize = 10;

/// The most transitions that may be enabled in one state.
const MAX_ENABLED_TRANSITIONS: usize = 1_000_000;

/// A transition, or one member of a family of transitions, that is enabled in a state.
pub(super) struct EnabledTransition {
    /// The position of the transition in the declaration.
    pub number: usize,
    pub trigger: Trigger,
    /// Its rate, or its weight if a clock triggers it. It is positive.
    pub intensity: f64,
    /// The values of the family's indices for this member.
    indices: SmallVec<[f64; 2]>,
}

/// Evaluates a chain's formulas in its current state, and checks every value.
pub(super) struct StateEvaluator<'a> {
    chain: &'a Chain,
    declaration: &'a Declaration,
    slots: Vec<f64>,
    /// The transition whose indices are in the slots, so that an error can state their values.
    current_family: Option<&'a Transition>,
    evaluator: Evaluator,
}

impl<'a> StateEvaluator<'a> {
    /// [`Self::set_state`] must be called before anything is evaluated.
    pub fn new(chain: &'a Chain, evaluator: Evaluator) -> Self {
        let slots = chain.initial_slots.clone();
        Self { chain, declaration: &chain.declaration, slots, current_family: None, evaluator }
    }

    pub fn state(&self) -> &[f64] {
        &self.slots[self.declaration.state_slots()]
    }

    /// Makes `state` the current state, and evaluates the definitions that depend on it.
    pub fn set_state(&mut self, state: &[f64]) {
        self.slots[self.declaration.state_slots()].copy_from_slice(state);
        for (slot, definition) in self.declaration.definitions() {
            if definition.uses_state {
                self.slots[slot] = self.value(&definition.formula);
            }
        }
    }

    /// Restarts the count towards the limit on operations.
    #[inline]
    pub fn reset_operation_count(&mut self) {
        self.evaluator.reset();
    }

    /// Replaces the contents of `enabled` with the enabled transitions that pass `is_wanted`.
    pub fn list_enabled(
        &mut self,
        is_wanted: impl Fn(&Transition) -> bool,
        enabled: &mut Vec<EnabledTransition>,
    ) -> Result<()> {
        enabled.clear();
        for (number, transition) in self.declaration.transitions.iter().enumerate() {
            if !is_wanted(transition) {
                continue;
            }
            if transition.indices.is_empty() {
                self.current_family = None;
                self.add_if_enabled(number, enabled)?;
            } else {
                self.add_enabled_members(number, 0, enabled)?;
            }
        }
        Ok(())
    }

    /// Adds the enabled members of a family, with one level of recursion for each index. The first
    /// `depth` indices are already fixed in their slots.
    fn add_enabled_members(
        &mut self,
        number: usize,
        depth: usize,
        enabled: &mut Vec<EnabledTransition>,
    ) -> Result<()> {
        let transition = &self.declaration.transitions[number];
        let Some(index) = transition.indices.get(depth) else {
            self.current_family = Some(transition);
            return self.add_if_enabled(number, enabled);
        };
        self.current_family = None;
        let from = self.finite_value(&index.range.from)?;
        let to = self.finite_value(&index.range.to)?;
        let Some(values) = self.evaluator.whole_numbers(from, to, OPERATIONS_PER_MEMBER) else {
            return Err(self.error_in(&index.range.from, "this range is too far from 0".into()));
        };
        for value in values {
            self.slots[self.declaration.first_index_slot() + depth] = value;
            self.add_enabled_members(number, depth + 1, enabled)?;
            if enabled.len() > MAX_ENABLED_TRANSITIONS {
                let message =
                    format!("more than the limit of {MAX_ENABLED_TRANSITIONS} transitions apply");
                return Err(self.error_in(&index.range.from, message));
            }
        }
        Ok(())
    }

    /// Adds a transition if its guard holds and its intensity is positive.
    #[inline]
    fn add_if_enabled(
        &mut self,
        number: usize,
        enabled: &mut Vec<EnabledTransition>,
    ) -> Result<()> {
        let transition = &self.declaration.transitions[number];
        if let Some(guard) = &transition.guard
            && self.finite_value(guard)? == 0.0
        {
            return Ok(());
        }
        let intensity = self.value(&transition.intensity);
        if !(0.0..=MAX_MAGNITUDE).contains(&intensity) {
            let kind = if transition.trigger == Trigger::Rate { "rate" } else { "weight" };
            let message = format!(
                "a {kind} must be from 0 to 1e100, but this is {}",
                format_value(intensity)
            );
            return Err(self.error_in(&transition.intensity, message));
        }
        if intensity > 0.0 {
            let index_slots = &self.slots[self.declaration.first_index_slot()..];
            let indices = index_slots.iter().copied().take(transition.indices.len()).collect();
            enabled.push(EnabledTransition {
                number,
                trigger: transition.trigger,
                intensity,
                indices,
            });
        }
        Ok(())
    }

    /// Puts the indices of an enabled transition in their slots, and returns its declaration.
    #[inline]
    fn bind_indices(&mut self, enabled: &EnabledTransition) -> &'a Transition {
        let transition = &self.declaration.transitions[enabled.number];
        for (slot, &value) in (self.declaration.first_index_slot()..).zip(&enabled.indices) {
            self.slots[slot] = value;
        }
        self.current_family = Some(transition);
        transition
    }

    /// Sets `successor` to the state that a transition leads to.
    #[inline]
    pub fn successor(&mut self, fired: &EnabledTransition, successor: &mut [f64]) -> Result<()> {
        successor.copy_from_slice(self.state());
        let transition = self.bind_indices(fired);
        for Update { slot, formula } in &transition.updates {
            let variable = slot - self.declaration.state_slots().start;
            let bounds = self.chain.bounds[variable];
            let value = self.value(formula);
            let Some(new_value) = bounds.whole_within(value) else {
                let message = format!(
                    "`{}` must stay a whole number from {} to {}, but this makes it {}",
                    self.declaration.variables[variable].name,
                    bounds.min,
                    bounds.max,
                    format_value(value)
                );
                return Err(self.error_in(formula, message));
            };
            successor[variable] = new_value;
        }
        Ok(())
    }

    /// Calls `add` with the metric's number and the amount, for each impulse reward of a transition.
    #[inline]
    pub fn impulse_rewards(
        &mut self,
        fired: &EnabledTransition,
        mut add: impl FnMut(usize, f64),
    ) -> Result<()> {
        let transition = self.bind_indices(fired);
        for reward in &transition.impulse_rewards {
            add(reward.metric, self.finite_value(&reward.formula)?);
        }
        Ok(())
    }

    /// Calls `add` with the metric's number and the amount, for each rate reward of the state.
    #[inline]
    pub fn rate_rewards(&mut self, mut add: impl FnMut(usize, f64)) -> Result<()> {
        self.current_family = None;
        for reward in &self.declaration.rate_rewards {
            add(reward.metric, self.finite_value(&reward.formula)?);
        }
        Ok(())
    }

    #[inline]
    fn value(&mut self, formula: &Formula) -> f64 {
        self.evaluator.value(&formula.expression, &self.slots)
    }

    #[inline]
    fn finite_value(&mut self, formula: &Formula) -> Result<f64> {
        let value = self.value(formula);
        if value.is_finite() {
            Ok(value)
        } else {
            Err(self.error_in(formula, "this has no finite value".into()))
        }
    }

    /// The error for an invalid value, with the current state and indices appended to `message`. If
    /// the limit on operations was exceeded, that caused the value, and is reported instead.
    #[cold]
    fn error_in(&self, formula: &Formula, mut message: String) -> Error {
        if let Err(over_limit) = self.evaluator.check_limit() {
            return over_limit.at(formula.node.place());
        }
        if !self.state().is_empty() {
            message += &format!(" in the state {}", self.chain.format_state(self.state()));
        }
        let indices = self.current_family.iter().flat_map(|transition| &transition.indices);
        for (index, value) in indices.zip(&self.slots[self.declaration.first_index_slot()..]) {
            message += &format!(", for {} = {value}", index.name);
        }
        formula.node.error(message)
    }
}

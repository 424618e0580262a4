//! A chain in one of its states: the moves that apply there, where they lead, and what they cost.

use smallvec::SmallVec;

use super::chain::{Chain, MAX_MAGNITUDE, shown, whole};
use super::declaration::{Declaration, Transition, Trigger, Written};
use crate::error::{Error, Result};
use crate::formula::Evaluator;

/// Against the limit on operations, each member of a family counts as so many.
const OPERATIONS_PER_MEMBER: usize = 10;

/// The most moves that may apply in one state.
const MAX_MOVES: usize = 1_000_000;

/// A transition that applies, or one member of a family that does.
pub(super) struct Move {
    /// The transition's number.
    pub transition: usize,
    pub trigger: Trigger,
    /// Its rate or its weight, which is over 0.
    pub intensity: f64,
    indices: SmallVec<[f64; 2]>,
}

/// Evaluates a chain's formulas in one state after another, and checks every value.
pub(super) struct Cursor<'a> {
    chain: &'a Chain,
    declaration: &'a Declaration,
    slots: Vec<f64>,
    /// The transition whose indices are in the slots, if it has any.
    family: Option<&'a Transition>,
    pub evaluator: Evaluator,
}

impl<'a> Cursor<'a> {
    /// It is in no state until it has entered one.
    pub fn new(chain: &'a Chain, evaluator: Evaluator) -> Self {
        let slots = chain.start.clone();
        Self { chain, declaration: &chain.declaration, slots, family: None, evaluator }
    }

    pub fn state(&self) -> &[f64] {
        &self.slots[self.declaration.state_slots()]
    }

    pub fn enter(&mut self, state: &[f64]) {
        self.slots[self.declaration.state_slots()].copy_from_slice(state);
        for (slot, definition) in self.declaration.definitions().filter(|(_, own)| own.uses_state) {
            self.slots[slot] = self.value(&definition.formula);
        }
    }

    /// Fills `moves` with those of the `wanted` transitions.
    pub fn list_moves(
        &mut self,
        wanted: impl Fn(&Transition) -> bool,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        moves.clear();
        for (number, transition) in self.declaration.transitions.iter().enumerate() {
            if transition.indices.is_empty() && wanted(transition) {
                self.family = None;
                self.add_move(number, moves)?;
            } else if wanted(transition) {
                self.add_members(number, 0, moves)?;
            }
        }
        Ok(())
    }

    /// Adds the members of a family whose first `depth` indices are as the slots have them.
    fn add_members(&mut self, number: usize, depth: usize, moves: &mut Vec<Move>) -> Result<()> {
        let transition = &self.declaration.transitions[number];
        let Some(index) = transition.indices.get(depth) else {
            self.family = Some(transition);
            return self.add_move(number, moves);
        };
        self.family = None;
        let from = self.amount(&index.ends[0])?;
        let to = self.amount(&index.ends[1])?;
        let Some(values) = self.evaluator.whole_numbers(from, to, OPERATIONS_PER_MEMBER) else {
            return Err(self.fault(&index.ends[0], "this range is too far from 0".into()));
        };
        for value in values {
            self.slots[self.declaration.first_index_slot() + depth] = value;
            self.add_members(number, depth + 1, moves)?;
            if moves.len() > MAX_MOVES {
                let message = format!("more than the limit of {MAX_MOVES} transitions apply");
                return Err(self.fault(&index.ends[0], message));
            }
        }
        Ok(())
    }

    #[inline]
    fn add_move(&mut self, number: usize, moves: &mut Vec<Move>) -> Result<()> {
        let transition = &self.declaration.transitions[number];
        if let Some(when) = &transition.when
            && self.amount(when)? == 0.0
        {
            return Ok(());
        }
        let intensity = self.value(&transition.intensity);
        if !(0.0..=MAX_MAGNITUDE).contains(&intensity) {
            let what = if transition.trigger == Trigger::Rate { "rate" } else { "weight" };
            let message =
                format!("a {what} must be from 0 to 1e100, but this is {}", shown(intensity));
            return Err(self.fault(&transition.intensity, message));
        }
        if intensity > 0.0 {
            let indices = &self.slots[self.declaration.first_index_slot()..];
            let indices = indices.iter().copied().take(transition.indices.len()).collect();
            moves.push(Move {
                transition: number,
                trigger: transition.trigger,
                intensity,
                indices,
            });
        }
        Ok(())
    }

    /// Puts a move's indices in their slots.
    #[inline]
    fn select(&mut self, chosen: &Move) -> &'a Transition {
        let transition = &self.declaration.transitions[chosen.transition];
        for (slot, &value) in (self.declaration.first_index_slot()..).zip(&chosen.indices) {
            self.slots[slot] = value;
        }
        self.family = Some(transition);
        transition
    }

    /// Sets `after` to the state that a move leads to.
    #[inline]
    pub fn destination(&mut self, chosen: &Move, after: &mut [f64]) -> Result<()> {
        after.copy_from_slice(self.state());
        for (slot, formula) in &self.select(chosen).next {
            let state = slot - self.declaration.state_slots().start;
            let (from, to) = self.chain.ranges[state];
            let value = self.value(formula);
            let Some(next) = whole(value).filter(|next| (from..=to).contains(next)) else {
                let message = format!(
                    "`{}` must stay a whole number from {from} to {to}, but this makes it {}",
                    self.declaration.states[state].name,
                    shown(value)
                );
                return Err(self.fault(formula, message));
            };
            after[state] = next;
        }
        Ok(())
    }

    /// Calls `add` with the number of each metric that a move adds to, and the amount.
    #[inline]
    pub fn costs(&mut self, chosen: &Move, mut add: impl FnMut(usize, f64)) -> Result<()> {
        for (metric, cost) in &self.select(chosen).costs {
            add(*metric, self.amount(cost)?);
        }
        Ok(())
    }

    /// Calls `add` with the number of each metric that is a mean over time, and its value here.
    #[inline]
    pub fn averages(&mut self, mut add: impl FnMut(usize, f64)) -> Result<()> {
        self.family = None;
        for (metric, formula) in &self.declaration.averages {
            add(*metric, self.amount(formula)?);
        }
        Ok(())
    }

    #[inline]
    fn value(&mut self, formula: &Written) -> f64 {
        self.evaluator.value(&formula.expression, &self.slots)
    }

    /// A value that must be finite.
    #[inline]
    fn amount(&mut self, formula: &Written) -> Result<f64> {
        match self.value(formula) {
            value if value.is_finite() => Ok(value),
            _ => Err(self.fault(formula, "this has no finite value".into())),
        }
    }

    /// The error for a formula's value here. Past the limit on operations, that is the real fault.
    #[cold]
    fn fault(&self, formula: &Written, mut message: String) -> Error {
        if let Err(over_limit) = self.evaluator.check_limit() {
            return over_limit.at(formula.node.place());
        }
        if !self.state().is_empty() {
            message += &format!(" in the state {}", self.chain.describe(self.state()));
        }
        let indices = self.family.iter().flat_map(|transition| &transition.indices);
        for (index, value) in indices.zip(&self.slots[self.declaration.first_index_slot()..]) {
            message += &format!(", for {} = {value}", index.name);
        }
        formula.node.error(message)
    }
}

/// The sum of the intensities of the moves that have this trigger.
pub(super) fn total_intensity(moves: &[Move], trigger: Trigger) -> f64 {
    moves.iter().filter(|own| own.trigger == trigger).map(|own| own.intensity).sum()
}

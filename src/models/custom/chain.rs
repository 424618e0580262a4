//! A declared chain at one point: the ranges of its states, its start, and its clocks' delays.

use std::sync::Arc;

use super::declaration::{Clock, Declaration, State, Written};
use super::units;
use crate::error::Result;
use crate::formula::Evaluator;
use crate::math::chain::Delay;
use crate::math::digits::rounded;
use crate::math::residence::Stay;
use crate::models::declared::LARGEST_WHOLE;
use crate::models::residence::{IMPLIED_TOLERANCE, MAX_CV};
use crate::spec::Reader;

/// A value this near a whole number is that number.
const WHOLE_TOLERANCE: f64 = 1e-6;

/// Rates, weights and means stay under this, so that their products are finite.
pub(super) const MAX_MAGNITUDE: f64 = 1e100;

pub(super) struct Chain {
    pub declaration: Arc<Declaration>,
    /// Every slot's value in the start state. The definitions that use a state are left at 0.
    pub start: Vec<f64>,
    /// Each state's lowest and highest value.
    pub ranges: Vec<(f64, f64)>,
    pub delays: Vec<Delay>,
}

/// The whole number that a value is, if a state could have it.
#[inline]
pub(super) fn whole(value: f64) -> Option<f64> {
    // Casting is much faster than rounding, and a chain does this at every step.
    let nearest = (value + 0.5f64.copysign(value)) as i64 as f64;
    ((value - nearest).abs() <= WHOLE_TOLERANCE && nearest.abs() <= LARGEST_WHOLE)
        .then_some(nearest)
}

/// A value for a message.
pub(super) fn shown(value: f64) -> String {
    if value.is_finite() { rounded(value, 10) } else { "not finite".into() }
}

impl Chain {
    pub fn read(declaration: &Arc<Declaration>, reader: &mut Reader<'_>) -> Result<Self> {
        let mut constants = Constants::read(declaration, reader)?;
        let mut ranges = Vec::new();
        for (slot, state) in declaration.state_slots().zip(&declaration.states) {
            let range = constants.range(state)?;
            constants.slots[slot] = constants.start(state, range)?;
            ranges.push(range);
        }
        let units = units::Inference::new(declaration, reader.given());
        reader.warnings.extend(units.warning());
        let mut delays = Vec::new();
        for clock in &declaration.clocks {
            delays.push(constants.delay(clock, units.has_units())?);
            reader.warnings.extend(clock.samples.iter().flat_map(|own| own.warnings.clone()));
        }
        Ok(Self { declaration: declaration.clone(), start: constants.slots, ranges, delays })
    }

    /// The values of the states at the start.
    pub fn start_state(&self) -> &[f64] {
        &self.start[self.declaration.state_slots()]
    }

    /// "hops = 3, faulty = 0".
    pub fn describe(&self, state: &[f64]) -> String {
        let values = self.declaration.states.iter().zip(state);
        let parts: Vec<String> =
            values.map(|(own, value)| format!("{} = {value}", own.name)).collect();
        parts.join(", ")
    }

    /// The warning for a chain that stays in this state for ever, unless it has no other.
    pub fn absorption_warning(&self, state: &[f64]) -> Option<String> {
        let which = if state == self.start_state() { "the start state" } else { "the state" };
        self.ranges.iter().any(|(from, to)| from < to).then(|| {
            format!(
                "{which} ({}) has no way out, so the results are those of that state alone",
                self.describe(state)
            )
        })
    }
}

/// Works out the formulas that depend on no state.
struct Constants {
    slots: Vec<f64>,
    evaluator: Evaluator,
}

impl Constants {
    fn read(declaration: &Declaration, reader: &mut Reader<'_>) -> Result<Self> {
        let most_indices = declaration.transitions.iter().map(|own| own.indices.len()).max();
        let slots = vec![0.0; declaration.first_index_slot() + most_indices.unwrap_or(0)];
        let mut constants = Self { slots, evaluator: Evaluator::default() };
        for (slot, own) in declaration.parameters.iter().enumerate() {
            constants.slots[slot] = reader.number(own.parameter.name.clone())?;
        }
        for (slot, definition) in declaration.definitions().filter(|(_, own)| !own.uses_state) {
            constants.slots[slot] = constants.value(&definition.formula)?;
        }
        Ok(constants)
    }

    fn value(&mut self, formula: &Written) -> Result<f64> {
        let value = self.evaluator.value(&formula.expression, &self.slots);
        self.evaluator.check_limit().map_err(|error| error.at(formula.node.place()))?;
        Ok(value)
    }

    fn range(&mut self, state: &State) -> Result<(f64, f64)> {
        let from = self.value(&state.ends[0])?;
        let to = self.value(&state.ends[1])?;
        whole(from).zip(whole(to)).filter(|(from, to)| from <= to).ok_or_else(|| {
            state.ends[0].node.error(format!(
                "`{}` must run from a whole number up to another, within ±1e9, not from {} to {}",
                state.name,
                shown(from),
                shown(to)
            ))
        })
    }

    fn start(&mut self, state: &State, (from, to): (f64, f64)) -> Result<f64> {
        let Some(formula) = &state.start else { return Ok(from) };
        let start = self.value(formula)?;
        whole(start).filter(|start| (from..=to).contains(start)).ok_or_else(|| {
            formula.node.error(format!(
                "`{}` must start at a whole number from {from} to {to}, not at {}",
                state.name,
                shown(start)
            ))
        })
    }

    /// A formula's value, which must be from 0 to `most`. `what` says what it is.
    fn bounded(&mut self, formula: &Written, what: &str, most: f64) -> Result<f64> {
        let value = self.value(formula)?;
        if (0.0..=most).contains(&value) {
            return Ok(value);
        }
        let message =
            format!("{what} must be from 0 to {}, but this is {}", shown(most), shown(value));
        Err(formula.node.error(message))
    }

    fn delay(&mut self, clock: &Clock, has_units: bool) -> Result<Delay> {
        let mean = match (&clock.mean, &clock.samples) {
            (Some(mean), _) => self.bounded(mean, "a clock's mean", MAX_MAGNITUDE)?,
            (None, Some(samples)) if has_units => samples.mean_with_unit().value,
            (None, samples) => samples.as_ref().map_or(0.0, |own| own.stays.mean.value),
        };
        let shape = self.shape(clock)?;
        // A delay that would have no rate is as good as none.
        if mean < 1.0 / MAX_MAGNITUDE {
            return Ok(Delay { mean: 0.0, shape: Stay::Deterministic });
        }
        Ok(Delay { mean, shape })
    }

    fn shape(&mut self, clock: &Clock) -> Result<Stay> {
        let fixed_cv = clock.samples.as_ref().map(|own| own.stays.cv).or(clock.family.fixed_cv());
        let mut cv = fixed_cv.unwrap_or(1.0);
        if let Some(formula) = &clock.cv {
            cv = self.bounded(formula, "a clock's cv", MAX_CV)?;
            if let Some(fixed) =
                fixed_cv.filter(|fixed| (cv - fixed).abs() > IMPLIED_TOLERANCE * fixed)
            {
                let message = format!(
                    "`cv` is {} for this `{}` clock, not {}",
                    rounded(fixed, 7),
                    clock.family,
                    shown(cv)
                );
                let help = "remove `cv`, or set `distribution` to gamma, lognormal or weibull";
                return Err(formula.node.error(message).help(help));
            }
        }
        Ok(clock
            .samples
            .as_ref()
            .map_or_else(|| clock.family.shape(cv), |own| own.stays.shape.clone()))
    }
}

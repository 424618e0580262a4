//! Evaluates and checks the formulas that depend on the parameters alone: the bounds of the state
//! variables, the initial state, and the delays of the clocks.

use super::declaration::{Clock, Declaration, Formula, StateVariable};
use super::values::{Bounds, MAX_MAGNITUDE, as_whole, format_value};
use crate::error::Result;
use crate::formula::Evaluator;
use crate::math::chain::Delay;
use crate::math::digits::format_significant;
use crate::math::residence::Stay;
use crate::models::residence::{IMPLIED_TOLERANCE, MAX_CV};
use crate::spec::Reader;

pub(super) struct Constants {
    /// The value of every slot, in the order that [`Declaration`] describes.
    pub slots: Vec<f64>,
    evaluator: Evaluator,
}

impl Constants {
    /// Reads the parameters, and evaluates the definitions that do not depend on the state.
    pub fn read(declaration: &Declaration, reader: &mut Reader<'_>) -> Result<Self> {
        let slots = vec![0.0; declaration.slot_count()];
        let mut constants = Self { slots, evaluator: Evaluator::default() };
        for (slot, declared) in declaration.parameters.iter().enumerate() {
            constants.slots[slot] = reader.number(declared.parameter.name.clone())?;
        }
        for (slot, definition) in declaration.definitions() {
            if !definition.uses_state {
                constants.slots[slot] = constants.value(&definition.formula)?;
            }
        }
        Ok(constants)
    }

    pub fn bounds(&mut self, variable: &StateVariable) -> Result<Bounds> {
        let from = self.value(&variable.range.from)?;
        let to = self.value(&variable.range.to)?;
        match (as_whole(from), as_whole(to)) {
            (Some(min), Some(max)) if min <= max => Ok(Bounds { min, max }),
            _ => Err(variable.range.from.node.error(format!(
                "`{}` must run from a whole number up to another, within ±1e9, not from {} to {}",
                variable.name,
                format_value(from),
                format_value(to)
            ))),
        }
    }

    /// The variable's `start`, or by default its lower bound.
    pub fn initial_value(&mut self, variable: &StateVariable, bounds: Bounds) -> Result<f64> {
        let Some(formula) = &variable.start else { return Ok(bounds.min) };
        let start = self.value(formula)?;
        bounds.whole_within(start).ok_or_else(|| {
            formula.node.error(format!(
                "`{}` must start at a whole number from {} to {}, not at {}",
                variable.name,
                bounds.min,
                bounds.max,
                format_value(start)
            ))
        })
    }

    /// If the chain `has_units`, samples are converted to seconds from the unit in their header.
    pub fn delay(&mut self, clock: &Clock, has_units: bool) -> Result<Delay> {
        let mean = match (&clock.mean, &clock.samples) {
            (Some(mean), _) => self.value_up_to(mean, MAX_MAGNITUDE, "a clock's mean")?,
            (None, Some(samples)) if has_units => samples.mean_with_unit().value,
            (None, Some(samples)) => samples.stays.mean.value,
            (None, None) => 0.0,
        };
        let cv = self.coefficient_of_variation(clock)?;
        // The rate of so short a delay would be over the limit, so the clock expires at once.
        if mean < 1.0 / MAX_MAGNITUDE {
            return Ok(Delay { mean: 0.0, shape: Stay::Deterministic });
        }
        let shape = match &clock.samples {
            Some(samples) => samples.stays.shape.clone(),
            None => clock.family.shape(cv),
        };
        Ok(Delay { mean, shape })
    }

    /// A clock's `cv`, which must agree with any value that its family or its samples imply.
    fn coefficient_of_variation(&mut self, clock: &Clock) -> Result<f64> {
        let sample_cv = clock.samples.as_ref().map(|samples| samples.stays.cv);
        let implied_cv = sample_cv.or(clock.family.fixed_cv());
        let Some(formula) = &clock.cv else { return Ok(implied_cv.unwrap_or(1.0)) };
        let cv = self.value_up_to(formula, MAX_CV, "a clock's cv")?;
        if let Some(implied) = implied_cv
            && (cv - implied).abs() > IMPLIED_TOLERANCE * implied
        {
            let message = format!(
                "`cv` is {} for this `{}` clock, not {}",
                format_significant(implied, 7),
                clock.family,
                format_value(cv)
            );
            let help = "remove `cv`, or set `distribution` to gamma, lognormal or weibull";
            return Err(formula.node.error(message).help(help));
        }
        Ok(cv)
    }

    fn value(&mut self, formula: &Formula) -> Result<f64> {
        let value = self.evaluator.value(&formula.expression, &self.slots);
        self.evaluator.check_limit().map_err(|error| error.at(formula.node.place()))?;
        Ok(value)
    }

    /// A formula's value, which must be from 0 to `max`. `subject` names the value in the error.
    fn value_up_to(&mut self, formula: &Formula, max: f64, subject: &str) -> Result<f64> {
        let value = self.value(formula)?;
        if (0.0..=max).contains(&value) {
            return Ok(value);
        }
        Err(formula.node.error(format!(
            "{subject} must be from 0 to {}, but this is {}",
            format_value(max),
            format_value(value)
        )))
    }
}

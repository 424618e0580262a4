//! A declared chain at one point of a sweep, where its parameters have values.

use std::sync::Arc;

use super::constants::Constants;
use super::declaration::Declaration;
use super::units::SlotUnits;
use super::values::Bounds;
use crate::error::Result;
use crate::math::chain::Delay;
use crate::spec::Reader;

pub(super) struct Chain {
    pub declaration: Arc<Declaration>,
    /// Every slot's value in the initial state. Definitions that depend on the state are left at 0.
    pub initial_slots: Vec<f64>,
    /// The bounds of each state variable.
    pub bounds: Vec<Bounds>,
    /// The delay of each clock.
    pub delays: Vec<Delay>,
}

impl Chain {
    pub fn read(declaration: &Arc<Declaration>, reader: &mut Reader<'_>) -> Result<Self> {
        let mut constants = Constants::read(declaration, reader)?;
        let mut bounds = Vec::new();
        for (slot, variable) in declaration.state_slots().zip(&declaration.variables) {
            let variable_bounds = constants.bounds(variable)?;
            constants.slots[slot] = constants.initial_value(variable, variable_bounds)?;
            bounds.push(variable_bounds);
        }

        let units = SlotUnits::infer(declaration, reader.given());
        reader.warnings.extend(units.warning());
        let mut delays = Vec::new();
        for clock in &declaration.clocks {
            delays.push(constants.delay(clock, units.has_units())?);
            if let Some(samples) = &clock.samples {
                reader.warnings.extend(samples.warnings.iter().cloned());
            }
        }
        Ok(Self {
            declaration: declaration.clone(),
            initial_slots: constants.slots,
            bounds,
            delays,
        })
    }

    pub fn initial_state(&self) -> &[f64] {
        &self.initial_slots[self.declaration.state_slots()]
    }

    /// Formats a state for a message, as in "hops = 3, faulty = 0".
    pub fn format_state(&self, state: &[f64]) -> String {
        let values = self.declaration.variables.iter().zip(state);
        let parts: Vec<String> =
            values.map(|(variable, value)| format!("{} = {value}", variable.name)).collect();
        parts.join(", ")
    }
}

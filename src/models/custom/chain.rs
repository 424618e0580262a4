//! A declared chain at one point: its rates, steps and costs in any state, each checked.

use std::sync::Arc;

use super::declaration::{Declaration, LARGEST_WHOLE, Transition, Written};
use crate::error::{Error, Result};
use crate::formula::Evaluator;
use crate::math::digits::rounded;
use crate::spec::Reader;

/// A value this near a whole number is that number.
const ROUNDING: f64 = 1e-6;

/// Rates stay in a range whose products are finite.
const FASTEST: f64 = 1e100;

pub(super) struct Chain {
    pub declaration: Arc<Declaration>,
    /// The parameters, and then each state at its lowest. Any such list is called a state below.
    pub start: Vec<f64>,
    /// Each state's lowest and highest value.
    pub ranges: Vec<(f64, f64)>,
}

fn whole(value: f64) -> Option<f64> {
    // Casting is much faster than rounding, and a chain does this at every step.
    let nearest = (value + 0.5f64.copysign(value)) as i64 as f64;
    ((value - nearest).abs() <= ROUNDING && nearest.abs() <= LARGEST_WHOLE).then_some(nearest)
}

fn shown(value: f64) -> String {
    if value.is_finite() { rounded(value, 10) } else { "not finite".into() }
}

impl Chain {
    pub fn read(declaration: &Arc<Declaration>, reader: &mut Reader<'_>) -> Result<Self> {
        let mut start: Vec<f64> = declaration
            .parameters
            .iter()
            .map(|parameter| reader.number(parameter.name))
            .collect::<Result<_>>()?;
        let mut ranges = Vec::new();
        for state in &declaration.states {
            let [from, to] = state
                .ends
                .each_ref()
                .map(|end| Evaluator::default().value(&end.expression, &start));
            ranges.push(whole(from).zip(whole(to)).filter(|(from, to)| from <= to).ok_or_else(|| {
                state.ends[0].node.error(format!(
                    "`{}` must run from a whole number up to another, within ±1e9, not from {} to {}",
                    state.name,
                    shown(from),
                    shown(to)
                ))
            })?);
        }
        start.extend(ranges.iter().map(|range| range.0));
        Ok(Self { declaration: declaration.clone(), start, ranges })
    }

    /// The slot of the first state.
    pub fn first(&self) -> usize {
        self.declaration.parameters.len()
    }

    /// "hops = 3, faulty = 0".
    pub fn describe(&self, state: &[f64]) -> String {
        let values = self.declaration.states.iter().zip(&state[self.first()..]);
        values
            .map(|(state, value)| format!("{} = {value}", state.name))
            .collect::<Vec<_>>()
            .join(", ")
    }

    #[cold]
    fn fault(&self, written: &Written, state: &[f64], what: String) -> Error {
        let place = if self.ranges.is_empty() {
            String::new()
        } else {
            format!(" in the state {}", self.describe(state))
        };
        written.node.error(format!("{what}{place}"))
    }

    /// A test, a cost or an average.
    #[inline]
    pub fn amount(&self, written: &Written, state: &[f64]) -> Result<f64> {
        match Evaluator::default().value(&written.expression, state) {
            value if value.is_finite() => Ok(value),
            _ => Err(self.fault(written, state, "this has no finite value".into())),
        }
    }

    /// 0 where the transition does not apply.
    #[inline]
    pub fn rate(&self, transition: &Transition, state: &[f64]) -> Result<f64> {
        if let Some(when) = &transition.when
            && self.amount(when, state)? == 0.0
        {
            return Ok(0.0);
        }
        match Evaluator::default().value(&transition.rate.expression, state) {
            rate @ 0.0..=FASTEST => Ok(rate),
            rate => Err(self.fault(
                &transition.rate,
                state,
                format!("a rate must be from 0 to 1e100, but this is {}", shown(rate)),
            )),
        }
    }

    /// Sets `after` to the state that a transition leads to.
    #[inline]
    pub fn take(&self, transition: &Transition, state: &[f64], after: &mut [f64]) -> Result<()> {
        after.copy_from_slice(state);
        for (slot, written) in &transition.next {
            let (index, value) =
                (slot - self.first(), Evaluator::default().value(&written.expression, state));
            let (from, to) = self.ranges[index];
            after[*slot] = whole(value).filter(|value| (from..=to).contains(value)).ok_or_else(|| {
                let name = &self.declaration.states[index].name;
                self.fault(written, state, format!("`{name}` must stay a whole number from {from} to {to}, but this makes it {}", shown(value)))
            })?;
        }
        Ok(())
    }
}

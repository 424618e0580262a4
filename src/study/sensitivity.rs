//! How strongly each numeric parameter moves a result: the elasticity d ln y / d ln x, by central
//! differences.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Row, Study};
use crate::math::digits::round_to;
use crate::models::Case;
use crate::sim::Simulation;
use crate::spec::{Method, Name, Quantity, Settings, Value};

/// An elasticity under this is the rounding error of a difference.
const NOISE: f64 = 1e-9;

/// A difference is good to about this many digits.
const DIGITS: usize = 6;

/// If the slopes on the two sides of a fine step are this many times apart, and the steeper is over
/// this too, there is a jump between them.
const JUMP: f64 = 10.0;

/// For each metric or solved parameter, each parameter's elasticity, the strongest first.
pub(crate) type Sensitivity = Vec<(Name, Vec<(Name, f64)>)>;

pub(super) const NOT_SIMULATED: &str =
    "a simulation has no sensitivities, since its noise would drown them";

/// The step of a difference, as a share of the value. An approximation is iterated only so far, so
/// its step is longer.
pub(super) fn step(method: Method) -> f64 {
    if method == Method::Approximate { 1e-2 } else { 1e-4 }
}

/// One parameter a step below and a step above its value, as far as those are valid.
pub(super) struct Nudge {
    pub name: Name,
    /// Whether the step is as small as was asked for, and not a whole one.
    is_fine: bool,
    sides: [Option<Side>; 2],
}

pub(super) struct Side {
    /// The logarithm of its value over the one in effect.
    shift: f64,
    pub given: Settings,
    case: Box<dyn Case>,
    in_effect: Arc<Settings>,
}

impl Nudge {
    /// What `read` gives on each side.
    pub fn read<T>(&self, read: impl Fn(&Side) -> Option<T>) -> [Option<T>; 2] {
        self.sides.each_ref().map(|side| read(side.as_ref()?))
    }

    /// The slope of a value against the parameter's logarithm, from one side if the other has none.
    /// It is infinite at a jump.
    pub fn slope(&self, middle: f64, values: [Option<f64>; 2]) -> Option<f64> {
        let side = |at: usize| {
            Some((
                self.sides[at].as_ref()?.shift,
                values[at].filter(|value| value.is_finite())? - middle,
            ))
        };
        match [side(0), side(1)] {
            [Some(below), Some(above)] => {
                let [one, other] = [below, above].map(|(shift, change)| (change / shift).abs());
                let is_jump = self.is_fine && one.max(other) > JUMP * one.min(other).max(1.0);
                Some(if is_jump {
                    f64::INFINITY
                } else {
                    (above.1 - below.1) / (above.0 - below.0)
                })
            }
            [below, above] => below.or(above).map(|(shift, change)| change / shift),
        }
    }
}

/// Orders the elasticities of `result` by size, and takes out those at a jump, with a warning.
pub(super) fn ranked(
    result: &str,
    mut found: Vec<(Name, f64)>,
    warnings: &mut Vec<String>,
) -> Vec<(Name, f64)> {
    let jumps = found.extract_if(.., |(_, elasticity)| !elasticity.is_finite());
    warnings.extend(jumps.map(|(name, _)| {
        format!("`{result}` jumps as `{name}` changes, so it has no sensitivity to that there")
    }));
    for (_, elasticity) in &mut found {
        *elasticity = if elasticity.abs() < NOISE { 0.0 } else { round_to(*elasticity, DIGITS) };
    }
    found.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    found
}

impl Study {
    /// Asks for each analytic row's [sensitivities](Row::sensitivity): of its metrics, or in an answer
    /// of the parameter that was solved for.
    pub fn add_sensitivity(&mut self) {
        self.has_sensitivity = true;
        self.tables.clear();
    }

    /// The nudges of the numeric parameters at a point. A parameter that is 0 has no logarithm, and one
    /// that the others fix cannot move.
    pub(super) fn nudges(&self, given: &Settings, step: f64) -> Vec<Nudge> {
        let Ok((case, in_effect)) = self.grid.case_at(given) else { return Vec::new() };
        let nudge = |(name, value): &(Name, Value)| {
            let own = value.quantity().filter(|own| own.value != 0.0)?;
            let is_whole = self.grid.parameter(name).ok()?.0.range()?.is_whole;
            let grain = case.grain(name).or(is_whole.then_some(1.0));
            let fine = step * own.value.abs();
            let length = grain.map_or(fine, |grain| grain * (fine / grain).round().max(1.0));
            let side = |value: f64| {
                let (mut given, quantity) = (given.clone(), Quantity { value, ..own });
                given.set(
                    name.clone(),
                    self.grid.parameter(name).ok()?.0.accept(name, quantity).ok()?,
                );
                let (case, in_effect) = self.grid.case_at(&given).ok()?;
                let shift = (value / own.value).ln();
                let has_moved = shift.is_finite() && in_effect.get(name)?.number() == Some(value);
                has_moved.then(|| Side { shift, given, case, in_effect: in_effect.into() })
            };
            Some(Nudge {
                name: name.clone(),
                is_fine: grain.is_none(),
                sides: [own.value - length, own.value + length].map(side),
            })
        };
        in_effect.iter().filter_map(nudge).collect()
    }

    /// Gives their sensitivities to the rows of one point by one method.
    pub(super) fn sense(
        &self,
        given: &Settings,
        rows: &mut [Row],
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) {
        let Some(method) = rows.first().map(Row::method) else { return };
        if method == Method::Simulation {
            return warnings.push(NOT_SIMULATED.into());
        }
        let nudges = self.nudges(given, step(method));
        let beside = |side: &Side| {
            self.rows_by(method, &*side.case, &side.in_effect, settings, &mut Vec::new()).ok()
        };
        let nudged: Vec<[Option<Vec<Row>>; 2]> =
            nudges.par_iter().map(|nudge| nudge.read(beside)).collect();
        for (index, row) in rows.iter_mut().enumerate() {
            let is_wanted = |(metric, value): &&(&str, f64)| {
                *value != 0.0 && settings.watches(metric) && self.model.metric(metric).is_ok()
            };
            for &(metric, value) in row.metrics.iter().filter(is_wanted) {
                let growth = |rows: &Option<Vec<Row>>| {
                    Some((rows.as_ref()?.get(index)?.metric(metric)? / value).ln())
                };
                let found = nudges.iter().zip(&nudged).filter_map(|(nudge, sides)| {
                    Some((nudge.name.clone(), nudge.slope(0.0, sides.each_ref().map(growth))?))
                });
                row.sensitivity.push((metric.into(), ranked(metric, found.collect(), warnings)));
            }
        }
    }
}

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

/// Two slopes agree if they are within this share of the steeper, and this much more.
const AGREEMENT: (f64, f64) = (0.1, 0.01);

/// Where the slopes on the two sides disagree, the step is cut to these shares of itself in turn.
pub(super) const CUTS: [f64; 3] = [1.0, 0.1, 0.01];

/// For each metric or solved parameter, each parameter's elasticity, the strongest first.
pub(crate) type Sensitivity = Vec<(Name, Vec<(Name, f64)>)>;

pub(super) const NOT_SIMULATED: &str =
    "a simulation has no sensitivities, since its noise would drown them";

/// The step of a difference, as a share of the value. An approximation is iterated only so far, so
/// its step is longer.
pub(super) fn step(method: Method) -> f64 {
    if method == Method::Approximate { 1e-2 } else { 1e-4 }
}

pub(super) fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= AGREEMENT.0 * a.abs().max(b.abs()) + AGREEMENT.1
}

/// The parameters with one of them moved.
pub(super) struct Side {
    pub given: Settings,
    case: Box<dyn Case>,
    in_effect: Arc<Settings>,
}

#[derive(Clone, Copy)]
pub(super) enum Slope {
    Smooth(f64),
    /// The result jumps on the other side.
    OneSided(f64),
    /// It turns a corner here, or jumps on both sides.
    Broken,
    Unknown,
}

/// The slopes below and above a point at one length of step, as far as there are any.
type Sides = [Option<f64>; 2];

impl Slope {
    /// What ever shorter steps have shown. At a jump the slope on one side grows as the step
    /// shrinks, and at a corner both stay as they are. A whole step cannot be cut, so it is taken as it is.
    fn of(steps: &[Sides], is_whole: bool) -> Self {
        match *steps {
            [] => Self::Unknown,
            [.., [Some(below), Some(above)]] if is_whole || agree(below, above) => {
                Self::Smooth(below.midpoint(above))
            }
            [.., [Some(was_below), Some(was_above)], [Some(below), Some(above)]] => {
                match (agree(was_below, below), agree(was_above, above)) {
                    (true, false) => Self::OneSided(below),
                    (false, true) => Self::OneSided(above),
                    _ => Self::Broken,
                }
            }
            [.., [Some(_), Some(_)]] => Self::Broken,
            [.., [below, above]] => below.or(above).map_or(Self::Unknown, Self::Smooth),
        }
    }
}

/// How far each result has moved at another value of a parameter, if that value is valid.
type Changes = Option<Vec<Option<f64>>>;

/// The slope of each of `count` results against the logarithm of a parameter. The step is cut until
/// every one is smooth.
fn refined_slopes(
    centre: f64,
    step: f64,
    grain: Option<f64>,
    count: usize,
    changes_at: impl Fn(f64) -> Changes,
) -> Vec<Slope> {
    let mut steps = vec![Vec::new(); count];
    let mut slopes = vec![Slope::Broken; count];
    for cut in CUTS {
        let wanted = cut * step * centre.abs();
        let length = grain.map_or(wanted, |grain| grain * (wanted / grain).round().max(1.0));
        let is_one_grain = grain == Some(length);
        let sides = slopes_on_both_sides(centre, length, is_one_grain, count, &changes_at);
        for result in 0..count {
            if !matches!(slopes[result], Slope::Smooth(_)) {
                steps[result].push(sides[result]);
                slopes[result] = Slope::of(&steps[result], is_one_grain);
            }
        }
        if slopes.iter().all(|slope| matches!(slope, Slope::Smooth(_) | Slope::Unknown)) {
            break;
        }
    }
    slopes
}

/// At the edge of a parameter's range one side is missing. Its slope is then extrapolated from two
/// steps on the other side, so that curvature shows there as it does elsewhere.
fn slopes_on_both_sides(
    centre: f64,
    length: f64,
    is_one_grain: bool,
    count: usize,
    changes_at: impl Fn(f64) -> Changes,
) -> Vec<Sides> {
    let secants = |steps: f64| -> Changes {
        let value = centre + steps * length;
        let shift = Some((value / centre).ln()).filter(|shift| shift.is_finite())?;
        let slope = |change: Option<f64>| Some(change? / shift).filter(|slope| slope.is_finite());
        Some(changes_at(value)?.into_iter().map(slope).collect())
    };
    let mut below = secants(-1.0);
    let mut above = secants(1.0);
    match (&below, &above) {
        _ if is_one_grain => {}
        (Some(near), None) => above = secants(-2.0).map(|far| extrapolated(near, &far)),
        (None, Some(near)) => below = secants(2.0).map(|far| extrapolated(near, &far)),
        _ => {}
    }
    let pick = |slopes: &Changes, result: usize| slopes.as_ref()?[result];
    (0..count).map(|result| [pick(&below, result), pick(&above, result)]).collect()
}

/// The secant slopes over −1 step, from those over 1 and 2 steps. They are linear in the step, to
/// second order.
fn extrapolated(near: &[Option<f64>], far: &[Option<f64>]) -> Vec<Option<f64>> {
    near.iter().zip(far).map(|(&near, &far)| Some(3.0 * near? - 2.0 * far?)).collect()
}

/// Orders the elasticities of `result` by size, with a warning for each that is not smooth.
pub(super) fn ranked(
    result: &str,
    slopes: Vec<(Name, Slope)>,
    warnings: &mut Vec<String>,
) -> Vec<(Name, f64)> {
    let mut found = Vec::new();
    for (name, slope) in slopes {
        match slope {
            Slope::OneSided(_) => warnings.push(format!("`{result}` jumps just beside this `{name}`, so its sensitivity is that on the other side")),
            Slope::Broken => warnings.push(format!("`{result}` jumps or turns a corner at this `{name}`, so it has no sensitivity to that")),
            Slope::Smooth(_) | Slope::Unknown => {}
        }
        if let Slope::Smooth(elasticity) | Slope::OneSided(elasticity) = slope {
            found.push((
                name,
                if elasticity.abs() < NOISE { 0.0 } else { round_to(elasticity, DIGITS) },
            ));
        }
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

    /// For each numeric parameter but `unknown`, the slope of each of `count` results against its
    /// logarithm. `read` says how far each has moved on a side. A parameter that is 0 has no logarithm,
    /// and one that the others fix cannot move.
    pub(super) fn slopes(
        &self,
        given: &Settings,
        unknown: &str,
        step: f64,
        count: usize,
        read: impl Fn(&Side) -> Option<Vec<Option<f64>>> + Sync,
    ) -> Vec<Vec<(Name, Slope)>> {
        let Ok((case, in_effect)) = self.grid.case_at(given) else {
            return vec![Vec::new(); count];
        };
        let of_one = |(name, value): &&(Name, Value)| {
            let centre = value.quantity().filter(|centre| centre.value != 0.0)?;
            let (parameter, _) = self.grid.parameter(name).ok()?;
            let grain = case.grain(name).or(parameter.is_whole().then_some(1.0));
            let changes_at =
                |value: f64| read(&self.side(given, name, Quantity { value, ..centre })?);
            Some((name.clone(), refined_slopes(centre.value, step, grain, count, changes_at)))
        };
        let parameters: Vec<&(Name, Value)> =
            in_effect.iter().filter(|(name, _)| name != unknown).collect();
        let all: Vec<(Name, Vec<Slope>)> = parameters.par_iter().filter_map(of_one).collect();
        (0..count)
            .map(|at| all.iter().map(|(name, slopes)| (name.clone(), slopes[at])).collect())
            .collect()
    }

    /// The point with one parameter at another value, if that is valid and takes effect.
    fn side(&self, given: &Settings, name: &Name, quantity: Quantity) -> Option<Side> {
        let mut given = given.clone();
        given.set(name.clone(), self.grid.parameter(name).ok()?.0.accept(name, quantity).ok()?);
        let (case, in_effect) = self.grid.case_at(&given).ok()?;
        (in_effect.get(name)?.number() == Some(quantity.value)).then(|| Side {
            given,
            case,
            in_effect: in_effect.into(),
        })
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
        let is_wanted = |(metric, value): &&(Name, f64)| {
            *value != 0.0 && settings.watches(metric) && self.model.metric(metric).is_ok()
        };
        let wanted: Vec<(usize, Name, f64)> = rows
            .iter()
            .enumerate()
            .flat_map(|(index, row)| {
                row.metrics
                    .iter()
                    .filter(is_wanted)
                    .map(move |(metric, value)| (index, metric.clone(), *value))
            })
            .collect();
        let growth = |side: &Side| {
            let rows = self
                .rows_by(method, &*side.case, &side.in_effect, settings, &mut Vec::new())
                .ok()?;
            Some(
                wanted
                    .iter()
                    .map(|(index, metric, value)| {
                        Some((rows.get(*index)?.metric(metric)? / value).ln())
                    })
                    .collect(),
            )
        };
        for ((index, metric, _), slopes) in
            wanted.iter().zip(self.slopes(given, "", step(method), wanted.len(), growth))
        {
            rows[*index].sensitivity.push((metric.clone(), ranked(metric, slopes, warnings)));
        }
    }
}
